"""Matrix products of bytes, for networks that are trained: half the work of 16-bit ones.

Each row of the left factor and each column of the right has its own scale. A product is summed in
two 16-bit halves, one for each pair in a quad of neighbouring terms. The scales keep both factors'
halves shorter than the square root of 2¹⁵, so by Cauchy and Schwarz no half can overflow. The sums
are exact, and so depend on neither the batch nor the processor.
"""

from typing import Any, NamedTuple, Self

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from sureparse.corpus.arrays import Floats
from sureparse.corpus.compiled import kernel, step
from sureparse.corpus.compiled.instructions import instruction, processor_has
from sureparse.models.nn.loops import rolled_loop
from sureparse.models.nn.memory import aligned, empty
from sureparse.models.nn.vectors import (
    VECTOR,
    WIDTH,
    Rows,
    Vector,
    greatest,
    load,
    multiply_add,
    pick,
    spread,
)

_LONGEST = 181
# The instruction takes its left bytes unsigned, and adds two products within 16 bits.
_ZERO_POINT, _HEAVIEST_PAIR = 128, 128
_TINY = 1e-12
# A tile's sums fill half of the vector registers. The results do not depend on its size.
_LANES, _TILE_VECTORS = (16, 4) if processor_has("avx512bw") else (8, 2)
_TILE_ROWS, _TILE_COLUMNS, _UNROLLED = 4, _LANES * _TILE_VECTORS, 4
_INSTRUCTIONS = {8: "llvm.x86.avx2.pmadd.ub.sw", 16: "llvm.x86.avx512.pmaddubs.w.512"}
_INSTRUCTION = _INSTRUCTIONS[_LANES] if processor_has("avx2") else None
# So many rows of the left factor stay in the first-level cache while the right one passes.
_ROWS_AT_ONCE = 64
_BYTES = types.uint8[:, ::1]


@step
def _length(depth: int) -> Any:
    """The most that a half may have before rounding, which moves each term by up to a half."""
    return np.float32(_LONGEST) - np.sqrt(np.float32(depth / 8))


