"""Reading and replacing a model's folder.

A new model is written whole into a hidden folder inside, with its list of checksums last. From
that moment it is the model: a reader takes each file from there, or from above once it has been
moved up. The list moves last. So a writer may be killed at any point, and the next one finishes.
"""

import hashlib
import logging
import os
import re
from contextlib import suppress
from itertools import count
from os import PathLike
from pathlib import PurePosixPath, PureWindowsPath

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io import storage
from sureparse.corpus.io.claims import Claim, claimed
from sureparse.models.base.files import ModelFiles
from sureparse.models.base.manifest import MANIFEST

# In `sha256sum`'s format. It tells the files that sureparse wrote from those that people did.
CHECKSUMS = "checksums.txt"
_STAGED = ".sureparse-staged"
# What a killed writer leaves, of this release or an earlier one.
_ANY_STAGING = re.compile(r"\.sureparse-(staged|[0-9a-f]{32})")
_EDITABLE = (".txt", ".json", ".md")
_NOTICES = logging.getLogger("sureparse.models")

Listing = dict[str, str]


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


def _listing(folder: str) -> Listing:
    """The checksum of each file that sureparse wrote here, by name."""
    listing = _read_if_there(storage.join(folder, CHECKSUMS)) or b""
    lines = (line.partition("  ") for line in listing.decode(errors="replace").splitlines())
    return {name: digest for digest, _, name in lines if _stays_inside(name)}


def _stays_inside(name: str) -> bool:
    path = PureWindowsPath(name)  # it splits at both kinds of slash
    return bool(path.parts) and not path.anchor and ".." not in path.parts and "\0" not in name


def _current(folder: str) -> tuple[Listing, list[str]]:
    """The model's listing, and the folders in which to look for its files."""
    staging = storage.join(folder, _STAGED)
    staged = _listing(staging)
    return (staged, [staging, folder]) if staged else (_listing(folder), [folder])


def _read_files(names: list[str], places: list[str]) -> dict[str, bytes]:
    contents: dict[str, bytes] = {}
    for place in places:
        missing = [name for name in names if name not in contents]
        found = storage.map_files(_read_if_there, [storage.join(place, name) for name in missing])
        contents |= {n: each for n, each in zip(missing, found, strict=True) if each is not None}
    return dict(sorted(contents.items()))


def read_folder(path: str | PathLike[str]) -> ModelFiles:
    """The model's files, without whatever else people keep beside them."""
    folder = _spelling(path)
    listing, places = _current(folder)
    if len(places) == 1 and not storage.is_file(storage.join(folder, MANIFEST)):
        cause = f"it has no {MANIFEST}" if storage.exists(folder) else "there is no such folder"
        raise SureparseError(f"{folder} is not a model: {cause}. `sureparse train` makes one.")
    if MANIFEST not in listing:
        return ModelFiles(folder, _read_files(storage.files_below(folder), places))
    files = ModelFiles(folder, _read_files(list(listing), places))
    changed = [name for name, digest in files.digests.items() if digest != listing[name]]
    if (changed or len(files.contents) < len(listing)) and _current(folder)[0] != listing:
        return read_folder(path)  # it was replaced meanwhile
    _check_changes(files, changed)
    return files


def _check_changes(files: ModelFiles, changed: list[str]) -> None:
    for name in changed:
        if not name.endswith(_EDITABLE):
            cause = f"it is damaged or from another model, since it does not match {CHECKSUMS}"
            raise files.damaged(name, cause)
        if not files.text(name).strip():
            raise files.damaged(name, "the file is empty")
    if changed:
        _NOTICES.warning(
            f"{files.origin} was edited ({', '.join(changed)}), so what was measured in training "
            "may no longer hold. `sureparse evaluate` checks it."
        )


def _is_model(folder: str) -> bool:
    manifest = _read_if_there(storage.join(folder, MANIFEST))
    if manifest is None:
        return any(map(_ANY_STAGING.fullmatch, storage.names_in(folder)))
    try:
        ModelFiles(folder, {MANIFEST: manifest}).manifest()
    except SureparseError:
        return MANIFEST in _listing(folder)
    return True


def check_destination(path: str | PathLike[str]) -> None:
    """Refuse a place where a model cannot be saved, or that holds something else."""
    folder = _spelling(path)
    if storage.is_file(folder):
        raise SureparseError(f"{folder} is a file. A model needs a folder: choose another name.")
    shown = (name for name in storage.names_in(folder) if not name.startswith("."))
    others = [name for name in shown if not storage.is_partial(name)]
    if others and not _is_model(folder):
        raise SureparseError(
            f"{folder} holds {others[0]} and is not a model. Choose a new or empty folder."
        )
    storage.check_writable(folder)


def write_folder(path: str | PathLike[str], files: ModelFiles) -> None:
    """Save a model. Whatever befalls, the folder holds it or the earlier one, whole.

    Other people's files stay. An edited file of the earlier model is kept under a new name.
    """
    check_destination(path)
    folder = _spelling(path)
    with claimed(folder) as claim:
        _install(folder)
        _stage(storage.join(folder, _STAGED), files, claim)
        try:
            _install(folder)
        except BaseException as error:
            error.add_note(f"The new model is whole all the same, and opens as {folder}.")
            raise


def _stage(staging: str, files: ModelFiles, claim: Claim) -> None:
    names = sorted(files.contents.keys() - {CHECKSUMS})
    try:
        for name in names:
            storage.write(storage.join(staging, name), files.contents[name])
        claim.confirm()
        listing = "".join(f"{files.digests[name]}  {name}\n" for name in names)
        storage.write(storage.join(staging, CHECKSUMS), listing.encode())
    except BaseException:
        with suppress(SureparseError):
            claim.confirm()
            storage.remove([storage.join(staging, CHECKSUMS), staging])
        raise


def _install(folder: str) -> None:
    """Move a staged model up, if there is a whole one. This may be broken off and begun again."""
    staging = storage.join(folder, _STAGED)
    if staged := _listing(staging):
        earlier = _listing(folder)
        for name in sorted({*earlier, *staged}):
            file, successor = storage.join(folder, name), storage.join(staging, name)
            if name in staged and not storage.is_file(successor):
                continue
            _keep_if_edited(file, earlier.get(name), staged.get(name))
            if name in staged:
                storage.rename(successor, file)
            else:
                storage.remove([file])
        storage.rename(storage.join(staging, CHECKSUMS), storage.join(folder, CHECKSUMS))
        subfolders = {each for name in earlier for each in PurePosixPath(name).parents if each.name}
        for subfolder in sorted(subfolders, reverse=True):
            storage.remove_if_empty(storage.join(folder, str(subfolder)))
    storage.remove([staging])


def _keep_if_edited(file: str, *own_digests: str | None) -> None:
    content = _read_if_there(file)
    if _digest(content) not in own_digests if content is not None else storage.exists(file):
        candidates = (f"{file}.{number}.bak" for number in count(1))
        backup = next(each for each in candidates if not storage.exists(each))
        storage.rename(file, backup)
        _NOTICES.warning(f"Kept an edited file of the earlier model as {backup}.")
