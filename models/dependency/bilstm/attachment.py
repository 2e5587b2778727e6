"""Scores for each word's candidate heads and for an arc's labels, with their gradients.

The encoder gives a word one block for each of the roles below. An arc scores by a hidden layer
over its dependent, its head and its length, which is Chung's distance given the context, and by
a product that says how well the two words suit each other. A root is its own head.
"""

import numpy as np

from sureparse.corpus.arrays import Floats, Ints
from sureparse.corpus.compiled import kernel, step
from sureparse.models.nn.feedforward import rectify, softmax
from sureparse.models.nn.vectors import (
    Rows,
    Vector,
    load,
    multiply_add,
    spread,
    store,
    total,
    where_positive,
)

DEPENDENT, HEAD, SEEKS, OFFERS = range(4)
ROLES = 4
_FARTHEST = 16
DISTANCES = 2 * _FARTHEST + 1
_NEGLIGIBLE = 1e-4


@step
def _distance(word: int, head: int) -> int:
    return max(-_FARTHEST, min(head - word, _FARTHEST)) + _FARTHEST


@step
def _add(table: Rows, row: int, change: Vector) -> None:
    store(table, row, load(table, row) + change)


@kernel
def add_arc_scores(
    roles: Rows, distances: Rows, judge: Rows, bounds: Ints, squares: Floats
) -> None:
    """Add to the score of every word of a sentence as the head of every other."""
    place = 0
    for sentence in range(len(bounds) - 1):
        first, end = bounds[sentence], bounds[sentence + 1]
        for word in range(first, end):
            own = ROLES * word
            dependent, seeks = load(roles, own + DEPENDENT), load(roles, own + SEEKS)
            for head in range(first, end):
                pair = dependent + load(roles, ROLES * head + HEAD)
                hidden = rectify(pair + load(distances, _distance(word, head)))
                suits = seeks * load(roles, ROLES * head + OFFERS)
                squares[place] += total(multiply_add(hidden, load(judge, 0), suits))
                place += 1


@kernel
def learn_arcs(
    roles: Rows,
    distances: Rows,
    judge: Rows,
    bounds: Ints,
    to_squares: Floats,
    to_roles: Rows,
    to_distances: Rows,
    to_judge: Rows,
) -> None:
    """Add the gradients of what `add_arc_scores` read."""
    place = -1
    for sentence in range(len(bounds) - 1):
        first, end = bounds[sentence], bounds[sentence + 1]
        for word in range(first, end):
            for head in range(first, end):
                place += 1
                if abs(to_squares[place]) < _NEGLIGIBLE:
                    continue
                error, distance = spread(to_squares[place]), _distance(word, head)
                own, other = ROLES * word, ROLES * head
                pair = load(roles, own + DEPENDENT) + load(roles, other + HEAD)
                hidden = rectify(pair + load(distances, distance))
                to_hidden = where_positive(hidden, error * load(judge, 0))
                _add(to_judge, 0, error * hidden)
                _add(to_distances, distance, to_hidden)
                _add(to_roles, own + DEPENDENT, to_hidden)
                _add(to_roles, other + HEAD, to_hidden)
                _add(to_roles, own + SEEKS, error * load(roles, other + OFFERS))
                _add(to_roles, other + OFFERS, error * load(roles, own + SEEKS))


@kernel
def describe_arcs(roles: Rows, distances: Rows, heads: Ints, hidden: Rows) -> None:
    """Fill the hidden layer from which each word's arc is labelled."""
    for word in range(len(heads)):
        head = heads[word]
        pair = load(roles, ROLES * word + DEPENDENT) + load(roles, ROLES * head + HEAD)
        store(hidden, word, rectify(pair + load(distances, _distance(word, head))))


@kernel
def learn_descriptions(
    hidden: Rows, to_hidden: Rows, heads: Ints, to_roles: Rows, to_distances: Rows
) -> None:
    """Add the gradients of what `describe_arcs` read."""
    for word in range(len(heads)):
        change = where_positive(load(hidden, word), load(to_hidden, word))
        _add(to_roles, ROLES * word + DEPENDENT, change)
        _add(to_roles, ROLES * heads[word] + HEAD, change)
        _add(to_distances, _distance(word, heads[word]), change)


@kernel
def choose_labels(scores: Rows, penalties: Rows, heads: Ints) -> Ints:
    """Turn label scores into probabilities in place, and return the best of each row.

    `penalties` has a row for arcs and one for roots, which rule out the other kind's labels.
    """
    best, count = np.empty(len(heads), np.int32), penalties.shape[1]
    for word in range(len(heads)):
        for label in range(count):
            scores[word, label] += penalties[int(heads[word] == word), label]
        best[word] = softmax(scores[word], count)
        for label in range(count, scores.shape[1]):
            scores[word, label] = 0
    return best
