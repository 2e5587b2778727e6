"""Runs a query over a dataset, and sets each hit in its context."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from sureparse.analysis.metadata import Condition, free_name
from sureparse.analysis.search.queries import Matches, Query
from sureparse.analysis.tasks import Exchange, Slice, Workers
from sureparse.analysis.wording import SENTENCE_COLUMNS, SPAN_COLUMNS, Wording
from sureparse.corpus.arrays import Ints, owners_of
from sureparse.corpus.batch import SCHEMA, Batch

_PLACE = ("source", "offset", "sentence", "id")
_OFFSETS = ("start", "end", "sentence_start", "start_token", "end_token")
_CONTEXT_TOKENS_AT_ONCE = 2_000_000

_HIT_COLUMNS = (*_PLACE, "start", *SENTENCE_COLUMNS, *SPAN_COLUMNS)


def _hit_schema(fields: Sequence[str], kept: Sequence[pa.Field] = ()) -> pa.Schema:
    """`fields` are those of the kind of query."""
    own = {
        **dict.fromkeys(("left", "match", "right", *fields), pa.string()),
        "confidence": pa.float32(),
        **{name: SCHEMA.field(name).type for name in _PLACE},
        **dict.fromkeys(_OFFSETS, pa.int32()),
    }
    for field in kept:
        own[free_name(field.name, own)] = field.type
    return pa.schema(own)


def _hit_columns(
    batch: Batch, matches: Matches, which: Ints, as_written: bool, kept: Sequence[str] = ()
) -> Iterator[list[pa.Array]]:
    """The columns of `_hit_schema` for some matches, a bounded amount of text at a time."""
    if not len(which):
        return
    wording = Wording(batch, as_written)
    sizes = np.cumsum(np.diff(batch.bounds)[wording.rows[matches.starts[which]]], dtype=np.int64)
    for some in np.split(which, np.flatnonzero(np.diff(sizes // _CONTEXT_TOKENS_AT_ONCE)) + 1):
        starts, ends = matches.starts[some], matches.ends[some]
        rows, confidences = wording.rows[starts], matches.confidences[some]
        yield [
            *wording.in_context(starts, ends),
            *matches.details(some),
            pa.array(confidences, pa.float32(), mask=np.isnan(confidences)),
            *(batch.rows[name].take(rows) for name in _PLACE),
            *(pa.array(each, pa.int32(), mask=each < 0) for each in wording.offsets(starts, ends)),
            batch.rows["start"].take(rows),
            *(pa.array(each - batch.bounds[rows], pa.int32()) for each in (starts, ends)),
            *(batch.rows[name].take(rows) for name in kept),
        ]


@dataclass(frozen=True)
class _Scan:
    query: Query
    conditions: Sequence[Condition]
    kept: Sequence[pa.Field]
    most: int | None
    found: Exchange

    def __call__(self, task: tuple[int, Slice]) -> tuple[int, set[tuple[str, str]]]:
        number, piece = task
        query, kept = self.query, [field.name for field in self.kept]
        schema, count, clues = _hit_schema(query.fields, self.kept), 0, set()

        def tables() -> Iterator[pa.Table]:
            nonlocal count
            for batch in piece.batches([*query.columns, *_HIT_COLUMNS, *kept]):
                matches = query.find(batch)
                clues.update(matches.clues)
                which = np.arange(len(matches.starts))
                for condition in self.conditions:
                    rows = owners_of(batch.bounds)[matches.starts[which]]
                    which = which[condition.holds(batch)[rows]]
                wanted = which if self.most is None else which[: max(self.most - count, 0)]
                count += len(which)
                for columns in _hit_columns(batch, matches, wanted, query.reading.as_written, kept):
                    yield pa.Table.from_arrays(columns, schema=schema)

        self.found.write(number, tables())
        return count, clues


@dataclass(frozen=True)
class Hits:
    """`count` is that of all the hits. Their rows can be read while the `Workers` are open."""

    count: int
    advice: list[str]
    schema: pa.Schema
    _tasks: list[int]
    _found: Exchange

    def tables(self, most: int | None = None) -> Iterator[pa.Table]:
        """In the order of the corpus."""
        left = self.count if most is None else min(most, self.count)
        for table in (table for task in self._tasks for table in self._found.tables_of(task)):
            if left <= 0:
                return
            yield table[:left]
            left -= len(table)

    def read_all(self, most: int | None = None) -> pa.Table:
        return pa.concat_tables([self.schema.empty_table(), *self.tables(most)])


def find_hits(
    query: Query,
    slices: Sequence[Slice],
    workers: Workers,
    conditions: Sequence[Condition] = (),
    kept: Sequence[pa.Field] = (),
    most: int | None = None,
) -> Hits:
    """Count all the hits, and make rows of the first `most` at least."""
    scan = _Scan(query, conditions, kept, most, Exchange(workers.scratch_path()))
    counts, clues = zip(*workers.map("Searching", scan, list(enumerate(slices))), strict=True)
    tasks = [task for task, count in enumerate(counts) if count]
    advice = query.advise(set().union(*clues))
    return Hits(sum(counts), advice, _hit_schema(query.fields, kept), tasks, scan.found)
