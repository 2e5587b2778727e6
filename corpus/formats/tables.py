"""CSV and TSV, with a column of raw text."""

import csv
import re
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from sureparse.corpus.formats.raw import TEXT_NAMES, choose_columns, find_name
from sureparse.corpus.formats.records import MalformedError, Record
from sureparse.corpus.io.lines import Line
from sureparse.corpus.io.source import Source
from sureparse.corpus.limits import MAX_RECORD_BYTES
from sureparse.corpus.sentence import Sentence

_DELIMITERS = "\t,;|"
_MOST_TITLE_LINES = 10
_COLUMN_NAME = re.compile(r"([^\W\d][\w.-]{0,30})?")


@dataclass(slots=True)
class Row(Record):
    cells: list[str] = field(default_factory=list)


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def _named_header(lines: Sequence[Line], source: Source) -> tuple[Line, str] | None:
    """The line, maybe under a title, that names the text column; and its delimiter."""
    wanted = [source.options.text_column] if source.options.text_column else TEXT_NAMES
    for line in lines[:_MOST_TITLE_LINES]:
        for delimiter in _DELIMITERS:
            names = _cells(line.text, delimiter)
            if len(names) > 1 and find_name(names, wanted):
                return line, delimiter
    return None


def names_text_column(line: Line, source: Source) -> bool:
    return _named_header([line], source) is not None


def _likeliest_delimiter(lines: Sequence[Line], source: Source) -> str:
    if source.format == "tsv":
        return "\t"
    return max(",\t;|", key=lambda delimiter: len(_cells(lines[0].text, delimiter)))


def looks_like_table(lines: Sequence[Line], source: Source) -> bool:
    """Whether a line of column names stands above rows of as many cells."""
    named = _named_header(lines, source)
    header, delimiter = named or (lines[0], _likeliest_delimiter(lines, source))
    names = [name.strip() for name in _cells(header.text, delimiter)]
    if named:
        are_names = all(len(name.split()) <= 3 and not name.endswith(".") for name in names)
    else:
        are_names = f"{delimiter} " not in header.text and all(map(_COLUMN_NAME.fullmatch, names))
    # A Markdown table has a bar at each end.
    if len(names) < 2 or not are_names or header.text.startswith("|"):
        return False
    table = replace(
        source, delimiter=delimiter, padded=True, header=tuple(names), body=header.offset + 1
    )
    faults = [row.fault for row in split(lines, table)]
    if not faults:
        return bool(named) and header == lines[0] and f"{delimiter} " not in header.text
    return faults.count(None) * 2 >= len(faults) and (bool(named) or len(faults) > 1)


def settle(lines: Sequence[Line], source: Source) -> Source:
    """Find the header. If the text column is given as a number, there is none."""
    named = _named_header(lines, source)
    is_headless = (source.options.text_column or "").isdecimal()
    if is_headless and named and named[0] != lines[0]:
        named = None
    header, delimiter = named or (lines[0], _likeliest_delimiter(lines, source))
    names, body = _cells(header.text, delimiter), header.offset + 1
    if is_headless and not named:
        names, body = [str(number + 1) for number in range(len(names))], 0
    text, name = choose_columns(source, names, names if len(names) == 1 else [])
    if not named and not is_headless and not _COLUMN_NAME.fullmatch(text.strip()):
        body = 0  # a single column whose first line is already text
    return replace(
        source,
        format="tsv" if delimiter == "\t" else "csv",
        delimiter=delimiter,
        padded=f"{delimiter} " in header.text and body > 0,
        header=tuple(names),
        body=body,
        text_column=text,
        id_column=name,
    )


class _Feed:
    """Gives lines to the CSV reader, and takes back those that a stray quote swallowed."""

    def __init__(self, lines: Iterator[Line]) -> None:
        self.taken: list[Line] = []
        self.returned: deque[Line] = deque()
        self._lines = lines

    def __iter__(self) -> "_Feed":
        return self

    def __next__(self) -> str:
        self.taken.append(self.returned.popleft() if self.returned else next(self._lines))
        if self.taken[-1].offset - self.taken[0].offset > MAX_RECORD_BYTES:
            raise csv.Error
        return self.taken[-1].text + "\n"


def split(lines: Iterable[Line], source: Source) -> Iterator[Row]:
    """The rows under the header. A broken row costs its first line and no more."""
    csv.field_size_limit(max(csv.field_size_limit(), MAX_RECORD_BYTES))
    feed = _Feed(line for line in lines if line.offset >= source.body)
    reader = csv.reader(
        feed, delimiter=source.delimiter, skipinitialspace=source.padded, strict=True
    )
    width = len(source.header)
    while True:
        feed.taken.clear()
        reason = None
        try:
            cells = next(reader)
        except StopIteration:
            return
        except csv.Error:
            cells, reason = [], "a quoted cell is not closed, or has a quote that is not doubled"
        first = feed.taken[0]
        if not reason and not first.fault and not "".join(cells).strip():
            continue
        if not reason and (len(cells) < width or any(map(str.strip, cells[width:]))):
            reason = f"the table has {width} columns, and this row has {len(cells)}"
        if reason:
            feed.returned.extendleft(reversed(feed.taken[1:]))
            del feed.taken[1:]
            # Many TSV files and lists of sentences know no quoting.
            cells = first.text.split("\t") if width > 1 else [first.text]
            if len(cells) == width and (source.delimiter == "\t" or width == 1):
                reason = None
        reason = next((line.fault for line in feed.taken if line.fault), reason)
        yield Row(
            first.offset,
            first.number,
            fault=MalformedError(reason) if reason else None,
            cells=cells,
        )


def parse(record: Record, source: Source) -> Iterator[Sentence]:
    assert isinstance(record, Row)
    text, name = (
        record.cells[source.header.index(column)] if column in source.header else ""
        for column in (source.text_column, source.id_column)
    )
    yield Sentence(text=text, id=name.strip() or None)
