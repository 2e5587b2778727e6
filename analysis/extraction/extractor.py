"""What terms, collocations and keywords each say about themselves. `stages` does the rest."""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

import pyarrow as pa

from sureparse.corpus.arrays import Ints
from sureparse.corpus.batch import Batch


class Counted(NamedTuple):
    """What a batch holds.

    `tally` has the columns `first`, `second` and `group` besides a tally's own. `wording` has a
    row for each occurrence that may be an example, with its strings and its `sentence`. `sizes`
    is a small tally, whose sums over the whole dataset go to `Extractor.score`.
    """

    tally: pa.Table
    wording: pa.Table
    sizes: pa.Table


class Extractor(ABC):
    """Measures items from counts alone. No step sees more than a partition of the items."""

    name: ClassVar[str]
    schema: ClassVar[pa.Schema]
    ranking: ClassVar[str]

    @property
    @abstractmethod
    def columns(self) -> list[str]:
        """What it reads of a dataset."""

    @property
    @abstractmethod
    def as_written(self) -> bool:
        """Whether the sentences' text is real, and was not spelt out from their tokens."""

    @abstractmethod
    def count(self, batch: Batch, groups: Ints, first_place: int) -> Counted:
        """`groups` has the group of each sentence."""

    @abstractmethod
    def combine(self, tally: pa.Table) -> pa.Table:
        """Given the rows of some values of `first`, the rows to pass on by their `second`."""

    @abstractmethod
    def score(self, rows: pa.Table, sizes: pa.Table) -> pa.Table:
        """Given the rows of some values of `second`, each item's `group`, `example` and figures."""
