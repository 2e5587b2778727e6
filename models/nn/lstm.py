"""One direction of an LSTM whose input gate is one minus its forget gate.

Sentences advance together, a word at a time, so that each step is a matrix product. They must come
longest first. A word's vector has `2 * hidden` values, and each direction adds its output to one
half: direction 0 reads from left to right. `hidden` is a multiple of `WIDTH`.

The weights are [3 * hidden, 3 * hidden]: rows for the word's vector and then for the last output,
and columns for the forget gate, the candidate cell and the output gate. A name that starts with
`to_` is the loss's gradient with respect to the thing named.
"""

from typing import NamedTuple

from sureparse.corpus.arrays import Ints
from sureparse.corpus.compiled import kernel, step
from sureparse.models.nn.activations import sigmoid, tanh
from sureparse.models.nn.matrices import (
    Pairs,
    add_input_gradient,
    add_weight_gradient,
    multiply,
    multiply_rows,
    pair_rows,
    store_fixed,
    transposed_factor,
)
from sureparse.models.nn.memory import empty, zeros
from sureparse.models.nn.vectors import WIDTH, Rows, load, spread, store

GATES = 3


class Activations(NamedTuple):
    """What the forward pass leaves for the backward pass."""

    gates: Rows  # [words, 3 * hidden]
    cells: Rows  # [words, hidden]


@step
def word_at(bounds: Ints, sentence: int, time: int, direction: int) -> int:
    return int(bounds[sentence + 1] - 1 - time if direction else bounds[sentence] + time)


@kernel
def _forward(
    bounds: Ints,
    direction: int,
    recurrent: Pairs,  # [hidden / 2, 3 * hidden]
    gates: Rows,  # [words, 3 * hidden]: the words' share of the gates, and then their values
    cells: Rows,  # [words, hidden]
    vectors: Rows,  # [words, 2 * hidden]
    outputs: Pairs,  # [sentences, hidden / 2], zero
    sums: Rows,  # [sentences, 3 * hidden]
    zero: Rows,  # [1, 3 * hidden]
) -> None:
    active, blocks = len(bounds) - 1, cells.shape[1] // WIDTH
    for time in range(bounds[1] - bounds[0]):
        while bounds[active] - bounds[active - 1] <= time:
            active -= 1
        multiply_rows(outputs, recurrent, zero, sums, active, False)
        for sentence in range(active):
            word = word_at(bounds, sentence, time, direction)
            last = word + 2 * direction - 1
            for block in range(blocks):
                at, own = GATES * blocks * word + block, GATES * blocks * sentence + block
                forget = sigmoid(load(gates, at) + load(sums, own))
                store(gates, at, forget)
                candidate = tanh(load(gates, at + blocks) + load(sums, own + blocks))
                store(gates, at + blocks, candidate)
                output_gate = sigmoid(load(gates, at + 2 * blocks) + load(sums, own + 2 * blocks))
                store(gates, at + 2 * blocks, output_gate)
                earlier = load(cells, blocks * last + block) if time else spread(0)
                # A mean of values between -1 and 1 needs no second squashing.
                cell = candidate + forget * (earlier - candidate)
                store(cells, blocks * word + block, cell)
                store_fixed(outputs, blocks * sentence + block, cell * output_gate)
                place = (2 * word + direction) * blocks + block
                store(vectors, place, load(vectors, place) + cell * output_gate)


def forward(
    bounds: Ints, direction: int, weights: Pairs, biases: Rows, inputs: Pairs, vectors: Rows
) -> Activations:
    """Read `inputs`, and add the outputs to this direction's half of `vectors`."""
    sentences, hidden = len(bounds) - 1, vectors.shape[1] // 2
    gates = multiply(inputs, weights[:hidden], biases.reshape(1, -1))
    cells, width = empty(len(vectors), hidden), GATES * hidden
    scratch = zeros(sentences, hidden // 2), empty(sentences, width), zeros(1, width)
    _forward(bounds, direction, weights[hidden:], gates, cells, vectors, *scratch)
    return Activations(gates, cells)


@kernel
def _backward(
    bounds: Ints,
    direction: int,
    transposed: Pairs,  # [3 * hidden / 2, hidden]
    gates: Rows,  # [words, 3 * hidden]: their values, and then their gradients
    cells: Rows,  # [words, hidden]
    to_vectors: Rows,  # [words, 2 * hidden]
    last_outputs: Rows,  # [words, hidden]: filled with the output that each word read
    to_gates: Pairs,  # [sentences, 3 * hidden / 2]
    to_outputs: Rows,  # [sentences, hidden], zero
    to_cells: Rows,  # [sentences, hidden], zero
    zero: Rows,  # [1, hidden]
) -> None:
    active, blocks, one = 0, cells.shape[1] // WIDTH, spread(1)
    for time in range(bounds[1] - bounds[0] - 1, -1, -1):
        while active + 1 < len(bounds) and bounds[active + 1] - bounds[active] > time:
            active += 1
        for sentence in range(active):
            word = word_at(bounds, sentence, time, direction)
            last = word + 2 * direction - 1
            for block in range(blocks):
                at, own = GATES * blocks * word + block, blocks * sentence + block
                earlier = last_output = spread(0)
                if time:
                    earlier = load(cells, blocks * last + block)
                    last_output = earlier * load(gates, (GATES * last + 2) * blocks + block)
                store(last_outputs, blocks * word + block, last_output)
                forget, candidate = load(gates, at), load(gates, at + blocks)
                output_gate = load(gates, at + 2 * blocks)
                to_output = load(to_vectors, (2 * word + direction) * blocks + block)
                to_output += load(to_outputs, own)
                to_cell = load(to_cells, own) + to_output * output_gate
                store(to_cells, own, to_cell * forget)
                to_candidate = to_cell * (one - forget)
                to_output_gate = to_output * load(cells, blocks * word + block)
                store(gates, at, to_candidate * forget * (earlier - candidate))
                store(gates, at + blocks, to_candidate * (one - candidate * candidate))
                store(gates, at + 2 * blocks, to_output_gate * output_gate * (one - output_gate))
            for block in range(GATES * blocks):
                to_gate = load(gates, GATES * blocks * word + block)
                store_fixed(to_gates, GATES * blocks * sentence + block, to_gate)
        multiply_rows(to_gates, transposed, zero, to_outputs, active, False)


def backward(
    bounds: Ints,
    direction: int,
    weights: Rows,
    inputs: Pairs,
    activations: Activations,
    to_vectors: Rows,
    to_inputs: Rows,
    to_weights: Rows,
    to_biases: Rows,
) -> None:
    """Add to the last three gradients. `inputs` is from `pair_rows`; `activations` are used up."""
    (gates, cells), sentences = activations, len(bounds) - 1
    hidden, last_outputs = cells.shape[1], empty(*cells.shape)
    scratch = empty(sentences, GATES * hidden // 2), *zeros(2, sentences, hidden), zeros(1, hidden)
    recurrent = transposed_factor(weights[2 * hidden :])
    _backward(bounds, direction, recurrent, gates, cells, to_vectors, last_outputs, *scratch)
    add_input_gradient(gates, weights[: 2 * hidden], to_inputs)
    to_gates = pair_rows(gates)
    add_weight_gradient(inputs, to_gates, to_weights[: 2 * hidden])
    add_weight_gradient(pair_rows(last_outputs), to_gates, to_weights[2 * hidden :])
    to_biases += gates.sum(axis=0).reshape(GATES, hidden)
