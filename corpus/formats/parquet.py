"""Parquet: columns of raw text, or the rows that `annotate` wrote."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, BinaryIO

import pyarrow as pa

from sureparse.corpus.batch import SCHEMA
from sureparse.corpus.formats.structured.columnar import (
    SAMPLE_ROWS,
    ColumnarFormat,
    reporting_damage,
    rows_at_once,
)
from sureparse.corpus.io.compression import CHUNK_BYTES
from sureparse.corpus.io.parts import read_part
from sureparse.corpus.io.source import InputFile, Reader, Reading
from sureparse.corpus.kept.flags import kept_flags


def _open(file: BinaryIO) -> Any:
    import pyarrow.parquet as pq  # slow to import

    return pq.ParquetFile(file, buffer_size=CHUNK_BYTES, pre_buffer=False)


@dataclass(frozen=True, kw_only=True)
class DatasetPart(Reader):
    name = "dataset"
    gives = "tokens"

    checksum: str | None = None

    def most_ranges(self, source: InputFile) -> int:
        return 1

    def read(self, file: BinaryIO, source: InputFile, start: int, end: int | None) -> Reading:
        return read_part(source.location, checksum=self.checksum)


@dataclass(frozen=True, kw_only=True)
class Parquet(ColumnarFormat):
    name = "parquet"

    @classmethod
    def starts(cls, head: bytes) -> bool:
        return head.startswith(b"PAR1") and 0 in head

    @classmethod
    def settle(cls, file: BinaryIO, source: InputFile) -> tuple[Reader, int]:
        with reporting_damage(source.path, "Parquet"):
            parquet = _open(file)
            schema, metadata = parquet.schema_arrow, parquet.metadata
            groups = map(metadata.row_group, range(metadata.num_row_groups))
            size = sum(group.total_byte_size for group in groups)
            types = dict(zip(schema.names, schema.types, strict=True))
            is_part = all(
                types.get(name) == SCHEMA.field(name).type for name in ("offset", "tokens")
            )
            if is_part and not source.options.text_columns:
                kept = [each.name for each in kept_flags(source.options.keep) if each.name in types]
                return DatasetPart(offered=tuple(map(schema.field, kept)), has_records=True), size
            first = next(parquet.iter_batches(SAMPLE_ROWS, use_threads=False), None)
        return cls().choosing_in(schema, first, source), size

    def batches(
        self, file: BinaryIO, source: InputFile, columns: Sequence[str], start: int, end: int | None
    ) -> Iterator[tuple[int, pa.RecordBatch]]:
        """The same share of the rows as `start` to `end` is of the content."""
        with reporting_damage(source.path, "Parquet"):
            parquet = _open(file)
            total, whole = parquet.metadata.num_rows, max(source.content_size, 1)
            first, last = total * start // whole, total if end is None else total * end // whole
            step, following = rows_at_once(total, whole), 0
            for group in range(parquet.num_row_groups):
                row, following = following, following + parquet.metadata.row_group(group).num_rows
                if following <= first or row >= last:
                    continue
                for rows in parquet.iter_batches(step, [group], columns, use_threads=False):
                    if wanted := rows[max(first - row, 0) : last - row]:
                        yield max(first, row), wanted
                    row += len(rows)
                    if row >= last:
                        break
