"""What all formats of raw text share: records of texts, gathered into batches."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import pyarrow as pa

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import BadRecordError
from sureparse.corpus.formats.line_format import BATCH_CHARACTERS, ROW_COST
from sureparse.corpus.formats.records import MalformedError
from sureparse.corpus.io.lines import compose, may_be_decomposed
from sureparse.corpus.io.source import InputFile, Reading
from sureparse.corpus.limits import MAX_RECORD_BYTES, RECORD_TOO_LARGE

_NOT_UNICODE = "the text has half of a surrogate pair, or is not Unicode"


class Text(NamedTuple):
    """`kept` has the values of the user's columns, by name."""

    text: str
    id: str | None = None
    kept: dict[str, object] | None = None


class RawRecord(NamedTuple):
    offset: int
    texts: Sequence[Text]


def clean(text: str) -> str:
    """Text that did not come through the reader of lines, checked and composed as it would be."""
    try:
        data = text.encode()
    except UnicodeEncodeError:
        raise MalformedError(_NOT_UNICODE) from None
    if len(data) > MAX_RECORD_BYTES:
        raise MalformedError(RECORD_TOO_LARGE)
    return compose(text) if may_be_decomposed(data) else text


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


def _batch(records: list[RawRecord], source: InputFile) -> Batch:
    rows = [text for record in records for text in record.texts]
    batch = Batch.from_columns(
        len(rows),
        "none",
        source=pa.repeat(source.path, len(rows)),
        offset=pa.array([offset for offset, texts in records for _ in texts], pa.int64()),
        sentence=pa.array([n for _, texts in records for n in range(len(texts))], pa.int32()),
        id=pa.array([row.id for row in rows], pa.string()),
        text=pa.array([row.text for row in rows], pa.string()),
    )
    for field in source.kept:
        values = [row.kept.get(field.name) if row.kept else None for row in rows]
        batch = batch.with_extra(field.name, pa.array(values, field.type))
    return batch
