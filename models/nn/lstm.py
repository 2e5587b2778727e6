"""One direction of a recurrent layer: an LSTM whose input gate is one minus its forget gate.

Sentences advance together, a word at a time, so that each step is a matrix product. A word's
vector has two blocks, and each direction adds its output to one of them.
"""

from typing import NamedTuple, Self

import numpy as np

from sureparse.corpus.arrays import Ints, bounds_from
from sureparse.corpus.compiled import kernel, step
from sureparse.models.nn.algebra import empty, multiply_into, sigmoid, tanh
from sureparse.models.nn.vectors import WIDTH, Rows, Vector, load, spread, store

# A step reads the word's two blocks and its own last output, and makes three gates.
STEP = 3 * WIDTH


class Schedule(NamedTuple):
    """Step `t` reads `words[direction, steps[t]:steps[t + 1]]`, longest sentence first."""

    steps: Ints
    words: Ints


class Trace(NamedTuple):
    """What a direction saw and did, step after step."""

    inputs: Rows
    gates: Rows
    cells: Rows

    @classmethod
    def new(cls, words: int) -> Self:
        return cls(empty(words, STEP), empty(words, STEP), empty(words, WIDTH))


@step
def open_gates(gates: Rows, row: int, earlier: Vector) -> tuple[Vector, Vector, Vector, Vector]:
    """The three gates' values, and the cell that follows the `earlier` one."""
    forget, news = sigmoid(load(gates, 3 * row)), tanh(load(gates, 3 * row + 1))
    # A mean of values between -1 and 1 needs no second squashing.
    return forget, news, sigmoid(load(gates, 3 * row + 2)), news + forget * (earlier - news)


def schedule(bounds: Ints) -> Schedule:
    lengths = np.diff(bounds)
    order = np.argsort(-lengths, kind="stable")
    times, ranks = np.nonzero(np.arange(lengths.max())[:, None] < lengths[order])
    sentences = order[ranks]
    words = np.stack([bounds[sentences] + times, bounds[sentences + 1] - 1 - times])
    return Schedule(bounds_from(np.bincount(times)), words)


@kernel
def advance(
    plan: Schedule, side: int, weights: Rows, biases: Rows, below: Rows, above: Rows, trace: Trace
) -> None:
    """Read the vectors `below`, and add the outputs to block `side` of `above`."""
    inputs, gates, cells = trace
    steps, words = plan.steps, plan.words[side]
    for time in range(len(steps) - 1):
        first, these = steps[time], words[steps[time] : steps[time + 1]]
        end = first + len(these)
        following = steps[time + 2] - steps[time + 1] if time + 2 < len(steps) else 0
        for row in range(first, end):
            store(inputs, 3 * row, load(below, 2 * these[row - first]))
            store(inputs, 3 * row + 1, load(below, 2 * these[row - first] + 1))
            if time == 0:
                store(inputs, 3 * row + 2, spread(0))
        # A literal `False` would compile the product a second time.
        multiply_into(inputs[first:end], weights, gates[first:end], time < 0)
        for row in range(first, end):
            for gate in range(3):
                store(gates, 3 * row + gate, load(gates, 3 * row + gate) + load(biases, gate))
            earlier = load(cells, row - first + steps[time - 1]) if time else spread(0)
            forget, news, reveal, cell = open_gates(gates, row, earlier)
            store(gates, 3 * row, forget)
            store(gates, 3 * row + 1, news)
            store(gates, 3 * row + 2, reveal)
            store(cells, row, cell)
            place = 2 * these[row - first] + side
            store(above, place, load(above, place) + cell * reveal)
            if row - first < following:
                store(inputs, 3 * (row - first + steps[time + 1]) + 2, cell * reveal)


@kernel
def retreat(
    plan: Schedule, side: int, transposed: Rows, above: Rows, below: Rows, trace: Trace
) -> None:
    """Add to the gradient `below` from that `above`, and leave the gates' gradient in `trace`."""
    _, gates, cells = trace
    steps, words, one = plan.steps, plan.words[side], spread(1)
    to_inputs = np.zeros((steps[1], STEP), np.float32)
    to_cells = np.zeros((steps[1], WIDTH), np.float32)
    for time in range(len(steps) - 2, -1, -1):
        first, end = steps[time], steps[time + 1]
        for row in range(first, end):
            rank = row - first
            forget, news = load(gates, 3 * row), load(gates, 3 * row + 1)
            reveal = load(gates, 3 * row + 2)
            earlier = load(cells, rank + steps[time - 1]) if time else spread(0)
            to_output = load(above, 2 * words[row] + side) + load(to_inputs, 3 * rank + 2)
            to_cell = load(to_cells, rank) + to_output * reveal
            to_news = to_cell * (one - forget)
            store(to_cells, rank, to_cell * forget)
            store(gates, 3 * row, to_news * forget * (earlier - news))
            store(gates, 3 * row + 1, to_news * (one - news * news))
            store(gates, 3 * row + 2, to_output * load(cells, row) * reveal * (one - reveal))
        multiply_into(gates[first:end], transposed, to_inputs[: end - first], time < 0)
        for row in range(first, end):
            for block in range(2):
                place = 2 * words[row] + block
                store(below, place, load(below, place) + load(to_inputs, 3 * (row - first) + block))
