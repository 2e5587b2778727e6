"""What the disk and an object store both do. Every path here is a name, never a pattern."""

import os
import uuid
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from typing import BinaryIO, NamedTuple, Protocol

from sureparse.corpus.errors import SureparseError

PARTIAL_PREFIX = "_partial-"
# With this much of its target's name, a partial file's name still fits in 255 bytes.
_NAME_CHARACTERS = 50


def partial_name(target: str) -> str:
    """A new name for a file that is not yet whole. It hides the ending, which globs look for."""
    return f"{partial_prefix(target)}{uuid.uuid4().hex}"


def partial_prefix(target: str) -> str:
    # Long names may begin alike.
    return f"{PARTIAL_PREFIX}{target[:_NAME_CHARACTERS]}-{zlib.crc32(os.fsencode(target)):08x}-"


class MissingError(SureparseError):
    """There is no such file. No other error may be taken for absence."""


class DeniedError(SureparseError):
    """The user may not do this."""


class Entry(NamedTuple):
    """`fault` says why something that is not a folder cannot be read as a file.

    `version` is a store's ETag or generation.
    """

    path: str
    is_folder: bool
    size: int = 0
    modified: float = 0.0
    version: str = ""
    fault: str | None = None


class FileSystem(Protocol):
    def entry(self, path: str) -> Entry | None: ...

    def entries(self, folder: str) -> dict[str, Entry]:
        """What a folder that exists holds, by name."""

    def walk(self, folder: str, enter: Callable[[str], bool]) -> Iterator[tuple[list[str], Entry]]:
        """Each file below a folder, and the names that lead to it. `enter` picks the folders."""

    def lineage(self, path: str) -> list[str]:
        """The path and each folder above it, with links followed."""

    def identity(self, place: str) -> str:
        """One name for all spellings of a place in a `lineage`. It cannot be opened."""

    def open(self, path: str) -> BinaryIO: ...

    def staged(self, path: str) -> AbstractContextManager[str]:
        """A local file's name. If the block succeeds, that file becomes `path` in one step."""

    def copy(self, source: str, target: str) -> None:
        """The target appears in one step, and is whole when this returns."""

    def rename(self, source: str, target: str) -> None: ...

    def remove_file(self, path: str) -> None:
        """Delete a file, if it exists."""

    def remove_if_empty(self, folder: str) -> None: ...

    def remove(self, path: str) -> None:
        """Delete a file or a whole folder, if it exists."""
