"""Hashing of integers, spans and tuples. Stored taggers hold these keys, so they never change."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from sureparse.corpus.arrays import Ints, bounds_from
from sureparse.corpus.compiled import kernel, step

Keys = NDArray[np.uint32]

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
def narrow(key: Any) -> int:
    """The best 32 bits of a key, to choose a table's slot by."""
    return int(np.int64(np.uint64(key) >> np.uint64(32)))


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
