"""The least confidence that is kept, which differs for phrases inside a word and across words."""

from typing import NamedTuple

import numpy as np

from sureparse.corpus.arrays import Flags
from sureparse.corpus.batch import Batch
from sureparse.corpus.syntax.scopes import joins_words, token_spans


class Cutoffs(NamedTuple):
    """An arc always joins words."""

    within: float = 0.0
    joining: float = 0.0

    def passes(self, batch: Batch, column: str) -> Flags:
        """Which phrases or arcs reach their cut-off. One with no confidence does."""
        confidences = np.array(batch.flat(column, "confidence").fill_null(1))
        if column != "phrases" or self.within == self.joining:
            return confidences >= np.float32(self.joining)
        joins = joins_words(batch, *token_spans(batch))
        return np.asarray(confidences >= np.array(self, np.float32)[joins.view(np.int8)])
