"""All hashing: quick 32-bit keys for tables, and 64-bit fingerprints that stand for their values.

Stored taggers hold keys, so those never change.
"""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from sureparse.corpus.arrays import Ints, bounds_from
from sureparse.corpus.compiled import kernel, step
from sureparse.corpus.compiled.strings import Bytes, utf8_buffers

Keys = NDArray[np.uint32]
# A fingerprint stands for what it was made from. Among 100 million, the odds that any two are the
# same are 1 in 3,000.
Fingerprints = NDArray[np.int64]

# 2⁶⁴ and 2³² over the golden ratio, as in Fibonacci hashing.
_WIDE_FACTOR, _PRIME = 0x9E3779B97F4A7C15, 0x9E3779B1
# A span's key depends on no more than its last characters, so that hashing stays linear.
_LONGEST_SPAN = 32


@step
def mix(key: Any, value: Any) -> np.uint64:
    """The 64-bit key of a sequence, from the key so far and its next value. Start from 0."""
    mixed = (np.uint64(key) + np.uint64(value + 1)) * np.uint64(_WIDE_FACTOR)
    return mixed ^ (mixed >> np.uint64(29))


@step
def narrow(key: Any) -> Any:
    """The best 32 bits of a key, to choose a table's slot by."""
    return np.int64(np.uint64(key) >> np.uint64(32))


@kernel
def _hash_spans(symbols: Ints, starts: Ints, ends: Ints, keys: Keys) -> None:
    for span in range(len(starts)):
        key = np.uint64(0)
        for i in range(max(starts[span], ends[span] - _LONGEST_SPAN), ends[span]):
            key = mix(key, symbols[i])
        keys[span] = narrow(key)


@kernel
def _mix_column(keys: NDArray[np.uint64], values: NDArray[np.int32]) -> None:
    for row in range(len(keys)):
        keys[row] = mix(keys[row], values[row])


def wide_keys(columns: Sequence[Ints]) -> NDArray[np.uint64]:
    """A 64-bit key for each row. In ten million, the odds of any clash are 1 in 100,000."""
    keys = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        _mix_column(keys, np.require(column, np.int32, ["C", "W"]))
    return keys


def scattered(values: NDArray[Any]) -> Keys:
    """Distinct keys for distinct values, spread over the whole range as a `KeyTable` needs."""
    keys: Keys = values.astype(np.uint32, copy=False) * np.uint32(_PRIME)
    return keys


def span_keys(symbols: Ints, starts: Ints, ends: Ints) -> Keys:
    """A key for each `symbols[start:end]`; that of an empty span is 0."""
    keys = np.empty(len(starts), np.uint32)
    symbols, starts, ends = (
        np.require(each, np.int32, ["C", "W"]) for each in (symbols, starts, ends)
    )
    _hash_spans(symbols, starts, ends, keys)
    return keys


def combined(*parts: NDArray[Any]) -> Keys:
    """One well-spread key for each tuple of values."""
    keys = np.zeros(len(parts[0]), np.uint32)
    for part in parts:
        keys += part.astype(np.uint32, copy=False)
        keys += np.uint32(1)
        keys *= np.uint32(_PRIME)
        keys ^= keys >> np.uint32(15)
    return keys


@kernel
def _find(keys: Keys, buckets: Keys, shift: int, queries: Keys, numbers: Ints) -> None:
    """`keys` end with the greatest of all. The first steps do not branch, so lookups overlap."""
    for i in range(len(queries)):
        query = queries[i]
        at = np.uint64(buckets[np.uint64(query >> shift)])
        at += np.uint64(keys[at] < query)
        at += np.uint64(keys[at] < query)
        at += np.uint64(keys[at] < query)
        while keys[at] < query:
            at += np.uint64(1)
        numbers[i] = (np.int64(at) + 1) * ((keys[at] == query) & (np.int64(at) + 1 < len(keys)))


class KeyTable:
    """Numbers sorted, well-spread keys from 1. Any other key is 0."""

    def __init__(self, keys: Keys) -> None:
        self._ended = np.append(np.asarray(keys, np.uint32), np.uint32(0xFFFFFFFF))
        self.keys = self._ended[:-1]
        bits = max(len(self.keys).bit_length(), 1)
        self._shift = 32 - bits
        sizes = np.bincount(self.keys >> self._shift, minlength=1 << bits)
        self._buckets = bounds_from(sizes).view(np.uint32)

    @classmethod
    def counted(cls, keys: Keys, least: int = 1, most: int | None = None) -> Self:
        """The `most` commonest keys that occur `least` times or more."""
        distinct, counts = np.unique(keys, return_counts=True)
        distinct, counts = distinct[counts >= least], counts[counts >= least]
        if most is not None:
            distinct = np.sort(distinct[np.argsort(-counts, kind="stable")[:most]])
        return cls(distinct)

    def __len__(self) -> int:
        return len(self.keys) + 1

    def find(self, queries: Keys) -> NDArray[np.int32]:
        numbers = np.empty(len(queries), np.int32)
        queries = np.require(queries, np.uint32, ["C", "W"])
        _find(self._ended, self._buckets, self._shift, queries, numbers)
        return numbers


@step
def _absorb(state: np.uint64, value: np.uint64) -> np.uint64:
    state = (state ^ value) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(32))) * np.uint64(0x94D049BB133111EB)
    return (state ^ (state >> np.uint64(29))) + np.uint64(1)


@kernel
def _of_strings(bounds: Ints, content: Bytes, out: Fingerprints) -> None:
    for string in range(len(out)):
        state, waiting = np.uint64(bounds[string + 1] - bounds[string]), np.uint64(0)
        state = _absorb(state, waiting)
        for at in range(bounds[string], bounds[string + 1]):
            waiting = waiting << np.uint64(8) | np.uint64(content[at])
            if (at - bounds[string]) & 7 == 7:
                state, waiting = _absorb(state, waiting), np.uint64(0)
        out[string] = np.int64(_absorb(state, waiting))


@kernel
def _extend(states: Fingerprints, values: Fingerprints) -> None:
    for row in range(len(states)):
        states[row] = np.int64(_absorb(np.uint64(states[row]), np.uint64(values[row])))


@kernel
def _of_spans(values: Fingerprints, starts: Ints, ends: Ints, out: Fingerprints) -> None:
    for span in range(len(out)):
        state = np.uint64(0)
        for at in range(starts[span], ends[span]):
            state = _absorb(state, np.uint64(values[at]))
        out[span] = np.int64(state)


def fingerprints(*columns: pa.StringArray | Ints) -> Fingerprints:
    """For each row of some columns of strings or integers. It is the same in every process."""
    states = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        if isinstance(column, np.ndarray):
            values = np.require(column, np.int64, ["C", "W"])
        else:
            values = np.empty(len(column), np.int64)
            _of_strings(*utf8_buffers(column), values)
        _extend(states, values)
    return states


def span_fingerprints(values: Fingerprints, starts: Ints, ends: Ints) -> Fingerprints:
    """For each `values[start:end]`."""
    out = np.empty(len(starts), np.int64)
    _of_spans(values, starts.astype(np.int32), ends.astype(np.int32), out)
    return out
