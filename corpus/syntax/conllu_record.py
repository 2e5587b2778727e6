"""What a sentence keeps of CoNLL-U: the lines in `conllu`, and its words' `morphology`."""

import numpy as np
import pyarrow as pa

from sureparse.corpus.arrays import spread
from sureparse.corpus.batch import Batch

ID, FORM, LEMMA, UPOS, XPOS, FEATS, HEAD, DEPREL, DEPS, MISC = range(10)


def word_rows(record: str) -> list[list[str]]:
    """The columns of each word in a sentence's `conllu`."""
    rows = (line.split("\t") for line in record.split("\n"))
    return [columns for columns in rows if columns[ID].isdecimal()]


def morphology_of(batch: Batch) -> tuple[pa.Array, pa.Array, pa.Array]:
    """Each word's UPOS, lemma and features: null in a sentence that has no entry for each word."""
    items, words = batch.rows["morphology"].flatten(), batch.word_bounds
    bounds = batch.bounds_of("morphology")
    if not np.array_equal(bounds, words):
        lacking = spread(np.diff(bounds) != np.diff(words), words)
        places = np.arange(words[-1]) + spread((bounds - words)[:-1], words)
        items = items.take(pa.array(places, mask=lacking))
    upos, lemmas, feats = items.flatten()
    return upos, lemmas, feats
