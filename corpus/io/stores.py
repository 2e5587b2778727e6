"""A bucket of an object store as a file system, through fsspec.

Only those calls of fsspec's are used that take a path literally: its `rm`, `mv`, `put` and `open`
would expand `run[1]` to `run1`.
"""

import errno
import io
import logging
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import datetime
from functools import lru_cache
from threading import Lock
from typing import Any, BinaryIO

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io import store_settings
from sureparse.corpus.io.file_system import DeniedError, Entry, MissingError
from sureparse.corpus.io.store_kinds import (
    AZURE,
    GOOGLE,
    Kind,
    is_bad_range,
    is_denial,
    split_address,
)

# Reading ahead starts small, for samples and footers, and grows while a file is read in order.
_FIRST_BLOCK_BYTES = 2**18
_LARGEST_BLOCK_BYTES = 2**23
_connecting = Lock()
# It logs a traceback for each error that it raises.
logging.getLogger("gcsfs").addHandler(logging.NullHandler())


def store_for(url: str) -> "Store":
    """A process has one client for a bucket, as long as the credentials stay the same."""
    kind, root = split_address(url)
    variables = [(name, os.environ[name]) for name in os.environ if name.startswith(kind.variables)]
    circumstances = os.getpid(), variables, store_settings.current().keywords.get(kind.protocol)
    with _connecting:
        return _connect(root, kind, repr(circumstances))


@lru_cache(maxsize=16)
def _connect(root: str, kind: Kind, _circumstances: str) -> "Store":
    return Store(root, kind)


@contextmanager
def _temporary_file() -> Iterator[str]:
    if sys.platform == "linux":  # a file with no name is gone even if its process is killed
        with tempfile.TemporaryFile() as file:
            yield f"/proc/self/fd/{file.fileno()}"
    else:
        with tempfile.TemporaryDirectory(prefix="sureparse-") as folder:
            yield os.path.join(folder, "upload")


