"""Tables that count how often each outcome followed each context."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from sureparse.corpus.arrays import Ints
from sureparse.corpus.compiled.hashing import wide_keys

# Events by column: the numbers of their symbols, or small integers such as lengths.
Events = Mapping[str, Ints]
Counts = NDArray[np.int32]
Chances = NDArray[np.float64]


class Shape(NamedTuple):
    """The columns of a table's contexts, and the names of its outcomes."""

    context: tuple[str, ...]
    outcomes: tuple[str, ...]


Shapes = dict[str, Shape]


def _keys(events: Events, context: Sequence[str]) -> NDArray[np.uint64]:
    return wide_keys([events[name] for name in context])


class Tally:
    """Distinct contexts, in the order of their keys, with a row of `counts` for each."""

    def __init__(self, shape: Shape, contexts: Events, counts: NDArray[Any]) -> None:
        """Contexts that repeat are added up."""
        keys = _keys(contexts, shape.context)
        order = np.argsort(keys) if (keys[1:] < keys[:-1]).any() else np.arange(len(keys))
        ranked = keys[order]
        firsts = np.flatnonzero(np.append(True, ranked[1:] != ranked[:-1])[: len(keys)])
        kept = order[firsts]
        self.shape = shape
        self.contexts = {name: contexts[name][kept].astype(np.int32) for name in shape.context}
        self.counts: Counts = np.add.reduceat(counts.take(order, axis=0), firsts, dtype=np.int32)
        self._keys = ranked[firsts]

    @classmethod
    def count(cls, shape: Shape, events: Events, outcomes: NDArray[Any]) -> Self:
        """`outcomes` has the index of each event's outcome."""
        return cls(shape, events, outcomes[:, None] == np.arange(len(shape.outcomes)))

    @classmethod
    def merge(cls, parts: Sequence["Tally"]) -> Self:
        shape = parts[0].shape
        contexts = {key: np.concatenate([p.contexts[key] for p in parts]) for key in shape.context}
        return cls(shape, contexts, np.concatenate([part.counts for part in parts]))

    @classmethod
    def from_table(cls, shape: Shape, table: pa.Table) -> Self:
        def column(name: str) -> Counts:
            return np.asarray(table[name].cast(pa.int32()).fill_null(-1).to_numpy())

        counts = np.stack([column(name) for name in shape.outcomes], axis=1)
        if (counts < 0).any():
            raise ValueError("a count is negative or missing")
        return cls(shape, {name: column(name) for name in shape.context}, counts)

    def to_table(self) -> pa.Table:
        return pa.table(self.contexts | dict(zip(self.shape.outcomes, self.counts.T, strict=True)))

    def look_up(self, events: Events) -> Counts:
        """The counts of each event's context, which are zeros if it was never seen."""
        keys = _keys(events, self.shape.context)
        if not len(self._keys):
            return np.zeros((len(keys), len(self.shape.outcomes)), np.int32)
        # Searching in order stays in the cache.
        order, rows = np.argsort(keys), np.empty(len(keys), np.intp)
        rows[order] = np.searchsorted(self._keys[:-1], keys[order])
        return np.asarray(self.counts.take(rows, axis=0) * (self._keys[rows] == keys)[:, None])

    def interpolate(self, events: Events, lower: Chances | float, smoothing: float) -> Chances:
        """λ F + (1 − λ) `lower` for each outcome, with λ = c / (c + `smoothing`)."""
        counts = self.look_up(events)
        return np.asarray((counts + smoothing * lower) / (totals(counts) + smoothing))


Tallies = Mapping[str, Tally]


def totals(counts: Counts) -> Counts:
    """The sum of each row, as a column. NumPy's own sum is slow along short rows."""
    return np.asarray(sum(counts.T))[:, None]


def count_all(shapes: Shapes, events: Events, outcomes: NDArray[Any]) -> dict[str, Tally]:
    return {name: Tally.count(shape, events, outcomes) for name, shape in shapes.items()}


def select(events: Events, which: NDArray[Any]) -> Events:
    return {name: column[which] for name, column in events.items()}
