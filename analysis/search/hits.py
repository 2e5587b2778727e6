"""Runs a query over a dataset, and sets each hit in its context."""

import random
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple, get_args

import numpy as np
import pyarrow as pa

from sureparse.analysis.metadata import Groups, free_name
from sureparse.analysis.search import sorting
from sureparse.analysis.search.query import Clues, Matches, Query
from sureparse.analysis.search.sorting import Order
from sureparse.analysis.selection import Selection
from sureparse.analysis.tally import OCCURRENCE_BITS
from sureparse.analysis.tasks import Exchange, Slice, Workers, coarser
from sureparse.analysis.wording import SENTENCE_COLUMNS, SPAN_COLUMNS, Wording
from sureparse.corpus.arrays import Ints
from sureparse.corpus.batch import SCHEMA, Batch
from sureparse.corpus.errors import SureparseError

_PLACE = ("source", "offset", "sentence", "id")
_OFFSETS = ("start", "end", "sentence_start", "start_token", "end_token")
_CONTEXT_TOKENS_AT_ONCE = 2_000_000

_HIT_COLUMNS = (*_PLACE, "start", *SENTENCE_COLUMNS, *SPAN_COLUMNS)


@dataclass(frozen=True)
class Listing:
    """Which hits become rows: a `sample` or all of them, in an order, and the first `most`."""

    most: int | None = None
    sample: int | None = None
    seed: int = 0
    order: Order | None = None

    def __post_init__(self) -> None:
        if self.order not in (None, *get_args(Order)):
            raise SureparseError(f"Hits are sorted by left, match or right, not by {self.order}.")
        if min(self.most or 0, self.sample or 0) < 0:
            raise SureparseError("A number of hits cannot be negative.")


def _hit_schema(query: Query, kept: Sequence[pa.Field]) -> pa.Schema:
    own = {
        **dict.fromkeys(("left", "match", "right"), pa.string()),
        **query.fields,
        "confidence": pa.float32(),
        **{name: SCHEMA.field(name).type for name in _PLACE},
        **dict.fromkeys(_OFFSETS, pa.int32()),
    }
    for field in kept:
        own[free_name(field.name, own)] = field.type
    return pa.schema(own)


