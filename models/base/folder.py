"""Reading and replacing a model's folder."""

import hashlib
import os
import uuid
from contextlib import ExitStack
from itertools import count
from os import PathLike
from pathlib import PurePosixPath, PureWindowsPath

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io import storage
from sureparse.models.base.files import ModelFiles
from sureparse.models.base.manifest import MANIFEST

# In `sha256sum`'s format. It tells the files that sureparse wrote from those that people did.
CHECKSUMS = "checksums.txt"
_STAGING_PREFIX = ".sureparse-"


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _spelling(path: str | PathLike[str]) -> str:
    given = os.fspath(path)
    return given.rstrip("/") or ("/" if given else ".")


def _read_if_there(path: str) -> bytes | None:
    try:
        return storage.read(path)
    except storage.MissingError:
        return None


def _written_files(folder: str) -> dict[str, str]:
    """The checksum of each file that sureparse wrote here, by name."""
    listing = _read_if_there(storage.join(folder, CHECKSUMS)) or b""
    lines = (line.partition("  ") for line in listing.decode(errors="replace").splitlines())
    return {name: digest for digest, _, name in lines if _stays_inside(name)}


def _stays_inside(name: str) -> bool:
    path = PureWindowsPath(name)  # it splits at both kinds of slash
    return bool(path.parts) and not path.anchor and ".." not in path.parts and "\0" not in name


def read_folder(path: str | PathLike[str]) -> ModelFiles:
    """The model's files, without whatever else people keep beside them."""
    folder = _spelling(path)
    if not storage.is_file(storage.join(folder, MANIFEST)):
        cause = f"it has no {MANIFEST}" if storage.exists(folder) else "there is no such folder"
        raise SureparseError(f"{folder} is not a model: {cause}. `sureparse train` makes one.")
    written = _written_files(folder)
    names = sorted(written) if MANIFEST in written else storage.files_below(folder)
    contents = storage.map_files(_read_if_there, [storage.join(folder, name) for name in names])
    found = zip(names, contents, strict=True)
    return ModelFiles(folder, {name: content for name, content in found if content is not None})


def _is_model(folder: str) -> bool:
    manifest = _read_if_there(storage.join(folder, MANIFEST))
    if manifest is None:
        return False
    try:
        ModelFiles(folder, {MANIFEST: manifest}).manifest()
    except SureparseError:
        return MANIFEST in _written_files(folder)
    return True


def check_destination(path: str | PathLike[str]) -> None:
    """Refuse a place where a model cannot be saved, or that holds something else."""
    folder = _spelling(path)
    if storage.is_file(folder):
        raise SureparseError(f"{folder} is a file. A model needs a folder: choose another name.")
    others = [name for name in storage.names_in(folder) if not name.startswith(".")]
    if others and not _is_model(folder):
        raise SureparseError(
            f"{folder} holds {others[0]} and is not a model. Choose a new or empty folder."
        )
    storage.check_writable(folder)


def write_folder(path: str | PathLike[str], files: ModelFiles) -> list[str]:
    """Save a model, so that a failure leaves an earlier one whole.

    Other people's files stay. An edited file of the earlier model is kept under a new name;
    those names are returned.
    """
    check_destination(path)
    folder = _spelling(path)
    contents = dict(sorted(files.contents.items()))
    contents.pop(CHECKSUMS, None)
    listing = "".join(f"{_digest(content)}  {name}\n" for name, content in contents.items())
    contents[CHECKSUMS] = listing.encode()
    staging = storage.join(folder, f"{_STAGING_PREFIX}{uuid.uuid4().hex}")
    written = _written_files(folder)
    subfolders = {each for name in [*written, *contents] for each in PurePosixPath(name).parents}
    with ExitStack() as cleanup:
        if not storage.exists(folder):
            cleanup.callback(storage.remove_if_empty, folder)
        for subfolder in sorted(each for each in subfolders if each.name):
            cleanup.callback(storage.remove_if_empty, storage.join(folder, str(subfolder)))
        cleanup.callback(storage.remove, [staging])
        for name, content in contents.items():
            storage.write(storage.join(staging, f"new/{name}"), content)
        return _swap(folder, staging, written, list(contents), cleanup)


def _backup_path(file: str) -> str:
    candidates = (f"{file}.{number}.bak" for number in count(1))
    return next(each for each in candidates if not storage.exists(each))


def _swap(
    folder: str, staging: str, written: dict[str, str], names: list[str], cleanup: ExitStack
) -> list[str]:
    """The manifest leaves first and arrives last, so a mixture never looks like a model."""
    moves, backups = [], []
    for name in sorted({*written, *names}, key=lambda name: (name != MANIFEST, name)):
        file = storage.join(folder, name)
        content = _read_if_there(file)
        if content is not None and (name == CHECKSUMS or written.get(name) == _digest(content)):
            moves.append((file, storage.join(staging, f"old/{name}")))
        elif content is not None or (name in names and storage.exists(file)):
            backups.append(_backup_path(file))
            moves.append((file, backups[-1]))
    for name in sorted(names, key=lambda name: name == MANIFEST):
        moves.append((storage.join(staging, f"new/{name}"), storage.join(folder, name)))
    made = 0
    try:
        for source, target in moves:
            storage.rename(source, target)
            made += 1
    except BaseException:
        try:
            for source, target in reversed(moves[:made]):
                storage.rename(target, source)
        except SureparseError as error:
            cleanup.pop_all()
            error.add_note(f"What {folder} lacks of the earlier model is in {staging}/old.")
            raise
        raise
    return backups
