"""What the disk and an object store both do. Every path here is a name, never a pattern."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from typing import BinaryIO, NamedTuple, Protocol

from sureparse.corpus.errors import SureparseError

PARTIAL_PREFIX = "_partial-"


class MissingError(SureparseError):
    """There is no such file. No other error may be taken for absence."""


class DeniedError(SureparseError):
    """The user may not do this."""


class Entry(NamedTuple):
    """`fault` says why something that is not a folder cannot be read as a file."""

    path: str
    is_folder: bool
    size: int = 0
    modified: float = 0.0
    fault: str | None = None


class FileSystem(Protocol):
    def entry(self, path: str) -> Entry | None: ...

    def entries(self, folder: str) -> dict[str, Entry]:
        """What a folder that exists holds, by name."""

    def walk(self, folder: str, enter: Callable[[str], bool]) -> Iterator[tuple[list[str], Entry]]:
        """Each file below a folder, and the names that lead to it. `enter` picks the folders."""

    def lineage(self, path: str) -> list[str]:
        """The path and each folder above it, spelt so that one place has one spelling."""

    def open(self, path: str) -> BinaryIO: ...

    def staged(self, path: str) -> AbstractContextManager[str]:
        """A local file's name. If the block succeeds, that file becomes `path` in one step."""

    def rename(self, source: str, target: str) -> None: ...

    def remove(self, path: str) -> None:
        """Delete a file or a whole folder, if it exists."""
