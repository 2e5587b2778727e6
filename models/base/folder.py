"""Reading and replacing a model's folder on the local disk."""

import hashlib
import os
import shutil
import tempfile
from contextlib import ExitStack, suppress
from itertools import count
from os import PathLike
from pathlib import Path, PurePosixPath

from sureparse.corpus.errors import SureparseError
from sureparse.models.base.files import ModelFiles
from sureparse.models.base.manifest import MANIFEST

# In `sha256sum`'s format. It tells the files that sureparse wrote from those that people did.
CHECKSUMS = "checksums.txt"
_STAGING_PREFIX = ".sureparse-"


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _written_files(folder: Path) -> dict[str, str]:
    """The checksum of each file that sureparse wrote here, by name."""
    if not (folder / CHECKSUMS).is_file():
        return {}
    lines = (folder / CHECKSUMS).read_text(encoding="utf-8", errors="replace").splitlines()
    listed = {name: digest for digest, _, name in (line.partition("  ") for line in lines)}
    return {
        name: digest
        for name, digest in listed.items()
        if (folder / name).is_file()
        and not PurePosixPath(name).is_absolute()
        and ".." not in PurePosixPath(name).parts
    }


def read_folder(path: str | PathLike[str]) -> ModelFiles:
    """The model's files, without whatever else people keep beside them."""
    folder = Path(path)
    if not (folder / MANIFEST).is_file():
        cause = f"it has no {MANIFEST}" if folder.exists() else "there is no such folder"
        raise SureparseError(f"{folder} is not a model: {cause}. `sureparse train` makes one.")
    names = list(_written_files(folder))
    if MANIFEST not in names:
        names = [
            each.relative_to(folder).as_posix() for each in folder.rglob("*") if each.is_file()
        ]
    return ModelFiles(str(folder), {name: (folder / name).read_bytes() for name in sorted(names)})


def _is_model(folder: Path) -> bool:
    try:
        ModelFiles(str(folder), {MANIFEST: (folder / MANIFEST).read_bytes()}).manifest()
    except (OSError, SureparseError):
        return MANIFEST in _written_files(folder)
    return True


def check_destination(path: str | PathLike[str]) -> None:
    """Refuse a place where a model cannot be saved, or that holds something else."""
    if "://" in str(path):
        raise SureparseError(f"{path}: a model is saved on a local disk. Copy it from there.")
    folder = Path(path)
    nearest = next(each for each in [folder, *folder.absolute().parents] if os.path.lexists(each))
    if not nearest.is_dir():
        raise SureparseError(f"{nearest} is a file. A model needs a folder: choose another name.")
    if nearest == folder and not _is_model(folder):
        others = sorted(name for name in os.listdir(folder) if not name.startswith("."))
        if others:
            raise SureparseError(
                f"{folder} holds {others[0]} and is not a model. Choose a new or empty folder."
            )
    try:
        tempfile.TemporaryDirectory(prefix=_STAGING_PREFIX, dir=nearest).cleanup()
    except OSError as error:
        raise _unwritable(folder, error) from None


def _unwritable(folder: Path, error: OSError) -> SureparseError:
    return SureparseError(
        f"Cannot write {folder}: {error.strerror}. Free some space or choose another folder."
    )


def _write_durably(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _move(source: Path, target: Path, undo: ExitStack) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    os.rename(source, target)
    undo.callback(os.rename, target, source)


def _backup_path(file: Path) -> Path:
    candidates = (file.with_name(f"{file.name}.{number}.bak") for number in count(1))
    return next(each for each in candidates if not os.path.lexists(each))


def write_folder(path: str | PathLike[str], files: ModelFiles) -> list[Path]:
    """Save a model, so that a failure leaves an earlier one whole.

    Other people's files stay. An edited file of the earlier model is kept under a new name;
    those names are returned.
    """
    check_destination(path)
    folder = Path(path)
    contents = dict(sorted(files.contents.items()))
    contents.pop(CHECKSUMS, None)
    listing = "".join(f"{_digest(content)}  {name}\n" for name, content in contents.items())
    contents[CHECKSUMS] = listing.encode()
    try:
        with ExitStack() as undo:
            if not folder.exists():
                folder.mkdir(parents=True)
                undo.callback(shutil.rmtree, folder, ignore_errors=True)
            with tempfile.TemporaryDirectory(prefix=_STAGING_PREFIX, dir=folder) as staging:
                for name, content in contents.items():
                    _write_durably(Path(staging, "new", name), content)
                backups = _swap(folder, Path(staging), list(contents))
            undo.pop_all()
    except OSError as error:
        raise _unwritable(folder, error) from None
    return backups


def _swap(folder: Path, staging: Path, names: list[str]) -> list[Path]:
    """The manifest leaves first and arrives last, so a mixture never looks like a model."""
    written = _written_files(folder)
    leaving = sorted({*written, *names}, key=lambda name: (name != MANIFEST, name))
    backups = []
    with ExitStack() as undo:
        for name in leaving:
            file = folder / name
            if not os.path.lexists(file):
                continue
            if name == CHECKSUMS or (
                name in written and written[name] == _digest(file.read_bytes())
            ):
                _move(file, staging / "old" / name, undo)
            else:
                backups.append(_backup_path(file))
                _move(file, backups[-1], undo)
        for name in sorted(names, key=lambda name: name == MANIFEST):
            _move(staging / "new" / name, folder / name, undo)
        undo.pop_all()
    for parent in {each for name in written for each in PurePosixPath(name).parents if each.name}:
        with suppress(OSError):
            (folder / parent).rmdir()
    return backups
