"""A batch's texts end to end, so that one pass of a pattern or of NumPy serves them all."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from sureparse.corpus.arrays import Flags, Ints, bounds_from, filled
from sureparse.corpus.io.lines import compose, may_be_decomposed
from sureparse.corpus.strings import Utf8

# Half of a surrogate pair, which no text has and no pattern's class of letters or spaces takes.
SEPARATOR = "\ud800"


class CharacterSet:
    """Tests many code points at once."""

    def __init__(self, characters: Iterable[str]) -> None:
        codes = list(map(ord, characters))
        self._flags = np.zeros(max(codes) + 2, np.bool_)
        self._flags[codes] = True

    def has(self, codes: Ints) -> Flags:
        return self._flags.take(codes, mode="clip")


def is_syllable(codes: Ints) -> Flags:
    return (codes >= ord("가")) & (codes <= ord("힣"))


def composed(column: pa.Array) -> pa.Array:
    if not may_be_decomposed(Utf8.of(column).data.tobytes()):
        return column
    texts = column.fill_null("").to_pylist()
    return pa.array([t if unicodedata.is_normalized("NFC", t) else compose(t) for t in texts])


@dataclass(frozen=True, eq=False)
class Records:
    """Text `i` starts at `starts[i]` in `joined`, and has a separator on both sides."""

    texts: list[str]
    joined: str
    starts: Ints

    @classmethod
    def of(cls, column: pa.Array) -> Self:
        texts = filled(column, "").to_pylist()
        joined = SEPARATOR.join(["", *texts, ""])
        return cls(texts, joined, bounds_from(np.fromiter(map(len, texts), int) + 1) + 1)

    @cached_property
    def codes(self) -> NDArray[np.int32]:
        return np.frombuffer(self.joined.encode("utf-32-le", "surrogatepass"), np.int32)

    def find(self, characters: CharacterSet) -> Ints:
        return np.flatnonzero(characters.has(self.codes))

    def at(self, places: Ints) -> Ints:
        """The code points there. Beyond the ends are separators."""
        return self.codes.take(places, mode="clip")

    def rows_at(self, places: Ints) -> Ints:
        return np.searchsorted(self.starts, places, side="right") - 1
