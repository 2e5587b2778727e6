"""Parquet: a column of raw text, or the rows that `annotate` wrote."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import BinaryIO

import pyarrow as pa
import pyarrow.parquet as pq

from sureparse.corpus.batch import SCHEMA
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.formats.raw import choose_columns, clean
from sureparse.corpus.formats.records import MalformedError, quoted
from sureparse.corpus.io.compression import CHUNK_BYTES
from sureparse.corpus.io.source import Source
from sureparse.corpus.limits import MAX_RECORD_BYTES, RECORD_TOO_LARGE
from sureparse.corpus.sentence import Sentence

_ROWS_AT_ONCE = 128
_TEXT_TYPES = (pa.string(), pa.large_string(), pa.string_view(), pa.binary(), pa.large_binary())


@contextmanager
def _opened(file: BinaryIO, source: Source) -> Iterator[pq.ParquetFile]:
    try:
        yield pq.ParquetFile(file, buffer_size=CHUNK_BYTES, pre_buffer=False)
    except (pa.ArrowException, OSError) as error:
        cause = str(error).strip().partition("\n")[0]
        raise SureparseError(
            f"{source.path} is not Parquet, or is truncated or damaged ({cause}); copy it again"
        ) from error


def _holds_text(kind: pa.DataType) -> bool:
    return (kind.value_type if pa.types.is_dictionary(kind) else kind) in _TEXT_TYPES


def settle(file: BinaryIO, source: Source) -> Source:
    with _opened(file, source) as parquet:
        schema, metadata = parquet.schema_arrow, parquet.metadata
        groups = map(metadata.row_group, range(metadata.num_row_groups))
        source = replace(source, content_size=sum(group.total_byte_size for group in groups))
    types = dict(zip(schema.names, schema.types, strict=True))
    is_dataset = all(types.get(name) == SCHEMA.field(name).type for name in ("offset", "tokens"))
    if is_dataset and not source.options.text_column:
        return replace(source, format="dataset")
    textual = [name for name, kind in types.items() if _holds_text(kind)]
    text, name = choose_columns(source, schema.names, textual)
    if text not in textual and types[text] != pa.null():
        raise SureparseError(
            f"{source.path}: {quoted(text)} holds {types[text]}, not text; give --text-column"
        )
    return replace(source, format="parquet", text_column=text, id_column=name)


def _read(
    file: BinaryIO, source: Source, columns: list[str], start: int, end: int | None
) -> Iterator[tuple[int, pa.RecordBatch]]:
    """The same share of the rows as `start` to `end` is of the content, with their numbers."""
    with _opened(file, source) as parquet:
        total, whole = parquet.metadata.num_rows, max(source.content_size, 1)
        first, last = total * start // whole, total if end is None else total * end // whole
        following = 0
        for group in range(parquet.num_row_groups):
            row, following = following, following + parquet.metadata.row_group(group).num_rows
            if following <= first or row >= last:
                continue
            for rows in parquet.iter_batches(_ROWS_AT_ONCE, [group], columns, use_threads=False):
                if wanted := rows[max(first - row, 0) : last - row]:
                    yield max(first, row), wanted
                row += len(rows)
                if row >= last:
                    break


def read_texts(
    file: BinaryIO, source: Source, start: int, end: int | None
) -> Iterator[tuple[int, Sentence | MalformedError]]:
    """Each row's number, and its text or what is wrong with it."""
    columns = [name for name in dict.fromkeys([source.text_column, source.id_column]) if name]
    for first, rows in _read(file, source, columns, start, end):
        texts = rows[source.text_column].cast(pa.large_binary()).to_pylist()
        names = rows[source.id_column].to_pylist() if source.id_column else [None] * len(rows)
        for number, (text, name) in enumerate(zip(texts, names, strict=True), first):
            yield number, _sentence(text or b"", name)


def _sentence(text: bytes, name: object) -> Sentence | MalformedError:
    if len(text) > MAX_RECORD_BYTES:
        return MalformedError(RECORD_TOO_LARGE)
    if isinstance(name, bytes):
        name = name.decode(errors="backslashreplace")
    try:
        return Sentence(text=clean(text.decode()), id=None if name is None else str(name))
    except UnicodeDecodeError:
        return MalformedError("the text is not valid UTF-8")
