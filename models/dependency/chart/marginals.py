"""How likely each arc is, given that the arcs must make a projective tree: inside-outside.

The matrices are those of `ArcMatrices`.

Eisner's chart is a flat array of [table, span's width, span's first word], with zeros around the
spans that exist. Each sum then runs along straight lines, for `_LANES` neighbouring spans at once.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from sureparse.corpus.arrays import Flags, Floats, Ints
from sureparse.corpus.compiled import kernel, step
from sureparse.models.nn.loops import rolled_loop
from sureparse.models.nn.memory import empty

# No arc is impossible, or a sentence whose likely arcs conflict would have no tree at all.
_LEAST_WEIGHT = 1e-9
_LEAST_TOTAL = 1e-280
_LANES = 8
# The spans are those of `decoding`. SPLIT is two whole spans that face each other, and ARC the
# weight of the arc that closes them. An OUTER table is the derivative of the log of the total.
_TABLES = 12
(
    _ARC_RIGHT,
    _ARC_LEFT,
    _SPLIT,
    _OPEN_RIGHT,
    _OPEN_LEFT,
    _WHOLE_RIGHT,
    _WHOLE_LEFT,
    _OUTER_SPLIT,
    _OUTER_OPEN_RIGHT,
    _OUTER_OPEN_LEFT,
    _OUTER_WHOLE_RIGHT,
    _OUTER_WHOLE_LEFT,
) = range(_TABLES)


def _emit_products(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    chart = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    count, lanes = arguments[1], ir.VectorType(ir.DoubleType(), _LANES)
    kind, name = ir.FunctionType(lanes, [lanes] * 3), f"llvm.fmuladd.v{_LANES}f64"
    multiply_add = cgutils.get_or_insert_function(builder.module, kind, name)
    sums = [
        cgutils.unpack_tuple(builder, each) for each in cgutils.unpack_tuple(builder, arguments[2])
    ]

    def at(place: Any) -> Any:
        return builder.bitcast(builder.gep(chart, [place]), lanes.as_pointer())

    totals = [cgutils.alloca_once_value(builder, builder.load(at(s[0]), align=8)) for s in sums]
    with rolled_loop(builder, count.type(0), count) as k:
        for total, (_, one, one_step, other, other_step) in zip(totals, sums, strict=True):
            factors = (
                builder.load(at(builder.add(first, builder.mul(k, stride))), align=8)
                for first, stride in ((one, one_step), (other, other_step))
            )
            builder.store(builder.call(multiply_add, [*factors, builder.load(total)]), total)
    for total, (target, *_) in zip(totals, sums, strict=True):
        builder.store(builder.load(total), at(target), align=8)
    return context.get_dummy_value()


@intrinsic
def _add_products(_, chart, count, sums):  # type: ignore[no-untyped-def]
    """Each sum is `(target, one, one_step, other, other_step)`. Together they hide their latency.

    In each lane, add `chart[one + k * one_step] * chart[other + k * other_step]`, for k < count.
    """
    listed = types.UniTuple(types.UniTuple(types.intp, 5), len(sums))
    return types.void(types.float64[::1], types.intp, listed), _emit_products


@step
def _add_product(chart: Floats, target: int, one: int, other: int) -> None:
    _add_products(chart, 1, ((target, one, 0, other, 0),))


@step
def _inside(chart: Floats, size: int, line: int, table: int) -> None:
    """Sum the weights of all subtrees over each span. `line` and `table` are the chart's steps."""
    right, left, shrink = _WHOLE_RIGHT * table, _WHOLE_LEFT * table, 1 - line
    open_right, open_left = _OPEN_RIGHT * table, _OPEN_LEFT * table
    for width in range(1, size):
        for first in range(_LANES, _LANES + size - width, _LANES):
            span = width * line + first
            split = _SPLIT * table + span
            # The span's own open cells are still zero, so their terms are added after.
            sums = (
                (split, right + first, line, left + span + shrink, shrink),
                (right + span, open_right + line + first, line, right + span + shrink, shrink),
                (left + span, left + first, line, open_left + span, shrink),
            )
            _add_products(chart, width, sums)
            _add_product(chart, open_right + span, split, _ARC_RIGHT * table + span)
            _add_product(chart, open_left + span, split, _ARC_LEFT * table + span)
            _add_product(chart, right + span, open_right + span, right + first + width)
            _add_product(chart, left + span, open_left + span, left + first)


