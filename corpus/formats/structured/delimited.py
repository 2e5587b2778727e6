"""Lines to rows of cells. A stray quote costs one line at most."""

import csv
import re
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Self

from sureparse.corpus.errors import MalformedError
from sureparse.corpus.formats.base.records import Record
from sureparse.corpus.io.lines import Line
from sureparse.corpus.limits import MAX_RECORD_BYTES

_TAB = "\t"
_QUOTED_CELL = re.compile(r' *"(?:[^"]|"")*+"')
_ROW_NUMBER = re.compile(r"[0-9]{1,18}")


@dataclass(slots=True)
class Row(Record):
    """Of its `lines`, only the first is held."""

    cells: list[str] = field(default_factory=list)
    last_offset: int = 0


def cells_of(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


class _Feed:
    """Gives lines to the CSV reader, and takes back those that a stray quote swallowed."""

    def __init__(self, lines: Iterable[Line], are_rows: Callable[[str, str], bool]) -> None:
        self.taken: list[Line] = []
        self.returned: deque[Line] = deque()
        self._lines, self._are_rows = iter(lines), are_rows

    def __iter__(self) -> "_Feed":
        return self

    def __next__(self) -> str:
        line = self.returned.popleft() if self.returned else next(self._lines)
        self.taken.append(line)
        first = self.taken[0]
        if line is not first and (
            line.offset - first.offset > MAX_RECORD_BYTES or self._are_rows(first.text, line.text)
        ):
            raise csv.Error
        return line.text + "\n"

    def following(self) -> list[Line]:
        """The next line, if there is one. It is still to be taken."""
        self.returned.extend(islice(self._lines, not self.returned))
        return list(islice(self.returned, 1))


@dataclass(frozen=True)
class Dialect:
    delimiter: str
    # Whether a space follows the delimiter.
    padded: bool = False
    # Many TSV files know no quoting, so that a quotation mark is part of the text.
    is_quoted: bool = True
    # Whether the first lines prove that cells are quoted; and that such cells hold tabs or lines.
    is_proven: bool = False
    spans_lines: bool = False
    # In a transcript, a line may lack its speaker, or have more tabs.
    has_speakers: bool = False

    @classmethod
    def of(cls, texts: Sequence[str], delimiter: str) -> Self:
        if delimiter != _TAB:
            return cls(delimiter)
        rows = [text.split(_TAB) for text in texts]
        width = Counter(map(len, rows)).most_common(1)[0][0]
        cells = [cell for row in rows if len(row) == width for cell in row if '"' in cell]
        loose = sum(not _QUOTED_CELL.fullmatch(cell) for cell in cells)
        uneven = sum(len(row) != width and '"' in "".join(row) for row in rows)
        doubled = sum('""' in cell[1:-1] and bool(_QUOTED_CELL.fullmatch(cell)) for cell in cells)
        proof = uneven + doubled + all(map(_QUOTED_CELL.fullmatch, rows[0]))
        is_quoted = loose <= 2 * proof
        return cls(delimiter, False, is_quoted, is_proven=proof > 0, spans_lines=uneven > 0)

    def if_unproven_literal(self) -> Self:
        return replace(
            self, is_quoted=self.is_quoted and (self.is_proven or self.delimiter != _TAB)
        )

    def rows(self, lines: Iterable[Line], width: int | None = None) -> Iterator[Row]:
        """The rows that are not blank. Each must have `width` cells, if that is given."""
        csv.field_size_limit(max(csv.field_size_limit(), MAX_RECORD_BYTES))
        feed = _Feed(lines, lambda first, later: self._are_rows(first, later, width))
        reader = csv.reader(
            feed,
            delimiter=self.delimiter,
            skipinitialspace=self.padded,
            quoting=csv.QUOTE_MINIMAL if self.is_quoted else csv.QUOTE_NONE,
            strict=True,
        )
        while True:
            feed.taken.clear()
            reason = None
            try:
                cells = next(reader)
                if len(feed.taken) > 1 and self._are_numbered(feed.taken, feed.following()):
                    raise csv.Error
            except StopIteration:
                return
            except csv.Error:
                cells, reason = (
                    [],
                    "a quoted cell is not closed, or has a quote that is not doubled",
                )
            first = feed.taken[0]
            if not reason and not first.fault and not "".join(cells).strip():
                continue
            if self.has_speakers and not reason and len(cells) != width:
                cells = [cells[0], _TAB.join(cells[1:]).lstrip(_TAB)] if cells[1:] else ["", *cells]
            if not reason and width and (len(cells) < width or "".join(cells[width:]).strip()):
                reason = f"the table has {width} columns, and this row has {len(cells)}"
            if reason:
                feed.returned.extendleft(reversed(feed.taken[1:]))
                del feed.taken[1:]
                cells = [first.text] if width == 1 else first.text.split(_TAB)
                if self.has_speakers and len(cells) == 1:
                    cells = ["", *cells]
                if width == 1 or (self.delimiter == _TAB and width in (None, len(cells))):
                    reason = None
            for line in reversed(feed.taken):
                reason = line.fault or reason
            fault = MalformedError(reason) if reason else None
            last = feed.taken[-1].offset
            yield Row(
                first.offset, first.number, [first.text], fault, cells=cells, last_offset=last
            )

    def _are_rows(self, first: str, later: str, width: int | None) -> bool:
        """Whether a line that a quote would swallow is rather a row of its own."""
        tabs = min(first.count(_TAB), later.count(_TAB))
        is_full = tabs >= max((width or first.count(_TAB) + 1) - 1, 1)
        return self.delimiter == _TAB and not self.spans_lines and is_full

    def _are_numbered(self, swallowed: list[Line], following: list[Line]) -> bool:
        """Whether the lines between two stray quotes count on as rows do, and the next one too."""
        rows = [line.text.partition(self.delimiter) for line in swallowed + following if line.text]
        if not all(_ROW_NUMBER.fullmatch(number) and rest for number, _, rest in rows):
            return False
        is_prose = not self.padded and any(rest.startswith(" ") for *_, rest in rows)
        counts_on = all(int(row[0]) == int(rows[0][0]) + at for at, row in enumerate(rows))
        return counts_on and not is_prose
