"""One writer for each output, and temporary folders that outlive no job for long.

On a disk a claim is a file lock, which ends with its process. A store has none, so there it is a
lease: an empty object that its holder renews, and that lapses if the holder is killed.
"""

import hashlib
import os
import random
import re
import socket
import stat
import sys
import tempfile
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from typing import NamedTuple

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io import storage

LOCK = ".sureparse-lock"
LEASE_SECONDS = 60.0
_RENEWALS_A_LEASE = 6
_ATTEMPTS = 3
_MOST_PAUSE_SECONDS = 0.4
_SCRATCH_PREFIX = "sureparse-job-"
_SCRATCH = re.compile(rf"{_SCRATCH_PREFIX}[0-9a-f]{{32}}")


class BusyError(SureparseError):
    """Another job holds the claim."""


class Claim(NamedTuple):
    output: str
    lease: str | None = None

    def confirm(self) -> None:
        """Call it before replacing anything: a job that was suspended may have lost its lease."""
        if self.lease is not None and not storage.exists(self.lease):
            raise BusyError(
                f"Another job took over {self.output} while this one stood still. Run it again."
            )


def _busy(output: str, remark: str = "") -> BusyError:
    return BusyError(f"Another job is writing {output}. Wait for it, or write elsewhere.{remark}")


@contextmanager
def claimed(folder: str) -> Iterator[Claim]:
    """Keep other writers out of a folder. A new one that stays empty is removed."""
    with _claimed(storage.absolute(folder), LOCK, folder) as claim:
        yield claim


@contextmanager
def claimed_file(path: str) -> Iterator[Claim]:
    """Keep other writers from a file, and remove what a killed one left of it."""
    folders, name = storage.parents(path), storage.name_of(storage.canonical(path))
    if not folders or (storage.exists(path) and not storage.is_file(path)):
        raise SureparseError(f"{path} is not a file; give the name of a file to write")
    folder = folders[0]
    with _claimed(folder, f"{LOCK}-{_short_digest(name)}", path) as claim:
        storage.remove_partial_files(folder, name)
        yield claim


def _short_digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:12]


@contextmanager
def _claimed(folder: str, lock: str, output: str) -> Iterator[Claim]:
    with ExitStack() as held:
        if not storage.exists(folder):
            held.callback(_remove_if_empty, folder)
        if storage.is_local(folder) and _lock_file(os.path.join(folder, lock), output, held):
            yield Claim(output)
        else:
            yield Claim(output, held.enter_context(_leased(folder, lock, output)))


def _remove_if_empty(folder: str) -> None:
    with suppress(SureparseError):  # it must not hide what ended the job
        storage.remove_if_empty(folder)


def _lock_file(path: str, output: str, held: ExitStack) -> bool:
    """False on a system, or a network disk, that has no locks."""
    if sys.platform == "win32":
        return False
    import fcntl

    while True:
        try:
            os.makedirs(os.path.dirname(path), exist_ok=True)
            # NFS locks only what is open for writing, but the file may be another user's.
            is_foreign = os.path.exists(path) and not os.access(path, os.W_OK)
            descriptor = os.open(
                path, os.O_CREAT | (os.O_RDONLY if is_foreign else os.O_RDWR), 0o666
            )
        except OSError as error:
            message = f"Cannot write {output}: {error.strerror}. Choose another folder."
            raise SureparseError(message) from None
        held.callback(os.close, descriptor)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise _busy(output) from None
        except OSError:
            storage.remove([path])
            return False
        # The last holder may have removed the file after it was opened here.
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(descriptor), os.stat(path)):
                held.callback(storage.remove, [path])
                return True


@cache
def _machine() -> str:
    """Alike only for processes that see the same process IDs."""
    marks = [socket.gethostname()]
    with suppress(OSError), open("/proc/sys/kernel/random/boot_id") as boot:
        marks += [boot.read(), os.readlink("/proc/self/ns/pid")]
    return _short_digest(" ".join(marks))


