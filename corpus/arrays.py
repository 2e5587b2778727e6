"""Flat arrays in stretches: stretch `i` is `bounds[i]:bounds[i + 1]`.

These run hundreds of times for one sentence, so they avoid NumPy's wrappers that are in Python.
"""

from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

Ints = NDArray[np.integer[Any]]
Floats = NDArray[np.floating[Any]]
Flags = NDArray[np.bool_]

MISSING = -1


def filled(values: pa.Array, value: object) -> pa.Array:
    """With `value` for each null. Arrow takes long to find that there is none."""
    return values.fill_null(value) if values.null_count else values


def lengths_of(bounds: Ints) -> Ints:
    return bounds[1:] - bounds[:-1]


def bounds_from(counts: NDArray[Any]) -> NDArray[np.int32]:
    """Running totals from zero: the bounds of rows that have these lengths."""
    bounds = np.zeros(len(counts) + 1, np.int32)
    np.add.accumulate(counts, dtype=np.int32, out=bounds[1:])
    return bounds


def owners_of(bounds: Ints) -> NDArray[np.int32]:
    """For each item of a flat array, the number of the stretch that holds it."""
    return np.arange(len(bounds) - 1, dtype=np.int32).repeat(lengths_of(bounds))


def bounds_at(opens: Flags) -> NDArray[np.int32]:
    """The bounds of the stretches that open where a flag is set."""
    return np.concatenate((*np.asarray(opens).nonzero(), [len(opens)]), dtype=np.int32)


def counts_in(flags: Flags, bounds: Ints) -> NDArray[np.int32]:
    """How many flags are set in each stretch."""
    totals = bounds_from(flags)[bounds]
    return totals[1:] - totals[:-1]


def ranges(starts: Ints, ends: Ints) -> NDArray[np.int32]:
    """The numbers of each range from a start to its end, one range after another."""
    bounds = bounds_from(lengths := ends - starts)
    numbers: Ints = np.arange(bounds[-1]) + (starts - bounds[:-1]).repeat(lengths)
    return numbers.astype(np.int32)


def before(values: NDArray[Any]) -> NDArray[Any]:
    """Each item's predecessor, with zero for the first."""
    shifted = np.zeros(values.shape, values.dtype)
    shifted[1:] = values[:-1]
    return shifted


def after(values: NDArray[Any]) -> NDArray[Any]:
    """Each item's successor, with zero for the last."""
    return before(values[::-1])[::-1]


def spread(values: NDArray[Any], bounds: Ints) -> NDArray[Any]:
    """Each stretch's value, for each of its items."""
    return np.asarray(values).repeat(lengths_of(bounds))


def first_where(flags: Flags, bounds: Ints) -> Ints:
    """Each stretch's first flagged item, or `MISSING`."""
    flagged = np.append(np.flatnonzero(flags), len(flags))
    found = flagged[bounds_from(flags)[bounds[:-1]]]
    return np.where(found < bounds[1:], found, MISSING)


def last_where(flags: Flags, bounds: Ints) -> Ints:
    """Each stretch's last flagged item, or `MISSING`."""
    flagged = np.append(MISSING, np.flatnonzero(flags))
    found = flagged[bounds_from(flags)[bounds[1:]]]
    return np.where(found >= bounds[:-1], found, MISSING)


def or_else(indices: Ints, fallback: Ints) -> Ints:
    return np.where(indices == MISSING, fallback, indices)
