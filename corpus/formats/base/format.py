"""What a format declares: how it is detected, read and written. `registry` lists them all."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import BinaryIO, ClassVar, NamedTuple

import pyarrow as pa

from sureparse.corpus.batch import Batch
from sureparse.corpus.formats.base.sample import Sample
from sureparse.corpus.io.compression import CHUNK_BYTES, content_from
from sureparse.corpus.io.encodings import has_plain_lines
from sureparse.corpus.io.source import Column, InputFile, Reader, Reading
from sureparse.corpus.sentence import Sentence

# A range of a file that cannot be entered in the middle first passes over all before it.
# The slower that is, the fewer ranges repay it.
_MOST_RANGES = {None: 64, "zstd": 64, "gzip": 16, "xz": 8, "bzip2": 4}
MOST_FOLLOWED_RANGES = 16

# Gives a string for each row, line ends included.
Writer = Callable[[Batch], pa.StringArray]


def by_sentence(write: Callable[[Sentence], str]) -> Writer:
    return lambda batch: pa.array(map(write, batch.sentences()), pa.string())


class Output(NamedTuple):
    """How a format is written. A file keeps to one layout, which its first sentence settles."""

    start: Callable[[Sentence], Writer]
    needs: Column
    # Whether it shows words as they are written, and not just their morphemes.
    shows_words: bool = False
    # Besides the format's own name.
    extensions: Sequence[str] = ()


class Match(Enum):
    """The first format that is CLEAR of a file gets it; failing that, the first that is LIKELY."""

    NONE = 0
    LIKELY = 1
    CLEAR = 2

    @classmethod
    def clear_if(cls, condition: object) -> "Match":
        return cls.CLEAR if condition else cls.NONE


class Window(NamedTuple):
    """A range from `start` to `end`, whose content is given from `offset` on."""

    offset: int = 0
    start: int = 0
    end: int | None = None
    # Whether lines are counted from the file's first.
    numbered: bool = True


@dataclass(frozen=True, kw_only=True)
class Format(Reader):
    output: ClassVar[Output | None] = None


@dataclass(frozen=True, kw_only=True)
class BinaryFormat(Format):
    """A format that is told by its first bytes, and read from a plain file."""

    @classmethod
    @abstractmethod
    def starts(cls, head: bytes) -> bool: ...

    @classmethod
    @abstractmethod
    def settle(cls, file: BinaryIO, source: InputFile) -> tuple[Reader, int]:
        """The reader for a file, and the size of its content."""


@dataclass(frozen=True, kw_only=True)
class TextFormat(Format):
    """A format in any encoding and compression, which can be read from a pipe too."""

    chunk_bytes: ClassVar[int] = CHUNK_BYTES

    @classmethod
    @abstractmethod
    def detect(cls, sample: Sample) -> Match: ...

    @classmethod
    def settle(cls, sample: Sample) -> "TextFormat":
        """The reader for a file that starts so. The sample may be blank."""
        return cls()

    @abstractmethod
    def read_content(
        self, chunks: Iterable[bytes], source: InputFile, window: Window
    ) -> Reading: ...

    @property
    def needs_start(self) -> bool:
        """Whether a record's start can be told only by following the file from its own start."""
        return False

    def most_ranges(self, source: InputFile) -> int | None:
        if self.needs_start:
            return min(_MOST_RANGES[source.compression], MOST_FOLLOWED_RANGES)
        is_seekable = not source.compression and has_plain_lines(source.encoding)
        return None if is_seekable else _MOST_RANGES[source.compression]

    def read(self, file: BinaryIO, source: InputFile, start: int, end: int | None) -> Reading:
        can_skip = has_plain_lines(source.encoding) and not self.needs_start
        # The byte before the range says whether it starts with a whole line.
        wanted = start - 1 if start and can_skip else 0
        offset, chunks = content_from(file, source, wanted, self.chunk_bytes)
        # Whether a gzip file is entered in the middle depends on what this process read before.
        numbered = not wanted or source.compression not in (None, "gzip")
        return self.read_content(chunks, source, Window(offset, start, end, numbered))


def in_pieces(chunks: Iterable[bytes], size: int) -> Iterator[bytes]:
    return (chunk[at : at + size] for chunk in chunks for at in range(0, len(chunk), size))
