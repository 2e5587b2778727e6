"""What the taggers share: raw records become sentences, which are tagged a block at a time."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.batch import Batch
from sureparse.corpus.characters import bounds_at
from sureparse.models.model import Model
from sureparse.models.scoring.score import Score
from sureparse.models.scoring.tags import score_tags
from sureparse.models.tagger.sentences import Splitter

# Bounds the memory that features take, and keeps them in the processor's cache.
_BLOCK_CHARACTERS = 60_000


def _blocks(batch: Batch) -> Iterator[Batch]:
    sizes = pc.utf8_length(batch.rows["text"].fill_null("")).to_numpy()
    edges = bounds_at(np.diff(np.cumsum(sizes) // _BLOCK_CHARACTERS, prepend=-1) > 0).tolist()
    return map(batch.slice, edges, edges[1:])


class TextTagger(Model):
    """Gives raw text its sentences and tokens, and tokens that are given new tags."""

    column = "tokens"

    @property
    @abstractmethod
    def splitter(self) -> Splitter: ...

    @abstractmethod
    def _tokenise(self, texts: pa.Array) -> pa.Array:
        """The tokens column of some sentences."""

    @abstractmethod
    def _retag(self, batch: Batch) -> pa.Array:
        """The same tokens column, with this tagger's tags."""

    def _predict(self, batch: Batch, precision: float | None) -> pa.Array:
        columns = [
            self._tokenise(block.rows["text"]) if batch.tagging == "none" else self._retag(block)
            for block in _blocks(batch)
        ]
        return pa.concat_arrays(columns) if columns else batch.rows[self.column]

    def annotate(self, batch: Batch, precision: float | None = None) -> Batch:
        is_raw = batch.tagging == "none"
        return self.tag_sentences(self.splitter.split_records(batch) if is_raw else batch)

    def tag_sentences(self, batch: Batch) -> Batch:
        """As `annotate`, but each row is one sentence, whatever its punctuation."""
        tagged = batch.with_column(self.column, self._predict(batch, None))
        return replace(tagged, tagging="predicted")

    def score(self, gold: Batch, predicted: Batch) -> Score:
        return score_tags(gold, predicted)
