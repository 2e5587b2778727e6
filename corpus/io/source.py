"""How the user asks for files to be read, and what is then known of each."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import pyarrow as pa

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io import storage
from sureparse.corpus.io.encodings import codec_name

TREE_FORMATS = ("kaist", "sejong", "penn", "sinica")
ARC_FORMATS = ("conllu", "klue")
RAW_FORMATS = ("text", "jsonl", "csv", "tsv", "parquet")
FORMATS = (*TREE_FORMATS, *ARC_FORMATS, "bio", "tagged", *RAW_FORMATS)
OUTPUT_FORMATS = ("brackets", *TREE_FORMATS, *ARC_FORMATS, "bio", "tagged", "text", "jsonl")

# The annotation that a reader must supply.
Need = Literal["phrases", "chunks", "arcs"] | None


@dataclass(frozen=True)
class ReadOptions:
    """What is None is detected. `skip_bad` passes over bad records instead of stopping."""

    format: str | None = None
    encoding: str | None = None
    text_column: str | None = None
    id_column: str | None = None
    function_tags: bool = False
    skip_bad: bool = False
    paragraphs: bool = False
    keep: Sequence[str] = ()

    def __post_init__(self) -> None:
        if self.format is not None and self.format not in FORMATS:
            raise SureparseError(
                f"--format {self.format} is not known; choose from {', '.join(FORMATS)}"
            )
        if self.encoding is not None:
            codec_name(self.encoding)


@dataclass(frozen=True)
class Source:
    """A file and all that was settled from its start, so that any range of it reads alike.

    `format` is one of `FORMATS`, or "dataset" for annotated rows.
    """

    path: str
    format: str = "text"
    options: ReadOptions = field(default_factory=ReadOptions)
    size: int = 0
    # The size after decompression, estimated from the file's start.
    content_size: int = 0
    modified: float = 0.0
    # Where a relative path starts from, on every worker.
    base: str = field(default_factory=os.getcwd)
    encoding: str = "utf-8"
    compression: str | None = None
    # Lines end with a carriage return alone.
    bare_returns: bool = False
    # A tree's later lines are not indented.
    flush_left: bool = False
    # Chooses the head rules.
    tagset: str | None = None
    # For chunk tags: how many columns, whether the first counts tokens, and which has the tags.
    columns: int = 3
    numbered: bool = False
    chunk_column: int | None = 2
    # For tables: what separates cells and whether a space follows it, the columns' names, the
    # offset of the first row of data, and the columns that hold the text and the ID.
    delimiter: str = ","
    padded: bool = False
    header: tuple[str, ...] = ()
    body: int = 0
    text_column: str | None = None
    id_column: str | None = None
    # The user's columns, as declared for the whole job.
    kept: tuple[pa.Field, ...] = ()

    @property
    def location(self) -> str:
        """The path as any worker can open it."""
        is_here = not storage.is_local(self.path) or self.base == os.getcwd()
        return self.path if is_here else os.path.join(self.base, self.path)

    def describe(self) -> dict[str, Any]:
        """What a dataset's manifest records of this input."""
        names = ("path", "size", "modified", "format", "encoding", "compression")
        has_text = self.is_raw or self.format in ARC_FORMATS
        return {name: getattr(self, name) for name in names} | {"has_text": has_text}

    @property
    def is_raw(self) -> bool:
        """Whether the records are text that still needs a tagger."""
        return self.format in RAW_FORMATS
