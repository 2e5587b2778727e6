"""A substring's rules as bit vectors, so that all their tests are made at once, with no branch.

A block is up to `BLOCK` rules of one substring, with a bit for each. A probe reads one field of one
place, and looks up which of the block's rules allow that value. The rules that every probe allows
are those that fit. Walking the tests one by one costs a mispredicted branch for every few of them.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sureparse.corpus.arrays import Ints, bounds_from, owners_of
from sureparse.corpus.compiled import kernel
from sureparse.models.nn.memory import aligned
from sureparse.models.phrases.grammar.bits import WORD_BITS, WORDS

# A place in the substring (negative in the left context), a field, and the value it must have.
Test = tuple[int, int, int]

BLOCK = WORDS * WORD_BITS
# The field of the probe that ends a block's. Given a count, LLVM would use slow vector gathers.
NO_FIELD = -1
_PROBE = np.dtype([("place", np.int16), ("field", np.int16), ("offset", np.int32)], align=True)
_CELL = np.dtype([("owner", np.uint32), ("vector", np.uint32)], align=True)


class BitVectors(NamedTuple):
    """A probe's cell for a value is `offset + value`, if the probe owns that.

    For any other value its vector has the probe's own number: the rules that do not test the field.
    """

    state_blocks: Ints  # [state + 1]: bounds of each state's blocks
    block_rules: Ints  # [block]: its first rule
    block_vectors: NDArray[np.uint64]  # [block * WORDS]: its rules
    block_probes: Ints  # [block]: its first probe
    probes: NDArray[Any]  # [probe] of _PROBE
    cells: NDArray[Any]  # [cell] of _CELL
    vectors: NDArray[np.uint64]  # [vector * WORDS]: a set bit allows a rule


def to_bit_vectors(state_rules: Ints, tests: Sequence[list[Test]], values: int) -> BitVectors:
    """`state_rules` bounds each state's rules in `tests`. A field holds -1 to `values` - 1."""
    state_blocks = bounds_from(-(-np.diff(state_rules) // BLOCK))
    states = owners_of(state_rules)
    blocks, bits = np.divmod(np.arange(len(tests)) - state_rules[states], BLOCK)
    blocks += state_blocks[states]
    words, bits = bits // WORD_BITS, np.uint64(1) << (bits % WORD_BITS).astype(np.uint64)
    counts = np.array([len(each) for each in tests], np.int32)
    block_vectors = np.zeros((state_blocks[-1], WORDS), np.uint64)
    np.bitwise_or.at(block_vectors, (blocks, words), bits)

    rules = owners_of(bounds_from(counts))
    place, field, value = np.array([t for each in tests for t in each], np.int64).reshape(-1, 3).T
    lowest = place.min(initial=0)
    shape = state_blocks[-1] + 1, place.max(initial=0) - lowest + 1, field.max(initial=0) + 1
    keys = np.ravel_multi_index((blocks[rules], place - lowest, field), shape)
    distinct, probe = np.unique(keys, return_inverse=True)
    probe, size = probe + blocks[rules], len(distinct) + int(state_blocks[-1])
    pairs, pair = np.unique(probe * (values + 1) + value + 1, return_inverse=True)
    owners, wanted = np.divmod(pairs, values + 1)

    vectors = np.zeros((size + len(pairs), WORDS), np.uint64)
    for vector in (probe, size + pair):
        np.bitwise_or.at(vectors, (vector, words[rules]), bits[rules])
    vectors[:size] ^= ~np.uint64(0)
    vectors[size:] |= vectors[owners]

    offsets = _displace(bounds_from(np.bincount(owners, minlength=size)), wanted, values + 1)
    cells = np.zeros(offsets.max(initial=0) + values + 1, _CELL)
    cells["owner"] = size
    cells[offsets[owners] + wanted] = np.rec.fromarrays(
        [owners, size + np.arange(len(pairs))], _CELL
    )
    probes = np.zeros(size, _PROBE)
    probes["field"], probes["offset"] = NO_FIELD, offsets + 1
    probes["place"][probe], probes["field"][probe] = place, field
    block_probes = bounds_from(probes["field"] == NO_FIELD).searchsorted(
        np.arange(state_blocks[-1])
    )
    block_rules = bounds_from(np.bincount(blocks))[:-1]
    return BitVectors(
        state_blocks,
        block_rules,
        aligned(block_vectors.ravel(), np.uint64),
        block_probes,
        probes,
        cells,
        aligned(vectors.ravel(), np.uint64),
    )


@kernel
def _displace(bounds: Ints, columns: Ints, width: int) -> Ints:
    """Row displacement: an offset for each sparse row, at which no two rows' columns collide."""
    offsets = np.zeros(len(bounds) - 1, np.int64)
    taken = np.zeros(2 * width, np.bool_)
    offset = 0
    for row in range(len(offsets)):
        # The search goes on from the last row's offset, which keeps it linear.
        index = bounds[row]
        while index < bounds[row + 1]:
            if offset + width > len(taken):
                taken = np.concatenate((taken, np.zeros_like(taken)))
            collides = taken[offset + columns[index]]
            offset, index = offset + collides, bounds[row] if collides else index + 1
        offsets[row] = offset
        for index in range(bounds[row], bounds[row + 1]):
            taken[offset + columns[index]] = True
    return offsets
