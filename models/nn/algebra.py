"""Matrix products and activations that add in one fixed order.

BLAS picks its order by the processor, the threads and the number of rows, so a sentence's parse
would depend on its batch and a model's bytes on the worker. Here they depend on neither.
Matrices are float32, and their columns come in blocks of `WIDTH`.
"""

import math

import numpy as np
import pyarrow as pa
from llvmlite import binding
from numba.core import config

from sureparse.corpus.arrays import Floats
from sureparse.corpus.compiled import kernel, step
from sureparse.models.nn.vectors import (
    WIDTH,
    Rows,
    Vector,
    clamp,
    load,
    multiply_add,
    spread,
    store,
)

_STRETCH = 96
# Only AVX-512 has the registers for four rows' sums at once. The results are the same without it.
FOUR_AT_ONCE = "+avx512f" in (config.CPU_FEATURES or binding.get_host_cpu_features().flatten())


def empty(*shape: int) -> Rows:
    """Arrow's memory starts on a cache line, so no load straddles two."""
    return np.ndarray(shape, np.float32, pa.allocate_buffer(4 * math.prod(shape)))


def aligned(values: Floats) -> Rows:
    array = empty(*values.shape)
    array[:] = values
    return array


def zeros(*shape: int) -> Rows:
    array = empty(*shape)
    array.fill(0)
    return array


@step
def tanh(x: Vector) -> Vector:
    """Padé's approximant, within 1e-4."""
    x = clamp(x, spread(-4.97), spread(4.97))
    square = x * x
    above = multiply_add(square + spread(378), square, spread(17325))
    below = multiply_add(multiply_add(square, spread(28), spread(3150)), square, spread(62370))
    above = multiply_add(above, square, spread(135135))
    return x * above / multiply_add(below, square, spread(135135))


@step
def sigmoid(x: Vector) -> Vector:
    return multiply_add(tanh(x * spread(0.5)), spread(0.5), spread(0.5))


@kernel
def multiply_into(left: Rows, right: Rows, out: Rows, transposed: bool) -> None:
    """Set `out` to `left @ right`, or to `left.T @ right`."""
    rows, depth, blocks = out.shape[0], right.shape[0], right.shape[1] // WIDTH
    row_step, depth_step = (1, left.shape[1]) if transposed else (left.shape[1], 1)
    values, tiled = left.reshape(-1), rows - rows % 4 if FOUR_AT_ONCE else 0
    # A stretch of `right` stays in the first-level cache while all rows pass over it.
    for first in range(0, max(depth, 1), _STRETCH):
        for block in range(blocks):
            for a in range(tiled, rows):
                sum_a = load(out, a * blocks + block) if first else spread(0)
                for k in range(first, min(first + _STRETCH, depth)):
                    value = spread(values[np.uint64(k * depth_step + a * row_step)])
                    sum_a = multiply_add(value, load(right, k * blocks + block), sum_a)
                store(out, a * blocks + block, sum_a)
            for a in range(0, tiled, 4):
                b, c, d = a + 1, a + 2, a + 3
                sum_a = sum_b = sum_c = sum_d = spread(0)
                if first:
                    sum_a, sum_b = load(out, a * blocks + block), load(out, b * blocks + block)
                    sum_c, sum_d = load(out, c * blocks + block), load(out, d * blocks + block)
                for k in range(first, min(first + _STRETCH, depth)):
                    line, at = load(right, k * blocks + block), k * depth_step
                    sum_a = multiply_add(spread(values[np.uint64(at + a * row_step)]), line, sum_a)
                    sum_b = multiply_add(spread(values[np.uint64(at + b * row_step)]), line, sum_b)
                    sum_c = multiply_add(spread(values[np.uint64(at + c * row_step)]), line, sum_c)
                    sum_d = multiply_add(spread(values[np.uint64(at + d * row_step)]), line, sum_d)
                store(out, a * blocks + block, sum_a)
                store(out, b * blocks + block, sum_b)
                store(out, c * blocks + block, sum_c)
                store(out, d * blocks + block, sum_d)


def multiply(left: Rows, right: Rows) -> Rows:
    out = empty(len(left), right.shape[1])
    multiply_into(left, right, out, False)
    return out
