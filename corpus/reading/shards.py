"""Pieces of work of about one size: a huge file is cut into ranges, and small ones are packed."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import groupby, islice, pairwise
from typing import NamedTuple

import pyarrow as pa

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io import storage
from sureparse.corpus.io.source import Reading, Source
from sureparse.corpus.reading.small_files import is_small_text, read_together

# Opening a file costs about as much as annotating this many bytes.
_FILE_COST = 32
_FILES_TOGETHER = 256


class Range(NamedTuple):
    """The records from `start` to `end` of a file's content; an `end` of None is the file's."""

    source: Source
    start: int = 0
    end: int | None = None

    @property
    def size(self) -> int:
        return (self.source.content_size if self.end is None else self.end) - self.start


@dataclass(frozen=True)
class Shard:
    ranges: tuple[Range, ...]

    @property
    def size(self) -> int:
        """About how many bytes it holds, after decompression."""
        return sum(each.size for each in self.ranges)


def _ranges(source: Source, shard_bytes: int) -> list[Range]:
    if (count := -(-source.content_size // shard_bytes)) <= 1:
        return [Range(source)]
    count = min(count, source.reader.most_ranges(source) or count)
    starts = [source.content_size * index // count for index in range(count)]
    return [*(Range(source, *each) for each in pairwise(starts)), Range(source, starts[-1])]


def plan_shards(sources: Iterable[Source], shard_bytes: int) -> list[Shard]:
    """At least one shard, in input order. The same sources always give the same plan."""
    packs: list[list[Range]] = [[]]
    size = 0
    for source in sources:
        for piece in _ranges(source, shard_bytes):
            if packs[-1] and (size + piece.size > shard_bytes or piece.start):
                packs.append([])
                size = 0
            packs[-1].append(piece)
            size += piece.size + _FILE_COST
    return [Shard(tuple(pack)) for pack in packs]


def read_shard(shard: Shard) -> Reading:
    """Batches in input order, and the records that cannot be read.

    A batch is of one file, or of several small ones of plain text.
    """
    for are_small, group in groupby(shard.ranges, _is_small):
        while ranges := list(islice(group, _FILES_TOGETHER)):
            batch = (
                read_together([each.source for each in ranges])
                if are_small and ranges[1:]
                else None
            )
            if batch is None:
                yield from _read_ranges(ranges)
            elif len(batch):
                yield batch


def _is_small(piece: Range) -> bool:
    return not piece.start and piece.end is None and is_small_text(piece.source)


def _read_ranges(ranges: Iterable[Range]) -> Reading:
    for source, start, end in ranges:
        try:
            with storage.open_file(source.location) as file:
                for item in source.reader.read(file, source, start, end):
                    yield with_kept_columns(item, source) if isinstance(item, Batch) else item
        except OSError as error:
            raise SureparseError(f"{source.path}: {error.strerror or error}") from error


def with_kept_columns(batch: Batch, source: Source) -> Batch:
    """With the columns that the path fills, and all in their declared order."""
    if not source.kept:
        return batch
    fields = {each.name: pa.field(each.name, each.type) for each in source.kept}
    for name, value in source.path_values:
        batch = batch.with_extra(name, pa.repeat(pa.scalar(value, fields[name].type), len(batch)))
    others = [each for each in batch.rows.schema if each.name not in fields]
    return replace(batch, rows=batch.conformed(pa.schema([*others, *fields.values()])))