class Store:
    def __init__(self, root: str, kind: Kind) -> None:
        self._root, self._kind = root, kind
        self._bucket_seen = False
        keywords = store_settings.current().keywords.get(kind.protocol, {})
        try:
            import fsspec

            fsspec.get_filesystem_class(kind.protocol)
        except ImportError:
            raise SureparseError(
                f"{root} needs a library that is not installed. "
                f"Install sureparse with its `{kind.extra}` extra."
            ) from None
        with self._reporting(root):
            # Workers change what a folder holds, so no listing is remembered.
            self._client, self._bucket = fsspec.url_to_fs(
                f"{kind.protocol}://{root.partition('://')[2]}",
                use_listings_cache=False,
                skip_instance_cache=True,
                **keywords,
            )

    def _can_name(self, path: str) -> bool:
        """Azure's library drops all after a question mark, and so would reach another file."""
        return self._kind is not AZURE or "?" not in path

    def _key(self, path: str) -> str:
        if not self._can_name(path):
            raise SureparseError(f"{path}: in this store a name cannot hold `?`. Choose another.")
        return f"{self._bucket.rstrip('/')}{path.removeprefix(self._root)}".rstrip("/")

    @contextmanager
    def _reporting(self, path: str) -> Iterator[None]:
        """The libraries have tried again by the time they raise, each with errors of its own."""
        try:
            yield
        except (SureparseError, MemoryError):
            raise
        except FileNotFoundError:
            self._check_bucket()
            raise MissingError(f"{path}: No such file or directory") from None
        except Exception as error:
            cause = getattr(error, "strerror", None) or str(error) or type(error).__name__
            cause = cause.strip().partition("\n")[0].rstrip(".")
            failure = DeniedError if is_denial(error) else SureparseError
            raise failure(f"{path}: {cause}. Check the store's endpoint and credentials.") from None

    def _check_bucket(self) -> None:
        if self._bucket_seen:
            return
        # Credentials may reach a folder, and not its bucket.
        with suppress(DeniedError), self._reporting(self._root):
            if not self._has_bucket():
                raise SureparseError(
                    f"There is no bucket {self._root}. Create it, or correct its name."
                )
        self._bucket_seen = True

    def _has_bucket(self) -> bool:
        # Google's library calls a bucket missing if it is empty and may only be listed.
        for ask in (self._client.info, self._client.ls)[: 1 + (self._kind is GOOGLE)]:
            with suppress(FileNotFoundError):
                ask(self._bucket)
                return True
        return False

    def _entry(self, path: str, details: Mapping[str, Any]) -> Entry:
        if details["type"] == "directory":
            return Entry(path, True)
        time = details.get(self._kind.time_key)
        # A listing may give fractions of a second, which the object's own header lacks.
        modified = float(int(time.timestamp())) if isinstance(time, datetime) else 0.0
        version = str(details.get(self._kind.version_key) or "").strip('"')
        return Entry(path, False, details["size"], modified, version)

    def entry(self, path: str) -> Entry | None:
        if not self._can_name(path):
            return None
        with suppress(MissingError), self._reporting(path):
            return self._entry(path, self._client.info(self._key(path)))
        return None

    def _below(self, folder: str, listing: list[Mapping[str, Any]]) -> Iterator[tuple[str, Entry]]:
        prefix = self._key(folder) + "/"
        for details in listing:
            if details["name"].startswith(prefix) and (name := details["name"][len(prefix) :]):
                entry = self._entry(f"{folder.rstrip('/')}/{name}", details)
                # Azure's library takes the slash off a folder's marker, which then seems a file.
                is_unsure = self._kind is AZURE and not (entry.size or details.get("metadata"))
                yield name, (is_unsure and not entry.is_folder and self.entry(entry.path)) or entry

    def entries(self, folder: str) -> dict[str, Entry]:
        key, found = self._key(folder), {}
        with suppress(MissingError), self._reporting(folder):
            listing = self._client.ls(key, detail=True)
            # Of a folder that has a marker, Azure's library lists the marker alone.
            if self._kind is AZURE and [each["name"] for each in listing] == [key]:
                listing = self._find(key)
            for path, entry in self._below(folder, listing):
                name, _, rest = path.partition("/")
                found[name] = Entry(f"{folder.rstrip('/')}/{name}", True) if rest else entry
        return dict(sorted(found.items()))

    def _find(self, key: str) -> list[Mapping[str, Any]]:
        found = self._client.find(key, detail=True, withdirs=self._kind is AZURE)
        return list(found.values()) if isinstance(found, dict) else []  # a list is of a file

    def walk(self, folder: str, enter: Callable[[str], bool]) -> Iterator[tuple[list[str], Entry]]:
        with self._reporting(folder):
            listing = self._find(self._key(folder))
        for name, entry in self._below(folder, listing):
            names = name.split("/")
            # Consoles mark a folder with an empty object whose name ends in a slash.
            if names[-1] and not entry.is_folder and all(map(enter, names[:-1])):
                yield names, entry

    def lineage(self, path: str) -> list[str]:
        names = path.removeprefix(self._root).rstrip("/").split("/")
        return [self._root + "/".join(names[:count]) for count in range(len(names), 0, -1)]

    def identity(self, place: str) -> str:
        account = f"{self._client.service_client.account_name}@" if self._kind is AZURE else ""
        bucket = self._bucket.rstrip("/")
        return f"{self._kind.protocol}://{account}{bucket}{place.removeprefix(self._root)}"

    def size(self, path: str) -> int:
        with self._reporting(path):
            return int(self._client.info(self._key(path))["size"])

    def fetch(self, path: str, start: int, end: int) -> bytes:
        """These bytes of an object, or fewer if it ends before them."""
        with self._reporting(path):
            try:
                return bytes(self._client.cat_file(self._key(path), start=start, end=end))
            except Exception as error:
                if is_bad_range(error) and start >= self.size(path):
                    return b""
                raise

    def open(self, path: str) -> BinaryIO:
        if self._key(path) == self._key(self._root):
            raise MissingError(f"{path} is a bucket, not a file")
        return io.BufferedReader(_Download(self, path))

    @contextmanager
    def staged(self, path: str) -> Iterator[str]:
        key = self._key(path)
        if path.endswith("/") or path == self._root:
            raise SureparseError(f"{path} is not a file; give the name of a file to write")
        # An upload from a whole file can be tried again, and its object appears at once.
        with _temporary_file() as partial:
            yield partial
            with self._reporting(path):
                try:
                    self._client.put_file(partial, key)
                except FileNotFoundError:
                    self._check_bucket()
                    raise SureparseError(f"{path}: the store lost the upload. Try again.") from None

    def copy(self, source: str, target: str) -> None:
        # Azure's copy has only begun when its call returns, and Google's zonal buckets have none.
        if self._kind is not AZURE:
            with self._reporting(source), suppress(NotImplementedError):
                self._client.cp_file(self._key(source), self._key(target))
                return
        with (
            self.open(source) as original,
            self.staged(target) as partial,
            open(partial, "wb") as copy,
        ):
            shutil.copyfileobj(original, copy)

    def rename(self, source: str, target: str) -> None:
        self.copy(source, target)
        self.remove_file(source)

    def remove_file(self, path: str) -> None:
        with suppress(MissingError), self._reporting(path):
            self._client.rm_file(self._key(path))

    def remove(self, path: str) -> None:
        entry = self.entry(path)
        if entry is None:
            return
        if not entry.is_folder:
            self.remove_file(path)
            return
        for each in self.entries(path).values():
            (self.remove if each.is_folder else self.remove_file)(each.path)
        self.remove_if_empty(path)

    def remove_if_empty(self, folder: str) -> None:
        """Most folders go with their last file. Some have a marker, or are real."""
        key, entry = self._key(folder), self.entry(folder)
        if (
            entry is None
            or not entry.is_folder
            or key == self._key(self._root)
            or self.entries(folder)
        ):
            return
        for name in (f"{key}/", *[key] * (self._kind is AZURE)):
            with self._reporting(folder), suppress(FileNotFoundError):
                self._client.rm_file(name)
        if self._kind is GOOGLE:
            with self._reporting(folder), suppress(FileNotFoundError):
                self._client.rmdir(key)


