"""One Parquet part of a dataset.

Its footer holds its counts, the job that wrote it and a checksum of the bytes before. The manifest
holds a checksum of the footer, so a reader knows the part for the manifest's own as it opens it.
"""

import hashlib
import io
import json
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import groupby
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from sureparse.corpus.batch import SCHEMA, Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io import storage
from sureparse.corpus.io.kept import kept_in
from sureparse.corpus.io.portable import portable, portable_type
from sureparse.corpus.io.routed import LANGUAGE

# Every dataset has these counts, and a model may add its own.
COUNTS = (
    "records_read",
    "records_written",
    "records_set_aside",
    "sentences",
    "tokens",
    "phrases",
    "chunks",
    "arcs",
    "long_sentences",
)
_COUNTS_KEY, _ORIGIN_KEY = b"sureparse.counts", b"sureparse.origin"
_READ_ROWS = 4096
_VALUES_AT_ONCE = 16_384
_BLOCK_BYTES = 2**18
_CHECKSUM_DIGITS = 32
_LIST_COLUMNS = [column.name for column in SCHEMA if pa.types.is_list(column.type)]
# A name such as "tokens.form" stands for one field of a list column.
MEMBERS = {
    f"{column}.{member.name}": (column, member.name)
    for column in _LIST_COLUMNS
    for member in SCHEMA.field(column).type.value_type
}
# Korean lemmas hold a word's endings, so too many are distinct to repay a dictionary.
_REPETITIVE_COLUMNS = [
    "source",
    *(
        f"{column}.list.element.{member.name}"
        for column in _LIST_COLUMNS
        for member in SCHEMA.field(column).type.value_type
        if member.type in (pa.string(), pa.int32()) and member.name != "lemma"
    ),
]


class DamagedError(SureparseError):
    """A dataset's file is missing or not whole, as against out of reach for the moment."""


def damaged(path: str, cause: str) -> DamagedError:
    return DamagedError(
        f"{path}: {cause}. Restore it, or run the `sureparse annotate` that made it with --resume."
    )


def foreign(path: str) -> DamagedError:
    return DamagedError(
        f"{path} is not the part that its manifest lists: it is damaged or comes from another run, "
        "or a job has just replaced the dataset. Try again; if this stays, restore it, or run the "
        "`sureparse annotate` that made it with --resume."
    )


class Part(NamedTuple):
    """`tokens` are those of each row group. It is read with the `kept` columns of its dataset.

    With a `language`, only the rows that were routed to it are read.
    """

    path: str
    rows: int
    size: int
    checksum: str
    tokens: tuple[int, ...]
    kept: tuple[pa.Field, ...] = ()
    language: str | None = None

    def row_groups(self) -> list["RowGroup"]:
        return [RowGroup(self, *each) for each in enumerate(self.tokens)]


class RowGroup(NamedTuple):
    part: Part
    number: int
    tokens: int


class Outline(NamedTuple):
    """What a part's footer says of it."""

    part: Part
    counts: Counter[str]
    origin: dict[str, Any]


def count_records(batch: Batch) -> int:
    return int(np.count_nonzero(batch.rows["sentence"].fill_null(0).to_numpy() == 0))


def count_rows(batch: Batch) -> Counter[str]:
    counts = Counter(records_written=count_records(batch), sentences=len(batch))
    for column in ("tokens", "phrases", "chunks", "arcs"):
        counts[column] = int(batch.bounds_of(column)[-1])
    return counts


def total_counts(parts: Sequence[Counter[str]]) -> dict[str, int]:
    """The sums, in an order that does not depend on who counted first."""
    names = [*COUNTS, *sorted({name for counts in parts for name in counts} - set(COUNTS))]
    return {name: sum(int(counts[name]) for counts in parts) for name in names}


class _Hashing(io.RawIOBase):
    def __init__(self, file: BinaryIO) -> None:
        self._file, self.digest, self.size = file, hashlib.sha256(), 0

    def writable(self) -> bool:
        return True

    def write(self, content: Any) -> int:
        self.digest.update(content)
        self.size += (count := self._file.write(content))
        return count


