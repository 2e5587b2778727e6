"""What the readers share: lines are split into records first, and parsed second."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

from sureparse.corpus.errors import MalformedError
from sureparse.corpus.io.lines import Line
from sureparse.corpus.limits import MAX_RECORD_BYTES, RECORD_TOO_LARGE

_MOST_TITLE_LINES = 200
_LEADING_ID = re.compile(r"(?=[A-Za-z_.:-]*+\d)([A-Za-z\d_.:-]++)\t")


@dataclass(slots=True)
class Record:
    """Consecutive lines. `text` is the sentence, where a line above the record gives it."""

    offset: int
    number: int
    lines: list[str] = field(default_factory=list)
    fault: MalformedError | None = None
    text: str | None = None
    id: str | None = None

    @classmethod
    def starting(cls, line: Line) -> "Record":
        record = cls(line.offset, line.number)
        record.add(line)
        return record

    def add(self, line: Line) -> None:
        if line.fault and not self.fault:
            self.fault = MalformedError(line.fault, len(self.lines))
        if line.offset - self.offset + len(line.text) > MAX_RECORD_BYTES:
            self.fault = self.fault or MalformedError(RECORD_TOO_LARGE)
        else:
            self.lines.append(line.text)


class Title:
    """The lines above a treebank's first tree. Too many of them, or no tree, is a fault."""

    def __init__(self, from_start: bool) -> None:
        self.is_open = from_start
        self._first: Line | None = None
        self._count = 0

    def take(self, line: Line) -> bool:
        """Whether this line, which is no tree, may pass for part of a title."""
        self._first, self._count = self._first or line, self._count + 1
        return self.is_open and self._count <= _MOST_TITLE_LINES

    def faults_at_end(self) -> list[Record]:
        if not (self.is_open and self._first):
            return []
        fault = MalformedError("there is no tree in the file; is its --format right?")
        return [Record(self._first.offset, self._first.number, fault=fault)]


def is_blank(line: Line) -> bool:
    return not line.fault and (not line.text or line.text.isspace())


def single_lines(lines: Iterable[Line]) -> Iterator[Record]:
    for offset, number, text, fault in lines:
        if fault or text.strip():
            yield Record(offset, number, [text], MalformedError(fault) if fault else None)


def paragraphs(
    lines: Iterable[Line], separates: Callable[[Line], bool] = is_blank
) -> Iterator[Record]:
    """Records that some lines separate."""
    record = None
    for line in lines:
        if separates(line):
            if record:
                yield record
            record = None
        elif record:
            record.add(line)
        else:
            record = Record.starting(line)
    if record:
        yield record


def ends_paragraph(previous: str, line: Line) -> bool:
    return is_blank(line) and not previous.lstrip().startswith("#")


def comment_values(comments: Iterable[str]) -> dict[str, str]:
    """The `# key = value` comments."""
    matches = (re.match(r"#\s*([^=]{1,80}?)\s*=(.*)", comment) for comment in comments)
    return {match[1]: match[2].strip(" \t") for match in matches if match}


def split_id(line: str) -> tuple[str | None, str]:
    """The ID that a tab parts from the rest of a line, if there is one, and that rest."""
    match = _LEADING_ID.match(line)
    return (match[1], line[match.end() :]) if match else (None, line)
