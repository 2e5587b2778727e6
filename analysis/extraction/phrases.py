"""A list of the sure phrases or the chunks, by their label and their words."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.analysis.extraction.counting.listing import Found, Listing
from sureparse.analysis.extraction.words import as_listed
from sureparse.analysis.wording import SPAN_COLUMNS
from sureparse.analysis.words.heads import checked_spans, owners
from sureparse.analysis.words.symbols import Shape, token_shapes
from sureparse.corpus.arrays import bounds_from
from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled.hashing import fingerprints


@dataclass(frozen=True)
class Phrases(Listing):
    """With `labels`, only the phrases that have one of them."""

    name: ClassVar[str] = "phrases"
    fields: ClassVar[dict[str, pa.DataType]] = {
        "phrase": pa.string(),
        "label": pa.string(),
        "words": pa.int32(),
    }

    labels: tuple[str, ...] = ()

    @property
    def item_columns(self) -> list[str]:
        return [*SPAN_COLUMNS, *self.reading.columns("label", "start", "end")]

    def find(self, batch: Batch) -> Found:
        column = self.reading.column
        starts, ends, kept = checked_spans(batch, column)
        labels = batch.flat(column, "label").fill_null("")
        if column == "phrases":
            kept &= self.reading.sure(batch)
        if self.labels:
            kept &= np.array(pc.is_in(labels, pa.array(self.labels)))
        starts, ends, labels = starts[kept], ends[kept], labels.filter(kept)
        is_word = token_shapes(batch) != Shape.SYMBOL
        opened = bounds_from(is_word & ~batch.joined)
        words = opened[ends] - opened[starts + 1] + is_word[starts]
        phrases = as_listed(batch, self.reading, starts, ends)
        wording = {"phrase": phrases, "label": labels, "words": words.astype(np.int32)}
        return Found(fingerprints(phrases, labels), owners(batch, column)[kept], wording)
