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
from sureparse.analysis.extraction.counting.extractor import (
    FOCUS,
    REFERENCE,
    WITHHELD,
    Extractor,
    Scan,
)
from sureparse.analysis.extraction.counting.repeats import (
    Repeats,
    find_repeats,
    group_columns,
    group_numbers,
)
from sureparse.analysis.metadata import Groups, free_name
from sureparse.analysis.tally import OCCURRENCE_BITS, column
from sureparse.analysis.tasks import Exchange, Slice, Workers
from sureparse.analysis.wording import SENTENCE_COLUMNS, Wording
from sureparse.corpus.arrays import Ints
from sureparse.corpus.batch import Batch

_RANGE_ROWS = 250_000
_SAMPLES_A_RANGE = 100
# Compared as bytes, these put the rows in order. No two items have the same place.
_ORDER = np.dtype([("group", ">u4"), ("score", ">u8"), ("frequency", ">u8"), ("place", ">u8")])
_Orders = NDArray[np.bytes_]


class Input(NamedTuple):
    """A slice, how to read it, and its sentences' `Groups` or the one group that all are in."""

    slice: Slice
    extractor: Extractor
    groups: Groups | int


@dataclass(frozen=True)
class _Stages:
    extractor: Extractor
    tasks: int
    min_count: int
    distinct: bool
    repeats: Repeats
    wordings: Exchange
    counted: Exchange
    combined: Exchange
    scored: Exchange
    illustrated: Exchange
    ranked: Exchange

    def count(self, task: tuple[int, Input]) -> pa.Table:
        number, (piece, extractor, groups) = task
        repeats, tallies, sizes = self.repeats.in_slice(number), [], []
        columns = [*extractor.columns, *SENTENCE_COLUMNS, *group_columns(groups)]

        def wordings() -> Iterator[pa.Table]:
            place, sentence = number << OCCURRENCE_BITS, 0
            for batch in _at_least_one(piece.batches(columns)):
                is_repeat = np.isin(np.arange(sentence, sentence + len(batch)), repeats)
                sentence += len(batch)
                if self.distinct:
                    batch, is_repeat = batch.select(~is_repeat), is_repeat[~is_repeat]
                counted = extractor.count(
                    Scan(batch, group_numbers(batch, groups), is_repeat, place)
                )
                place += len(counted.wording)
                tallies.append(tally.summed(counted.tally))
                sizes.append(counted.sizes)
                sentences = Wording(batch, extractor.reading.as_written).sentences()
                rows = counted.wording["sentence"].combine_chunks().cast(pa.int32())
                examples = pa.DictionaryArray.from_arrays(rows, sentences)
                yield counted.wording.drop_columns("sentence").append_column("example", examples)

        self.wordings.write(number, wordings())
        counts, passed = extractor.close(tally.merge(_drained(tallies)), tally.merge(sizes))
        self.counted.write(number, self._divided(counts, "first"))
        return passed

    def combine(self, sizes: pa.Table, number: int) -> None:
        counts = tally.merge(self.counted.across(range(self.tasks), number))
        rows = self.extractor.combine(counts, sizes)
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

    def rank(self, number: int) -> int:
        rows = _joined(list(self.illustrated.across(range(self.tasks), number)))
        # Parquet takes a dictionary only if no sentence is in it twice.
        examples = rows["example"].combine_chunks()
        distinct = examples.dictionary.dictionary_encode().take(examples.indices)
        keys = [(name, "ascending") for name in ("order", "slot") if name in rows.column_names]
        rows = tally.updated(rows, example=distinct).take(pc.sort_indices(rows, keys))
        rows = self.extractor.assemble(rows).select(["group", *self.extractor.schema.names])
        self.ranked.write(number, [rows])
        return len(rows)

    def _divided(self, rows: pa.Table, key: str) -> list[pa.Table]:
        return tally.split(rows, column(rows, key) % self.tasks, self.tasks)

    def _orders(self, items: pa.Table) -> _Orders:
        orders = np.empty(len(items), _ORDER)
        bits = (np.asarray(items[self.extractor.ranking]) + 0.0).view(np.int64)
        orders["score"] = np.where(bits < 0, bits, ~bits & (2**63 - 1)).view(np.uint64)
        orders["frequency"] = ~column(items, "frequency").astype(np.uint64)
        places = tally.places(items, "anchor" if "anchor" in items.column_names else "example")
        orders["group"], orders["place"] = column(items, "group"), places
        return orders.view(f"S{_ORDER.itemsize}")


def _at_least_one(batches: Iterator[Batch]) -> Iterator[Batch]:
    yield next(batches, None) or Batch.from_sentences([])
    yield from batches


def _drained(tables: list[pa.Table]) -> Iterator[pa.Table]:
    """The list lets go of each as it is taken."""
    while tables:
        yield tables.pop(0)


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

    def parts(self) -> Iterator[tuple[Ints, pa.Table]]:
        """One table or more, with each row's group. Some string columns are dictionary-encoded."""
        for table in self._ranked.across(range(self._ranges), 0):
            numbers, table = column(table, "group"), table.drop_columns("group")
            if self._groups:
                table = table.add_column(0, self.schema.names[0], self._groups.values.take(numbers))
            yield numbers, table

    def read_all(self) -> pa.Table:
        return pa.concat_tables(table.cast(self.schema) for _, table in self.parts())


class Corpus(NamedTuple):
    slices: Sequence[Slice]
    extractor: Extractor


def extract(
    corpus: Corpus,
    workers: Workers,
    groups: Groups | None = None,
    reference: Corpus | None = None,
    min_count: int = 1,
    distinct: bool = False,
) -> Ranking:
    """The items that occur `min_count` times or more. With `distinct`, repeats are not read."""
    extractor = corpus.extractor.prepared(corpus.slices, workers)
    inputs = [Input(each, extractor, groups or FOCUS) for each in corpus.slices]
    if reference:
        other = extractor.for_reference(reference.extractor)
        inputs += [Input(each, other, REFERENCE) for each in reference.slices]
    repeats = find_repeats([(each.slice, each.groups) for each in inputs], workers)
    exchanges = (Exchange(workers.scratch_path()) for _ in range(6))
    least = min(min_count, 2**63 - 1)
    stages, tasks = (
        _Stages(extractor, len(inputs), least, distinct, repeats, *exchanges),
        range(len(inputs)),
    )

    sizes = tally.merge(workers.map("Counting", stages.count, list(enumerate(inputs))))
    workers.map("Adding up", partial(stages.combine, sizes), tasks)
    stages.counted.remove()
    scored = workers.map("Scoring", partial(stages.score, sizes), tasks)
    stages.combined.remove()

    sample = np.sort(np.concatenate([sample for _, sample in scored]))
    ranges = max(-(-sum(count for count, _ in scored) // _RANGE_ROWS), 1)
    splitters = sample[np.arange(1, ranges) * len(sample) // ranges]
    workers.map("Finding examples", partial(stages.illustrate, splitters), tasks)
    stages.wordings.remove()
    size = sum(workers.map("Ranking", stages.rank, range(ranges)))
    stages.illustrated.remove()

    schema = extractor.schema
    if groups:
        taken = [*schema.names, WITHHELD]
        schema = schema.insert(0, pa.field(free_name(groups.column, taken), groups.values.type))
    return Ranking(size, schema, groups, ranges, stages.ranked)
