"""Sets of 256 bits that live in one register. They work in compiled code only."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models, register_model

from sureparse.corpus.compiled.instructions import instruction

WORDS, WORD_BITS = 4, 64


class _BitsType(types.Type):
    pass


_BITS, _TABLE = _BitsType("Bits"), types.Array(types.uint64, 1, "C")
_LANES = ir.VectorType(ir.IntType(WORD_BITS), WORDS)
_SPLIT = types.UniTuple(types.uint64, WORDS)
register_model(_BitsType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _LANES))


def _load(context: Any, builder: Any, table: Any, row: Any) -> Any:
    start = context.make_array(_TABLE)(context, builder, table).data
    return builder.load(builder.gep(builder.bitcast(start, _LANES.as_pointer()), [row]), align=8)


def _words(context: Any, builder: Any, bits: Any) -> Any:
    lanes = [builder.extract_element(bits, cgutils.int32_t(lane)) for lane in range(WORDS)]
    return context.make_tuple(builder, _SPLIT, lanes)


# From a flat array with `WORDS` words to a row, which is not checked.
load_bits = instruction(_BITS(_TABLE, types.uint64), _load)
in_both = instruction(_BITS(_BITS, _BITS), lambda _, builder, a, b: builder.and_(a, b))
words_of = instruction(_SPLIT(_BITS), _words)
