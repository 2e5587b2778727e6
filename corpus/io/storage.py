"""Paths, globs, atomic writes and deletes, on the disk and in object stores alike.

Every file is read and written through here. Only `match` takes a pattern.
"""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import BinaryIO, NamedTuple, TypeVar

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io.disk import Disk
from sureparse.corpus.io.file_system import PARTIAL_PREFIX, Entry, FileSystem, partial_prefix
from sureparse.corpus.io.file_system import DeniedError as DeniedError
from sureparse.corpus.io.file_system import MissingError as MissingError
from sureparse.corpus.io.file_system import partial_name as partial_name
from sureparse.corpus.io.globs import find_files
from sureparse.corpus.io.globs import is_corpus_name as is_corpus_name
from sureparse.corpus.io.stores import store_for

Result = TypeVar("Result")

_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+://")
# An address with no bucket, or with the single slash that `pathlib` leaves.
_MANGLED_URL = re.compile(r"(s3a?|gs|gcs|az|abfss?):(/[^/]|/*$)")
_PARTIAL = re.compile(rf"{PARTIAL_PREFIX}.*[0-9a-f]{{32}}", re.DOTALL)
_REQUESTS_AT_ONCE = 8


class FileInfo(NamedTuple):
    path: str
    size: int
    modified: float
    version: str = ""


def is_local(path: str) -> bool:
    if _MANGLED_URL.match(path):
        raise SureparseError(f"{path} is not a whole address. Write it as in s3://BUCKET/FOLDER.")
    return not _URL.match(path)


def _locate(path: str) -> tuple[FileSystem, str]:
    return (Disk(), os.path.expanduser(path)) if is_local(path) else (store_for(path), path)


def _entry(path: str) -> Entry | None:
    system, path = _locate(path)
    return system.entry(path) if path else None


def absolute(path: str) -> str:
    """The path as a worker with another working folder must spell it."""
    return os.path.abspath(os.path.expanduser(path)) if is_local(path) else path.rstrip("/")


def join(folder: str, name: str) -> str:
    return f"{folder.rstrip('/')}/{name}"


def name_of(path: str) -> str:
    return os.path.basename(absolute(path))


def _lineage(path: str) -> list[str]:
    system, path = _locate(path)
    return system.lineage(path)


def canonical(path: str) -> str:
    """One name for all spellings of a place, and links to it. It is for comparing, not opening."""
    return _identities(path)[0]


def _identities(path: str) -> list[str]:
    system, path = _locate(path)
    return list(map(system.identity, system.lineage(path)))


def parents(path: str) -> list[str]:
    """The folders above a path, nearest first, with links followed."""
    return _lineage(path)[1:]


def is_within(path: str, folder: str) -> bool:
    """Whether `path` is this folder or lies inside it, through links too."""
    return canonical(folder) in _identities(path)


def same_file(one: str, other: str) -> bool:
    if is_local(one) and is_local(other):
        with suppress(OSError):
            return os.path.samefile(absolute(one), absolute(other))
    return canonical(one) == canonical(other)


def exists(path: str) -> bool:
    return _entry(path) is not None


def is_file(path: str) -> bool:
    entry = _entry(path)
    return entry is not None and not entry.is_folder and not entry.fault


def is_folder(path: str) -> bool:
    """In a store, a folder exists while it holds something."""
    entry = _entry(path)
    return entry is not None and entry.is_folder


def describe(path: str) -> FileInfo | None:
    """None unless a file has this name."""
    entry = _entry(path)
    return None if entry is None or entry.is_folder else _file_info(entry)


def _file_info(entry: Entry) -> FileInfo:
    if entry.fault:
        raise SureparseError(entry.fault)
    return FileInfo(entry.path, entry.size, entry.modified, entry.version)


def match(pattern: str) -> list[FileInfo]:
    """The files that a name, a folder or a glob stands for, sorted by path; maybe none."""
    return sorted(set(map(_file_info, find_files(*_locate(pattern))))) if pattern else []


def names_in(folder: str) -> list[str]:
    """What a folder holds, sorted; nothing if it does not exist."""
    return sorted(_entries(folder))


