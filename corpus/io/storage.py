"""Paths, globs, atomic writes and deletes. Every file is read and written through here."""

import glob
import os
import re
import shutil
import stat
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

from sureparse.corpus.errors import SureparseError

PARTIAL_PREFIX = "_partial-"
_NOT_CORPUS = re.compile(r"[._]|(README|LICEN[CS]E|COPYING|CONTRIBUTING)(\.|$)", re.IGNORECASE)


class FileInfo(NamedTuple):
    path: str
    size: int
    modified: float


def is_corpus_name(name: str) -> bool:
    """Whether a file or folder that is found inside a folder is to be read."""
    return not _NOT_CORPUS.match(name)


def is_local(path: str) -> bool:
    return "://" not in path


def absolute(path: str) -> str:
    """The path as a worker with another working folder must spell it."""
    return os.path.abspath(path) if is_local(path) else path


def join(folder: str, name: str) -> str:
    return f"{folder.rstrip('/')}/{name}"


def exists(path: str) -> bool:
    return os.path.exists(path)


def match(pattern: str) -> list[FileInfo]:
    """The files that a name, a folder or a glob stands for, sorted by path; maybe none."""
    pattern = os.path.expanduser(pattern)
    # A name that exists is never a pattern, whatever brackets it holds.
    names = [pattern] if os.path.lexists(pattern) else _expand(pattern)
    try:
        return [_describe(path) for path in sorted({p for n in names for p in _files(n)})]
    except OSError as error:
        raise SureparseError(f"{error.filename}: {error.strerror}") from error


def open_file(path: str) -> BinaryIO:
    """The file's bytes as they are stored, seekable."""
    try:
        return open(path, "rb")
    except OSError as error:
        raise SureparseError(f"{path}: {error.strerror}") from error


def read(path: str) -> bytes:
    with open_file(path) as file:
        return file.read()


def names_in(folder: str) -> list[str]:
    """What a folder holds, sorted; nothing if it does not exist."""
    return sorted(os.listdir(folder)) if os.path.isdir(folder) else []


def remove(paths: list[str]) -> None:
    """Delete the files and folders that exist among these. A path is never a pattern."""
    for path in paths:
        with suppress(OSError):
            is_folder = os.path.isdir(path) and not os.path.islink(path)
            (shutil.rmtree if is_folder else os.remove)(path)
        if exists(path):
            raise SureparseError(f"Cannot remove {path}. Check its permissions.")


def rename(source: str, target: str) -> None:
    os.replace(source, target)


@contextmanager
def create(path: str, durable: bool = True) -> Iterator[BinaryIO]:
    """Write a file that appears under its name only once it is whole.

    A `durable` file reaches the disk before it gets its name, so that it survives a power cut.
    """
    folder, _, name = path.rpartition("/")
    # The name's ending is hidden too, since DuckDB is given `*.parquet`.
    partial = join(folder or ".", f"{PARTIAL_PREFIX}{name}-{uuid.uuid4().hex}")
    try:
        os.makedirs(folder or ".", exist_ok=True)
        with open(partial, "wb") as file:
            yield file
            if durable:
                file.flush()
                os.fsync(file.fileno())
        rename(partial, path)
    except BaseException as error:
        with suppress(OSError):
            os.remove(partial)
        if isinstance(error, OSError) and error.filename in (None, partial, folder):
            cause = os.strerror(error.errno) if error.errno else error
            raise SureparseError(
                f"Cannot write {path}: {cause}. Free some space or choose another folder."
            ) from None
        raise


def write(path: str, content: bytes, durable: bool = True) -> None:
    with create(path, durable) as file:
        file.write(content)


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
