"""The local disk as a file system."""

import os
import shutil
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io.file_system import DeniedError, Entry, MissingError, partial_name


def _failure(path: str, error: OSError) -> SureparseError:
    message = f"{path}: {error.strerror}"
    if isinstance(error, FileNotFoundError | NotADirectoryError | IsADirectoryError):
        return MissingError(message)
    return DeniedError(message) if isinstance(error, PermissionError) else SureparseError(message)


class Disk:
    def entry(self, path: str) -> Entry | None:
        try:
            status = os.stat(path or ".")
        except OSError as error:
            if os.path.lexists(path):
                return Entry(path, False, fault=f"{path}: {error.strerror}")
            if isinstance(error, PermissionError):
                raise _failure(path, error) from None
            return None
        if stat.S_ISDIR(status.st_mode):
            return Entry(path, True)
        if not stat.S_ISREG(status.st_mode):
            fault = f"{path} is a pipe or a device; save its content to a file first"
            return Entry(path, False, fault=fault)
        return Entry(path, False, status.st_size, status.st_mtime)

    def entries(self, folder: str) -> dict[str, Entry]:
        try:
            names = sorted(os.listdir(folder or "."))
        except OSError as error:
            raise _failure(folder, error) from None
        found = {name: self.entry(os.path.join(folder, name)) for name in names}
        return {name: entry for name, entry in found.items() if entry}

    def walk(self, folder: str, enter: Callable[[str], bool]) -> Iterator[tuple[list[str], Entry]]:
        waiting: list[tuple[list[str], str]] = [([], folder)]
        seen = set()  # links may lead in a circle
        while waiting:
            names, path = waiting.pop()
            if (real := os.path.realpath(path)) in seen:
                continue
            seen.add(real)
            for name, entry in reversed(self.entries(path).items()):
                if not entry.is_folder:
                    yield [*names, name], entry
                elif enter(name):
                    waiting.append(([*names, name], entry.path))

    def lineage(self, path: str) -> list[str]:
        paths = [os.path.normcase(os.path.realpath(path))]
        while (parent := os.path.dirname(paths[-1])) != paths[-1]:
            paths.append(parent)
        return paths

    def identity(self, place: str) -> str:
        return place

    def open(self, path: str) -> BinaryIO:
        try:
            return open(path, "rb")
        except OSError as error:
            raise _failure(path, error) from None

    @contextmanager
    def staged(self, path: str) -> Iterator[str]:
        target = os.path.realpath(path)
        if os.path.exists(target) and not os.path.isfile(target):
            raise SureparseError(f"{path} is not a file; give the name of a file to write")
        folder, name = os.path.split(target)
        partial = os.path.join(folder, partial_name(name))
        os.makedirs(folder, exist_ok=True)
        try:
            yield partial
            os.replace(partial, target)
        except BaseException:
            with suppress(OSError):
                os.remove(partial)
            raise

    def copy(self, source: str, target: str) -> None:
        with self.staged(target) as partial:
            try:
                os.link(source, partial)
            except OSError:  # not every disk has links
                with open(source, "rb") as original, open(partial, "wb") as copy:
                    shutil.copyfileobj(original, copy)
                    copy.flush()
                    os.fsync(copy.fileno())
        self.remove(partial)  # renaming does nothing if the target is a link to the same file

    def rename(self, source: str, target: str) -> None:
        os.makedirs(os.path.dirname(target) or ".", exist_ok=True)
        os.replace(source, target)

    def remove_if_empty(self, folder: str) -> None:
        with suppress(OSError):
            os.rmdir(folder)

    def remove(self, path: str) -> None:
        with suppress(OSError):
            is_folder = os.path.isdir(path) and not os.path.islink(path)
            (shutil.rmtree if is_folder else os.remove)(path)
        if os.path.lexists(path):
            raise DeniedError(f"Cannot remove {path}. Check its permissions.")

    remove_file = remove
