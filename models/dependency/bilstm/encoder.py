"""The network's recurrent layers for parsing: one kernel, with products in 16-bit fixed point.

Parsing spends most of its time in these products, and whole numbers halve it. They are as exact as
the stored weights. Training needs gradients, and has its own layers in `recurrent.py`.
"""

from typing import NamedTuple, Self

import numpy as np

from sureparse.corpus.arrays import Ints
from sureparse.corpus.compiled import kernel, step
from sureparse.models.dependency.bilstm.embedding import SIZE, embed
from sureparse.models.nn.algebra import FOUR_AT_ONCE, aligned
from sureparse.models.nn.lstm import STEP, open_gates
from sureparse.models.nn.vectors import (
    WIDTH,
    Rows,
    Vector,
    add_pair_products,
    clamp,
    from_sums,
    load,
    multiply_add,
    spread,
    store,
    store_shorts,
)

# Factors lie within ±16 and their sums within ±512, far beyond what trained networks reach.
_ONE = 2048
_LARGEST = 32767
# So many sentences share each pass over the weights, and still fit in the cache.
_TOGETHER = 12


class Encoder(NamedTuple):
    """`gates` and `biases` are by layer and direction. Matrices are as `_in_pairs` makes them."""

    embeddings: Rows
    gates: Rows
    biases: Rows
    roles: Rows
    role_biases: Rows

    @classmethod
    def of(cls, weights: dict[str, Rows], layers: int) -> Self:
        names = [f"{layer}.{side}" for layer in range(layers) for side in range(2)]
        return cls(
            weights["embeddings"],
            aligned(np.stack([_in_pairs(weights["gates" + name]) for name in names])),
            aligned(np.stack([weights["biases" + name] for name in names])),
            aligned(_in_pairs(weights["roles"])),
            weights["role_biases"],
        )


def _in_pairs(matrix: Rows) -> Rows:
    """Each two rows as one, with the two 16-bit numbers of a column in the bits of one float."""
    whole = (matrix.astype(np.float32) * _ONE).round().clip(-_LARGEST, _LARGEST).astype(np.int16)
    return np.stack([whole[::2], whole[1::2]], axis=2).view(np.float32)[:, :, 0]


@step
def _fix(table: Rows, half_row: int, vector: Vector) -> None:
    store_shorts(table, half_row, clamp(vector * spread(_ONE), spread(-_LARGEST), spread(_LARGEST)))


@kernel
def _multiply(left: Rows, rows: int, right: Rows, biases: Rows, out: Rows) -> None:
    """Set the first `rows` of `out` to `left @ right + biases`."""
    blocks, tiled = right.shape[1] // WIDTH, rows - rows % 4 if FOUR_AT_ONCE else 0
    unit = spread(1 / (_ONE * _ONE))
    for block in range(blocks):
        bias = load(biases, block)
        for a in range(0, tiled, 4):
            b, c, d = a + 1, a + 2, a + 3
            sum_a = sum_b = sum_c = sum_d = spread(0)
            for k in range(len(right)):
                line = load(right, k * blocks + block)
                sum_a = add_pair_products(spread(left[np.uint64(a), k]), line, sum_a)
                sum_b = add_pair_products(spread(left[np.uint64(b), k]), line, sum_b)
                sum_c = add_pair_products(spread(left[np.uint64(c), k]), line, sum_c)
                sum_d = add_pair_products(spread(left[np.uint64(d), k]), line, sum_d)
            store(out, a * blocks + block, multiply_add(from_sums(sum_a), unit, bias))
            store(out, b * blocks + block, multiply_add(from_sums(sum_b), unit, bias))
            store(out, c * blocks + block, multiply_add(from_sums(sum_c), unit, bias))
            store(out, d * blocks + block, multiply_add(from_sums(sum_d), unit, bias))
        for a in range(tiled, rows):
            sum_a = spread(0)
            for k in range(len(right)):
                line = load(right, k * blocks + block)
                sum_a = add_pair_products(spread(left[np.uint64(a), k]), line, sum_a)
            store(out, a * blocks + block, multiply_add(from_sums(sum_a), unit, bias))


@kernel
def _recur(
    weights: Rows, biases: Rows, side: int, bounds: Ints, fixed: Rows, vectors: Rows
) -> None:
    """Read `fixed` in one direction, and add the outputs to block `side` of `vectors`."""
    active = len(bounds) - 1
    # A row of `inputs` has the word, the last output, and padding up to a whole vector.
    inputs, cells = np.zeros((active, SIZE), np.float32), np.zeros((active, WIDTH), np.float32)
    gates, words = np.empty((active, STEP), np.float32), np.empty(active, np.int64)
    for time in range(bounds[1] - bounds[0]):
        while bounds[active] - bounds[active - 1] <= time:
            active -= 1
        for row in range(active):
            words[row] = (bounds[row + 1] - 1 - time if side else bounds[row] + time) - bounds[0]
            store(inputs, 2 * row, load(fixed, words[row]))
        _multiply(inputs, active, weights, biases, gates)
        for row in range(active):
            _, _, reveal, cell = open_gates(gates, row, load(cells, row))
            store(cells, row, cell)
            _fix(inputs, 4 * row + 2, cell * reveal)
            place = 2 * words[row] + side
            store(vectors, place, load(vectors, place) + cell * reveal)


@kernel
def encode(encoder: Encoder, bounds: Ints, rows: Ints, roles: Rows) -> None:
    """Fill each word's roles. The sentences must come longest first."""
    most = _TOGETHER * (bounds[1] - bounds[0])
    vectors, fixed = np.empty((most, SIZE), np.float32), np.empty((most, WIDTH), np.float32)
    for group in range(0, len(bounds) - 1, _TOGETHER):
        these = bounds[group : group + _TOGETHER + 1]
        first, end = these[0], these[-1]
        embed(encoder.embeddings, rows[first:end], vectors)
        for direction in range(len(encoder.gates) + 1):
            # Both directions of a layer read the layer below, and the roles read the last.
            for block in range(0 if direction % 2 else 2 * (end - first)):
                _fix(fixed, block, load(vectors, block))
            if direction < len(encoder.gates):
                weights, biases = encoder.gates[direction], encoder.biases[direction]
                _recur(weights, biases, direction % 2, these, fixed, vectors)
        _multiply(fixed, end - first, encoder.roles, encoder.role_biases, roles[first:end])
