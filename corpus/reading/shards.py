"""Pieces of work of about one size: a huge file is cut into ranges, and small ones are packed."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import pyarrow as pa

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io import storage
from sureparse.corpus.io.source import Reading, Source

# Opening a file costs about as much as reading this many bytes.
_FILE_COST = 1024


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
    count = max(-(-source.content_size // shard_bytes), 1)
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
    """Batches in input order, each from one file, and the records that cannot be read."""
    for source, start, end in shard.ranges:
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
