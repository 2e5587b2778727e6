"""The three steps that terms and collocations share."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pyarrow as pa

from sureparse.analysis.extraction.language import Language, language_of
from sureparse.analysis.extraction.tally import Examples
from sureparse.corpus.batch import Batch
from sureparse.corpus.text.display import Speller


@dataclass(frozen=True)
class Extractor(ABC):
    """Counts items batch by batch, measures them all at once, then looks up their examples.

    It reads one of its `columns`, and passes over what has less than `least_confidence`.
    `as_written` says that the sentences' text is real, and was not spelt out from their tokens.
    """

    name: ClassVar[str]
    columns: ClassVar[tuple[str, ...]]
    ranking: ClassVar[tuple[str, ...]]

    tagset: str | None
    column: str
    least_confidence: float = 0.0
    as_written: bool = False

    @property
    def language(self) -> Language:
        return language_of(self.tagset)

    @abstractmethod
    def count(self, batch: Batch, first_row: int) -> pa.Table:
        """The tally of a batch that starts at this row of its dataset."""

    @abstractmethod
    def measure(self, counts: pa.Table) -> pa.Table:
        """A row for each item of the whole tally, with its `frequency` and packed `example`."""

    def illustrate(self, items: pa.Table, batch: Batch, first_row: int) -> pa.Table:
        """Finish the measured items whose examples are in this batch."""
        examples = Examples.unpack(items["example"])
        rows, repeats = np.unique(examples.rows, return_inverse=True)
        speller = Speller(batch.select(rows - first_row), self.as_written)
        texts = pa.array([speller.sentence(row) for row in range(len(rows))], pa.large_string())
        finished = self._finish(items, speller, Examples(repeats, examples.tokens))
        return finished.append_column("example", texts.take(repeats))

    @abstractmethod
    def _finish(self, items: pa.Table, speller: Speller, examples: Examples) -> pa.Table:
        """The columns of the result, all but the example."""

    def rank(self, items: pa.Table) -> pa.Table:
        """The finished items, best first, in an order that no runner can change."""
        others = [name for name in items.column_names if name not in self.ranking]
        keys = [(name, "descending") for name in self.ranking]
        return items.sort_by(keys + [(name, "ascending") for name in others])
