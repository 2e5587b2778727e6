"""A grammar that parses in full, and keeps the phrases that the precision asked for allows."""

from abc import abstractmethod
from itertools import compress
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from sureparse.corpus.arrays import Flags, Floats, Ints
from sureparse.corpus.batch import Batch
from sureparse.corpus.syntax.scopes import joins_words
from sureparse.models.base.promise import Promise
from sureparse.models.phrases.calibrated.brackets import splits_brackets
from sureparse.models.phrases.calibrated.forest import Forest
from sureparse.models.phrases.grammar.model import GrammarModel

# Bounds the memory that the phrases' evidence takes.
_SENTENCES_AT_ONCE = 5000


class CloseCall(NamedTuple):
    """A choice made with the tokens `start` to `end` on top of the stack.

    The step taken and its rival are rules' names, or None for reading the next token.
    """

    start: int
    end: int
    taken: str | None
    probability: float
    rival: str | None
    rival_probability: float


class CalibratedGrammar(GrammarModel):
    """Its manifest has the curves that `measure_curves` gives."""

    _last_cutoffs: tuple[object, Floats] | None = None

    @property
    def pairs_brackets(self) -> bool:
        """Whether a phrase that holds half of a pair of brackets is always withheld."""
        return True

    @abstractmethod
    def _parse(self, batch: Batch) -> Forest:
        """The fullest parses of a tagged batch, with confidences."""

    def _reasons(self, batch: Batch) -> list[list[str]]:
        """Lines for `--explain` on each phrase that `_parse` gives; empty if there are none."""
        return []

    def close_calls(self, batch: Batch) -> list[list[CloseCall]]:
        """For each sentence, the choices that nearly went another way."""
        return [[] for _ in range(len(batch))]

    def reasons(self, batch: Batch) -> list[list[str]]:
        """Lines for `--explain` on each phrase that precision 0 gives; empty if there are none."""
        lines = self._reasons(batch)
        if not lines:
            return []
        return list(compress(lines, self._admissible(batch, *self._parse(batch).spans_in(batch))))

    def _admissible(self, batch: Batch, starts: Ints, ends: Ints) -> Flags:
        if not self.pairs_brackets:
            return np.ones(len(starts), np.bool_)
        return ~splits_brackets(batch, starts, ends)

    def _cutoffs(self, tagging: str, precision: float | None) -> Floats:
        """Those of the last batch are kept, so that the curves are not read again for each."""
        asked = tagging, precision, dict(self.manifest.curves)
        if self._last_cutoffs is None or self._last_cutoffs[0] != asked:
            cutoffs = Promise.of(self.manifest, tagging, precision).cutoffs
            self._last_cutoffs = asked, np.array(cutoffs, np.float32)
        return self._last_cutoffs[1]

    def _predict(self, batch: Batch, precision: float | None) -> pa.Array:
        cutoffs, columns = self._cutoffs(batch.tagging, precision), []
        is_large = len(batch) > _SENTENCES_AT_ONCE
        for part in batch.split(_SENTENCES_AT_ONCE) if is_large else [batch]:
            forest = self._parse(part)
            spans = forest.spans_in(part)
            joins = joins_words(part, *spans)
            is_sure = forest.confidence >= cutoffs.take(joins.view(np.int8))
            columns.append(forest.column(is_sure & self._admissible(part, *spans)))
        return pa.concat_arrays(columns)
