"""Files on a local disk or in an object store, through Beam's `FileSystems`."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import BinaryIO, cast

from apache_beam.io.filesystem import BeamIOError, CompressionTypes
from apache_beam.io.filesystems import FileSystems

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.storage import LOCAL, FileInfo, is_corpus_name

PARTIAL_PREFIX = "_partial-"


def is_local(path: str) -> bool:
    return FileSystems.get_scheme(path) is None


def absolute(path: str) -> str:
    """The path as a worker with another working folder must spell it."""
    if is_local(path):
        return os.path.abspath(path)
    try:
        FileSystems.get_filesystem(path)
    except ValueError:
        raise SureparseError(
            f"{path}: Beam has no file system for {FileSystems.get_scheme(path)}://. "
            "Install its extra: apache-beam[gcp], apache-beam[aws] or apache-beam[azure]."
        ) from None
    return path


def join(folder: str, name: str) -> str:
    return f"{folder.rstrip('/')}/{name}"


def exists(path: str) -> bool:
    return bool(FileSystems.exists(path))


def open_file(path: str) -> BinaryIO:
    return cast(BinaryIO, FileSystems.open(path, compression_type=CompressionTypes.UNCOMPRESSED))


def read(path: str) -> bytes:
    with open_file(path) as file:
        return file.read()


def names_in(folder: str) -> list[str]:
    """What a folder holds, sorted; nothing if it does not exist."""
    if is_local(folder):
        # Beam would read brackets in the folder's name as a pattern.
        return sorted(os.listdir(folder)) if os.path.isdir(folder) else []
    prefix = join(folder, "")
    return sorted({f.path.removeprefix(prefix).partition("/")[0] for f in _objects_under(prefix)})


def remove(paths: list[str]) -> None:
    """Delete the files and folders that exist among these."""
    for path in paths:
        with suppress(BeamIOError):
            FileSystems.delete([path if is_local(path) or exists(path) else join(path, "")])
        if exists(path):
            raise SureparseError(f"Cannot remove {path}. Check its permissions.")


def rename(source: str, target: str) -> None:
    if is_local(target):
        os.replace(source, target)
    else:
        FileSystems.rename([source], [target])


@contextmanager
def create(path: str, durable: bool = True) -> Iterator[BinaryIO]:
    """Write a file that appears under its name only once it is whole.

    A `durable` file reaches the disk before it gets its name, so that it survives a power cut.
    """
    folder, _, name = path.rpartition("/")
    # The name's ending is hidden too, since DuckDB is given `*.parquet`.
    partial = join(folder or ".", f"{PARTIAL_PREFIX}{name}-{uuid.uuid4().hex}")
    try:
        with FileSystems.create(partial, compression_type=CompressionTypes.UNCOMPRESSED) as file:
            yield file
            if durable and is_local(path):
                file.flush()
                os.fsync(file.fileno())
        rename(partial, path)
    except BaseException as error:
        with suppress(OSError):
            FileSystems.delete([partial])
        if isinstance(error, OSError) and error.filename in (None, partial, folder):
            cause = os.strerror(error.errno) if error.errno else error
            raise SureparseError(
                f"Cannot write {path}: {cause}. Free some space or choose another folder."
            ) from None
        raise


def write(path: str, content: bytes, durable: bool = True) -> None:
    with create(path, durable) as file:
        file.write(content)


@dataclass(frozen=True)
class BeamStorage:
    """Local files and object stores. On every worker, a relative path starts from `base`."""

    base: str = field(default_factory=os.getcwd)

    def match(self, pattern: str) -> list[FileInfo]:
        if is_local(pattern):
            return LOCAL.match(pattern)
        try:
            return sorted(_match_objects(absolute(pattern)))
        except OSError as error:
            raise SureparseError(f"Cannot list {pattern}: {_cause(error)}") from None

    def open(self, path: str) -> BinaryIO:
        if is_local(path):
            return LOCAL.open(path if os.getcwd() == self.base else os.path.join(self.base, path))
        try:
            return open_file(absolute(path))
        except Exception as error:  # each store's client has its own errors
            raise SureparseError(f"Cannot open {path}: {_cause(error)}") from None


def _cause(error: BaseException) -> str:
    details = getattr(error, "exception_details", None) or {}
    return str(next(iter(details.values()), error)).strip().partition("\n")[0]


def _match_objects(pattern: str) -> list[FileInfo]:
    """As on a disk: a name before a folder, and a folder before a glob."""
    prefix = join(pattern, "")
    if named := [each for each in _list_objects(pattern.replace("[", "?")) if each.path == pattern]:
        return named
    if in_folder := _objects_under(prefix):
        depth = prefix.count("/")
        return [f for f in in_folder if all(map(is_corpus_name, f.path.split("/")[depth:]))]
    return _list_objects(pattern)


def _objects_under(prefix: str) -> list[FileInfo]:
    # Beam's patterns have no way to escape a bracket.
    found = _list_objects(prefix.replace("[", "?") + "**")
    return [each for each in found if each.path.startswith(prefix)]


def _list_objects(pattern: str) -> list[FileInfo]:
    return [
        FileInfo(each.path, each.size_in_bytes, each.last_updated_in_seconds)
        for each in FileSystems.match([pattern])[0].metadata_list
        if not each.path.endswith("/")
    ]
