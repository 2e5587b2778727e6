"""How the user asks for files to be read, and what is then known of each."""

import os
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, BinaryIO, ClassVar, Literal

import pyarrow as pa

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import BadRecordError
from sureparse.corpus.io import storage
from sureparse.corpus.io.encodings import codec_name
from sureparse.corpus.kept.column import KeptColumn

# The annotation that a reader must supply.
Need = Literal["phrases", "chunks", "arcs"] | None
# The most that a format says of a sentence.
Column = Literal["phrases", "chunks", "arcs", "tokens", "text"]
# Batches in input order, and the records that cannot be read.
Reading = Iterator[Batch | BadRecordError]


@dataclass(frozen=True)
class ReadOptions:
    """What is None is detected. The `skip_` options pass over bad records, and whole files."""

    format: str | None = None
    encoding: str | None = None
    text_column: str | Sequence[str] | None = None
    id_column: str | None = None
    function_tags: bool = False
    skip_bad: bool = False
    paragraphs: bool = False
    keep: Sequence[str] = ()
    name_fields: str | None = None
    skip_unreadable: bool = False

    def __post_init__(self) -> None:
        if self.encoding is not None:
            codec_name(self.encoding)
        # One spelling for each setting, since a resumed job compares them.
        texts = self.text_columns
        object.__setattr__(self, "text_column", texts[0] if len(texts) == 1 else texts or None)
        object.__setattr__(self, "keep", _names(self.keep))

    @property
    def text_columns(self) -> tuple[str, ...]:
        return _names(self.text_column or ())


def _names(given: str | Sequence[str]) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else tuple(dict.fromkeys(given))


@dataclass(frozen=True)
class InputFile:
    """A file, and how its bytes become text."""

    path: str
    options: ReadOptions = field(default_factory=ReadOptions)
    size: int = 0
    # The size after decompression, estimated from the file's start.
    content_size: int = 0
    modified: float = 0.0
    # A store's ETag or generation.
    version: str = ""
    # Where a relative path starts from, on every worker.
    base: str = field(default_factory=os.getcwd)
    encoding: str = "utf-8"
    compression: str | None = None
    # Lines end with a carriage return alone.
    bare_returns: bool = False
    # The user's columns, as declared for the whole job.
    kept: tuple[KeptColumn, ...] = ()
    # The names and values of those that the path fills.
    path_values: tuple[tuple[str, object], ...] = ()

    @property
    def location(self) -> str:
        """The path as any worker can open it."""
        is_here = not storage.is_local(self.path) or self.base == os.getcwd()
        return self.path if is_here else os.path.join(self.base, self.path)


@dataclass(frozen=True, kw_only=True)
class Reader(ABC):
    """A format, with all that was settled from one file's start, so that its ranges read alike."""

    name: ClassVar[str]
    gives: ClassVar[Column]
    # Whether the file has its sentences as they were written, and not just their tokens.
    has_text: ClassVar[bool] = False

    # Chooses the head rules.
    tagset: str | None = None
    # The doubtful guesses, in words for the user.
    notices: tuple[str, ...] = ()
    # The columns to keep that this file has. The type is null where the values must settle it.
    offered: tuple[pa.Field, ...] = ()
    # Whether the file's start has shown that it has any.
    has_records: bool = False

    @abstractmethod
    def read(self, file: BinaryIO, source: InputFile, start: int, end: int | None) -> Reading:
        """The records of one range. Ranges that meet share no record and miss none."""

    def most_ranges(self, source: InputFile) -> int | None:
        """How many ranges repay their cost; None for any number."""
        return None

    def describe(self) -> dict[str, Any]:
        """The guesses that decide which text is read."""
        return {}

    def field_names(self) -> Sequence[str]:
        """The fields of the records, in a format that has any."""
        return ()


@dataclass(frozen=True, kw_only=True)
class Source(InputFile):
    """A file and its reader."""

    reader: Reader

    @property
    def format(self) -> str:
        return self.reader.name

    @property
    def tagset(self) -> str | None:
        return self.reader.tagset

    @property
    def is_raw(self) -> bool:
        """Whether the records are text that still needs a tagger."""
        return self.reader.gives == "text"

    def describe(self) -> dict[str, Any]:
        """What a dataset's manifest records of this input."""
        names = ("path", "size", "modified", "version", "format", "encoding", "compression")
        notices = {"notices": list(self.reader.notices)} if self.reader.notices else {}
        file = {name: getattr(self, name) for name in names}
        if spellings := {each.name: each.spelling for each in self.kept if each.spelling}:
            file["spellings"] = spellings
        return {**file, "has_text": self.reader.has_text, **self.reader.describe(), **notices}
