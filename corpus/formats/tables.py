"""CSV and TSV, with columns of raw text."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from sureparse.corpus.formats.base.format import Match, Window
from sureparse.corpus.formats.base.line_format import RecordReader
from sureparse.corpus.formats.base.records import Record, split_id
from sureparse.corpus.formats.base.sample import Sample, mostly, share
from sureparse.corpus.formats.structured.delimited import Dialect, Row, cells_of
from sureparse.corpus.formats.structured.field_batches import read_fields
from sureparse.corpus.formats.structured.field_choice import (
    TEXT_NAMES,
    are_labels,
    find_name,
    is_key,
    is_name,
)
from sureparse.corpus.formats.structured.fields import TextField
from sureparse.corpus.formats.structured.headers import (
    IDENTIFIER,
    MOST_TITLE_ROWS,
    Header,
    find_header,
    wanted_names,
)
from sureparse.corpus.formats.structured.table_format import TableFormat
from sureparse.corpus.io.lines import Line
from sureparse.corpus.io.source import InputFile, Reading
from sureparse.corpus.languages.tagsets import detect_tagset
from sureparse.corpus.syntax.chunk_tags import CHUNK_TAG

_TAB = "\t"
_DELIMITERS = "\t,;|"
_COMMAS = Dialect(",")
_TURN = re.compile(r"(\w[^\t]{0,40})\t+([^\t]+)")
_SPEAKERS = (
    "each line is read as a speaker or a label, a tab and the text, which is the second column. "
    "--keep speaker=1 keeps the first; --format text reads whole lines."
)
TABLE_NAME = re.compile(r"\.(csv|tsv)(\.(gz|bz2|xz|zst|zstd))?$", re.IGNORECASE)


def _named_header(sample: Sample) -> tuple[Line, str] | None:
    """The line, maybe under a title, that names the text column; and its delimiter."""
    wanted = wanted_names(sample.options)
    for line in sample.filled[:MOST_TITLE_ROWS]:
        for delimiter in filter(line.text.__contains__, _DELIMITERS):
            names = cells_of(line.text, delimiter)
            if len(names) > 1 and find_name(names, wanted):
                return line, delimiter
    return None


def _starts_with_usual_header(sample: Sample) -> bool:
    """A token a line may start with `text NN` too."""
    wanted = sample.options.text_columns or TEXT_NAMES
    rows = (cells_of(sample.texts[0], delimiter) for delimiter in _DELIMITERS)
    named = next((cells for cells in rows if len(cells) > 1 and find_name(cells, wanted)), None)
    return named is not None and not (CHUNK_TAG.fullmatch(named[-1]) or detect_tagset(named[1:2]))


def _has_names_above_rows(sample: Sample) -> bool:
    """Whether a line of column names stands above rows of as many cells."""
    named, first = _named_header(sample), sample.filled[0]
    header, delimiter = named or (first, max(",\t;|", key=lambda d: len(cells_of(first.text, d))))
    names = [name.strip() for name in cells_of(header.text, delimiter)]
    is_tight = f"{delimiter} " not in header.text
    are_names = (
        all(map(is_name, names)) if named else is_tight and all(map(IDENTIFIER.fullmatch, names))
    )
    # A Markdown table has a bar at each end.
    if len(names) < 2 or not are_names or header.text.startswith("|"):
        return False
    if not named and delimiter == _TAB and not any(" " in text for text in sample.texts):
        return False  # tokens, with their tags
    body = [line for line in sample.filled if line.offset > header.offset]
    faults = [row.fault for row in Dialect(delimiter, padded=True).rows(body, len(names))]
    if not faults:
        return bool(named) and header == first and is_tight
    return faults.count(None) * 2 >= len(faults) and (bool(named) or len(faults) > 1)


def _has_columns_of_text(texts: Sequence[str]) -> bool:
    """Whether tabs part the lines evenly, and some column has more than a token in it."""
    rows = [text.strip(" \t").split(_TAB) for text in texts]
    width = Counter(len(row) for row in rows if len(row) > 1).most_common(1)
    even = [row for row in rows if len(row) == width[0][0]] if width else []
    if len(texts) == 1:
        return split_id(texts[0])[0] is not None and rows[0][0][-1] != "." and len(rows[0]) == 2
    # An item of a list is not an ID.
    if len(even) < 2 or mostly(lambda row: row[0].endswith((".", ")")) and len(row[0]) < 5, even):
        return False
    ids = {row[0] for row in even if is_key(row[0])}
    if len(even[0]) == 2 and len(ids) * 3 >= len(even) * 2:
        return len(even) * 2 >= len(rows)
    return len(even) * 5 >= len(rows) * 4 and mostly(lambda row: " " in "".join(row), even)


def _has_speakers(texts: Sequence[str]) -> bool:
    """Whether most lines start with a name and a tab."""
    turns = [match for match in map(_TURN.fullmatch, texts) if match and is_name(match[1])]
    names = [turn[1].strip() for turn in turns]
    are_speakers = are_labels(names) and not any(name[0].isdigit() for name in names)
    has_speech = mostly(lambda turn: not is_name(turn[2]), turns)
    return len(turns) * 2 >= len(texts) and are_speakers and has_speech


def _delimiter(sample: Sample, is_tsv: bool) -> str | None:
    """None for a table of one column."""
    if named := _named_header(sample):
        return named[1]
    if _has_speakers(sample.texts):
        return _TAB
    if find_name(cells_of(sample.texts[0], ","), wanted_names(sample.options)):
        return None
    evenness = {}
    for delimiter in _TAB if is_tsv else _DELIMITERS:
        dialect = Dialect.of(sample.texts, delimiter)
        rows = [row.cells for row in dialect.rows(sample.filled) if not row.fault]
        width = Counter(map(len, rows)).most_common(1)[0][0] if rows else 0
        even = [cells for cells in rows if len(cells) == width]
        is_prose = delimiter != _TAB and share(lambda cells: cells[-1][:1] == " ", even) > 0.5
        if width > 1 and not (is_prose and not all(map(is_name, even[0]))):
            evenness[delimiter] = len(even) / len(rows), delimiter == _TAB, width
    best = max(evenness, key=evenness.__getitem__, default=None)
    return best if best and evenness[best][0] >= 0.5 else None


@dataclass(frozen=True, kw_only=True)
class Csv(TableFormat, RecordReader):
    name = "csv"
    spans_lines = True

    dialect: Dialect = _COMMAS
    # The offset from which lines are data.
    body: int = 0

    @classmethod
    def detect(cls, sample: Sample) -> Match:
        is_table = _has_names_above_rows(sample)
        if is_table and _starts_with_usual_header(sample):
            return Match.CLEAR
        is_asked = TABLE_NAME.search(sample.source.path) or sample.options.text_columns
        is_likely = (
            is_table
            or is_asked
            or _has_columns_of_text(sample.texts)
            or _has_speakers(sample.texts)
        )
        return Match.LIKELY if is_likely else Match.NONE

    @classmethod
    def settle(cls, sample: Sample) -> "Csv":
        if not sample.filled:
            return cls()
        source, options, is_tsv = sample.source, sample.options, cls is Tsv
        delimiter = _delimiter(sample, is_tsv)
        extension = TABLE_NAME.search(sample.source.path)
        is_tsv = is_tsv or bool(extension and extension[1].lower() == Tsv.name)
        dialect = Dialect.of(sample.texts, delimiter or ",\t"[is_tsv])
        lines = sample.records_lines or sample.filled
        rows = [row for row in dialect.rows(lines, None if delimiter else 1) if not row.fault]
        if not rows:
            return cls(dialect=dialect, names=("1",), fields=(TextField(("1",)),))
        header = find_header([row.cells for row in rows], sample.options)
        if header.row is None:
            body = rows[header.body].offset if header.body else 0
            dialect = dialect if extension else dialect.if_unproven_literal()
        else:
            above = rows[header.row]
            body = above.last_offset + 1
            dialect = replace(dialect, padded=f"{dialect.delimiter} " in above.lines[0])
        if header.row is None and dialect.delimiter == _TAB and _has_speakers(sample.texts):
            dialect = replace(dialect, has_speakers=True)
            header, body = (
                Header(("1", "2"), None, 0, None if options.text_column else _SPEAKERS),
                0,
            )
            source = replace(
                source, options=replace(options, text_column=options.text_column or "2")
            )
        data = dialect.rows((line for line in lines if line.offset >= body), len(header.names))
        table = (Tsv if dialect.delimiter == _TAB else Csv)(dialect=dialect, body=body)
        return table.under(header, [row.cells for row in data if not row.fault], source)

    @property
    def needs_start(self) -> bool:
        return self.dialect.is_quoted

    def describe(self) -> dict[str, Any]:
        dialect = {"delimiter": self.dialect.delimiter, "quoted": self.dialect.is_quoted}
        return super().describe() | dialect

    def split(self, lines: Iterable[Line], from_start: bool) -> Iterator[Record]:
        return self.dialect.rows(
            (each for each in lines if each.offset >= self.body), len(self.names)
        )

    def read_records(self, found: Iterable[Record], source: InputFile, window: Window) -> Reading:
        return read_fields(found, self._fields_of, self.fields, source, window)

    def _fields_of(self, row: Record) -> dict[str, object]:
        assert isinstance(row, Row)
        return dict(zip(self.names, row.cells, strict=False))


@dataclass(frozen=True, kw_only=True)
class Tsv(Csv):
    name = "tsv"

    @classmethod
    def detect(cls, sample: Sample) -> Match:
        """A table is detected once, and its delimiter then gives it one name or the other."""
        return Match.NONE
