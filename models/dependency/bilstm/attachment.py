"""Scores for each word's candidate heads and for an arc's labels, with their gradients.

The network gives a word a vector for each of its roles, so `roles` is [words, roles * WIDTH]. An
arc scores by a hidden layer over its dependent, its head and its length, which is Chung's distance
given the context, and by the dot product of the dependent's query with the head's key. A label
scores by a hidden layer of the same form. A root is its own head.
"""

from sureparse.corpus.arrays import Floats, Ints
from sureparse.corpus.compiled import kernel, step
from sureparse.models.nn.vectors import (
    WIDTH,
    Rows,
    Vector,
    load,
    multiply_add,
    spread,
    store,
    total,
    where_positive,
)

DEPENDENT, HEAD, QUERY, KEY = range(4)
# Labels read a second DEPENDENT and HEAD after these, if the network has them.
ARC_ROLES, ALL_ROLES = 4, 6
_FARTHEST = 16
DISTANCES = 2 * _FARTHEST + 1
_NEGLIGIBLE = 1e-3


@step
def _distance(word: int, head: int) -> int:
    return max(-_FARTHEST, min(head - word, _FARTHEST)) + _FARTHEST


@step
def _add(table: Rows, row: int, change: Vector) -> None:
    store(table, row, load(table, row) + change)


@kernel
def add_arc_scores(
    roles: Rows,
    distances: Rows,  # [DISTANCES, WIDTH]
    output: Rows,  # [1, WIDTH]
    bounds: Ints,
    matrices: Floats,
) -> None:
    """Add to the score of every word of a sentence as the head of every other."""
    place, count = 0, roles.shape[1] // WIDTH
    for sentence in range(len(bounds) - 1):
        first, end = bounds[sentence], bounds[sentence + 1]
        for word in range(first, end):
            own = count * word
            dependent, query = load(roles, own + DEPENDENT), load(roles, own + QUERY)
            for head in range(first, end):
                pair = dependent + load(roles, count * head + HEAD)
                pair += load(distances, _distance(word, head))
                match = query * load(roles, count * head + KEY)
                hidden = where_positive(pair, pair)
                matrices[place] += total(multiply_add(hidden, load(output, 0), match))
                place += 1


@step
def _drop_negligible(errors: Floats, first: int, end: int) -> None:
    """A word's errors sum to zero, and still must: no loss stops all its scores rising together."""
    lowest, dropped = first, 0.0
    for place in range(first, end):
        if errors[place] < errors[lowest]:
            lowest = place
    for place in range(first, end):
        if place != lowest and abs(errors[place]) < _NEGLIGIBLE:
            dropped += errors[place]
            errors[place] = 0
    errors[lowest] += dropped


@kernel
def arc_scores_backward(
    roles: Rows,
    distances: Rows,
    output: Rows,
    bounds: Ints,
    to_matrices: Floats,
    to_roles: Rows,
    to_distances: Rows,
    to_output: Rows,
) -> None:
    """Add the gradients of what `add_arc_scores` read. `to_matrices` is used up."""
    place, count = -1, roles.shape[1] // WIDTH
    for sentence in range(len(bounds) - 1):
        first, end = bounds[sentence], bounds[sentence + 1]
        for word in range(first, end):
            _drop_negligible(to_matrices, place + 1, place + 1 + end - first)
            for head in range(first, end):
                place += 1
                if not to_matrices[place]:
                    continue
                error, distance = spread(to_matrices[place]), _distance(word, head)
                own, other = count * word, count * head
                pair = load(roles, own + DEPENDENT) + load(roles, other + HEAD)
                pair += load(distances, distance)
                to_pair = where_positive(pair, error * load(output, 0))
                _add(to_output, 0, where_positive(pair, error * pair))
                _add(to_distances, distance, to_pair)
                _add(to_roles, own + DEPENDENT, to_pair)
                _add(to_roles, other + HEAD, to_pair)
                _add(to_roles, own + QUERY, error * load(roles, other + KEY))
                _add(to_roles, other + KEY, error * load(roles, own + QUERY))


@kernel
def add_label_scores(
    roles: Rows,
    distances: Rows,  # [DISTANCES, WIDTH]
    output: Rows,  # [WIDTH, labels, in whole vectors]
    heads: Ints,
    hidden: Rows,  # [words, WIDTH], filled
    scores: Rows,  # [words, labels, in whole vectors]
) -> None:
    count, blocks = roles.shape[1] // WIDTH, output.shape[1] // WIDTH
    first = ARC_ROLES if count == ALL_ROLES else 0
    for word in range(len(heads)):
        pair = load(roles, count * word + first + DEPENDENT)
        pair += load(roles, count * heads[word] + first + HEAD)
        pair += load(distances, _distance(word, heads[word]))
        store(hidden, word, where_positive(pair, pair))
        for block in range(blocks):
            score = spread(0)
            for unit in range(WIDTH):
                weights = load(output, blocks * unit + block)
                score = multiply_add(spread(hidden[word, unit]), weights, score)
            _add(scores, blocks * word + block, score)


@kernel
def label_hidden_backward(
    hidden: Rows, to_hidden: Rows, heads: Ints, to_roles: Rows, to_distances: Rows
) -> None:
    """Add the gradients of what the hidden layer of `add_label_scores` read."""
    count = to_roles.shape[1] // WIDTH
    first = ARC_ROLES if count == ALL_ROLES else 0
    for word in range(len(heads)):
        change = where_positive(load(hidden, word), load(to_hidden, word))
        _add(to_roles, count * word + first + DEPENDENT, change)
        _add(to_roles, count * heads[word] + first + HEAD, change)
        _add(to_distances, _distance(word, heads[word]), change)