def _hit_columns(
    batch: Batch, matches: Matches, which: Ints, as_written: bool, kept: Sequence[str]
) -> Iterator[list[pa.Array]]:
    """The columns of `_hit_schema` for some matches, a bounded amount of text at a time."""
    if not len(which):
        return
    wording, characters = Wording(batch, as_written), matches.characters
    sizes = np.cumsum(np.diff(batch.bounds)[wording.rows[matches.starts[which]]], dtype=np.int64)
    for some in np.split(which, np.flatnonzero(np.diff(sizes // _CONTEXT_TOKENS_AT_ONCE)) + 1):
        starts, ends = matches.starts[some], matches.ends[some]
        rows, exact = (
            wording.rows[starts],
            characters and (characters[0][some], characters[1][some]),
        )
        confidences = (
            [None] * len(some) if matches.confidences is None else matches.confidences[some]
        )
        yield [
            *wording.in_context(starts, ends, exact),
            *matches.details(some),
            pa.array(confidences, pa.float32(), from_pandas=True),
            *(batch.rows[name].take(rows) for name in _PLACE),
            *(
                pa.array(at, pa.int32(), mask=at < 0)
                for at in exact or wording.offsets(starts, ends)
            ),
            batch.rows["start"].take(rows),
            *(pa.array(each - batch.bounds[rows], pa.int32()) for each in (starts, ends)),
            *(batch.rows[name].take(rows) for name in kept),
        ]


class Search(NamedTuple):
    """A query of one language's sentences, and the groups in which its hits are counted."""

    query: Query
    selection: Selection
    groups: Groups | None = None


class _Task(NamedTuple):
    """`chosen` numbers the slice's hits that are in a sample."""

    number: int
    query: Query
    groups: Groups | None
    slice: Slice
    chosen: Ints | None = None


class _Found(NamedTuple):
    counts: Ints
    clues: Clues
    # The lengths of the tables that the task wrote.
    tables: list[int]


@dataclass(frozen=True)
class _Scan:
    kept: Sequence[pa.Field]
    most: int | None
    order: Order | None
    exchange: Exchange

    def __call__(self, task: _Task) -> _Found:
        found = _Found(np.zeros(len(task.groups.values) if task.groups else 1, np.int64), set(), [])
        tables: Iterable[pa.Table] = self._tables(task, found)
        if self.order and self.most is not None:
            tables = sorting.leading(tables, self.most)

        def noted() -> Iterator[pa.Table]:
            for table in tables:
                found.tables.append(len(table))
                yield table

        self.exchange.write(task.number, noted())
        return found

    def _tables(self, task: _Task, found: _Found) -> Iterator[pa.Table]:
        query, groups, kept = task.query, task.groups, [field.name for field in self.kept]
        schema, place = _hit_schema(query, self.kept), task.number << OCCURRENCE_BITS
        room = None if self.order and self.most else self.most

        def more_columns() -> list[str]:
            """A hit that is only counted needs no context."""
            return [*_HIT_COLUMNS, *kept] * (room != 0) + ([groups.column] if groups else [])

        for batch in query.batches(task.slice, more_columns):
            matches, earlier = query.find(batch), found.counts.sum()
            found.clues.update(matches.clues)
            rows = np.searchsorted(batch.bounds, matches.starts, side="right") - 1
            numbers = groups.numbers(batch)[rows] if groups else np.zeros_like(rows)
            found.counts[:] += np.bincount(numbers, minlength=len(found.counts))
            which: Ints = np.arange(len(rows))
            if task.chosen is not None:
                which = among_next(task.chosen, earlier, len(rows))
            if room is not None:
                which, room = which[:room], max(room - len(which), 0)
            for columns in _hit_columns(batch, matches, which, query.reading.as_written, kept):
                table = pa.Table.from_arrays(columns, schema=schema)
                yield sorting.keyed(table, self.order, place) if self.order else table
                place += len(table)


@dataclass(frozen=True)
class _CorpusOrder:
    exchange: Exchange
    tasks: list[int]

    def __iter__(self) -> Iterator[pa.Table]:
        return (table for task in self.tasks for table in self.exchange.tables_of(task))


@dataclass(frozen=True)
class Hits:
    """`counts` are those of all the hits, by search and group. Rows last while `Workers` do."""

    counts: list[Ints]
    clues: Clues
    schema: pa.Schema
    _tables: Iterable[pa.Table]

    @property
    def count(self) -> int:
        return sum(int(each.sum()) for each in self.counts)

    def tables(self, most: int | None = None) -> Iterator[pa.Table]:
        left = self.count if most is None else min(most, self.count)
        for table in self._tables if left else ():
            yield table[:left]
            if (left := left - len(table)) <= 0:
                return

    def read_all(self, most: int | None = None) -> pa.Table:
        return pa.concat_tables([self.schema.empty_table(), *self.tables(most)])


def find_hits(searches: Sequence[Search], workers: Workers, listing: Listing) -> Hits:
    """Those of each search in turn, unless they are sorted. A sample is drawn from them all."""
    kept, most, order = searches[0].selection.dataset.kept_fields, listing.most, listing.order
    if order and most is not None and most > sorting.RANGE_ROWS:
        most = None
    scan = _Scan(kept, most, order, Exchange(workers.scratch_path()))
    tasks: list[_Task] = []
    bounds = [0]
    for query, selection, groups in searches:
        slices = enumerate(coarser(selection.slices, query.gain), len(tasks))
        tasks += [_Task(number, query, groups, piece) for number, piece in slices]
        bounds.append(len(tasks))
    first = scan if listing.sample is None else replace(scan, most=0)
    found = workers.map("Searching", first, tasks)
    counts = [np.sum([each.counts for each in found[a:b]], axis=0) for a, b in pairwise(bounds)]
    clues: Clues = set().union(*(each.clues for each in found))
    if listing.sample is not None:
        drawn = draw([each.counts.sum() for each in found], listing.sample, listing.seed)
        tasks = [t._replace(chosen=some) for t, some in zip(tasks, drawn, strict=True) if len(some)]
        scan = replace(scan, exchange=Exchange(workers.scratch_path()))
        found = workers.map("Fetching the sample", scan, tasks) if tasks else []

    runs = {task.number: len(f.tables) for task, f in zip(tasks, found, strict=True) if f.tables}
    tables: Iterable[pa.Table] = _CorpusOrder(scan.exchange, list(runs))
    if order:
        rows = sum(sum(each.tables) for each in found)
        tables = sorting.sort_hits(scan.exchange, runs, rows, workers)
    return Hits(counts, clues, _hit_schema(searches[0].query, kept), tables)


def draw(counts: Sequence[int], size: int, seed: int) -> list[Ints]:
    """A uniform sample of what slices hold: for each, the numbers of its items that are drawn.

    They are drawn by their numbers in the whole dataset, so the slicing makes no difference.
    """
    bounds = np.cumsum([0, *counts]).tolist()
    drawn = random.Random(seed).sample(range(bounds[-1]), min(size, bounds[-1]))
    numbers = np.sort(np.array(drawn, np.int64))
    parts = np.split(numbers, np.searchsorted(numbers, bounds[1:-1]))
    return [part - first for part, first in zip(parts, bounds, strict=False)]


def among_next(chosen: Ints, earlier: int, count: int) -> Ints:
    """Which of the `count` items after the `earlier` ones were chosen."""
    first, last = np.searchsorted(chosen, [earlier, earlier + count])
    return chosen[first:last] - earlier
