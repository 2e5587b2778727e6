"""A concordance in the order of its words, with no more than a range of it in memory."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.analysis.tasks import Exchange, Workers
from sureparse.corpus.arrays import spread
from sureparse.corpus.languages.profiles import profiles

Order = Literal["left", "match", "right"]

RANGE_ROWS = 100_000
_SAMPLES_A_RANGE = 100
# Names that no kept column has.
_KEY, _PLACE = "\0key", "\0place"
_Key = tuple[str, int]


def keyed(hits: pa.Table, order: Order, first_place: int) -> pa.Table:
    """Words count from the hit outwards, whatever their capitals. Ties stay in corpus order."""
    text = pc.utf8_trim_whitespace(pc.utf8_lower(hits[order].combine_chunks()))
    if order == "left":
        # Where no spaces part the words, the characters count outwards.
        apart = pc.replace_substring_regex(text, profiles()["unspaced"].letters, r" \0 ")
        text = pc.utf8_trim_whitespace(apart)
    words = pc.utf8_split_whitespace(text)
    if order == "left":
        bounds = np.asarray(words.offsets)
        mirrored = spread(bounds[:-1] + bounds[1:] - 1, bounds) - np.arange(bounds[-1])
        words = pa.ListArray.from_arrays(bounds, words.values.take(mirrored))
    places = np.arange(first_place, first_place + len(hits))
    return hits.append_column(_KEY, pc.binary_join(words, " ")).append_column(_PLACE, [places])


def _in_order(tables: Iterable[pa.Table]) -> pa.Table:
    return pa.concat_tables(tables).sort_by([(_KEY, "ascending"), (_PLACE, "ascending")])


def _keys(table: pa.Table) -> list[_Key]:
    return list(zip(table[_KEY].to_pylist(), table[_PLACE].to_pylist(), strict=True))


def leading(tables: Iterable[pa.Table], most: int) -> list[pa.Table]:
    """The first rows of keyed tables, as one table or none."""
    best: list[pa.Table] = []
    for table in tables:
        rows = _in_order([*best, table])
        best = [rows.take(np.arange(min(most, len(rows))))]
    return best


@dataclass(frozen=True)
class _Ranges:
    found: Exchange
    divided: Exchange

    def sample(self, task: int) -> list[_Key]:
        step = RANGE_ROWS // _SAMPLES_A_RANGE or 1
        tables = self.found.tables_of(task)
        return [key for each in tables for key in _keys(each.take(np.arange(0, len(each), step)))]

    def divide(self, job: tuple[int, Sequence[_Key]]) -> None:
        """Each of a task's tables becomes a table for each range."""
        task, splitters = job

        def parts() -> Iterator[pa.Table]:
            for table in self.found.tables_of(task):
                table = _in_order([table])
                keys = _keys(table)
                cuts = [0, *(bisect_left(keys, each) for each in splitters), len(keys)]
                yield from (table[at] for at in map(slice, cuts, cuts[1:]))

        self.divided.write(task, parts())


@dataclass(frozen=True)
class SortedTables:
    """Can be gone through more than once, while the `Workers` are open."""

    _exchange: Exchange
    # For each task, how many tables it has for each range.
    _runs: dict[int, int]
    _ranges: int

    def __iter__(self) -> Iterator[pa.Table]:
        for number in range(self._ranges):
            parts = [
                part
                for task, runs in self._runs.items()
                for run in range(runs)
                for part in self._exchange.across([task], run * self._ranges + number)
            ]
            if parts:
                yield _in_order(parts).drop_columns([_KEY, _PLACE])


def sort_hits(found: Exchange, runs: dict[int, int], rows: int, workers: Workers) -> SortedTables:
    """`runs` says how many keyed tables each task wrote, and `rows` how many rows they all have."""
    if rows <= RANGE_ROWS:
        return SortedTables(found, runs, 1)
    stages = _Ranges(found, Exchange(workers.scratch_path()))
    samples = sorted(
        key for some in workers.map("Sampling", stages.sample, [*runs]) for key in some
    )
    step = max(len(samples) * RANGE_ROWS // rows, 1)
    splitters = list(islice(samples, step, None, step))
    workers.map("Sorting", stages.divide, [(task, splitters) for task in runs])
    return SortedTables(stages.divided, runs, len(splitters) + 1)
