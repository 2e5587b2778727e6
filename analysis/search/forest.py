"""The trees of a batch as flat arrays, with a node for each phrase, each tag and each word."""

from typing import NamedTuple

import numpy as np

from sureparse.corpus.arrays import Ints
from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled import kernel, step
from sureparse.corpus.syntax.scopes import token_spans


class Forest(NamedTuple):
    """An entry for each node, in preorder. -1 is none.

    The pieces that the parser left apart have no parent, and are sisters of each other.
    """

    # An index into the batch's phrases, followed by its tags, followed by its words.
    item: Ints
    sentence: Ints
    start: Ints
    end: Ints
    parent: Ints
    left_sister: Ints
    # How many sisters are to its left.
    rank: Ints


def forest_of(batch: Batch, column: str) -> Forest:
    """`column` is "phrases" or "chunks"."""
    starts, ends = token_spans(batch, column)
    forest = Forest(*np.empty((len(Forest._fields), len(starts) + 2 * batch.bounds[-1]), np.int32))
    size = _grow(batch.bounds, batch.bounds_of(column), starts, ends, forest)
    return Forest(*(each[:size] for each in forest))


@step
def _add(
    forest: Forest, node: int, item: int, start: int, end: int, parent: int, left: int
) -> None:
    forest.item[node], forest.start[node], forest.end[node] = item, start, end
    forest.parent[node], forest.left_sister[node] = parent, left
    forest.rank[node] = 0 if left < 0 else forest.rank[left] + 1


@kernel
def _grow(bounds: Ints, phrase_bounds: Ints, starts: Ints, ends: Ints, forest: Forest) -> int:
    """A phrase that does not nest in those before it is passed over."""
    size, tags, words = 0, len(starts), len(starts) + bounds[-1]
    for sentence in range(len(bounds) - 1):
        first, phrase, parent, left = size, phrase_bounds[sentence], -1, -1
        for token in range(bounds[sentence], bounds[sentence + 1]):
            while phrase < phrase_bounds[sentence + 1] and starts[phrase] <= token:
                limit = bounds[sentence + 1] if parent < 0 else forest.end[parent]
                if starts[phrase] == token and token < ends[phrase] <= limit:
                    _add(forest, size, phrase, token, ends[phrase], parent, left)
                    parent, left, size = size, -1, size + 1
                phrase += 1
            _add(forest, size, tags + token, token, token + 1, parent, left)
            _add(forest, size + 1, words + token, token, token + 1, size, -1)
            left, size = size, size + 2
            while parent >= 0 and forest.end[parent] == token + 1:
                left, parent = parent, forest.parent[parent]
        forest.sentence[first:size] = sentence
    return size
