"""What every kind of query is to the scan that runs it."""

import shlex
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import groupby
from typing import ClassVar, NamedTuple

import numpy as np
import pyarrow as pa

from sureparse.analysis.tasks import Slice
from sureparse.analysis.words.reading import Reading
from sureparse.corpus.arrays import Flags, Floats, Ints
from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError

# A slice is read in blocks. Each can be skipped, and each costs the opening of a file.
_MOST_BLOCKS, _LEAST_BLOCK_TOKENS = 16, 30_000
_FIRST_ROWS, _LATER_ROWS = 50, 3000
_SIEVE_GAIN = 4

Clues = set[tuple[str, str]]


class Question(NamedTuple):
    """A query as the user gives it. `column` is the annotation to read."""

    pattern: str | None = None
    text: str | None = None
    cql: str | None = None
    head: str | None = None
    dependent: str | None = None
    relation: str | None = None
    column: str | None = None

    @property
    def is_pair(self) -> bool:
        return (self.head, self.dependent, self.relation) != (None, None, None)

    def flags(self) -> str:
        """As a shell must have it."""
        names = {"pattern": "", "column": "--from "}
        given = ((name, value) for name, value in self._asdict().items() if value is not None)
        return " ".join(names.get(name, f"--{name} ") + shlex.quote(value) for name, value in given)


class Matches(NamedTuple):
    """Spans of a batch's tokens, in order. A confidence may be NaN.

    `details` gives the query's own columns for some of the matches. `clues` are for `advise`.
    `characters` are the matches' offsets in their sentences, if these are not their tokens'.
    """

    starts: Ints
    ends: Ints
    confidences: Floats | None = None
    details: Callable[[Ints], list[pa.Array]] = lambda _: []
    clues: frozenset[tuple[str, str]] | Clues = frozenset()
    characters: tuple[Ints, Ints] | None = None


class Sieve(NamedTuple):
    """A quick test on a few columns, which every sentence with a hit passes."""

    columns: list[str]
    passes: Callable[[Batch], Flags]


class Query(ABC):
    # The hits' columns that are particular to the kind of query.
    fields: ClassVar[Mapping[str, pa.DataType]] = {}
    reading: Reading

    @property
    @abstractmethod
    def columns(self) -> list[str]:
        """What it reads of a dataset."""

    @abstractmethod
    def find(self, batch: Batch) -> Matches: ...

    @abstractmethod
    def rewordings(self, clues: Clues) -> Iterable[Question]:
        """What the user may have meant, if there is no hit."""

    def advise(self, clues: Clues) -> list[str]:
        """What may be wrong with the query, given the clues of the whole dataset."""
        return []

    @property
    def rests_on(self) -> list[Reading]:
        """The annotations whose cut-offs decide what is found."""
        return [self.reading]

    @property
    def sieve(self) -> Sieve | None:
        return None

    @property
    def gain(self) -> int:
        """About how many times quicker it is than a query that looks at every sentence."""
        return _SIEVE_GAIN if self.sieve else 1

    def batches(self, piece: Slice, more: Callable[[], Iterable[str]] = tuple) -> Iterator[Batch]:
        """The sentences that may have a hit. `more` names the other columns that are needed now."""
        if sieve := self.sieve:
            return _joined(_sifted(piece, sieve, lambda: [*self.columns, *more()]))
        return (b for block in _blocks(piece) for b in block.batches([*self.columns, *more()]))


def _sifted(piece: Slice, sieve: Sieve, columns: Callable[[], list[str]]) -> Iterator[Batch]:
    is_likely = False
    for block in _blocks(piece):
        # After a block with nothing in it, only the sieve's columns are read at first.
        if is_likely or any(sieve.passes(each).any() for each in block.batches(sieve.columns)):
            is_likely = False
            for batch in block.batches(columns()):
                if (passes := sieve.passes(batch)).any():
                    is_likely = True
                    yield batch.select(passes)


def _joined(batches: Iterable[Batch]) -> Iterator[Batch]:
    """A batch costs much the same however small. The first is early: it may be all that shows."""
    held, least = [], _FIRST_ROWS
    for batch in batches:
        held.append(batch)
        if sum(map(len, held)) >= least:
            yield Batch.concat(held)
            held, least = [], _LATER_ROWS
    if held:
        yield Batch.concat(held)


def _blocks(piece: Slice) -> Iterator[Slice]:
    sizes = np.array([group.tokens for group in piece.groups], np.int64)
    numbers = (np.cumsum(sizes) - sizes) // max(piece.tokens // _MOST_BLOCKS, _LEAST_BLOCK_TOKENS)
    for _, run in groupby(zip(numbers.tolist(), piece.groups, strict=True), lambda each: each[0]):
        yield replace(piece, groups=tuple(group for _, group in run))


def as_typed(text: str) -> str:
    """A user's word, in the form that datasets have."""
    if any(unicodedata.category(each) == "Cs" for each in text):
        raise SureparseError(f"{text!a} is not UTF-8. Check the terminal's encoding.")
    return unicodedata.normalize("NFC", text)
