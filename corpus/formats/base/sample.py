"""The start of a file, from which its format and layout are told."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self, TypeVar

from sureparse.corpus.io.lines import Line, lines_in, lines_of, read_blocks
from sureparse.corpus.io.source import InputFile, ReadOptions

Item = TypeVar("Item")

TELLING_CHARACTERS = 20_000
_LINES, _CHARACTERS, _LEAST_LINES = 400, 30_000, 5
# Types are declared from a longer start.
_TYPED_LINES, _TYPED_CHARACTERS = 10_000, 2**22


@dataclass(frozen=True)
class Sample:
    """`content` gives the bytes from the start, each time that it is called."""

    source: InputFile
    content: Callable[[], Iterable[bytes]]
    # The same, if it needs no decoding.
    text: str | None = None

    @classmethod
    def of_text(cls, text: str, source: InputFile) -> Self:
        return cls(source, lambda: [text.encode()], text)

    @property
    def options(self) -> ReadOptions:
        return self.source.options

    @cached_property
    def lines(self) -> list[Line]:
        """The first lines. Of blank ones in succession, only the first."""
        return list(self._first(_LINES, _CHARACTERS))

    @cached_property
    def filled(self) -> list[Line]:
        """The lines that are not blank; those with faults only if there are no others."""
        lines = [line for line in self.lines if line.text.strip()]
        return [line for line in lines if not line.fault] or lines

    @cached_property
    def texts(self) -> list[str]:
        """The `filled` lines, cut short."""
        return [line.text[:TELLING_CHARACTERS] for line in self.filled]

    @cached_property
    def records_lines(self) -> list[Line]:
        """The lines from which fields are chosen and typed."""
        lines = self._first(_TYPED_LINES, _TYPED_CHARACTERS) if self.options.keep else self.lines
        return [line for line in lines if line.text.strip() and not line.fault]

    def _first(self, most_lines: int, most_characters: int) -> Iterator[Line]:
        count = size = 0
        after_blank = False
        blocks = read_blocks(self.content(), self.source)
        for line in lines_of(blocks) if self.text is None else lines_in(self.text):
            is_blank = not line.text.strip()
            if not (is_blank and after_blank):
                yield line
            after_blank = is_blank
            count, size = count + (not is_blank), size + len(line.text)
            if count >= most_lines or (size >= most_characters and count >= _LEAST_LINES):
                return


def share(test: Callable[[Item], object], items: Sequence[Item]) -> float:
    """The part of the items that pass a test; 0 if there are none."""
    return sum(bool(test(item)) for item in items) / max(len(items), 1)


def mostly(test: Callable[[Item], object], items: Sequence[Item]) -> bool:
    return share(test, items) >= 0.5


def often(test: Callable[[Item], object], items: Sequence[Item]) -> bool:
    """For signs that prose never shows: a badly damaged file must not pass for raw text."""
    return share(test, items) >= 0.1
