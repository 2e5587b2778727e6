"""How likely each arc is, given that the arcs must make a tree.

A square has a row for each word of a sentence and a column for each head, with the word as the
root on its diagonal. Squares lie end to end in one flat array.
"""

import numpy as np

from sureparse.corpus.arrays import Flags, Floats, Ints
from sureparse.corpus.compiled import kernel, step
from sureparse.models.dependency.decoding import (
    CHART,
    OPEN_LEFT,
    OPEN_RIGHT,
    WHOLE_LEFT,
    WHOLE_RIGHT,
)
from sureparse.models.nn.feedforward import softmax

# No arc is impossible, or a sentence whose likely arcs conflict would have no tree at all.
_LEAST_WEIGHT = 1e-9
_LEAST_TOTAL = 1e-280
_SPLIT = CHART


@step
def _inside(weights: Floats, size: int, chart: Floats) -> float:
    """Sum the weights of all subtrees over each span of Eisner's chart, and of all trees."""
    for i in range(size):
        chart[WHOLE_LEFT, i, i] = chart[WHOLE_RIGHT, i, i] = 1
    for width in range(1, size):
        for i in range(size - width):
            j = i + width
            split = right = left = 0.0
            for k in range(i, j):
                split += chart[WHOLE_RIGHT, i, k] * chart[WHOLE_LEFT, k + 1, j]
            chart[_SPLIT, i, j] = split
            chart[OPEN_RIGHT, i, j] = split * (weights[j, i] + _LEAST_WEIGHT)
            chart[OPEN_LEFT, i, j] = split * (weights[i, j] + _LEAST_WEIGHT)
            for k in range(i, j):
                right += chart[OPEN_RIGHT, i, k + 1] * chart[WHOLE_RIGHT, k + 1, j]
                left += chart[WHOLE_LEFT, i, k] * chart[OPEN_LEFT, k, j]
            chart[WHOLE_RIGHT, i, j], chart[WHOLE_LEFT, i, j] = right, left
    total = 0.0
    for k in range(size):
        sides = chart[WHOLE_LEFT, 0, k] * chart[WHOLE_RIGHT, k, size - 1]
        total += sides * (weights[k, k] + _LEAST_WEIGHT)
    return total


@step
def _outside(weights: Floats, size: int, chart: Floats, total: float, outer: Floats) -> None:
    """Differentiate the logarithm of `_inside`, and replace each weight by its arc's share."""
    for kind in range(CHART):
        for i in range(size):
            for j in range(i, size):
                outer[kind, i, j] = 0
    for k in range(size):
        root = (weights[k, k] + _LEAST_WEIGHT) / total
        outer[WHOLE_LEFT, 0, k] += root * chart[WHOLE_RIGHT, k, size - 1]
        outer[WHOLE_RIGHT, k, size - 1] += root * chart[WHOLE_LEFT, 0, k]
        weights[k, k] = root * chart[WHOLE_LEFT, 0, k] * chart[WHOLE_RIGHT, k, size - 1]
    for width in range(size - 1, 0, -1):
        for i in range(size - width):
            j = i + width
            right, left = outer[WHOLE_RIGHT, i, j], outer[WHOLE_LEFT, i, j]
            for k in range(i, j):
                outer[OPEN_RIGHT, i, k + 1] += right * chart[WHOLE_RIGHT, k + 1, j]
                outer[WHOLE_RIGHT, k + 1, j] += right * chart[OPEN_RIGHT, i, k + 1]
                outer[WHOLE_LEFT, i, k] += left * chart[OPEN_LEFT, k, j]
                outer[OPEN_LEFT, k, j] += left * chart[WHOLE_LEFT, i, k]
            right = outer[OPEN_RIGHT, i, j] * (weights[j, i] + _LEAST_WEIGHT)
            left = outer[OPEN_LEFT, i, j] * (weights[i, j] + _LEAST_WEIGHT)
            weights[j, i], weights[i, j] = right * chart[_SPLIT, i, j], left * chart[_SPLIT, i, j]
            for k in range(i, j):
                outer[WHOLE_RIGHT, i, k] += (right + left) * chart[WHOLE_LEFT, k + 1, j]
                outer[WHOLE_LEFT, k + 1, j] += (right + left) * chart[WHOLE_RIGHT, i, k]


@kernel
def to_shares(squares: Floats, bounds: Ints) -> None:
    """Turn scores in place into the probabilities with which each word chooses its head alone."""
    place = 0
    for sentence in range(len(bounds) - 1):
        size = bounds[sentence + 1] - bounds[sentence]
        for _ in range(size):
            softmax(squares[place : place + size], size)
            place += size


@kernel
def to_marginals(squares: Floats, bounds: Ints, chosen: Flags) -> None:
    """Condition the `chosen` sentences' shares on having one root and no crossing arcs."""
    longest = place = 0
    for sentence in range(len(chosen)):
        longest = max(longest, bounds[sentence + 1] - bounds[sentence])
    chart, outer = np.empty((CHART + 1, longest, longest)), np.empty((CHART, longest, longest))
    for sentence in range(len(chosen)):
        size = bounds[sentence + 1] - bounds[sentence]
        square = squares[place : place + size * size].reshape(size, size)
        place += size * size
        total = _inside(square, size, chart) if chosen[sentence] else 0.0
        if total > _LEAST_TOTAL:
            _outside(square, size, chart, total, outer)
