"""The two passes of an extraction over a dataset: count the items, then fetch their examples."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import apache_beam as beam
import numpy as np
import pyarrow as pa

from sureparse.analysis.extraction import tally
from sureparse.analysis.extraction.extractor import Extractor
from sureparse.corpus.batch import Batch
from sureparse.corpus.io.dataset import read_part


class PlacedPart(NamedTuple):
    """A file of a dataset, and how many of the dataset's rows come before it."""

    path: str
    first_row: int

    def batches(self, columns: list[str]) -> Iterator[tuple[Batch, int]]:
        row = self.first_row
        for batch in read_part(self.path, columns):
            yield batch, row
            row += len(batch)


def _count(
    parts: Sequence[PlacedPart], extractor: Extractor, groups: int
) -> Iterator[tuple[int, pa.Table]]:
    batches = (each for part in parts for each in part.batches(["tokens", extractor.column]))
    counts = tally.merge(extractor.count(batch, first_row) for batch, first_row in batches)
    return enumerate(tally.split(counts, groups))


def _add_up(group: tuple[int, Iterable[pa.Table]]) -> pa.Table:
    return tally.merge(group[1])


def _illustrate(element: tuple[PlacedPart, pa.Table], extractor: Extractor) -> Iterator[pa.Table]:
    part, items = element
    rows = tally.Examples.unpack(items["example"]).rows
    for batch, first_row in part.batches(["text", "tokens"]):
        start, end = np.searchsorted(rows, [first_row, first_row + len(batch)])
        if start < end:
            yield extractor.illustrate(items[start:end], batch, first_row)
        if end == len(rows):
            break


class CountItems(beam.PTransform):
    """From lists of parts to `groups` tallies, of which no two share an item.

    Each list is added up before the shuffle, which so holds an item once a list at most.
    """

    def __init__(self, extractor: Extractor, groups: int) -> None:
        super().__init__()
        self._extractor, self._groups = extractor, groups

    def expand(self, lists: Any) -> Any:
        count = beam.FlatMap(_count, self._extractor, self._groups)
        return (
            lists
            | "Count" >> count.with_input_types(Any).with_output_types(tuple[int, Any])
            | "Group" >> beam.GroupByKey()
            | "Add up" >> beam.Map(_add_up).with_input_types(Any)
        )


class IllustrateItems(beam.PTransform):
    """From a part with the items whose examples it holds, in row order, to the finished items."""

    def __init__(self, extractor: Extractor) -> None:
        super().__init__()
        self._extractor = extractor

    def expand(self, parts: Any) -> Any:
        return parts | beam.FlatMap(_illustrate, self._extractor).with_input_types(Any)
