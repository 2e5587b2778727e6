"""Excel workbooks, by openpyxl. Every sheet that has the columns of the first is read."""

import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, BinaryIO

from sureparse.corpus.errors import BadRecordError, MalformedError, SureparseError, listed, quoted
from sureparse.corpus.formats.base.format import BinaryFormat
from sureparse.corpus.formats.base.raw import RawRecord, gather_texts
from sureparse.corpus.formats.structured.fields import name_of, texts_of
from sureparse.corpus.formats.structured.headers import Header, find_header
from sureparse.corpus.formats.structured.table_format import TableFormat
from sureparse.corpus.io.source import InputFile, Reader, Reading
from sureparse.corpus.kept.cells import as_text
from sureparse.corpus.limits import MAX_WORKBOOK_BYTES

_BOOK, _STRICT = "xl/workbook.xml", b"purl.oclc.org/ooxml"
_ZIP = b"PK\x03\x04"
_SAMPLE_ROWS = 400
# Excel's own limit. A row's offset counts so many for each sheet before its own.
_SHEET_ROWS = 2**20


@dataclass(frozen=True)
class _Sheet:
    title: str
    names: tuple[str, ...]
    # The number, from 1, of the first row of data.
    body: int


def _unpacked_size(file: BinaryIO, path: str) -> int:
    """By the archive's own list. `zipfile` gives no more of a member than that says."""
    try:
        archive = zipfile.ZipFile(file)
        members = archive.infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        members = []
    if not any(member.filename == _BOOK for member in members):
        raise SureparseError(
            f"{path} is an archive, an office file or a damaged workbook; unpack it or save as text"
        )
    size = sum(member.file_size for member in members)
    if size > MAX_WORKBOOK_BYTES:
        raise SureparseError(
            f"{path} unpacks to {size >> 20:,} MiB, over the limit of {MAX_WORKBOOK_BYTES >> 20} "
            "MiB for a workbook; save it as CSV"
        )
    with _reporting_damage(path), archive.open(_BOOK) as book:
        if _STRICT in book.read(2**12):
            raise SureparseError(
                f"{path} is in Strict Open XML, which is not read; save it as an Excel Workbook "
                "(.xlsx) or as CSV"
            )
    return size


