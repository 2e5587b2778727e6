"""Reading and replacing a model's folder on the local disk."""

import os
import shutil
import tempfile
from os import PathLike
from pathlib import Path

from sureparse.corpus.errors import SureparseError
from sureparse.models.files import MANIFEST, ModelFiles


def read_folder(path: str | PathLike[str]) -> ModelFiles:
    folder = Path(path)
    if not (folder / MANIFEST).is_file():
        cause = f"it has no {MANIFEST}" if folder.exists() else "there is no such folder"
        raise SureparseError(f"{folder} is not a model: {cause}. `sureparse train` makes one.")
    files = sorted(file for file in folder.rglob("*") if file.is_file())
    contents = {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}
    return ModelFiles(str(folder), contents)


def write_folder(path: str | PathLike[str], files: ModelFiles) -> None:
    """Write beside the target and swap it in, so that a failure leaves an earlier model whole."""
    folder = Path(path).resolve()
    if folder.exists() and any(folder.iterdir()):
        read_folder(folder).manifest()
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=f".{folder.name}-", dir=folder.parent) as staging:
        new, old = Path(staging, "new"), Path(staging, "old")
        for name, content in files.contents.items():
            (new / name).parent.mkdir(parents=True, exist_ok=True)
            (new / name).write_bytes(content)
        if folder.exists():
            os.rename(folder, old)
        shutil.move(new, folder)
