"""An extraction in five stages, of which no task holds more than a slice's worth of items.

    count       a slice of the dataset  ->  tallies, divided by `first`; the occurrences' strings
    combine     one part of each tally  ->  rows, divided by `second`
    score       one part of those       ->  items, divided by the slice that has their example
    illustrate  a slice's items         ->  with their strings, divided into ranges of rank
    rank        one range               ->  its rows in order

Up to `score` an item is a few integers. The driver sees counts, and a sample of the scores.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from sureparse.analysis import tally
from sureparse.analysis.extraction.extractor import Extractor
from sureparse.analysis.metadata import Groups, free_name
from sureparse.analysis.tally import OCCURRENCE_BITS, column
from sureparse.analysis.tasks import Exchange, Slice, Workers
from sureparse.analysis.wording import SENTENCE_COLUMNS, Wording
from sureparse.corpus.batch import Batch

_RANGE_ROWS = 250_000
_SAMPLES_A_RANGE = 100
# Compared as bytes, these put the rows in order. No two rows have the same place.
_ORDER = np.dtype([("group", ">u4"), ("score", ">u8"), ("frequency", ">u8"), ("place", ">u8")])
_Orders = NDArray[np.bytes_]


class Input(NamedTuple):
    """A slice, how to read it, and its sentences' `Groups` or the one group that all are in."""

    slice: Slice
    extractor: Extractor
    groups: Groups | int = 0


