"""Folders that hold more than data: Hugging Face's datasets, and clones that lack their files."""

import logging
import re

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io import storage
from sureparse.corpus.io.storage import FileInfo

_DESCRIPTIONS = ("dataset_info.json", "dataset_infos.json", "dataset_dict.json")
# What `save_to_disk` leaves beside the data. A cache repeats its rows.
_BESIDE_DESCRIPTION = re.compile(r"state\.json|cache-\w+\.arrow|.*\.lock")
_NOT_DATA = re.compile(
    r".*\.(py|pyc|ipynb|sh|md|rst|ya?ml|toml|cff|bib|png|jpe?g|gif|svg|pdf)|requirements\.txt",
    re.IGNORECASE,
)
_NOT_TEXT = {
    re.compile(start, re.DOTALL): what
    for start, what in {
        rb"version https://(git-lfs|hawser)\.github\.com/spec/v\d+\r?\n": (
            "a Git LFS pointer, and not the data; run `git lfs pull` in its repository"
        ),
        rb"PK\x03\x04|7z\xbc\xaf|Rar!\x1a|.{257}ustar[ \x00]": (
            "an archive or an office file; unpack it or save as text"
        ),
        rb"%PDF-\d": "a PDF, and not a text file; save it as text",
        rb"\xd0\xcf\x11\xe0": "an office file, and not a text file; save it as text or .xlsx",
        rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|RIFF....WEBP": "a picture, and not a text file",
    }.items()
}


def data_files(pattern: str) -> list[FileInfo]:
    """The files that a name, a folder or a glob stands for. One that is named is always data."""
    files = storage.match(pattern)
    if len(files) == 1 and files[0].path == pattern:
        return files
    places = {file.path: file.path.rpartition("/")[::2] for file in files}
    described = {folder for folder, name in places.values() if name in _DESCRIPTIONS}
    files = [
        file
        for file in files
        for folder, name in [places[file.path]]
        if not (
            name in _DESCRIPTIONS or (folder in described and _BESIDE_DESCRIPTION.fullmatch(name))
        )
    ]
    others = [file for file in files if _NOT_DATA.fullmatch(places[file.path][1])]
    if not others or len(others) == len(files) or not (described or _is_hub_clone(pattern)):
        return files
    more = f" and {len(others) - 1:,} more" if others[1:] else ""
    logging.getLogger("sureparse.corpus").warning(
        "%s%s: passed over, as no part of the dataset. Name a file to read it.",
        others[0].path,
        more,
    )
    return [file for file in files if not _NOT_DATA.fullmatch(places[file.path][1])]


def _is_hub_clone(folder: str) -> bool:
    attributes = storage.join(folder, ".gitattributes")
    return storage.exists(attributes) and b"filter=lfs" in storage.read(attributes)


def refuse_binary(head: bytes, path: str) -> None:
    for start, what in _NOT_TEXT.items():
        if start.match(head):
            raise SureparseError(f"{path} is {what}")
