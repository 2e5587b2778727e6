"""A trained layer of `lstm`, in both directions, with products of bytes."""

from collections.abc import Sequence

from sureparse.corpus.arrays import Ints
from sureparse.corpus.compiled import kernel
from sureparse.models.nn.activations import sigmoid, tanh
from sureparse.models.nn.byte_products import (
    ByteInputs,
    ByteWeights,
    add_squares,
    multiply_rows,
    set_levels,
    set_scale,
)
from sureparse.models.nn.lstm import GATES, word_at
from sureparse.models.nn.memory import empty, zeros
from sureparse.models.nn.vectors import WIDTH, Rows, load, spread, store


@kernel
def _read(
    bounds: Ints,
    direction: int,
    weights: ByteWeights,
    below: Rows,  # [words, 2 * hidden]
    above: Rows,  # [words, 2 * hidden]: this direction's half is filled
    cells: Rows,  # [sentences, hidden], zero
    outputs: Rows,  # [sentences, hidden], zero
    inputs: ByteInputs,  # [sentences, 3 * hidden]
    gates: Rows,  # [sentences, 3 * hidden]
) -> None:
    active, blocks = len(bounds) - 1, cells.shape[1] // WIDTH
    for time in range(bounds[1] - bounds[0]):
        while bounds[active] - bounds[active - 1] <= time:
            active -= 1
        for sentence in range(active):
            squares = add_squares(below, word_at(bounds, sentence, time, direction), spread(0))
            set_scale(inputs, sentence, add_squares(outputs, sentence, squares))
        for sentence in range(active):
            set_levels(inputs, sentence, 0, below, word_at(bounds, sentence, time, direction))
            set_levels(inputs, sentence, below.shape[1], outputs, sentence)
        multiply_rows(inputs, weights, gates, active)
        for sentence in range(active):
            word = word_at(bounds, sentence, time, direction)
            for block in range(blocks):
                at, own = GATES * blocks * sentence + block, blocks * sentence + block
                candidate = tanh(load(gates, at + blocks))
                cell = candidate + sigmoid(load(gates, at)) * (load(cells, own) - candidate)
                store(cells, own, cell)
                output = cell * sigmoid(load(gates, at + 2 * blocks))
                store(outputs, own, output)
                place = (2 * word + direction) * blocks + block
                store(above, place, load(below, place) + output)


def read_both_ways(bounds: Ints, directions: Sequence[ByteWeights], below: Rows) -> Rows:
    """The words' vectors with the layer's outputs added. The sentences come longest first."""
    sentences, hidden, above = len(bounds) - 1, below.shape[1] // 2, empty(*below.shape)
    scratch = ByteInputs.empty(sentences, 3 * hidden), empty(sentences, GATES * hidden)
    for direction, weights in enumerate(directions):
        cells, outputs = zeros(2, sentences, hidden)
        _read(bounds, direction, weights, below, above, cells, outputs, *scratch)
    return above
