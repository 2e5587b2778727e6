"""Words and their arcs as flat arrays. Indices run over a whole batch; a root is its own head."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from sureparse.corpus.batch import Batch, bounds_from, nest
from sureparse.corpus.tagsets import is_punctuation

Indices = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]

MISSING = -1


class Arcs(NamedTuple):
    """An arc for each word. A confidence is NaN where there is none."""

    heads: Indices
    labels: pa.StringArray
    confidences: NDArray[np.floating[Any]]

    def to_column(self, batch: Batch) -> pa.ListArray:
        words, firsts = (
            np.arange(len(self.heads)),
            spread(batch.word_bounds[:-1], batch.word_bounds),
        )
        return nest(
            "arcs",
            batch.word_bounds,
            dependent=words - firsts + 1,
            head=np.where(self.heads == words, 0, self.heads - firsts + 1),
            label=self.labels,
            confidence=pa.array(self.confidences, from_pandas=True),
        )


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


def spread(values: NDArray[Any], bounds: Indices) -> NDArray[Any]:
    """Each group's value, for each of its members."""
    return np.repeat(values, np.diff(bounds))


def owners(bounds: Indices) -> Indices:
    """The group of each member."""
    return spread(np.arange(len(bounds) - 1), bounds)


def first_where(flags: Mask, bounds: Indices) -> Indices:
    """Each group's first flagged member, or `MISSING`."""
    flagged = np.append(np.flatnonzero(flags), len(flags))
    found = flagged[bounds_from(flags)[bounds[:-1]]]
    return np.where(found < bounds[1:], found, MISSING)


def last_where(flags: Mask, bounds: Indices) -> Indices:
    """Each group's last flagged member, or `MISSING`."""
    flagged = np.append(MISSING, np.flatnonzero(flags))
    found = flagged[bounds_from(flags)[bounds[1:]]]
    return np.where(found >= bounds[:-1], found, MISSING)


def or_else(indices: Indices, fallback: Indices) -> Indices:
    return np.where(indices == MISSING, fallback, indices)


def where_tag(batch: Batch, test: Callable[[str], bool]) -> Mask:
    """Whether each token's tag passes the test."""
    encoded = pc.dictionary_encode(batch.tags)
    passes = np.array([test(tag) for tag in encoded.dictionary.to_pylist()], np.bool_)
    return np.asarray(passes[encoded.indices.to_numpy()])


def where_form(batch: Batch, forms: str) -> Mask:
    """Whether each token is one of these characters."""
    return np.array(pc.is_in(batch.forms, pa.array(list(forms))), np.bool_)


def punctuation_words(batch: Batch) -> Mask:
    """Whether each word is nothing but punctuation."""
    found = first_where(~where_tag(batch, is_punctuation), batch.word_starts)
    return np.asarray(found == MISSING)
