"""What each kind of item says about itself. `stages` does the rest."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, NamedTuple, Self

import numpy as np
import pyarrow as pa

from sureparse.analysis import tally
from sureparse.analysis.tasks import Slice, Workers
from sureparse.analysis.words.reading import Reading
from sureparse.corpus.arrays import Flags, Ints
from sureparse.corpus.batch import Batch

# With a reference corpus, the groups of the two corpora.
FOCUS, REFERENCE = 0, 1
# How many of an item's occurrences are in sentences that came before, word for word.
REPEATED = "repeated_frequency"
# The estimated percentage of its group's phrases or arcs that a cut-off left out.
WITHHELD = "withheld"


class Scan(NamedTuple):
    """A batch, the group of each sentence, whether it is a repeat, and the next example's place."""

    batch: Batch
    groups: Ints
    repeats: Flags
    first_place: int

    def each_once(self, rows: Ints, capitals: Flags | bool = False) -> dict[str, Ints]:
        """The columns of a tally that has one occurrence in each of these sentences."""
        penalties = tally.penalties(self.batch, rows, capitals)
        return {
            "group": self.groups[rows],
            "frequency": np.ones(len(rows), np.int64),
            REPEATED: self.repeats[rows].astype(np.int64),
            "example": tally.examples(penalties, self.first_place),
        }


class Counted(NamedTuple):
    """What a batch holds.

    `tally` has the column `first` besides those of `Scan.each_once`. `wording` has a row for each
    occurrence that may be an example, with its strings and its `sentence`. `sizes` is a small
    tally, whose sums over the whole dataset go to `combine` and `score`.
    """

    tally: pa.Table
    wording: pa.Table
    sizes: pa.Table


class Extractor(ABC):
    """Measures items from counts alone. No step sees more than a partition of the items."""

    name: ClassVar[str]
    # The values of the column `kind`, for an extractor that gives several lists.
    kinds: ClassVar[Sequence[str]] = ("",)
    # Whether what a cut-off withholds is missing from `frequency`.
    counts_only_the_sure: ClassVar[bool] = True
    reading: Reading

    @property
    @abstractmethod
    def schema(self) -> pa.Schema: ...

    @property
    @abstractmethod
    def ranking(self) -> str:
        """The column that orders the rows."""

    @property
    @abstractmethod
    def columns(self) -> list[str]:
        """What it reads of a dataset."""

    @property
    def rests_on(self) -> dict[str, Reading]:
        """The phrases, chunks or arcs that the counts of each kind depend on."""
        return {} if self.reading.column == "tokens" else dict.fromkeys(self.kinds, self.reading)

    def prepared(self, slices: Sequence[Slice], workers: Workers) -> Self:
        """With what it must know of the whole corpus before it counts."""
        return self

    def for_reference(self, other: Self) -> Self:
        """`other`, which reads the reference corpus, with what `prepared` found out."""
        return other

    @abstractmethod
    def count(self, scan: Scan) -> Counted: ...

    def close(self, counts: pa.Table, sizes: pa.Table) -> tuple[pa.Table, pa.Table]:
        """The tally and the sizes of a whole slice, as they are to be passed on."""
        return counts, sizes

    @abstractmethod
    def combine(self, counts: pa.Table, sizes: pa.Table) -> pa.Table:
        """Given the rows of some values of `first`, the rows to pass on by their `second`."""

    @abstractmethod
    def score(self, rows: pa.Table, sizes: pa.Table) -> pa.Table:
        """Given the rows of some values of `second`, each item's `group`, `example` and figures.

        An item that needs the strings of several occurrences has a row for each. These are numbered
        by `slot`, and have the first one's `example` as their `anchor`.
        """

    def assemble(self, rows: pa.Table) -> pa.Table:
        """Given ranked rows with their strings, one row for each item."""
        return rows
