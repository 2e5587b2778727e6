"""The errors that a user can mend."""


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
