"""Training sentences without their closing marks, so that the tagger does not lean on them."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import bounds_from
from sureparse.corpus.batch import Batch

_CLOSING_MARK = r"""^[^\P{Po}"'%#&*]+$"""
_EVERY = 5


def without_some_closing_marks(treebank: Batch) -> Batch:
    """Only the tokens and the text are of use afterwards. Every sentence must have a token."""
    lasts = treebank.bounds[1:] - 1
    marks, texts = treebank.forms.take(lasts), treebank.rows["text"].fill_null("")
    chosen = (np.arange(len(treebank)) % _EVERY == _EVERY - 1) & (np.diff(treebank.bounds) > 1)
    chosen &= np.array(pc.match_substring_regex(marks, _CLOSING_MARK))
    pairs = zip(texts.filter(chosen).to_pylist(), marks.filter(chosen).to_pylist(), strict=True)
    shorter = [text.rstrip().removesuffix(mark).rstrip() for text, mark in pairs]
    kept = np.ones(len(treebank.forms), np.bool_)
    kept[lasts[chosen]] = False
    tokens = treebank.rows["tokens"].flatten().filter(kept)
    treebank = treebank.unannotated().with_column("morphology", None)
    treebank = treebank.with_column(
        "tokens", pa.ListArray.from_arrays(bounds_from(kept)[treebank.bounds], tokens)
    )
    texts = pc.replace_with_mask(texts, pa.array(chosen), pa.array(shorter, pa.string()))
    return treebank.with_column("text", texts)