def write_part(
    path: str,
    batches: Iterable[Batch],
    counts: Counter[str],
    kept: Sequence[pa.Field] = (),
    task: str = "",
) -> None:
    """Write a part atomically, a row group for each batch, and add what it holds to `counts`.

    `task` names the job and the shard, for one who resumes it.
    """
    with storage.create(path) as file, _writer(sink := _Hashing(file), kept) as writer:
        for batch in batches:
            if len(batch):
                writer.write_batch(_with_portable_columns(batch).conformed(writer.schema))
            counts.update(count_rows(batch))
        origin = {"task": task, "bytes": sink.size, "sha256": sink.digest.hexdigest()}
        footer = {_COUNTS_KEY: total_counts([counts]), _ORIGIN_KEY: origin}
        writer.add_key_value_metadata({key: json.dumps(each) for key, each in footer.items()})


def _with_portable_columns(batch: Batch) -> Batch:
    for field in batch.kept_fields:
        if portable_type(field.type) != field.type:
            batch = batch.with_extra(field.name, portable(batch.rows[field.name]))
    return batch


def _writer(file: _Hashing, kept: Sequence[pa.Field]) -> pq.ParquetWriter:
    return pq.ParquetWriter(
        file,
        pa.schema([*SCHEMA, *kept]),
        compression="zstd",
        compression_level=1,
        use_dictionary=[*_REPETITIVE_COLUMNS, *(each.name for each in kept)],
        # Queries filter on these; on the nested columns statistics would only cost time.
        write_statistics=["source", "offset", *(each.name for each in kept)],
        write_page_checksum=True,
        write_batch_size=_VALUES_AT_ONCE,
    )


class _Opened(NamedTuple):
    parquet: pq.ParquetReader
    size: int
    checksum: str


@contextmanager
def _open(path: str, checksum: str | None = None) -> Iterator[_Opened]:
    """Refuses a part whose footer has not this `checksum`."""
    try:
        file = storage.open_file(path)
    except storage.MissingError:
        raise damaged(path, "this part is missing") from None
    with file:
        try:
            size = file.seek(0, io.SEEK_END)
            file.seek(max(size - _BLOCK_BYTES, 0))
            tail = file.read()
            # Arrow's calls back to a Python file would be most of the cost of a small part, and
            # the index of columns that a `ParquetFile` makes a third of the rest.
            source = pa.BufferReader(tail) if len(tail) == size else file
            parquet = pq.ParquetReader()
            parquet.open(source, page_checksum_verification=True, pre_buffer=False)
            file.seek(size - 8 - int.from_bytes(tail[-8:-4], "little"))
            found = hashlib.sha256(file.read()).hexdigest()[:_CHECKSUM_DIGITS]
        except (pa.ArrowException, OSError, ValueError):
            raise damaged(path, "this is not a whole Parquet file") from None
        if checksum not in (None, found):
            raise foreign(path)
        yield _Opened(parquet, size, found)


def read_outline(path: str) -> Outline:
    with _open(path) as (parquet, size, checksum):
        footer, kept = parquet.metadata, tuple(kept_in(parquet.schema_arrow))
    leaves = [footer.schema.column(at).path for at in range(footer.num_columns)]
    at = next((at for at, leaf in enumerate(leaves) if leaf.startswith("tokens.")), 0)
    groups = map(footer.row_group, range(footer.num_row_groups))
    tokens = tuple(group.column(at).num_values for group in groups)
    try:
        entries = footer.metadata or {}
        counts, origin = (json.loads(entries.get(key, "{}")) for key in (_COUNTS_KEY, _ORIGIN_KEY))
    except ValueError:
        raise damaged(path, "its footer is damaged") from None
    return Outline(
        Part(path, footer.num_rows, size, checksum, tokens, kept), Counter(counts), origin
    )


def checked_outline(path: str, task: str) -> Outline | None:
    """None unless this task wrote the part, and every byte of its rows is as it was written."""
    try:
        outline = read_outline(path)
    except DamagedError:
        return None
    if outline.origin.get("task") != task:
        return None
    digest, left = hashlib.sha256(), outline.origin.get("bytes", 0)
    with storage.open_file(path) as file:
        while block := file.read(min(left, _BLOCK_BYTES)):
            digest.update(block)
            left -= len(block)
    return outline if digest.hexdigest() == outline.origin.get("sha256") else None


