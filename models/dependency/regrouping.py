"""The same tokens as other words or sentences, with all else that a parser reads."""

import numpy as np
import pyarrow as pa

from sureparse.corpus.arrays import Flags, Ints, spread
from sureparse.corpus.batch import Batch, nest


def word_morphology(batch: Batch) -> pa.StructArray:
    """An item for each word, with null fields in a sentence that does not give one for each."""
    items = batch.rows["morphology"].flatten()
    bounds, word_bounds = batch.bounds_of("morphology"), batch.word_bounds
    if not np.array_equal(bounds, word_bounds):
        places = np.arange(word_bounds[-1]) + spread((bounds - word_bounds)[:-1], word_bounds)
        lacking = spread(np.diff(bounds) != np.diff(word_bounds), word_bounds)
        items = items.take(pa.array(places, mask=lacking))
    return pa.StructArray.from_arrays(items.flatten(), fields=list(items.type))


def regrouped(batch: Batch, bounds: Ints, joined: Flags, morphology: pa.StructArray) -> Batch:
    """Sentences of the tokens within `bounds`. `morphology` has an item for each new word."""
    fields = {name: batch.flat("tokens", name) for name in ("form", "tag", "start", "end")}
    tokens = nest("tokens", bounds, joined=joined, **fields)
    result = Batch.from_columns(len(tokens), batch.tagging, tokens=tokens)
    column = pa.ListArray.from_arrays(pa.array(result.word_bounds), morphology)
    return result.with_column("morphology", column).with_tag_uncertainty(batch.tag_uncertainty)