@contextmanager
def _reporting_damage(path: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which are not read
            yield
    except (MemoryError, SureparseError):
        raise
    except Exception as error:  # openpyxl lets through whatever its parts raise
        cause = quoted(str(error).partition("\n")[0])
        raise SureparseError(
            f"{path} is damaged, or is not an .xlsx workbook ({cause}); save it again"
        ) from error


def _sheets(file: BinaryIO, path: str, as_values: bool = True) -> list[Any]:
    import openpyxl  # slow to import

    with _reporting_damage(path):
        book = openpyxl.load_workbook(file, read_only=True, data_only=as_values, keep_links=False)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # a sheet's stated size may be wrong, or absurd
        return list(book.worksheets)


class _Formula(str):
    """One for which the workbook has no value, as programs other than Excel leave it."""


def _unescaped(text: str) -> str:
    """`_xD83D__xDE00_` is one emoji."""
    from openpyxl.utils.escape import unescape

    wide: bytes = unescape(text).encode("utf-16", "surrogatepass")
    return wide.decode("utf-16", "surrogatepass")


def _values(sheet: Any, file: BinaryIO, path: str) -> Iterator[list[object]]:
    from openpyxl.cell.read_only import EMPTY_CELL

    # XlsxWriter saves a zero for each formula, and asks Excel to compute them all.
    is_stale = b'fullCalcOnLoad="1"' in zipfile.ZipFile(file).read(_BOOK)

    def is_doubtful(cell: Any) -> bool:
        is_blank = cell.value is None and cell is not EMPTY_CELL
        return cell.data_type != "str" and (is_blank or (is_stale and cell.value == 0))

    # Only a second reading tells such a cell from a formula. It begins with the first doubt.
    written: Iterator[tuple[int, Any]] | None = None
    for number, row in enumerate(sheet.iter_rows()):
        values = [cell.value for cell in row]
        if doubtful := [at for at, cell in enumerate(row) if is_doubtful(cell)]:
            if written is None:
                twins = {each.title: each for each in _sheets(file, path, as_values=False)}
                written = enumerate(twins[sheet.title].iter_rows(values_only=True))
            formulas = next(cells for other, cells in written if other == number)
            for at in (at for at in doubtful if formulas[at]):
                values[at] = _Formula(getattr(formulas[at], "text", formulas[at]))
        yield [_unescaped(each) if type(each) is str and "_x" in each else each for each in values]


def _rows(sheet: Any, file: BinaryIO, path: str) -> Iterator[tuple[int, list[object]]]:
    """The rows that are not blank, with their numbers."""
    rows = islice(enumerate(_values(sheet, file, path), 1), _SHEET_ROWS + 1)
    while True:
        with _reporting_damage(path):
            some = list(islice(rows, _SAMPLE_ROWS))
        if not some:
            return
        if some[-1][0] > _SHEET_ROWS:
            raise SureparseError(f"{path} has a sheet over the limit of {_SHEET_ROWS:,} rows")
        for number, cells in some:
            if any(cell is not None and str(cell).strip() for cell in cells):
                yield number, cells


def _header(rows: Sequence[list[object]], source: InputFile) -> Header:
    filled = [max(at for at, cell in enumerate(row, 1) if cell is not None) for row in rows]
    texts = [["" if cell is None else as_text(cell) for cell in row] for row in rows]
    return find_header([(row + [""] * max(filled))[: max(filled)] for row in texts], source.options)


@dataclass(frozen=True, kw_only=True)
class Workbook(TableFormat, BinaryFormat):
    name = "xlsx"

    sheets: tuple[_Sheet, ...] = ()

    @classmethod
    def starts(cls, head: bytes) -> bool:
        return head.startswith(_ZIP)

    @classmethod
    def settle(cls, file: BinaryIO, source: InputFile) -> tuple[Reader, int]:
        size = _unpacked_size(file, source.path)
        sheets, tables, errors = [], [], []
        for sheet in _sheets(file, source.path):
            if rows := list(islice(_rows(sheet, file, source.path), _SAMPLE_ROWS)):
                cells = [row for _, row in rows]
                header = _header(cells, source)
                body = rows[header.body - 1][0] + 1 if header.body else 1
                sheets.append(_Sheet(sheet.title, header.names, body))
                try:
                    tables.append(cls().under(header, cells[header.body :], source))
                except SureparseError as error:
                    errors.append(error)
        if not tables:
            if errors:
                raise errors[0]
            return cls(), 0
        # A sheet of notes may come before the data.
        table = min(tables, key=lambda each: (not each.has_header, len(each.notices)))
        texts = {name_of(field.path) for field in table.fields}
        read = tuple(sheet for sheet in sheets if texts <= set(sheet.names))
        if others := [sheet.title for sheet in sheets if sheet not in read]:
            doubt = f"passing over the sheets without {listed(sorted(texts))}: {listed(others)}."
            table = replace(table, notices=(*table.notices, doubt))
        return replace(table, sheets=read), size

    def most_ranges(self, source: InputFile) -> int:
        """To pass over a row costs as much as to read it."""
        return 1

    def describe(self) -> dict[str, Any]:
        return {**super().describe(), "sheets": [sheet.title for sheet in self.sheets]}

    def read(self, file: BinaryIO, source: InputFile, start: int, end: int | None) -> Reading:
        return gather_texts(self._records(file, source), source)

    def _records(self, file: BinaryIO, source: InputFile) -> Iterator[RawRecord | BadRecordError]:
        layouts = {sheet.title: sheet for sheet in self.sheets}
        for place, sheet in enumerate(_sheets(file, source.path)):
            if layout := layouts.get(sheet.title):
                for number, cells in _rows(sheet, file, source.path):
                    if number >= layout.body:
                        yield self._record(cells, layout, place, number, source)

    def _record(
        self, cells: list[object], sheet: _Sheet, place: int, number: int, source: InputFile
    ) -> RawRecord | BadRecordError:
        offset = place * _SHEET_ROWS + number - 1
        named = dict.fromkeys(sheet.names) | dict(zip(sheet.names, cells, strict=False))
        first = self.fields[0]
        paths = [each.path for each in self.fields] + [each.path for each in first.kept]
        try:
            for name, *_ in filter(None, [*paths, first.id]):
                if isinstance(cell := named.get(name), _Formula):
                    raise MalformedError(
                        f"{quoted(name)} is the formula {quoted(cell)}, which has no saved value; "
                        "open the workbook in a spreadsheet program, and save it again"
                    )
            for field in self.fields:  # Excel takes a text such as 1984 for a number
                if (cell := named[field.path[0]]) is not None:
                    named[field.path[0]] = as_text(cell)
            return RawRecord(offset, texts_of(named, self.fields, source))
        except MalformedError as error:
            reason = f"in the sheet {quoted(sheet.title)}, {error.reason}"
            return BadRecordError(source.path, offset, number, reason)