def read_groups(
    groups: Iterable[RowGroup], columns: Sequence[str] | None = None
) -> Iterator[Batch]:
    """Their rows, a few thousand at a time however small the parts are.

    Every column by default; see `MEMBERS` too. What is not asked for is null, apart from kept
    columns, which are left out.
    """
    waiting: list[pa.RecordBatch] = []
    kept: Sequence[pa.Field] | None = None
    count, wanted = 0, _Wanted([])

    def together() -> Batch:
        rows = pa.concat_batches(waiting) if waiting[1:] else waiting[0]
        schema = pa.schema([*SCHEMA, *(each for each in kept or () if each.name in wanted.leaves)])
        arrays = [_column(rows, each) for each in schema]
        waiting.clear()
        return Batch(pa.RecordBatch.from_arrays(arrays, schema=schema))

    for part, run in groupby(groups, lambda group: group.part):
        if part.kept != kept:
            if waiting:
                yield together()
            kept = part.kept
            wanted = _Wanted(columns or [*SCHEMA.names, *(each.name for each in kept)])
        for rows in _own_rows(part, [group.number for group in run], wanted):
            if waiting and (count + len(rows) > _READ_ROWS or rows.schema != waiting[0].schema):
                yield together()
            count = len(rows) + (count if waiting else 0)
            waiting.append(rows)
    if waiting:
        yield together()


def read_part(
    path: str, columns: Sequence[str] | None = None, checksum: str | None = None
) -> Iterator[Batch]:
    """As `read_groups`, for a part on its own."""
    part = read_outline(path).part
    if checksum not in (None, part.checksum):
        raise foreign(path)
    return read_groups(part.row_groups(), columns)


class _Wanted:
    """Columns and fields to read, and where they were in the last part that was opened."""

    def __init__(self, names: Sequence[str]) -> None:
        whole = [name for name in names if name not in MEMBERS]
        members = (MEMBERS[name] for name in names if name in MEMBERS)
        self.leaves = {*whole, *members}
        self._schema: pq.ParquetSchema | None = None
        self._numbers: list[int] = []

    def numbers_in(self, parquet: pq.ParquetReader, is_routed: bool) -> list[int]:
        """Those that the part lacks are passed over."""
        schema = parquet.metadata.schema
        if self._schema is None or not schema.equals(self._schema):
            leaves = self.leaves | ({LANGUAGE.name} if is_routed else set())
            paths = enumerate(parquet.column_paths)
            self._numbers = [at for at, path in paths if leaves & {path[0], (path[0], path[-1])}]
            self._schema = schema
        return self._numbers


def _own_rows(part: Part, groups: Sequence[int], wanted: _Wanted) -> Iterator[pa.RecordBatch]:
    stored = _stored_rows(part, groups, wanted)
    if part.language is None:
        return stored
    own = (rows.filter(pc.equal(rows[LANGUAGE.name], part.language)) for rows in stored)
    return filter(len, own)


def _stored_rows(part: Part, groups: Sequence[int], wanted: _Wanted) -> Iterator[pa.RecordBatch]:
    with _open(part.path, part.checksum) as (parquet, _, _):
        numbers = wanted.numbers_in(parquet, part.language is not None)
        # Over several row groups at once, Arrow would keep all that it has read in memory.
        for group in groups:
            try:
                left = parquet.metadata.row_group(group).num_rows
                for rows in parquet.iter_batches(_READ_ROWS, [group], numbers, use_threads=False):
                    left -= len(rows)
                    yield rows
            except (pa.ArrowException, OSError) as error:
                cause = str(error).strip().partition("\n")[0]
                raise damaged(part.path, f"its rows cannot be read ({cause})") from None
            if left:
                raise damaged(part.path, "some of its rows cannot be read")


def _column(rows: pa.RecordBatch, wanted: pa.Field) -> pa.Array:
    if wanted.name not in rows.schema.names:
        return pa.nulls(len(rows), wanted.type)
    column = rows[wanted.name]
    if column.type == wanted.type or wanted.name not in _LIST_COLUMNS:
        return column.cast(wanted.type)
    items, members = column.values, list(wanted.type.value_type)
    found = {each.name: items.field(each.name) for each in items.type}
    arrays = [
        found[each.name] if each.name in found else pa.nulls(len(items), each.type)
        for each in members
    ]
    widened = pa.StructArray.from_arrays(arrays, fields=members)
    buffers = column.buffers()[:2]
    return pa.Array.from_buffers(wanted.type, len(column), buffers, -1, column.offset, [widened])
