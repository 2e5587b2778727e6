"""Users' text never steers a terminal: its control characters are spelled out on the way there."""

import io
import re
import sys
import uuid
from typing import Any

import click

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e]")
# Stands for the escape character of our own styles, which no corpus can imitate.
_OWN_ESCAPE = uuid.uuid4().hex


def harmless(text: str) -> str:
    """Lines and tabs stay."""
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], text)


def style(text: str, **styles: Any) -> str:
    """As `click.style`, for standard output. Only these styles pass its guard."""
    escape = _OWN_ESCAPE if isinstance(sys.stdout, _GuardedText) else "\x1b"
    return click.style("{}", **styles).replace("\x1b", escape).format(text)


class _GuardedBytes(io.BufferedIOBase):
    def __init__(self, stream: Any) -> None:
        self._stream = stream
        self.name = stream.name

    def writable(self) -> bool:
        return True

    def isatty(self) -> bool:
        return bool(self._stream.isatty())

    def fileno(self) -> int:
        return int(self._stream.fileno())

    def write(self, content: Any) -> int:
        text = harmless(str(content, "utf-8", "backslashreplace"))
        self._stream.write(text.replace(_OWN_ESCAPE, "\x1b").encode())
        self._stream.flush()
        return len(content)


class _GuardedText(io.TextIOWrapper):
    """A progress bar draws on the `unguarded` stream."""

    def __init__(self, stream: io.TextIOWrapper) -> None:
        guarded: Any = _GuardedBytes(stream.buffer)
        super().__init__(guarded, "utf-8", "backslashreplace", "\n", write_through=True)
        self.unguarded = stream


def guard_streams() -> None:
    """Results that go to a file or a pipe stay whole. Messages are guarded wherever they go."""
    for name in ("stdout", "stderr"):
        if isinstance(stream := getattr(sys, name), io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
            if name == "stderr" or stream.isatty():
                setattr(sys, name, _GuardedText(stream))
