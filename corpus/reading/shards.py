"""Pieces of work of about one size: a huge file is cut into ranges, and small ones are packed."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import BinaryIO, NamedTuple

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import BadRecordError, SureparseError
from sureparse.corpus.formats import parquet
from sureparse.corpus.io import storage
from sureparse.corpus.io.compression import decompress, file_chunks
from sureparse.corpus.io.dataset import read_part
from sureparse.corpus.io.encodings import has_plain_lines
from sureparse.corpus.io.source import Source
from sureparse.corpus.reading.records import Parsed, gather, needs_start, read_content
from sureparse.corpus.sentence import Sentence

# A range of a file that cannot be entered in the middle first passes over all before it.
# The slower that is, the fewer ranges repay it.
_MOST_RANGES = {None: 64, "zstd": 64, "gzip": 16, "xz": 8, "bzip2": 4}
_MOST_FOLLOWED_RANGES = 16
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


def _is_seekable(source: Source) -> bool:
    return not source.compression and has_plain_lines(source.encoding) and not needs_start(source)


def _ranges(source: Source, shard_bytes: int) -> list[Range]:
    count = max(-(-source.content_size // shard_bytes), 1)
    if source.format == "dataset":
        count = 1
    if not _is_seekable(source):
        count = min(count, _MOST_RANGES[source.compression])
    if needs_start(source):
        count = min(count, _MOST_FOLLOWED_RANGES)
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


def read_shard(shard: Shard) -> Iterator[Batch | BadRecordError]:
    """Batches in input order, each from one file, and the records that cannot be read."""
    for source, start, end in shard.ranges:
        if source.format == "dataset":
            yield from read_part(source.location)
            continue
        try:
            with storage.open_file(source.location) as file:
                yield from _read_range(file, source, start, end)
        except OSError as error:
            raise SureparseError(f"{source.path}: {error.strerror or error}") from error


def _read_range(
    file: BinaryIO, source: Source, start: int, end: int | None
) -> Iterator[Batch | BadRecordError]:
    if source.format == "parquet":
        return gather(_parquet_rows(file, source, start, end), is_raw=True)
    # The byte before the range says whether it starts with a whole line.
    offset = start - 1 if start and _is_seekable(source) else 0
    file.seek(offset)
    chunks = decompress(file_chunks(file), source.compression, source.path)
    return read_content(chunks, source, offset, start, end)


def _parquet_rows(file: BinaryIO, source: Source, start: int, end: int | None) -> Iterator[Parsed]:
    for row, result in parquet.read_texts(file, source, start, end):
        if isinstance(result, Sentence):
            result.source, result.offset = source.path, row
            yield result
        else:
            yield BadRecordError(source.path, row, None, result.reason)
