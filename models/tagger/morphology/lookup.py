"""Tables from keys to the label that they most often have."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from sureparse.corpus.arrays import MISSING, Flags, Ints, bounds_at, or_else
from sureparse.corpus.compiled.hashing import Keys, KeyTable

Arrays = Mapping[str, NDArray[Any]]


class Tally(NamedTuple):
    """For each distinct key, in order: its commonest label, how often it has that, and any."""

    keys: Keys
    labels: Ints
    counts: Ints
    totals: Ints

    @classmethod
    def of(cls, keys: Keys, labels: Ints) -> Self:
        """In a tie, the lower label wins."""
        pairs, counts = np.unique(keys.astype(np.int64) << 31 | labels, return_counts=True)
        groups = bounds_at(np.diff(pairs >> 31, prepend=-1) > 0)[:-1]
        best = np.lexsort((-counts, pairs >> 31))[groups]
        keys, labels = (pairs[best] >> 31).astype(np.uint32), pairs[best] & (2**31 - 1)
        return cls(keys, labels, counts[best], np.add.reduceat(counts, groups))

    def lookup(self, kept: Flags | None = None) -> "Lookup":
        which = slice(None) if kept is None else kept
        return Lookup(self.keys[which], self.labels[which])


class Lookup:
    def __init__(self, keys: Keys, labels: Ints) -> None:
        self._table = KeyTable(keys)
        self._labels = np.append(MISSING, labels).astype(np.int32)

    def __len__(self) -> int:
        return len(self._labels) - 1

    def find(self, keys: Keys) -> NDArray[np.int32]:
        """Each key's label, or `MISSING`."""
        return self._labels[self._table.find(keys)]

    def updated(self, other: "Lookup") -> "Lookup":
        """With the other's keys too, and its labels where both have a key."""
        keys = np.union1d(self._table.keys, other._table.keys)
        return Lookup(keys, or_else(other.find(keys), self.find(keys)))

    def arrays(self, name: str) -> Arrays:
        return {f"{name} keys": self._table.keys, f"{name} labels": self._labels[1:]}

    @classmethod
    def read(cls, arrays: Arrays, name: str, classes: int) -> Self:
        keys, labels = arrays[f"{name} keys"], arrays[f"{name} labels"]
        if keys.shape != labels.shape or not ((labels >= 0) & (labels < classes)).all():
            raise ValueError(f"the table `{name}` has labels that the model lacks")
        return cls(keys, labels)
