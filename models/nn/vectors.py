"""Vectors of `WIDTH` floats that live in a kernel's registers. They work in compiled code only.

A loop over an array row stores to memory after every addition, and sums in an order that depends
on the processor. These operations do neither, which makes the networks several times faster.
Vectors take `+`, `-`, `*` and `/`; `spread` makes one from a number.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any, Protocol, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model
from numpy.typing import NDArray

from sureparse.corpus.compiled.instructions import instruction
from sureparse.models.nn.memory import empty_table

WIDTH = 64
_CACHE_LINE = 64

Rows = NDArray[np.float32]
ByteRows = NDArray[np.int8]


class Vector(Protocol):
    def __add__(self, other: "Vector") -> "Vector": ...
    def __sub__(self, other: "Vector") -> "Vector": ...
    def __mul__(self, other: "Vector") -> "Vector": ...
    def __truediv__(self, other: "Vector") -> "Vector": ...


def aligned_rows(values: NDArray[Any], kind: type[np.generic] = np.float32) -> NDArray[Any]:
    """Copy a table of `WIDTH` columns so that no load straddles two cache lines."""
    rows = empty_table(values.size // WIDTH, WIDTH, kind=kind)
    rows[:] = values
    return rows


class _VectorType(types.Type):
    pass


VECTOR = _VectorType("Vector")
_TABLE = types.Array(types.float32, 2, "C")
_BYTE_TABLE = types.Array(types.int8, 2, "C")
_LANES = ir.VectorType(ir.FloatType(), WIDTH)
_ZERO = ir.Constant(_LANES, None)
register_model(_VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _LANES))


def _address(context: Any, builder: Any, table: Any, row: Any) -> Any:
    start = context.make_array(_TABLE)(context, builder, table).data
    return builder.gep(builder.bitcast(start, _LANES.as_pointer()), [row])


def pick(builder: Any, vector: Any, lanes: Sequence[int]) -> Any:
    """For intrinsics: a vector of these lanes."""
    order = ir.Constant(ir.VectorType(cgutils.int32_t, len(lanes)), list(lanes))
    return builder.shuffle_vector(vector, vector, order)


def _load(context: Any, builder: Any, table: Any, row: Any) -> Any:
    return builder.load(_address(context, builder, table, row), align=4)


def _store(context: Any, builder: Any, table: Any, row: Any, vector: Any) -> Any:
    builder.store(vector, _address(context, builder, table, row), align=4)
    return context.get_dummy_value()


def _spread(_: Any, builder: Any, value: Any) -> Any:
    return pick(builder, builder.insert_element(_ZERO, value, cgutils.int32_t(0)), [0] * WIDTH)


def _where_positive(_: Any, builder: Any, test: Any, vector: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", test, _ZERO), vector, _ZERO)


def _multiply_add(_: Any, builder: Any, *vectors: Any) -> Any:
    signature, name = ir.FunctionType(_LANES, [_LANES] * 3), f"llvm.fmuladd.v{WIDTH}f32"
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), vectors)


def _clamp(_: Any, builder: Any, vector: Any, low: Any, high: Any) -> Any:
    vector = builder.select(builder.fcmp_ordered(">", vector, low), vector, low)
    return builder.select(builder.fcmp_ordered("<", vector, high), vector, high)


def _greatest(_: Any, builder: Any, vector: Any) -> Any:
    while (half := vector.type.count // 2) > 0:
        low, high = (pick(builder, vector, range(at, at + half)) for at in (0, half))
        vector = builder.select(builder.fcmp_ordered(">", low, high), low, high)
    return builder.extract_element(vector, cgutils.int32_t(0))


def _total(_: Any, builder: Any, vector: Any) -> Any:
    while (half := vector.type.count // 2) > 0:
        low, high = range(half), range(half, 2 * half)
        vector = builder.fadd(pick(builder, vector, low), pick(builder, vector, high))
    return builder.extract_element(vector, cgutils.int32_t(0))


# `load` and `store` take a C-ordered float32 table, and do not check the row.
load = cast(Callable[[Rows, Any], Vector], instruction(VECTOR(_TABLE, types.intp), _load))
store = cast(
    Callable[[Rows, Any, Vector], None],
    instruction(types.void(_TABLE, types.intp, VECTOR), _store),
)
spread = cast(Callable[[Any], Vector], instruction(VECTOR(types.float32), _spread))
total = cast(Callable[[Vector], float], instruction(types.float32(VECTOR), _total))
greatest = cast(Callable[[Vector], float], instruction(types.float32(VECTOR), _greatest))
# The second vector where the first is positive, and zero elsewhere.
where_positive = cast(
    Callable[[Vector, Vector], Vector], instruction(VECTOR(VECTOR, VECTOR), _where_positive)
)
_Ternary = Callable[[Vector, Vector, Vector], Vector]
# `a * b + c`, in one rounding where the processor can.
multiply_add = cast(_Ternary, instruction(VECTOR(VECTOR, VECTOR, VECTOR), _multiply_add))
clamp = cast(_Ternary, instruction(VECTOR(VECTOR, VECTOR, VECTOR), _clamp))


def _sum_rows(_: Any, table: Any, rows: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        narrow, wide = (ir.VectorType(ir.IntType(bits), WIDTH) for bits in (8, 16))
        start = context.make_array(table)(context, builder, arguments[0]).data
        start = builder.bitcast(start, narrow.as_pointer())
        listed = context.make_array(rows)(context, builder, arguments[1])
        summed = cgutils.alloca_once_value(builder, ir.Constant(wide, None))
        with cgutils.for_range(builder, listed.nitems) as loop:
            row = builder.load(
                cgutils.get_item_pointer(context, builder, rows, listed, [loop.index])
            )
            values = builder.load(builder.gep(start, [row]), align=1)
            builder.store(builder.add(builder.load(summed), builder.sext(values, wide)), summed)
        return builder.sitofp(builder.load(summed), _LANES)

    return (VECTOR(table, rows), emit) if table == _BYTE_TABLE else None


# The sum of up to 256 rows of a table of bytes, each of them one cache line.
sum_rows = cast(Callable[[ByteRows, NDArray[Any]], Vector], intrinsic(_sum_rows))


def _prefetch(_: Any, table: Any, row: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        start = context.make_array(table)(context, builder, arguments[0]).data
        start = builder.gep(start, [builder.mul(arguments[1], arguments[1].type(WIDTH))])
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for_reading, keep_near, data = map(cgutils.int32_t, (0, 2, 1))
        for offset in range(0, WIDTH * table.dtype.bitwidth // 8, _CACHE_LINE):
            line = cgutils.pointer_add(builder, start, offset, cgutils.voidptr_t)
            builder.call(function, [line, for_reading, keep_near, data])
        return context.get_dummy_value()

    return types.void(table, types.intp), emit


# Asks for the `WIDTH` bytes or floats that will soon be read.
prefetch = cast(Callable[[ByteRows | Rows, Any], None], intrinsic(_prefetch))


def _define(function: Callable[..., Any], name: str) -> None:
    apply = instruction(
        VECTOR(VECTOR, VECTOR), lambda _, builder, a, b: getattr(builder, name)(a, b)
    )
    overload(function, jit_options={"forceinline": True})(
        lambda a, b: (lambda a, b: apply(a, b)) if a == b == VECTOR else None
    )


_define(operator.add, "fadd")
_define(operator.iadd, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")


_SHORTS, _INTS = (ir.VectorType(ir.IntType(bits), WIDTH) for bits in (16, 32))


def _store_shorts(context: Any, builder: Any, table: Any, half_row: Any, vector: Any) -> Any:
    start = builder.bitcast(
        context.make_array(_TABLE)(context, builder, table).data, _SHORTS.as_pointer()
    )
    shorts = builder.trunc(builder.fptosi(vector, _INTS), _SHORTS)
    builder.store(shorts, builder.gep(start, [half_row]), align=2)
    return context.get_dummy_value()


# Rounds towards zero, and fills half of what `store` would. The values must fit in 16 bits.
store_shorts = cast(
    Callable[[Rows, Any, Vector], None],
    instruction(types.void(_TABLE, types.intp, VECTOR), _store_shorts),
)
