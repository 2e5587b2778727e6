"""Words and their arcs as flat arrays. Indices run over a whole batch; a root is its own head."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from sureparse.corpus.arrays import (
    MISSING,
    Flags,
    Ints,
    bounds_from,
    counts_in,
    first_where,
    spread,
)
from sureparse.corpus.batch import Batch, nest
from sureparse.corpus.languages.tagsets import is_punctuation

# In words. Decoding takes cubic time, so a longer sentence is parsed in pieces.
LONGEST_SENTENCE = 200


class Arcs(NamedTuple):
    """An arc for each word. A confidence is NaN where there is none."""

    heads: Ints
    labels: pa.StringArray
    confidences: NDArray[np.floating[Any]]

    def to_column(self, batch: Batch) -> pa.ListArray:
        words, firsts = (
            np.arange(len(self.heads)),
            spread(batch.word_bounds[:-1], batch.word_bounds),
        )
        column = nest(
            "arcs",
            batch.word_bounds,
            dependent=words - firsts + 1,
            head=np.where(self.heads == words, 0, self.heads - firsts + 1),
            label=self.labels,
            confidence=pa.array(self.confidences, from_pandas=True),
        )
        if (has_arc := self.heads != MISSING).all():
            return column
        bounds = bounds_from(has_arc)[batch.word_bounds]
        return pa.ListArray.from_arrays(bounds, column.flatten().filter(has_arc))


def arcs_of(batch: Batch) -> Arcs:
    """The batch's arcs by word. A head is `MISSING` if the word has no valid arc."""
    bounds, arc_bounds = batch.word_bounds, batch.bounds_of("arcs")
    firsts, sizes = spread(bounds[:-1], arc_bounds), spread(np.diff(bounds), arc_bounds)
    dependents, heads = batch.indices("arcs", "dependent"), batch.indices("arcs", "head")
    targets = np.where(heads == 0, dependents, heads) + firsts - 1
    targets[(heads < 0) | (heads > sizes) | (heads == dependents)] = MISSING

    placed = np.flatnonzero((dependents > 0) & (dependents <= sizes))
    which = np.full(bounds[-1], MISSING)
    which[(dependents + firsts - 1)[placed]] = placed
    taken = pa.array(which, mask=which == MISSING)
    confidences = batch.flat("arcs", "confidence").take(taken).to_numpy(zero_copy_only=False)
    labels = batch.flat("arcs", "label").take(taken)
    return Arcs(np.append(targets, MISSING)[which].astype(np.int32), labels, confidences)


def depths_of(heads: Ints) -> Ints:
    """How many arcs lie between each word and its root."""
    depths: Ints = (heads != np.arange(len(heads))).astype(np.int32)
    while (heads != heads[heads]).any():
        depths, heads = depths + depths[heads], heads[heads]
    return depths


def has_whole_tree(batch: Batch) -> Flags:
    """Whether each sentence has a head for every word."""
    return np.asarray(counts_in(arcs_of(batch).heads == MISSING, batch.word_bounds) == 0)


def where_tag(batch: Batch, test: Callable[[str], bool]) -> Flags:
    """Whether each token's tag passes the test."""
    encoded = batch.coded_tags
    passes = np.array([test(tag) for tag in encoded.dictionary.to_pylist()], np.bool_)
    return np.asarray(passes[encoded.indices.to_numpy()])


def where_form(batch: Batch, forms: str) -> Flags:
    """Whether each token is one of these characters."""
    return np.array(pc.is_in(batch.forms, pa.array(list(forms))), np.bool_)


def punctuation_words(batch: Batch) -> Flags:
    """Whether each word is nothing but punctuation."""
    found = first_where(~where_tag(batch, is_punctuation), batch.word_starts)
    return np.asarray(found == MISSING)


def is_long(batch: Batch) -> Flags:
    return np.diff(batch.word_bounds) > LONGEST_SENTENCE


def count_long(batch: Batch) -> int:
    """How many sentences are parsed in pieces."""
    return int(is_long(batch).sum())