def _has_ended(holder: str) -> bool:
    """Whether a lease's holder is known to be gone, so that nobody need wait for it to lapse."""
    own = re.match(rf"{_machine()}\.(\d{{1,9}})\.", holder)
    if own and sys.platform != "win32":
        try:
            os.kill(int(own[1]), 0)
        except OSError as error:
            return isinstance(error, ProcessLookupError)
    return False


def _is_alone(folder: str, lock: str, own: str) -> bool:
    """Each writes its lease and then lists the folder, so of two at least one sees the other."""
    leases = {
        name.removeprefix(f"{lock}."): file
        for name, file in storage.files_in(folder).items()
        if name.startswith(f"{lock}.")
    }
    if own not in leases:
        return False
    now = leases.pop(own).modified  # by the store's clock
    for holder, file in leases.items():
        if now - file.modified <= LEASE_SECONDS and not _has_ended(holder):
            return False
        storage.remove_files([file.path])
    return True


@contextmanager
def _leased(folder: str, lock: str, output: str) -> Iterator[str]:
    own = f"{_machine()}.{os.getpid()}.{uuid.uuid4().hex[:12]}"
    path, ended = storage.join(folder, f"{lock}.{own}"), threading.Event()

    def renew() -> None:
        while not ended.wait(LEASE_SECONDS / _RENEWALS_A_LEASE):
            with suppress(SureparseError):
                if storage.exists(path):
                    storage.write(path, b"", durable=False)

    def release() -> None:
        with suppress(SureparseError):  # it will lapse
            storage.remove_files([path])

    for attempt in range(_ATTEMPTS):
        # Two that begin together both step back, and a pause of chance parts them.
        time.sleep(random.uniform(0, _MOST_PAUSE_SECONDS) if attempt else 0)
        try:
            storage.write(path, b"", durable=False)
        except SureparseError as error:
            raise type(error)(str(error).replace(path, output)) from None
        with ExitStack() as held:
            held.callback(release)
            if _is_alone(folder, lock, own):
                renewing = threading.Thread(target=renew, daemon=True)
                renewing.start()
                held.callback(renewing.join)
                held.callback(ended.set)
                yield path
                return
    raise _busy(output, f" One that was killed lets go within {LEASE_SECONDS:.0f} seconds.")


@contextmanager
def scratch_folder(location: str | None = None) -> Iterator[str]:
    """A new folder in `location` or the temporary folder. Those that killed jobs left there go."""
    parent = storage.absolute(location or tempfile.gettempdir())
    for name in _abandoned(parent):
        with suppress(SureparseError), _emptied(storage.join(parent, name)):
            pass
    with ExitStack() as held:
        while True:
            folder = storage.join(parent, f"{_SCRATCH_PREFIX}{uuid.uuid4().hex}")
            with suppress(BusyError):  # another job took it, while it was empty, for abandoned
                held.enter_context(_emptied(folder, location))
                break
        if location is None:
            os.chmod(folder, 0o700)
        yield folder


def _abandoned(parent: str) -> list[str]:
    """The candidates. Those of running jobs are claimed."""
    with suppress(OSError, SureparseError):
        if not storage.is_local(parent):
            return list(filter(_SCRATCH.fullmatch, storage.names_in(parent)))
        names = filter(_SCRATCH.fullmatch, os.listdir(parent))
        return [name for name in names if _is_own_folder(os.path.join(parent, name))]
    return []


def _is_own_folder(path: str) -> bool:
    """In a folder that all may write, a link or another user's folder is not ours to empty."""
    with suppress(OSError):
        status = os.lstat(path)
        is_own = sys.platform == "win32" or status.st_uid == os.getuid()
        return stat.S_ISDIR(status.st_mode) and is_own
    return False


@contextmanager
def _emptied(folder: str, named: str | None = None) -> Iterator[None]:
    try:
        with _claimed(folder, LOCK, named or folder):
            try:
                yield
            finally:
                with suppress(SureparseError):  # the next job tries again
                    names = (name for name in storage.names_in(folder) if not name.startswith(LOCK))
                    storage.remove(storage.join(folder, name) for name in names)
    finally:
        _remove_if_empty(folder)
