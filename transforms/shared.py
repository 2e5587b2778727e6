"""Large values that workers read from a file, once for each process."""

import pickle
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Generic, TypeVar, cast

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io import storage

Value = TypeVar("Value")


@lru_cache(maxsize=8)
def _load(path: str) -> Any:
    try:
        return pickle.loads(storage.read(path))
    except storage.MissingError:
        raise SureparseError(
            f"A worker cannot see {path}. Give --temp_location a folder that every machine shares."
        ) from None


@dataclass(frozen=True)
class Shared(Generic[Value]):
    """What `Job.share` returns: cheap to put in an element or a transform."""

    path: str

    def get(self) -> Value:
        """The value. Every task in a process gets the same object, so do not change it."""
        return cast(Value, _load(self.path))
