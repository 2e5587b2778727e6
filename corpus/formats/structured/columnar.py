"""What Parquet and Arrow files share: typed columns, which may be lists and structs."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import BinaryIO, Self

import pyarrow as pa

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import BadRecordError, MalformedError, SureparseError
from sureparse.corpus.formats.base.format import BinaryFormat
from sureparse.corpus.formats.base.raw import RawRecord, gather_texts
from sureparse.corpus.formats.structured.field_batches import GROUP_BYTES, flat_batch, is_flat
from sureparse.corpus.formats.structured.field_choice import FieldFormat, Survey
from sureparse.corpus.formats.structured.fields import KeptField, Path, texts_of
from sureparse.corpus.io.portable import portable
from sureparse.corpus.io.source import InputFile, Reading
from sureparse.corpus.kept.column import KeptColumn

SAMPLE_ROWS = 128
_MOST_ROWS = 2048


def rows_at_once(rows: int, size: int) -> int:
    """How many make a batch, if so many have this size."""
    return min(max(GROUP_BYTES * rows // max(size, 1), 16), _MOST_ROWS)


@contextmanager
def reporting_damage(path: str, format: str) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except (pa.ArrowException, OSError) as error:
        cause = str(error).strip().partition("\n")[0]
        raise SureparseError(
            f"{path} is not {format}, or is truncated or damaged ({cause}); copy it again"
        ) from error


def _is_list(kind: pa.DataType) -> bool:
    types = pa.types
    return bool(types.is_list(kind) or types.is_large_list(kind) or types.is_fixed_size_list(kind))


def _leaves(kind: pa.DataType, path: Path) -> Iterator[Path]:
    if _is_list(kind):
        yield from _leaves(kind.value_type, path)
    elif pa.types.is_struct(kind):
        for field in kind:
            yield from _leaves(field.type, (*path, field.name))
    else:
        yield path


def _direct_type(schema: pa.Schema, path: Path) -> pa.DataType | None:
    """The type at a path that goes through no list. None for strings, which may spell numbers."""
    kind = pa.struct(list(schema))
    for key in path:
        if not pa.types.is_struct(kind) or kind.get_field_index(key) < 0:
            return None
        kind = kind.field(key).type
    kind = kind.value_type if pa.types.is_dictionary(kind) else kind
    return None if kind in (pa.string(), pa.large_string(), pa.string_view(), pa.null()) else kind


def _python_rows(rows: pa.RecordBatch) -> list[dict[str, object] | None]:
    """None for a row that has a string that is not UTF-8."""
    try:
        return list(rows.to_pylist())
    except (ValueError, OverflowError):
        return (
            [None]
            if len(rows) == 1
            else [_python_rows(rows[at : at + 1])[0] for at in range(len(rows))]
        )


@dataclass(frozen=True, kw_only=True)
class ColumnarFormat(FieldFormat, BinaryFormat):
    # These are copied as columns, and the other kept fields value by value.
    direct: tuple[KeptField, ...] = ()
    columns: tuple[str, ...] = ()

    @abstractmethod
    def batches(
        self, file: BinaryIO, source: InputFile, columns: Sequence[str], start: int, end: int | None
    ) -> Iterator[tuple[int, pa.RecordBatch]]:
        """A range's rows, with the number of the first in each batch."""

    def choosing_in(
        self, schema: pa.Schema, found: pa.RecordBatch | None, source: InputFile
    ) -> Self:
        """With the fields chosen from the first rows."""
        first = found or pa.RecordBatch.from_pylist([], schema)
        records: list[dict[str, object]] = [{} for _ in range(len(first))]
        for name in schema.names:
            for record, row in zip(records, _python_rows(first.select([name])), strict=True):
                record.update(row or {})
        reader = self.choosing(Survey(records, _leaves(pa.struct(list(schema)), ())), source)
        stored = {each: _direct_type(schema, each.path) for each in reader.fields[0].kept}
        direct = {each: kind for each, kind in stored.items() if kind is not None}
        types = {field.name: field.type for field in reader.offered}
        types |= {each.name: kind for each, kind in direct.items()}
        kept = tuple(each for each in reader.fields[0].kept if each not in direct)
        paths = [path for each in reader.fields for path in (each.path, each.id) if path]
        used = {path[0] for path in [*paths, *(each.path for each in kept)]}
        return replace(
            reader,
            fields=tuple(replace(field, kept=kept) for field in reader.fields),
            direct=tuple(direct),
            columns=tuple(name for name in schema.names if name in used),
            offered=tuple(pa.field(*each) for each in types.items()),
        )

    def read(self, file: BinaryIO, source: InputFile, start: int, end: int | None) -> Reading:
        columns = list(dict.fromkeys([*self.columns, *(each.path[0] for each in self.direct)]))
        for first, rows in self.batches(file, source, columns, start, end):
            batch = self._at_once(first, rows, source)
            items = (
                gather_texts(self._one_by_one(first, rows, source), source)
                if batch is None
                else [batch]
            )
            for item in items:
                yield (
                    self._with_direct(item, first, rows, source)
                    if isinstance(item, Batch)
                    else item
                )

    def _at_once(self, first: int, rows: pa.RecordBatch, source: InputFile) -> Batch | None:
        def column(name: str) -> list[object]:
            return rows[name].to_pylist() if name in self.columns else [None] * len(rows)

        if is_flat(self.fields, source):
            with suppress(ValueError, OverflowError):
                return flat_batch(column, range(first, first + len(rows)), self.fields[0], source)
        return None

    def _one_by_one(
        self, first: int, rows: pa.RecordBatch, source: InputFile
    ) -> Iterator[RawRecord | BadRecordError]:
        for number, record in enumerate(_python_rows(rows.select(self.columns)), first):
            try:
                if record is None:
                    raise MalformedError("the text is not valid UTF-8")
                yield RawRecord(number, texts_of(record, self.fields, source))
            except MalformedError as error:
                yield BadRecordError(source.path, number, None, error.reason)

    def _with_direct(
        self, batch: Batch, first: int, rows: pa.RecordBatch, source: InputFile
    ) -> Batch:
        paths = dict(self.direct)
        for column in source.kept:
            if path := paths.get(column.name):
                values = _column(rows, path, column, source)
                values = values.take(batch.rows["offset"].to_numpy() - first)
                batch = batch.with_extra(column.name, values)
        return batch


def _column(rows: pa.RecordBatch, path: Path, column: KeptColumn, source: InputFile) -> pa.Array:
    values = rows[path[0]]
    for key in path[1:]:
        values = values.flatten()[values.type.get_field_index(key)]
    try:
        if pa.types.is_floating(values.type):
            values = pa.array(values.to_numpy(zero_copy_only=False), from_pandas=True)  # no NaN
        return (values if values.type == column.type else portable(values)).cast(column.type)
    except pa.ArrowException as error:
        raise SureparseError(
            f"{source.path}: {column.title} cannot be {column.type} ({error})"
        ) from None
