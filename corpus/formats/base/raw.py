"""What all formats of raw text share: records of texts, gathered into batches."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from sureparse.corpus.arrays import Ints
from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import BadRecordError, MalformedError
from sureparse.corpus.formats.base.line_format import BATCH_CHARACTERS, ROW_COST
from sureparse.corpus.io.lines import compose, may_be_decomposed
from sureparse.corpus.io.source import InputFile, Reading
from sureparse.corpus.limits import (
    MAX_RECORD_BYTES,
    MAX_UNSPACED_BYTES,
    RECORD_TOO_LARGE,
    UNSPACED_TOO_LONG,
)

_UNSPACED = re.compile(rb"(?<![!-~])[!-~]{%d}" % (MAX_UNSPACED_BYTES + 1))
_NOT_UNICODE = "the text has half of a surrogate pair, or is not Unicode"


class Text(NamedTuple):
    """`kept` has the values of the user's columns, by name."""

    text: str
    id: str | None = None
    kept: dict[str, object] | None = None


class RawRecord(NamedTuple):
    offset: int
    texts: Sequence[Text]


def is_unspaced(data: bytes) -> bool:
    return len(data) > MAX_UNSPACED_BYTES and _UNSPACED.search(data) is not None


def clean(text: str) -> str:
    """Text that did not come through the reader of lines, checked and composed as it would be."""
    if text.isascii() and len(text) <= MAX_UNSPACED_BYTES:
        return text
    try:
        data = text.encode()
    except UnicodeEncodeError:
        raise MalformedError(_NOT_UNICODE) from None
    if len(data) > MAX_RECORD_BYTES:
        raise MalformedError(RECORD_TOO_LARGE)
    if is_unspaced(data):
        raise MalformedError(UNSPACED_TOO_LONG)
    return compose(text) if may_be_decomposed(data) else text


def kept_array(values: Sequence[object], kind: pa.DataType) -> pa.Array:
    """Text is composed, so that one label is one group."""
    array = pa.array(values, kind)
    if kind == pa.string() and may_be_decomposed(bytes(array.buffers()[2] or b"")):
        return pa.array([each and compose(each) for each in array.to_pylist()], kind)
    return array


def gather_texts(results: Iterable[RawRecord | BadRecordError], source: InputFile) -> Reading:
    """A row for each text. Those of one record stay in one batch, and are numbered in it."""
    records: list[RawRecord] = []
    size = 0
    for result in results:
        if isinstance(result, BadRecordError):
            yield result
            continue
        records.append(result)
        for each in result.texts:
            size += len(each.text) + ROW_COST
        if size >= BATCH_CHARACTERS:
            yield _batch(records, source)
            records, size = [], 0
    if records:
        yield _batch(records, source)


def raw_batch(path: str, offsets: Sequence[int] | Ints, texts: pa.StringArray) -> Batch:
    """A record for each text."""
    return Batch.from_columns(
        len(texts),
        "none",
        source=pa.repeat(path, len(texts)),
        offset=pa.array(offsets, pa.int64()),
        sentence=pa.array(np.zeros(len(texts), np.int32)),
        text=texts,
    )


def _batch(records: list[RawRecord], source: InputFile) -> Batch:
    rows = [text for record in records for text in record.texts]
    offsets = [offset for offset, texts in records for _ in texts]
    numbers = [number for _, texts in records for number in range(len(texts))]
    batch = raw_batch(source.path, offsets, pa.array([row.text for row in rows], pa.string()))
    batch = batch.with_column("sentence", pa.array(numbers, pa.int32()))
    batch = batch.with_column("id", pa.array([row.id for row in rows], pa.string()))
    for column in source.kept:
        values = [row.kept.get(column.name) if row.kept else None for row in rows]
        batch = batch.with_extra(column.name, kept_array(values, column.type))
    return batch