class _Download(io.RawIOBase):
    """An object as a seekable file. A small one takes one request, and not fsspec's two."""

    def __init__(self, store: Store, path: str) -> None:
        self._store, self._path = store, path
        self._size: int | None = None
        self._position = 0
        self._ahead = _FIRST_BLOCK_BYTES
        self._load(self._ahead)

    def _load(self, count: int) -> None:
        self._start = self._position
        self._block = memoryview(self._store.fetch(self._path, self._start, self._start + count))
        if len(self._block) < count and (self._block or not self._start):
            self._size = self._start + len(self._block)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence == io.SEEK_END:
            self._size = self._store.size(self._path) if self._size is None else self._size
            offset += self._size
        elif whence == io.SEEK_CUR:
            offset += self._position
        if offset < 0:
            raise OSError(errno.EINVAL, os.strerror(errno.EINVAL))
        self._position = offset
        return offset

    def readinto(self, buffer: Any) -> int:
        if self._size is not None and self._position >= self._size:
            return 0
        end = self._start + len(self._block)
        if not self._start <= self._position < end:
            grown = min(2 * self._ahead, _LARGEST_BLOCK_BYTES)
            self._ahead = grown if self._position == end else _FIRST_BLOCK_BYTES
            self._load(max(len(buffer), self._ahead))
        piece = self._block[self._position - self._start :][: len(buffer)]
        buffer[: len(piece)] = piece
        self._position += len(piece)
        return len(piece)
