"""A grammar that parses in full, and keeps the phrases that the precision asked for allows."""

from abc import abstractmethod
from itertools import compress

import pyarrow as pa

from sureparse.corpus.batch import Batch
from sureparse.models.base.abilities import CloseCall, Explanation
from sureparse.models.phrases.calibrated.brackets import splits_brackets
from sureparse.models.phrases.calibrated.forest import Forest
from sureparse.models.phrases.grammar.model import GrammarModel

# Bounds the memory that the phrases' evidence takes.
_SENTENCES_AT_ONCE = 5000


class CalibratedGrammar(GrammarModel):
    """Its manifest has the curves that `measure_curves` gives."""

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

    def explain(self, annotated: Batch) -> Explanation:
        batch = annotated.unannotated()
        reasons = self._reasons(batch)
        if reasons and self.pairs_brackets:
            is_split = splits_brackets(batch, *self._parse(batch).spans_in(batch))
            reasons = list(compress(reasons, ~is_split))
        return Explanation(reasons, self.close_calls(batch))

    def _predict(self, batch: Batch, precision: float | None) -> pa.Array:
        cutoffs = self._phrase_cutoffs(batch.tagging, precision)
        parts = batch.split(_SENTENCES_AT_ONCE) if len(batch) > _SENTENCES_AT_ONCE else [batch]
        columns = [self._parse(part).sure(part, cutoffs, self.pairs_brackets) for part in parts]
        return pa.concat_arrays(columns)
