"""Counts of distinct items, each with the place of its best example.

A tally is a table of integers. `item` is a fingerprint, each column whose name ends in `frequency`
is summed, and the others come from the row with the least `example`. So tallies merge in any order
to the same rows.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Flags, Ints, bounds_from, owners_of, ranges
from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled.strings import numbered

# An example is a penalty, then a place: a slice of the dataset, and an occurrence in that slice.
NO_EXAMPLE = 2**63 - 1
OCCURRENCE_BITS, PLACE_BITS = 32, 56
_IDEAL_WORDS = 10
_LEAST_MERGED_ROWS = 1_000_000


def column(table: pa.Table, name: str) -> Ints:
    return np.asarray(table[name])


def updated(table: pa.Table, **columns: Any) -> pa.Table:
    """With these columns replaced or added."""
    return pa.table(dict(zip(table.column_names, table.columns, strict=True)) | columns)


def penalties(batch: Batch, rows: Ints, capitals: Flags | bool = False) -> Ints:
    """The best example has about ten words, and no `capitals` that its item lacks."""
    misfit = np.minimum(np.abs(np.diff(batch.word_bounds) - _IDEAL_WORDS) // 2, 30)
    return np.asarray(misfit.astype(np.int64)[rows] + 31 * capitals)


def examples(penalties: Ints, first_place: int) -> Ints:
    """For consecutive occurrences."""
    return penalties << PLACE_BITS | np.arange(first_place, first_place + len(penalties))


def places(table: pa.Table, name: str = "example") -> Ints:
    return column(table, name) & (1 << PLACE_BITS) - 1


def totals(keys: Ints, values: Ints) -> Ints:
    """For each row, the sum of the values of the rows that have its key."""
    numbers, count = numbered(keys)
    return np.bincount(numbers, values, count).astype(np.int64)[numbers]


def equal_pairs(left: Ints, right: Ints) -> tuple[Ints, Ints]:
    """Every `i` and `j` for which `left[i] == right[j]`."""
    order = np.argsort(right, kind="stable")
    starts, ends = (np.searchsorted(right[order], left, side) for side in ("left", "right"))
    return owners_of(bounds_from(ends - starts)), order[ranges(starts, ends)]


def ranks(keys: Ints) -> Ints:
    """For each row, how many rows before it have its key."""
    order = np.argsort(keys, kind="stable")
    ordered, found = keys[order], np.empty(len(keys), np.int64)
    found[order] = np.arange(len(keys)) - np.searchsorted(ordered, ordered)
    return found


def sizes(items: Ints, frequency: Ints, **others: Ints) -> pa.Table:
    """A tally with no examples."""
    rows = {"item": items.astype(np.int64), "frequency": frequency.astype(np.int64), **others}
    return summed(pa.table({**rows, "example": np.full(len(items), NO_EXAMPLE)}))


def frequencies(tally: pa.Table, items: Ints) -> Ints:
    """How often a tally has each of these items."""
    rows = pc.index_in(pa.array(items, pa.int64()), tally["item"].combine_chunks())
    return np.asarray(tally["frequency"].take(rows).fill_null(0))


def summed(table: pa.Table, numbering: tuple[Ints, int] | None = None) -> pa.Table:
    """A row for each item, or for each number of a `numbering` of the rows."""
    numbers, count = numbering or numbered(column(table, "item"))
    example, least = column(table, "example"), np.full(count, NO_EXAMPLE)
    np.minimum.at(least, numbers, example)
    best, chosen = np.flatnonzero(example == least[numbers]), np.empty(count, np.int64)
    chosen[numbers[best]] = best
    sums = {
        name: np.bincount(numbers, values := column(table, name), count).astype(values.dtype)
        for name in table.column_names
        if name.endswith("frequency")
    }
    return updated(table.take(chosen), **sums)


def merge(tallies: Iterable[pa.Table]) -> pa.Table:
    """Add up one tally or more, holding about twice the distinct items at most."""
    held: list[pa.Table] = []
    waiting = 0
    for each in tallies:
        held.append(each)
        waiting += len(each)
        if waiting > max(len(held[0]), _LEAST_MERGED_ROWS):
            held, waiting = [summed(pa.concat_tables(held).combine_chunks())], 0
    return summed(pa.concat_tables(held).combine_chunks())


def split(table: pa.Table, parts: Ints, count: int) -> list[pa.Table]:
    """`count` tables, given the number of each row's."""
    # NumPy sorts the small types by radix.
    order = np.argsort(parts.astype(np.min_scalar_type(count)), kind="stable")
    ordered, bounds = table.take(order), bounds_from(np.bincount(parts, minlength=count)).tolist()
    return [ordered[at] for at in map(slice, bounds, bounds[1:])]
