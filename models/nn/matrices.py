"""Matrix products in 16-bit fixed point.

Whole numbers multiply twice as fast as floats, and their sums are exact. BLAS picks its order of
addition by the processor, the threads and the number of rows, so a sentence's parse would depend
on its batch and a model's bytes on the worker. Here they depend on neither.

A matrix's columns come in blocks of `WIDTH`. Factors are clipped to ±16, and a sum of `_STRETCH`
pairs of products must lie within ±512, which is far beyond what trained networks reach.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from sureparse.corpus.compiled import kernel, step
from sureparse.corpus.compiled.instructions import processor_has
from sureparse.models.nn.loops import rolled_loop
from sureparse.models.nn.memory import aligned, empty
from sureparse.models.nn.vectors import WIDTH, Rows, Vector, clamp, load, spread, store_shorts

# Each float holds the bits of two 16-bit factors, which are neighbours along the summed axis.
Pairs = Rows

ONE, _LARGEST = 2048, 32767
# So many rows of the right factor stay in the first-level cache while the left one passes.
_STRETCH = 64
# A tile's sums fill half of the vector registers. The results do not depend on its size.
_TILE_ROWS, _TILE_COLUMNS = 4, 64 if processor_has("avx512bw") else 16


@step
def store_fixed(pairs: Pairs, block: int, vector: Vector) -> None:
    """Like `store`, into a matrix that `pair_columns` would make."""
    store_shorts(pairs, block, clamp(vector * spread(ONE), spread(-_LARGEST), spread(_LARGEST)))


@kernel
def _pair_columns(matrix: Rows, pairs: Pairs) -> None:
    for block in range(matrix.size // WIDTH):
        store_fixed(pairs, block, load(matrix, block))


def pair_columns(matrix: Rows) -> Pairs:
    """A left factor: [rows, columns / 2]."""
    pairs = empty(len(matrix), matrix.shape[1] // 2)
    _pair_columns(matrix, pairs)
    return pairs


@step
def _rounded(value: float) -> Any:
    limit = np.float32(_LARGEST)
    return np.int32(np.rint(min(max(value * np.float32(ONE), -limit), limit)))


@kernel
def _pair_rows(matrix: Rows, pairs: Any) -> None:
    for pair in range(len(pairs)):
        second = min(2 * pair + 1, len(matrix) - 1)
        shift = np.int32(1 << 16 if second > 2 * pair else 0)
        for column in range(matrix.shape[1]):
            low, high = _rounded(matrix[2 * pair, column]), _rounded(matrix[second, column])
            pairs[pair, column] = low & 0xFFFF | high * shift


def pair_rows(matrix: Rows) -> Pairs:
    """A right factor: [rows / 2, columns]. An odd last row is paired with zeros."""
    pairs = empty((len(matrix) + 1) // 2, matrix.shape[1])
    _pair_rows(matrix, pairs.view(np.int32))
    return pairs


def _emit_tile(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    left, right, start, out = (
        context.make_array(kind)(context, builder, array)
        for kind, array in zip(signature.args[:4], arguments, strict=False)
    )
    row_step, depth_step, first_row, last_row, column, first, end = arguments[4:]
    int32, index = cgutils.int32_t, column.type
    sums_type, floats = (ir.VectorType(each, _TILE_COLUMNS) for each in (int32, ir.FloatType()))
    shorts, wide = (ir.VectorType(ir.IntType(bits), 2 * _TILE_COLUMNS) for bits in (16, 32))
    columns = builder.extract_value(right.shape, 1)

    def at_most(one: Any, other: Any) -> Any:
        return builder.select(builder.icmp_signed("<", one, other), one, other)

    def lanes(matrix: Any, row: Any, kind: Any) -> Any:
        place = builder.gep(matrix.data, [builder.add(builder.mul(row, columns), column)])
        return builder.bitcast(place, kind.as_pointer())

    def pick(vector: Any, order: Any) -> Any:
        return builder.shuffle_vector(vector, vector, ir.Constant(sums_type, list(order)))

    # A tile that overhangs the matrix repeats its last row.
    rows = [at_most(builder.add(first_row, index(i)), last_row) for i in range(_TILE_ROWS)]
    sums = [cgutils.alloca_once_value(builder, ir.Constant(sums_type, None)) for _ in rows]
    with rolled_loop(builder, first, end) as k:
        line = builder.sext(builder.load(lanes(right, k, shorts), align=4), wide)
        for row, total in zip(rows, sums, strict=True):
            place = builder.add(builder.mul(row, row_step), builder.mul(k, depth_step))
            pair = builder.bitcast(builder.load(builder.gep(left.data, [place])), int32)
            pairs = builder.insert_element(ir.Constant(sums_type, None), pair, int32(0))
            pairs = builder.bitcast(pick(pairs, [0] * _TILE_COLUMNS), shorts)
            # LLVM makes one instruction of this: vpmaddwd, or vpdpwssd with the sum.
            products = builder.mul(builder.sext(pairs, wide), line)
            halves = (pick(products, range(i, 2 * _TILE_COLUMNS, 2)) for i in (0, 1))
            builder.store(builder.add(builder.load(total), builder.add(*halves)), total)

    unit = ir.Constant(floats, [1 / ONE**2] * _TILE_COLUMNS)
    last_start = builder.sub(builder.extract_value(start.shape, 0), index(1))
    starts = [builder.load(lanes(start, at_most(row, last_start), floats), align=4) for row in rows]
    for row, total, value in zip(rows, sums, starts, strict=True):
        product = builder.fmul(builder.sitofp(builder.load(total), floats), unit)
        builder.store(builder.fadd(value, product), lanes(out, row, floats), align=4)
    return context.get_dummy_value()


@intrinsic
def _tile(  # type: ignore[no-untyped-def]
    _, left, right, start, out, row_step, depth_step, first_row, last_row, column, first, end
):
    """One tile of `multiply_rows`, summed over the pairs from `first` to `end`."""
    return types.void(*[types.float32[:, ::1]] * 4, *[types.intp] * 7), _emit_tile


@step
def multiply_rows(
    left: Pairs, right: Pairs, start: Rows, out: Rows, rows: int, transposed: bool
) -> None:
    """Set the first `rows` of `out` to `start + left @ right`, or with `left.T`.

    `start` is one row for all, or else has a row for each, and may be `out`.
    """
    row_step, depth_step = (1, left.shape[1]) if transposed else (left.shape[1], 1)
    for first in range(0, len(right), _STRETCH):
        end, so_far = min(first + _STRETCH, len(right)), out if first else start
        for column in range(0, right.shape[1], _TILE_COLUMNS):
            for row in range(0, rows, _TILE_ROWS):
                _tile(
                    left,
                    right,
                    so_far,
                    out,
                    row_step,
                    depth_step,
                    row,
                    rows - 1,
                    column,
                    first,
                    end,
                )


@kernel
def _multiply(left: Pairs, right: Pairs, start: Rows, out: Rows, transposed: bool) -> None:
    multiply_rows(left, right, start, out, len(out), transposed)


def multiply(left: Pairs, right: Pairs, biases: Rows) -> Rows:
    """`left @ right + biases`, from `pair_columns` and `pair_rows`. `biases` is one row."""
    out = empty(len(left), right.shape[1])
    _multiply(left, right, biases, out, False)
    return out


def add_input_gradient(to_outputs: Rows, weights: Rows, to_inputs: Rows) -> None:
    """The backward pass of `inputs @ weights`: add `to_outputs @ weights.T`."""
    _multiply(pair_columns(to_outputs), transposed_factor(weights), to_inputs, to_inputs, False)


def add_weight_gradient(inputs: Pairs, to_outputs: Pairs, to_weights: Rows) -> None:
    """Add `inputs.T @ to_outputs`, both from `pair_rows`."""
    _multiply(inputs, to_outputs, to_weights, to_weights, True)


def transposed_factor(matrix: Rows) -> Pairs:
    """`matrix.T` as a right factor."""
    return aligned(pair_columns(matrix).T)
