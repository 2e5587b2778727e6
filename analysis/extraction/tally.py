"""Counts of distinct items, each with the place of its best example.

A tally is a table of `key`, `frequency` and `example`. Tallies merge in any order to the same
rows, and hold no sentence, so their size follows the number of distinct items.
"""

from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np
import pyarrow as pa

from sureparse.corpus.arrays import Flags, Ints
from sureparse.corpus.batch import Batch

# Between the parts of a key.
SEPARATOR = "\x1f"

_SCHEMA = pa.schema({"key": pa.large_string(), "frequency": pa.int64(), "example": pa.int64()})
# An example is one integer, so that the best is the least: a penalty, a row, then a token.
_ROW_BITS, _TOKEN_BITS = 38, 19
_IDEAL_WORDS = 10
_LEAST_MERGED_ROWS = 200_000


class Examples(NamedTuple):
    """Where items occur: a row of the whole dataset, and a token of that row."""

    rows: Ints
    tokens: Ints

    @classmethod
    def unpack(cls, examples: pa.ChunkedArray) -> Self:
        packed = np.array(examples, np.int64)
        return cls(packed >> _TOKEN_BITS & (1 << _ROW_BITS) - 1, packed & (1 << _TOKEN_BITS) - 1)


def tally(
    batch: Batch, first_row: int, keys: pa.Array, tokens: Ints, counted: Flags, capitals: Flags
) -> pa.Table:
    """Tally items found at these tokens of a batch that starts at a row of its dataset.

    The best example has about ten words, and no `capitals` that the item's key lacks.
    """
    rows = np.searchsorted(batch.bounds, tokens, side="right").astype(np.int64) - 1
    within = tokens - batch.bounds[rows]
    penalties = np.minimum(np.abs(np.diff(batch.word_bounds)[rows] - _IDEAL_WORDS) // 2, 30)
    penalties = penalties.astype(np.int64) + 31 * capitals
    examples = (penalties << _ROW_BITS | first_row + rows) << _TOKEN_BITS | within
    return _summed([pa.table([keys, counted.astype(np.int64), examples], schema=_SCHEMA)])


def merge(tallies: Iterable[pa.Table]) -> pa.Table:
    """Add up a stream of tallies, holding about twice the distinct items at most."""
    held, waiting = [_SCHEMA.empty_table()], 0
    for each in tallies:
        held.append(each)
        waiting += len(each)
        if waiting > max(len(held[0]), _LEAST_MERGED_ROWS):
            held, waiting = [_summed(held)], 0
    return _summed(held)


def gather(tallies: Iterable[pa.Table]) -> pa.Table:
    """Put together tallies that share no item."""
    return pa.concat_tables([_SCHEMA.empty_table(), *tallies]).combine_chunks()


def split(table: pa.Table, parts: int) -> list[pa.Table]:
    """Divide a tally by a hash of its keys that is the same in every process."""
    if not len(table):
        return []
    keys = table["key"].combine_chunks()
    starts = np.frombuffer(keys.buffers()[1], np.int64)[keys.offset :][: len(keys) + 1]
    content = np.frombuffer(keys.buffers()[2], np.uint8)[: starts[-1]]
    hashes = np.add.reduceat(content, starts[:-1], dtype=np.uint8) % parts
    return [table.filter(hashes == part) for part in range(parts)]


def _summed(tallies: list[pa.Table]) -> pa.Table:
    groups = pa.concat_tables(tallies).group_by("key", use_threads=False)
    summed = groups.aggregate([("frequency", "sum"), ("example", "min")])
    return summed.select(["key", "frequency_sum", "example_min"]).rename_columns(_SCHEMA.names)
