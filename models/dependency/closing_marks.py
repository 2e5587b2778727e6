"""Training sentences without their closing marks, so that a parser does not lean on them."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import MISSING, Flags, Ints, bounds_from, spread
from sureparse.corpus.batch import Batch
from sureparse.corpus.syntax.arcs import Arcs, arcs_of, where_form
from sureparse.models.dependency.regrouping import word_morphology

_MARKS = ".?!。？！।؟"
_EVERY = 8


def _filtered(items: pa.Array, bounds: Ints, kept: Flags) -> pa.ListArray:
    return pa.ListArray.from_arrays(bounds_from(kept)[bounds], items.filter(kept))


def vary_closing_marks(tagged: Batch, treebank: Batch) -> Batch:
    """`tagged`, which is the treebank word for word, with its arcs and with some marks left out."""
    (heads, labels, confidences), last_words = arcs_of(treebank), treebank.word_bounds[1:] - 1
    chosen = np.arange(len(treebank)) % _EVERY == _EVERY - 1
    is_word = ~treebank.joined[treebank.bounds[1:] - 1]
    chosen &= where_form(treebank, _MARKS)[treebank.bounds[1:] - 1]
    chosen &= ~(is_word & np.isin(last_words, heads))
    words = np.ones(len(heads), np.bool_)
    words[last_words[chosen & is_word]] = False
    tokens, last_tokens = spread(words, tagged.word_starts), tagged.bounds[1:] - 1
    tokens[last_tokens] &= ~(chosen & (where_form(tagged, _MARKS) & tagged.joined)[last_tokens])

    texts = tagged.rows["text"]
    columns = {
        "text": pc.if_else(chosen, pc.utf8_rtrim(texts, _MARKS + " "), texts),
        "morphology": _filtered(word_morphology(tagged), tagged.word_bounds, words),
        "tokens": _filtered(tagged.rows["tokens"].flatten(), tagged.bounds, tokens),
    }
    varied = tagged.unannotated()
    for name, column in columns.items():
        varied = varied.with_column(name, column)
    arcs = Arcs(
        np.append(bounds_from(words), MISSING)[heads[words]],
        labels.filter(words),
        confidences[words],
    )
    varied = varied.with_column("arcs", arcs.to_column(varied))
    return varied.with_tag_uncertainty(tagged.tag_uncertainty[tokens])
