"""Arrow's files (Feather) and streams, in which Hugging Face's `save_to_disk` stores a dataset."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import BinaryIO

import pyarrow as pa

from sureparse.corpus.formats.base.format import MOST_FOLLOWED_RANGES
from sureparse.corpus.formats.structured.columnar import (
    SAMPLE_ROWS,
    ColumnarFormat,
    reporting_damage,
    rows_at_once,
)
from sureparse.corpus.io.source import InputFile, Reader

_FILE, _STREAM = b"ARROW1\0\0", b"\xff\xff\xff\xff"


def _open(file: BinaryIO, size: int) -> tuple[pa.Schema, Iterator[tuple[pa.RecordBatch, int]]]:
    """The schema, and each batch with about the offset at which it ends."""
    is_file = file.read(len(_FILE)) == _FILE
    file.seek(0)
    if not is_file:
        stream = pa.ipc.open_stream(file)
        return stream.schema, ((rows, file.tell()) for rows in stream)
    whole = pa.ipc.open_file(file)
    count = whole.num_record_batches
    return whole.schema, ((whole.get_batch(at), size * (at + 1) // count) for at in range(count))


@dataclass(frozen=True, kw_only=True)
class Arrow(ColumnarFormat):
    name = "arrow"

    @classmethod
    def starts(cls, head: bytes) -> bool:
        return head.startswith((_FILE, _STREAM))

    @classmethod
    def settle(cls, file: BinaryIO, source: InputFile) -> tuple[Reader, int]:
        with reporting_damage(source.path, "Arrow"):
            schema, batches = _open(file, source.size)
            first = next((rows[:SAMPLE_ROWS] for rows, _ in batches if len(rows)), None)
            if first is not None:
                _check(first)
        return cls().choosing_in(schema, first, source), source.size

    def most_ranges(self, source: InputFile) -> int:
        return MOST_FOLLOWED_RANGES

    def batches(
        self, file: BinaryIO, source: InputFile, columns: Sequence[str], start: int, end: int | None
    ) -> Iterator[tuple[int, pa.RecordBatch]]:
        """A batch's rows are taken to be spread evenly over its bytes."""
        number = begins = 0
        with reporting_damage(source.path, "Arrow"):
            for rows, ends in _open(file, source.size)[1]:
                first, last = (
                    min(max(len(rows) * (edge - begins) // max(ends - begins, 1), 0), len(rows))
                    for edge in (start, ends + 1 if end is None else end)
                )
                if first < last:
                    _check(rows := rows.select(columns))
                step = rows_at_once(len(rows), rows.nbytes)
                for at in range(first, last, step):
                    yield number + at, rows[at : min(at + step, last)]
                number, begins = number + len(rows), ends
                if end is not None and begins >= end:
                    return


def _check(rows: pa.RecordBatch) -> None:
    """Arrow trusts a file's offsets, so that damaged ones would read beyond its buffers."""
    rows.validate(full=True)