def files_in(folder: str) -> dict[str, FileInfo]:
    """The files that a folder holds, by name, from one listing."""
    entries = _entries(folder).items()
    return {name: _file_info(each) for name, each in entries if not (each.is_folder or each.fault)}


def _entries(folder: str) -> dict[str, Entry]:
    system, path = _locate(folder)
    try:
        return system.entries(path) if path else {}
    except MissingError:
        return {}


def files_below(folder: str) -> list[str]:
    """The relative paths of all the files in a folder, at any depth, sorted."""
    system, path = _locate(folder)
    found = system.walk(path, lambda _: True)
    return sorted("/".join(names) for names, entry in found if not entry.fault)


def open_file(path: str) -> BinaryIO:
    """The file's bytes as they are stored, seekable. Raises `MissingError` if there is none."""
    system, path = _locate(path)
    return system.open(path)


def read(path: str) -> bytes:
    with open_file(path) as file:
        return file.read()


def map_files(function: Callable[[str], Result], paths: Sequence[str]) -> list[Result]:
    """`function` of each path in order. A store is asked for several at once, to hide its delay."""
    if len(paths) < 2 or all(map(is_local, paths)):
        return list(map(function, paths))
    with ThreadPoolExecutor(_REQUESTS_AT_ONCE) as threads:
        return list(threads.map(function, paths))


@contextmanager
def _writing(path: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        remedy = "choose another folder" if is_local(path) else "set TMPDIR, where it is staged"
        raise SureparseError(
            f"Cannot write {path}: {cause}. Free some space or {remedy}."
        ) from None


@contextmanager
def create(path: str, durable: bool = True) -> Iterator[BinaryIO]:
    """Write a file that appears under its name only once it is whole. The caller may close it.

    A `durable` file reaches the disk before it gets its name, so that it survives a power cut.
    """
    system, path = _locate(path)
    with _writing(path), system.staged(path) as partial, open(partial, "wb", 0) as raw:
        with open(raw.fileno(), "wb", closefd=False) as file:
            yield file
        if durable and is_local(path):
            os.fsync(raw.fileno())


def write(path: str, content: bytes, durable: bool = True) -> None:
    with create(path, durable) as file:
        file.write(content)


def check_writable(folder: str) -> None:
    """Meet now, and not after the work, what would keep files from being written in a folder."""
    if is_local(folder):
        nearest = next(filter(exists, _lineage(folder)))
        if not is_folder(nearest):
            raise SureparseError(
                f"Cannot write {folder}: {nearest} is a file. Choose another name."
            )
        folder = nearest
    probe = join(folder, partial_name(""))
    try:
        write(probe, b"", durable=False)
    except SureparseError as error:
        raise SureparseError(str(error).replace(probe, folder)) from None
    remove([probe])


def copy(source: str, target: str) -> None:
    """Copy a file that will not be changed, within one disk or bucket, as `create` would."""
    (system, source), (_, target) = _locate(source), _locate(target)
    with _writing(target):
        system.copy(source, target)


def rename(source: str, target: str) -> None:
    """Move a file within one disk or bucket, in place of any file of that name."""
    (system, source), (_, target) = _locate(source), _locate(target)
    with _writing(target):
        system.rename(source, target)


def remove(paths: Iterable[str]) -> None:
    """Delete, in this order, the files and folders that exist among these."""
    for system, path in map(_locate, paths):
        system.remove(path)


def remove_files(paths: Sequence[str]) -> None:
    """Delete, in any order, the files that exist among these."""

    def remove_file(given: str) -> None:
        system, path = _locate(given)
        system.remove_file(path)

    map_files(remove_file, paths)


def is_partial(name: str) -> bool:
    return bool(_PARTIAL.fullmatch(name))


def remove_partial_files(folder: str, target: str | None = None) -> None:
    """What killed writers left in a folder, of one `target` or of any. Claim it first."""
    prefix = "" if target is None else partial_prefix(target)
    names = (name for name in names_in(folder) if is_partial(name) and name.startswith(prefix))
    remove_files([join(folder, name) for name in names])


def remove_if_empty(folder: str) -> None:
    system, path = _locate(absolute(folder))
    system.remove_if_empty(path)