@step
def _outside(chart: Floats, size: int, line: int, table: int) -> None:
    """Each span gathers from the wider ones that start where it does, or that end where it does."""
    right, left, grow = _WHOLE_RIGHT * table, _WHOLE_LEFT * table, line - 1
    for width in range(size - 1, 0, -1):
        for first in range(_LANES, _LANES + size - width, _LANES):
            span, last = width * line + first, first + width
            # The most words that any lane's span has before it, and after it.
            before, after = min(first - 1, size - 1 - width), size - 1 + _LANES - last
            to_right, to_left = _OUTER_WHOLE_RIGHT * table + span, _OUTER_WHOLE_LEFT * table + span
            to_open_right = _OUTER_OPEN_RIGHT * table + span
            to_open_left, to_split = _OUTER_OPEN_LEFT * table + span, _OUTER_SPLIT * table + span
            ending_here = (
                (to_right, to_right + grow, grow, _OPEN_RIGHT * table + first + grow, grow),
                (to_left, to_split + grow, grow, right + first - 1, grow),
                (to_open_left, to_left + grow, grow, left + first + grow, grow),
            )
            _add_products(chart, before, ending_here)
            starting_here = (
                (to_right, to_split + line, line, left + last + 1, line),
                (to_left, to_left + line, line, _OPEN_LEFT * table + last + line, line),
                (to_open_right, to_right + line, line, right + last + line, line),
            )
            _add_products(chart, after, starting_here)
            _add_product(chart, to_open_right, to_right, right + last)
            _add_product(chart, to_open_left, to_left, left + first)
            _add_product(chart, to_split, to_open_right, _ARC_RIGHT * table + span)
            _add_product(chart, to_split, to_open_left, _ARC_LEFT * table + span)


@step
def _span_marginals(chart: Floats, size: int, line: int, spans: Floats) -> None:
    table = size * line
    for i in range(size):
        spans[i * size + i] = 1
        for j in range(i + 1, size):
            span = (j - i) * line + _LANES + i
            right = chart[_WHOLE_RIGHT * table + span] * chart[_OUTER_WHOLE_RIGHT * table + span]
            left = chart[_WHOLE_LEFT * table + span] * chart[_OUTER_WHOLE_LEFT * table + span]
            spans[i * size + j], spans[j * size + i] = right, left


@step
def _line(size: Any) -> Any:
    return (size + 3 * _LANES - 1) // _LANES * _LANES


@kernel
def _to_marginals(
    matrices: Floats, bounds: Ints, chosen: Flags, chart: Floats, spans: Floats
) -> None:
    end = 0
    for sentence in range(len(chosen)):
        size = bounds[sentence + 1] - bounds[sentence]
        matrix, end, line = end, end + size * size, _line(size)
        if not chosen[sentence]:
            continue
        table = size * line
        for cell in range(_TABLES * table):
            chart[np.uint64(cell)] = 0
        for i in range(size):
            chart[_WHOLE_RIGHT * table + _LANES + i] = chart[_WHOLE_LEFT * table + _LANES + i] = 1
            for j in range(i + 1, size):
                span = (j - i) * line + _LANES + i
                chart[_ARC_RIGHT * table + span] = matrices[matrix + j * size + i] + _LEAST_WEIGHT
                chart[_ARC_LEFT * table + span] = matrices[matrix + i * size + j] + _LEAST_WEIGHT
        _inside(chart, size, line, table)
        total = 0.0
        for k in range(size):
            left = chart[_WHOLE_LEFT * table + k * line + _LANES]
            right = chart[_WHOLE_RIGHT * table + (size - 1 - k) * line + _LANES + k]
            total += left * right * (matrices[matrix + k * size + k] + _LEAST_WEIGHT)
        if total <= _LEAST_TOTAL:
            for cell in range(matrix, min(end, len(spans))):
                spans[cell] = 0
            continue
        for k in range(size):
            before, after = k * line + _LANES, (size - 1 - k) * line + _LANES + k
            left, right = chart[_WHOLE_LEFT * table + before], chart[_WHOLE_RIGHT * table + after]
            root = (matrices[matrix + k * size + k] + _LEAST_WEIGHT) / total
            chart[_OUTER_WHOLE_LEFT * table + before] = root * right
            chart[_OUTER_WHOLE_RIGHT * table + after] = root * left
            matrices[matrix + k * size + k] = root * left * right
        _outside(chart, size, line, table)
        for i in range(size):
            for j in range(i + 1, size):
                span = (j - i) * line + _LANES + i
                right = chart[_OPEN_RIGHT * table + span] * chart[_OUTER_OPEN_RIGHT * table + span]
                left = chart[_OPEN_LEFT * table + span] * chart[_OUTER_OPEN_LEFT * table + span]
                matrices[matrix + j * size + i], matrices[matrix + i * size + j] = right, left
        if len(spans):
            _span_marginals(chart, size, line, spans[matrix:end])


def to_marginals(
    matrices: Floats, bounds: Ints, chosen: Flags, spans: Floats | None = None
) -> None:
    """Condition the `chosen` sentences' head probabilities on one root and no crossing arcs.

    `spans` gets matrices with a row for each head: the chance that some of its nearest dependents,
    with all of theirs, reach exactly to the column's word.
    """
    longest = int(np.diff(bounds).max())
    cells = _TABLES * longest * _line(longest)
    spans = np.empty(0, np.float32) if spans is None else spans
    _to_marginals(matrices, bounds, chosen, empty(2 * cells).view(np.float64), spans)