@dataclass(frozen=True)
class _Stages:
    extractor: Extractor
    tasks: int
    min_count: int
    wordings: Exchange
    counted: Exchange
    combined: Exchange
    scored: Exchange
    illustrated: Exchange
    ranked: Exchange

    def count(self, task: tuple[int, Input]) -> pa.Table:
        number, (piece, extractor, groups) = task
        grouping = [] if isinstance(groups, int) else [groups.column]
        tallies, sizes = [], []

        def wordings() -> Iterator[pa.Table]:
            place = number << OCCURRENCE_BITS
            for batch in _at_least_one(
                piece.batches([*extractor.columns, *SENTENCE_COLUMNS, *grouping])
            ):
                counted = extractor.count(batch, _group_numbers(batch, groups), place)
                place += len(counted.wording)
                tallies.append(counted.tally)
                sizes.append(counted.sizes)
                sentences = Wording(batch, extractor.as_written).sentences()
                rows = counted.wording["sentence"].combine_chunks()
                examples = pa.DictionaryArray.from_arrays(rows, sentences)
                yield counted.wording.drop_columns("sentence").append_column("example", examples)

        self.wordings.write(number, wordings())
        counts = tally.merge(tallies)
        self.counted.write(number, self._divided(counts, "first"))
        return tally.merge(sizes)

    def combine(self, number: int) -> None:
        rows = self.extractor.combine(tally.merge(self.counted.across(range(self.tasks), number)))
        self.combined.write(number, self._divided(rows, "second"))

    def score(self, sizes: pa.Table, number: int) -> tuple[int, _Orders]:
        rows = pa.concat_tables(self.combined.across(range(self.tasks), number)).combine_chunks()
        items = self.extractor.score(rows, sizes)
        if self.min_count > 1:
            items = items.filter(column(items, "frequency") >= self.min_count)
        slices = tally.places(items) >> OCCURRENCE_BITS
        self.scored.write(number, tally.split(items, slices, self.tasks))
        sample = np.arange(0, len(items), max(_RANGE_ROWS // _SAMPLES_A_RANGE, 1))
        return len(items), self._orders(items.take(sample))

    def illustrate(self, splitters: _Orders, number: int) -> None:
        items = pa.concat_tables(self.scored.across(range(self.tasks), number)).combine_chunks()
        wording = _joined(list(self.wordings.tables_of(number)))
        occurrences = tally.places(items) & (1 << OCCURRENCE_BITS) - 1
        orders = self._orders(items)
        items = items.drop_columns("example").append_column("occurrence", [occurrences])
        items = items.append_column("order", pa.array(orders, pa.binary(_ORDER.itemsize)))

        def ranges() -> Iterator[pa.Table]:
            for rows in tally.split(items, np.searchsorted(splitters, orders), len(splitters) + 1):
                strings = _with_own_sentences(wording.take(rows["occurrence"]))
                yield tally.updated(
                    strings, **dict(zip(rows.column_names, rows.columns, strict=True))
                )

        self.illustrated.write(number, ranges())

    def rank(self, number: int) -> None:
        rows = _joined(list(self.illustrated.across(range(self.tasks), number)))
        # Parquet takes a dictionary only if no sentence is in it twice.
        examples = rows["example"].combine_chunks()
        distinct = examples.dictionary.dictionary_encode().take(examples.indices)
        rows, order = tally.updated(rows, example=distinct), pc.sort_indices(rows["order"])
        self.ranked.write(
            number, [rows.select(["group", *self.extractor.schema.names]).take(order)]
        )

    def _divided(self, rows: pa.Table, key: str) -> list[pa.Table]:
        return tally.split(rows, column(rows, key) % self.tasks, self.tasks)

    def _orders(self, items: pa.Table) -> _Orders:
        orders = np.empty(len(items), _ORDER)
        bits = (np.asarray(items[self.extractor.ranking]) + 0.0).view(np.int64)
        orders["score"] = np.where(bits < 0, bits, ~bits & (2**63 - 1)).view(np.uint64)
        orders["frequency"] = ~column(items, "frequency").astype(np.uint64)
        orders["group"], orders["place"] = column(items, "group"), tally.places(items)
        return orders.view(f"S{_ORDER.itemsize}")


def _at_least_one(batches: Iterator[Batch]) -> Iterator[Batch]:
    yield next(batches, None) or Batch.from_sentences([])
    yield from batches


def _group_numbers(batch: Batch, groups: Groups | int) -> NDArray[np.int32]:
    if isinstance(groups, Groups) and len(batch):
        return groups.numbers(batch).astype(np.int32)
    return np.full(len(batch), groups if isinstance(groups, int) else 0, np.int32)


def _joined(tables: list[pa.Table]) -> pa.Table:
    """As one chunk. Arrow's own way would hash every sentence."""
    whole = pa.concat_tables(tables)
    chunks = whole["example"].chunks or [pa.array([], pa.string()).dictionary_encode()]
    firsts = np.cumsum([0, *(len(chunk.dictionary) for chunk in chunks)])
    rows = np.concatenate([np.asarray(c.indices) + n for c, n in zip(chunks, firsts, strict=False)])
    sentences = pa.concat_arrays([chunk.dictionary for chunk in chunks])
    others = whole.drop_columns("example").combine_chunks()
    return others.append_column(
        "example", pa.DictionaryArray.from_arrays(rows.astype(np.int32), sentences)
    )


def _with_own_sentences(rows: pa.Table) -> pa.Table:
    """Without the sentences that are the example of no row."""
    examples = rows["example"].combine_chunks()
    used = examples.indices.dictionary_encode()
    own = pa.DictionaryArray.from_arrays(used.indices, examples.dictionary.take(used.dictionary))
    return tally.updated(rows, example=own)


@dataclass(frozen=True)
class Ranking:
    """The items, group by group and best first. It can be read while its `Workers` are open."""

    size: int
    schema: pa.Schema
    _groups: Groups | None
    _ranges: int
    _ranked: Exchange

    def tables(self) -> Iterator[pa.Table]:
        """One table or more. Some of their string columns are dictionary-encoded."""
        for table in self._ranked.across(range(self._ranges), 0):
            numbers, table = table["group"], table.drop_columns("group")
            if self._groups:
                table = table.add_column(0, self.schema.names[0], self._groups.values.take(numbers))
            yield table

    def read_all(self) -> pa.Table:
        return pa.concat_tables(table.cast(self.schema) for table in self.tables())


def extract(inputs: Sequence[Input], workers: Workers, min_count: int = 1) -> Ranking:
    """The items that occur `min_count` times or more. The first input's extractor scores them."""
    _, extractor, groups = inputs[0]
    exchanges = (Exchange(workers.scratch_path()) for _ in range(6))
    stages = _Stages(extractor, len(inputs), min(min_count, 2**63 - 1), *exchanges)
    tasks = range(len(inputs))

    sizes = tally.merge(workers.map("Counting", stages.count, list(enumerate(inputs))))
    workers.map("Adding up", stages.combine, tasks)
    stages.counted.remove()
    scored = workers.map("Scoring", partial(stages.score, sizes), tasks)
    stages.combined.remove()

    size = sum(count for count, _ in scored)
    sample = np.sort(np.concatenate([sample for _, sample in scored]))
    ranges = max(-(-size // _RANGE_ROWS), 1)
    splitters = sample[np.arange(1, ranges) * len(sample) // ranges]
    workers.map("Finding examples", partial(stages.illustrate, splitters), tasks)
    stages.wordings.remove()
    workers.map("Ranking", stages.rank, range(ranges))
    stages.illustrated.remove()

    schema = extractor.schema
    if isinstance(groups, int):
        return Ranking(size, schema, None, ranges, stages.ranked)
    grouping = pa.field(free_name(groups.column, schema.names), groups.values.type)
    return Ranking(size, schema.insert(0, grouping), groups, ranges, stages.ranked)
