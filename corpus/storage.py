"""Where files are kept: the local disk here, anything that Beam can reach in a job."""

import glob
import os
import re
import stat
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple, Protocol

from sureparse.corpus.errors import SureparseError

_NOT_CORPUS = re.compile(r"[._]|(README|LICEN[CS]E|COPYING|CONTRIBUTING)(\.|$)", re.IGNORECASE)


class FileInfo(NamedTuple):
    path: str
    size: int
    modified: float


class Storage(Protocol):
    def match(self, pattern: str) -> list[FileInfo]:
        """The files that a name, a folder or a glob stands for, sorted by path; maybe none."""

    def open(self, path: str) -> BinaryIO:
        """The file's bytes as they are stored, seekable."""


def is_corpus_name(name: str) -> bool:
    """Whether a file or folder that is found inside a folder is to be read."""
    return not _NOT_CORPUS.match(name)


class LocalStorage:
    def match(self, pattern: str) -> list[FileInfo]:
        pattern = os.path.expanduser(pattern)
        # A name that exists is never a pattern, whatever brackets it holds.
        names = [pattern] if os.path.lexists(pattern) else _expand(pattern)
        try:
            return [_describe(path) for path in sorted({p for n in names for p in _files(n)})]
        except OSError as error:
            raise SureparseError(f"{error.filename}: {error.strerror}") from error

    def open(self, path: str) -> BinaryIO:
        try:
            return open(path, "rb")
        except OSError as error:
            raise SureparseError(f"{path}: {error.strerror}") from error


def _expand(pattern: str) -> list[str]:
    literal_brackets = pattern.replace("[", "[[]")
    return glob.glob(literal_brackets, recursive=True) or glob.glob(pattern, recursive=True)


def _files(name: str) -> Iterator[str]:
    if not os.path.isdir(name):
        yield name
        return
    seen: set[Path] = set()
    for folder, subfolders, files in os.walk(name, onerror=_reraise, followlinks=True):
        real = Path(folder).resolve()
        if real in seen:
            subfolders.clear()
            continue
        seen.add(real)
        subfolders[:] = sorted(filter(is_corpus_name, subfolders))
        yield from (os.path.join(folder, file) for file in files if is_corpus_name(file))


def _reraise(error: OSError) -> None:
    raise error


def _describe(path: str) -> FileInfo:
    status = os.stat(path)
    if not stat.S_ISREG(status.st_mode):
        raise SureparseError(f"{path} is a pipe or a device; save its content to a file first")
    return FileInfo(path, status.st_size, status.st_mtime)


LOCAL: Storage = LocalStorage()