class ByteWeights(NamedTuple):
    """A right factor, with the biases that are added to its products."""

    quads: NDArray[np.int32]  # [tiles, depth / 4, columns of a tile]
    starts: NDArray[np.int32]  # [columns]: two halves that cancel the left factor's zero point
    scales: Floats  # [columns]
    biases: Floats  # [columns]

    @classmethod
    def of(cls, matrix: Rows, biases: Rows) -> Self:
        depth, columns = matrix.shape
        terms = matrix.reshape(-1, 2, 2, columns).astype(np.float64)
        lengths = np.sqrt(np.square(terms).sum(axis=(0, 2))).max(axis=0)
        heaviest = np.abs(terms).sum(axis=2).max(axis=(0, 1))
        scales = np.maximum(lengths / _length(depth), heaviest / (_HEAVIEST_PAIR - 1)) + _TINY
        levels = np.rint(terms / scales).astype(np.int32)
        halves = aligned(-_ZERO_POINT * levels.sum(axis=(0, 2)).T, np.int16)
        tiles = levels.reshape(depth // 4, 4, -1, _TILE_COLUMNS).transpose(2, 0, 3, 1)
        quads, starts = aligned(tiles, np.int8).view(np.int32)[..., 0], halves.view(np.int32)[:, 0]
        return cls(quads, starts, aligned(scales), aligned(biases.ravel()))


class ByteInputs(NamedTuple):
    """Room for a left factor."""

    levels: NDArray[np.uint8]  # [rows, depth]
    scales: Floats  # [rows]

    @classmethod
    def empty(cls, rows: int, depth: int) -> Self:
        return cls(empty(rows, depth, kind=np.uint8), empty(rows))


def _emit_longer_half(_: Any, builder: Any, squares: Any) -> Any:
    while (half := squares.type.count // 2) > 2:
        low, high = (pick(builder, squares, range(at, at + half)) for at in (0, half))
        squares = builder.fadd(low, high)
    quad = [builder.extract_element(squares, cgutils.int32_t(at)) for at in range(4)]
    first, second = builder.fadd(*quad[:2]), builder.fadd(*quad[2:])
    return builder.select(builder.fcmp_ordered(">", first, second), first, second)


def _emit_store_levels(context: Any, builder: Any, table: Any, block: Any, vector: Any) -> Any:
    whole, narrow = (ir.VectorType(ir.IntType(bits), WIDTH) for bits in (32, 8))
    levels = builder.fptosi(vector, whole)
    for test, limit in (">", 0), ("<", 255):
        limits = ir.Constant(whole, [limit] * WIDTH)
        levels = builder.select(builder.icmp_signed(test, levels, limits), levels, limits)
    start = context.make_array(_BYTES)(context, builder, table).data
    place = builder.gep(builder.bitcast(start, narrow.as_pointer()), [block])
    builder.store(builder.trunc(levels, narrow), place, align=1)
    return context.get_dummy_value()


_longer_half = instruction(types.float32(VECTOR), _emit_longer_half)
_store_levels = instruction(types.void(_BYTES, types.intp, VECTOR), _emit_store_levels)


@step
def add_squares(table: Rows, row: int, squares: Vector) -> Vector:
    blocks = table.shape[1] // WIDTH
    for block in range(blocks * row, blocks * row + blocks):
        squares = multiply_add(load(table, block), load(table, block), squares)
    return squares


@step
def set_scale(inputs: ByteInputs, row: int, squares: Vector) -> None:
    """Open a row whose values have these `add_squares`."""
    for_sums = np.sqrt(_longer_half(squares)) / _length(inputs.levels.shape[1])
    for_bytes = np.sqrt(greatest(squares)) / np.float32(_ZERO_POINT - 1)
    inputs.scales[row] = max(for_sums, for_bytes) + np.float32(_TINY)


@step
def set_levels(inputs: ByteInputs, row: int, column: int, table: Rows, source: int) -> None:
    """Round a row of the table into a row of the inputs, from this column on."""
    factor, blocks = spread(np.float32(1) / inputs.scales[row]), table.shape[1] // WIDTH
    first = (row * inputs.levels.shape[1] + column) // WIDTH
    for block in range(blocks):
        values = load(table, blocks * source + block)
        _store_levels(inputs.levels, first + block, values * factor + spread(_ZERO_POINT + 0.5))


def _add_neighbours(builder: Any, vector: Any) -> Any:
    return builder.add(*(pick(builder, vector, range(at, vector.type.count, 2)) for at in (0, 1)))


def _pair_products(builder: Any, unsigned: Any, signed: Any) -> Any:
    """Multiply two vectors of bytes, and add each two neighbours."""
    if _INSTRUCTION:
        signature = ir.FunctionType(ir.VectorType(ir.IntType(16), 2 * _LANES), [signed.type] * 2)
        function = cgutils.get_or_insert_function(builder.module, signature, _INSTRUCTION)
        return builder.call(function, [unsigned, signed])
    shorts = ir.VectorType(ir.IntType(16), 4 * _LANES)
    products = builder.mul(builder.zext(unsigned, shorts), builder.sext(signed, shorts))
    return _add_neighbours(builder, products)


def _emit_tile(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    def array(kind: Any, value: Any) -> Any:
        return context.make_array(kind)(context, builder, value)

    (levels, row_scales), (quads, starts, scales, biases) = (
        map(array, kinds, cgutils.unpack_tuple(builder, values))
        for kinds, values in zip(signature.args[:2], arguments, strict=False)
    )
    out, (first_row, last_row, tile) = array(signature.args[2], arguments[2]), arguments[3:]
    int32, index = cgutils.int32_t, tile.type
    octets, shorts = (ir.VectorType(ir.IntType(8 * n), 4 // n * _LANES) for n in (1, 2))
    floats, wide = ir.VectorType(ir.FloatType(), _LANES), ir.VectorType(int32, 2 * _LANES)
    depth, column = builder.extract_value(quads.shape, 1), builder.mul(tile, index(_TILE_COLUMNS))

    def at(start: Any, kind: Any, number: int) -> Any:
        return builder.gep(builder.bitcast(start, kind.as_pointer()), [index(number)])

    def of_columns(table: Any, kind: Any, vector: int) -> Any:
        return builder.load(at(builder.gep(table.data, [column]), kind, vector), align=4)

    def everywhere(value: Any) -> Any:
        lanes = ir.Constant(ir.VectorType(value.type, _LANES), None)
        return pick(builder, builder.insert_element(lanes, value, int32(0)), [0] * _LANES)

    # A tile that overhangs the matrix repeats its last row.
    rows = [builder.add(first_row, index(i)) for i in range(_TILE_ROWS)]
    rows = [builder.select(builder.icmp_signed("<", row, last_row), row, last_row) for row in rows]
    vectors, left = range(_TILE_VECTORS), builder.bitcast(levels.data, int32.as_pointer())
    lines = [builder.gep(left, [builder.mul(row, depth)]) for row in rows]
    right = builder.gep(quads.data, [builder.mul(column, depth)])
    firsts = [of_columns(starts, shorts, vector) for vector in vectors]
    sums = [[cgutils.alloca_once_value(builder, first) for first in firsts] for _ in rows]
    with rolled_loop(builder, index(0), builder.udiv(depth, index(_UNROLLED))) as lap:
        for k in (
            builder.add(builder.mul(lap, index(_UNROLLED)), index(i)) for i in range(_UNROLLED)
        ):
            start = builder.gep(right, [builder.mul(k, index(_TILE_COLUMNS))])
            weights = [builder.load(at(start, octets, vector), align=4) for vector in vectors]
            for line, totals in zip(lines, sums, strict=True):
                quad = builder.bitcast(everywhere(builder.load(builder.gep(line, [k]))), octets)
                for each, total in zip(weights, totals, strict=True):
                    products = _pair_products(builder, quad, each)
                    builder.store(builder.add(builder.load(total), products), total)

    factors = [[of_columns(each, floats, n) for each in (scales, biases)] for n in vectors]
    for row, totals in zip(rows, sums, strict=True):
        row_scale = everywhere(builder.load(builder.gep(row_scales.data, [row])))
        place = builder.add(builder.mul(row, builder.extract_value(out.shape, 1)), column)
        for vector, (scale, bias) in enumerate(factors):
            whole = _add_neighbours(builder, builder.sext(builder.load(totals[vector]), wide))
            value = builder.fmul(builder.fmul(builder.sitofp(whole, floats), row_scale), scale)
            target = at(builder.gep(out.data, [place]), floats, vector)
            builder.store(builder.fadd(value, bias), target, align=4)
    return context.get_dummy_value()


@intrinsic
def _tile(_, inputs, weights, out, first_row, last_row, tile):  # type: ignore[no-untyped-def]
    return types.void(inputs, weights, out, *[types.intp] * 3), _emit_tile


@step
def multiply_rows(inputs: ByteInputs, weights: ByteWeights, out: Rows, rows: int) -> None:
    """Set the first `rows` of `out` to `inputs @ weights + biases`."""
    for first in range(0, rows, _ROWS_AT_ONCE):
        for tile in range(len(weights.quads)):
            for row in range(first, min(first + _ROWS_AT_ONCE, rows), _TILE_ROWS):
                _tile(inputs, weights, out, row, rows - 1, tile)


@kernel
def _multiply(matrix: Rows, inputs: ByteInputs, weights: ByteWeights, out: Rows) -> None:
    for row in range(len(matrix)):
        set_scale(inputs, row, add_squares(matrix, row, spread(0)))
        set_levels(inputs, row, 0, matrix, row)
    multiply_rows(inputs, weights, out, len(matrix))


def multiply(matrix: Rows, weights: ByteWeights) -> Rows:
    """`matrix @ weights + biases`. The columns of both come in blocks of `WIDTH`."""
    out = empty(len(matrix), len(weights.biases))
    _multiply(matrix, ByteInputs.empty(*matrix.shape), weights, out)
    return out
