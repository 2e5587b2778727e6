"""Language data. A language is a folder here, and its files are in that folder's `data`."""

from importlib.resources import files
from importlib.resources.abc import Traversable


def _by_language(name: str) -> dict[str, Traversable]:
    folders = sorted(files(__name__).iterdir(), key=lambda folder: folder.name)
    return {folder.name: file for folder in folders if (file := folder / "data" / name).is_file()}


def data_by_language(name: str) -> dict[str, str]:
    """The text of the file of this name, by the folder of each language that has one."""
    return {code: file.read_text(encoding="utf-8") for code, file in _by_language(name).items()}


def data_files(name: str) -> list[Traversable]:
    """The file of this name from each language that has one."""
    return list(_by_language(name).values())


def data_text(name: str) -> str:
    """The text of all the `data_files` of this name, one after another."""
    return "\n".join(data_by_language(name).values())
