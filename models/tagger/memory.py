"""Hashed keys, and what a treebank did each time that it met one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from sureparse.corpus.batch import bounds_from
from sureparse.corpus.characters import bounds_at, owners_of
from sureparse.corpus.compiled import Ints, kernel
from sureparse.models.files import ModelFiles, arrays_to_bytes
from sureparse.models.folds import FOLDS

Keys = NDArray[np.uint32]

LABEL_BITS = 14
_LABEL_MASK = (1 << LABEL_BITS) - 1
_EVIDENCE_BITS = 4
_PRIME = 0x9E3779B1
# A span's key depends on no more than its last characters, so that hashing stays linear.
_LONGEST_SPAN = 32


@kernel
def _hash_spans(symbols: Ints, starts: Ints, ends: Ints, keys: Keys) -> None:
    for span in range(len(starts)):
        key = np.uint64(0)
        for i in range(max(starts[span], ends[span] - _LONGEST_SPAN), ends[span]):
            key = (key + np.uint64(symbols[i] + 1)) * np.uint64(0x9E3779B97F4A7C15)
            key ^= key >> np.uint64(29)
        keys[span] = key >> np.uint64(32)


def spread(values: NDArray[Any]) -> Keys:
    """Distinct keys for distinct values, spread over the whole range as a `KeyTable` needs."""
    keys: Keys = values.astype(np.uint32, copy=False) * np.uint32(_PRIME)
    return keys


def span_keys(symbols: Ints, starts: Ints, ends: Ints) -> Keys:
    """A key for each `symbols[start:end]`; that of an empty span is 0."""
    keys = np.empty(len(starts), np.uint32)
    symbols, starts, ends = (np.asarray(each, np.int32) for each in (symbols, starts, ends))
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
def _find(keys: Keys, buckets: Ints, shift: int, queries: Keys, numbers: Ints) -> None:
    for query in range(len(queries)):
        bucket = queries[query] >> shift
        for i in range(buckets[bucket], buckets[bucket + 1]):
            if keys[i] == queries[query]:
                numbers[query] = i + 1


class KeyTable:
    """Numbers sorted, well-spread keys from 1. Any other key is 0."""

    def __init__(self, keys: Keys) -> None:
        self.keys = np.array(keys, np.uint32).ravel()
        bits = len(self.keys).bit_length() + 1
        self._shift = 32 - bits
        self._buckets = bounds_from(np.bincount(self.keys >> self._shift, minlength=1 << bits))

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
        numbers = np.zeros(len(queries), np.int32)
        _find(self.keys, self._buckets, self._shift, np.ascontiguousarray(queries), numbers)
        return numbers


def commonest(summaries: Keys) -> Keys:
    return summaries >> np.uint32(LABEL_BITS + _EVIDENCE_BITS)


def two_commonest(summaries: Keys) -> Keys:
    return summaries >> np.uint32(_EVIDENCE_BITS)


def with_evidence(summaries: Keys) -> Keys:
    """The commonest label, with how often and how regularly it was given."""
    return summaries & ~np.uint32(_LABEL_MASK << _EVIDENCE_BITS)


def evidence(summaries: Keys) -> Keys:
    return summaries & np.uint32((1 << _EVIDENCE_BITS) - 1)


def _summarise(labels: Ints, counts: Ints, bounds: Ints, least: int) -> Keys:
    """For each stretch of (label, count) pairs, its two commonest labels and the evidence."""
    ranks = np.where((labels > 0) & (counts >= least), counts << LABEL_BITS | labels, 0)
    best = np.maximum.reduceat(ranks, bounds[:-1])
    ranks[ranks == best[owners_of(bounds)]] = 0
    second = np.maximum.reduceat(ranks, bounds[:-1])
    count = best >> LABEL_BITS
    share = count / np.maximum(np.add.reduceat(counts, bounds[:-1]), 1)
    strength = np.digitize(share, [0.3, 0.65, 0.95]) * 4 + np.digitize(count, [1, 2, 6])
    pair = (best & _LABEL_MASK) << LABEL_BITS | second & _LABEL_MASK
    summaries: Keys = (pair << _EVIDENCE_BITS | strength).astype(np.uint32)
    return summaries


@dataclass(frozen=True)
class Memory:
    """A summary of the labels of each key. Label 0 is "none": it only lowers the others' share."""

    table: KeyTable
    summaries: Keys

    @classmethod
    def of(cls, keys: Keys, summaries: Keys) -> Self:
        if keys.size != summaries.size:
            raise ValueError("a lexicon's keys and values differ in number")
        return cls(KeyTable(keys), np.append(0, summaries).astype(np.uint32))

    @classmethod
    def learn(cls, keys: Keys, labels: Ints, folds: Ints, least: int = 1) -> tuple[Self, Keys]:
        """The memory, and what each example would recall if its own fold had not been seen.

        A network trained on the latter trusts the memory only as far as new text bears it out.
        """
        recalled = np.zeros(len(keys), np.uint32)
        useful = np.flatnonzero(KeyTable.counted(keys[labels > 0], least).find(keys))
        if not len(useful):
            return cls.of(keys[:0], keys[:0]), recalled
        pairs = keys[useful].astype(np.int64) << LABEL_BITS | labels[useful] & _LABEL_MASK
        pairs, pair_of = np.unique(pairs, return_inverse=True)
        bounds = bounds_at(np.diff(pairs >> LABEL_BITS, prepend=-1) > 0)
        key_of, given, totals = owners_of(bounds), pairs & _LABEL_MASK, np.bincount(pair_of)
        for fold in range(FOLDS):
            inside = folds[useful] == fold
            counts = totals - np.bincount(pair_of[inside], minlength=len(pairs))
            recalled[useful[inside]] = _summarise(given, counts, bounds, least)[
                key_of[pair_of[inside]]
            ]
        distinct = (pairs[bounds[:-1]] >> LABEL_BITS).astype(np.uint32)
        summaries = _summarise(given, totals, bounds, least)
        return cls.of(distinct[summaries > 0], summaries[summaries > 0]), recalled

    def recall(self, keys: Keys) -> Keys:
        """The summary of each key, or 0."""
        return self.summaries[self.table.find(keys)]


@dataclass(frozen=True)
class Lexicon:
    """Memories by name."""

    memories: dict[str, Memory]

    @classmethod
    def learn(
        cls, keys: Mapping[str, Keys], labels: Mapping[str, Ints], folds: Ints
    ) -> tuple[Self, dict[str, Keys]]:
        """As `Memory.learn`. Pairs of words are many, so those seen only once are forgotten."""
        learned = {
            name: Memory.learn(keys[name], labels[name], folds, 2 if name.endswith("pair") else 1)
            for name in keys
        }
        memories = {name: memory for name, (memory, _) in learned.items()}
        return cls(memories), {name: recalled for name, (_, recalled) in learned.items()}

    def recall(self, keys: Mapping[str, Keys]) -> dict[str, Keys]:
        return {name: self.memories[name].recall(keys[name]) for name in keys}

    def to_bytes(self) -> bytes:
        memories = self.memories.items()
        arrays = {f"{name} keys": memory.table.keys for name, memory in memories}
        return arrays_to_bytes(arrays | {name: memory.summaries[1:] for name, memory in memories})

    @classmethod
    def read(cls, files: ModelFiles, file: str, names: Sequence[str]) -> Self:
        arrays = files.arrays(file)
        return cls({name: Memory.of(arrays[f"{name} keys"], arrays[name]) for name in names})
