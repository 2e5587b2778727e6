"""Models in a pipeline's graph, which is copied many times and must stay small."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple, Self

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io import storage
from sureparse.models.annotator import ModelSet
from sureparse.models.base.files import ModelFiles
from sureparse.models.base.manifest import MANIFEST
from sureparse.models.loading import locate


class _Reference(NamedTuple):
    origin: str
    fingerprint: str


@lru_cache(maxsize=8)
def _fetch(reference: _Reference) -> ModelFiles:
    files = locate(reference.origin)
    if files.fingerprint() != reference.fingerprint:
        raise SureparseError(
            f"A worker finds another model under {reference.origin} than the pipeline was built "
            "with. Install the same sureparse on every machine, and replace no model during a job."
        )
    return files


def _packed(files: ModelFiles) -> ModelFiles | _Reference:
    """A worker can find a model that is built in or in a store, but not a local folder."""
    if storage.is_local(files.origin) and storage.exists(storage.join(files.origin, MANIFEST)):
        return files
    return _Reference(files.origin, files.fingerprint())


@dataclass(frozen=True)
class TravellingModels:
    models: tuple[ModelFiles | _Reference, ...]
    # All that an annotator has besides its models.
    settings: ModelSet

    @classmethod
    def of(cls, annotator: ModelSet) -> Self:
        return cls(tuple(map(_packed, annotator.files)), replace(annotator, files=[]))

    def annotator(self) -> ModelSet:
        files = [_fetch(each) if isinstance(each, _Reference) else each for each in self.models]
        return replace(self.settings, files=files)
