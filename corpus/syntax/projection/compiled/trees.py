"""Dependency trees and their phrases as flat arrays. Indices run over a whole batch."""

from collections.abc import Callable
from typing import Any, NamedTuple, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from sureparse.corpus.arrays import MISSING, Ints
from sureparse.corpus.compiled import step
from sureparse.corpus.compiled.interpreting import interpretable_kernel
from sureparse.corpus.vocabulary import Vocabulary

LEFT, RIGHT = 0, 1
# The columns of a table of phrases. A label of `UNKNOWN` marks one that is not to be kept.
LABEL, START, END, HEAD = range(4)


def looked_up(values: pa.Array, meaning: Callable[[str], Any]) -> NDArray[Any]:
    """What each string means, asked once for each distinct one. Null is the empty string."""
    coded = values if isinstance(values, pa.DictionaryArray) else pc.dictionary_encode(values)
    meanings = [meaning(each or "") for each in (*coded.dictionary.to_pylist(), "")]
    return np.array(meanings, np.int32).take(np.asarray(coded.indices.fill_null(MISSING)), axis=0)


class Trees(NamedTuple):
    """As `lift_crossing` makes them. A word's dependents on a side are a list from the nearest."""

    bottom_up: Ints  # [words], sentence by sentence
    nearest: Ints  # [words, side]
    following: Ints  # [words]


@step
def _lift(trees: Trees, first: int, end: int, heads: Ints, work: Ints) -> None:
    """`work` has rows of zeros: for whom a word waits, how many wait for it, and its edges."""
    holders, waiting, edges, at_edge = work[0], work[1], work[2:4], work[4]
    for word in range(first, end):
        holders[word], at_edge[word] = heads[word], MISSING
        edges[LEFT, word] = edges[RIGHT, word] = word
        if heads[word] != MISSING:
            waiting[heads[word]] += 1
    for word in trees.bottom_up[first:end]:
        for side in range(2):
            previous = MISSING
            while edges[side, word] != (end - 1 if side == RIGHT else first):
                dependent = at_edge[edges[side, word] + 2 * side - 1]
                if dependent == MISSING or holders[dependent] != word:
                    break
                if previous == MISSING:
                    trees.nearest[word, side] = dependent
                else:
                    trees.following[previous] = dependent
                previous, holders[dependent] = dependent, MISSING
                edges[side, word] = edges[side, dependent]
                waiting[word] -= 1
        at_edge[edges[LEFT, word]] = at_edge[edges[RIGHT, word]] = word
        if waiting[word] and heads[word] != MISSING:
            waiting[heads[word]] += waiting[word]
            for other in range(first, end):
                holders[other] = heads[word] if holders[other] == word else holders[other]


@interpretable_kernel
def _grow(trees: Trees, bounds: Ints, heads: Ints, lists: Ints, work: Ints) -> None:
    eldest, younger = lists[0], lists[1]
    for sentence in range(len(bounds) - 1):
        first, end = bounds[sentence], bounds[sentence + 1]
        listed = end
        for word in range(end - 1, first - 1, -1):
            if heads[word] == MISSING:
                listed -= 1
                trees.bottom_up[listed] = word
            else:
                younger[word], eldest[heads[word]] = eldest[heads[word]], word
        for place in range(end - 1, first - 1, -1):
            dependent = eldest[trees.bottom_up[place]]
            while dependent != MISSING:
                listed -= 1
                trees.bottom_up[listed], dependent = dependent, younger[dependent]
        _lift(trees, first, end, heads, work)


def with_missing_roots(heads: Ints) -> Ints:
    return np.where(heads == np.arange(len(heads)), MISSING, heads).astype(np.int32)


def grow_trees(bounds: Ints, heads: Ints) -> Trees:
    """Each sentence must be one tree, whose root has the head `MISSING`."""
    size = len(heads)
    trees = Trees(*(np.full(shape, MISSING, np.int32) for shape in (size, (size, 2), size)))
    _grow(
        trees, bounds, heads, np.full((2, size), MISSING, np.int32), np.zeros((5, size), np.int32)
    )
    return trees


@step
def add_phrase(table: Ints, row: int, label: int, start: int, end: int, head: int) -> int:
    """Returns the next free row."""
    table[row, LABEL], table[row, START], table[row, END], table[row, HEAD] = (
        label,
        start,
        end,
        head,
    )
    return row + 1


@interpretable_kernel
def _in_preorder(inner_first: Ints, firsts: Ints, placed: Ints, columns: Ints) -> None:
    """A counting sort. `firsts` and `placed` come as zeros, for each token and for the end."""
    for row in range(len(inner_first)):
        if inner_first[row, LABEL]:
            firsts[inner_first[row, START] + 1] += 1
    for token in range(1, len(firsts)):
        firsts[token] += firsts[token - 1]
    for row in range(len(inner_first) - 1, -1, -1):
        if inner_first[row, LABEL]:
            start = inner_first[row, START]
            at = firsts[start] + placed[start]
            placed[start] += 1
            # Outer phrases came last, so few are out of place.
            while at > firsts[start] and columns[END, at - 1] < inner_first[row, END]:
                for column in range(4):
                    columns[column, at] = columns[column, at - 1]
                at -= 1
            for column in range(4):
                columns[column, at] = inner_first[row, column]


class Projected(NamedTuple):
    """Phrases in preorder. Sentence `i` has those of `bounds[i]:bounds[i + 1]`."""

    bounds: Ints
    label: Ints
    start: Ints
    end: Ints
    head: Ints
    labels: Vocabulary

    @classmethod
    def of(cls, inner_first: Ints, token_bounds: Ints, labels: Vocabulary) -> Self:
        """Each row of the table starts with the four columns of a phrase."""
        columns = np.empty((4, np.count_nonzero(inner_first[:, LABEL])), np.int32)
        firsts = np.zeros(token_bounds[-1] + 1, np.int32)
        _in_preorder(inner_first, firsts, np.zeros_like(firsts), columns)
        label, start, end, head = columns
        return cls(firsts[token_bounds], label, start, end, head, labels)
