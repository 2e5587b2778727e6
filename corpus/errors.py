"""The errors that a user can mend."""

from collections.abc import Sequence

_NAMES_SHOWN = 12


class SureparseError(Exception):
    """A fault in the input or the settings. The message gives the cause and the remedy."""


class BadRecordError(SureparseError):
    """One record that cannot be read. `offset` is as in the dataset; `line` counts from 1."""

    def __init__(self, source: str, offset: int, line: int | None, reason: str) -> None:
        super().__init__(source, offset, line, reason)
        self.source = source
        self.offset = offset
        self.line = line
        self.reason = reason

    def __str__(self) -> str:
        place = f"offset {self.offset}" if self.line is None else f"line {self.line}"
        return f"{self.source}, {place}: {self.reason}"


class ForeignRecordError(BadRecordError):
    """A record in a `language` for which there is no model."""

    language = text = ""


class FieldChoiceError(SureparseError):
    """A file of raw records in which the user must name the field of the text."""

    def __init__(self, source: str, reason: str) -> None:
        super().__init__(source, reason)
        self.source = source
        self.reason = reason

    def __str__(self) -> str:
        return f"{self.source}: {self.reason}"


class MalformedError(Exception):
    """Why a record cannot be read, and on which of its lines, counted from 0."""

    def __init__(self, reason: str, line: int = 0) -> None:
        super().__init__(reason, line)
        self.reason = reason
        self.line = line


def counted(count: int, noun: str) -> str:
    """As in `1 sentence` and `1,200 sentences`."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def listed(names: Sequence[str]) -> str:
    """Names for a message."""
    more = f" and {len(names) - _NAMES_SHOWN:,} more" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(map(quoted, names[:_NAMES_SHOWN])) + more


def quoted(text: str) -> str:
    """A piece of the user's text, short and safe enough for a message."""
    return repr(text if len(text) <= 60 else text[:60] + "…")
