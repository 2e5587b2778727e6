"""Language data. A language is a folder here, and its files are in that folder's `data`."""

from importlib.resources import files
from importlib.resources.abc import Traversable


def data_files(name: str) -> list[Traversable]:
    """The file of this name from each language that has one."""
    folders = sorted(files(__name__).iterdir(), key=lambda folder: folder.name)
    return [file for folder in folders if (file := folder / "data" / name).is_file()]


def data_text(name: str) -> str:
    """The text of all the `data_files` of this name, one after another."""
    return "\n".join(file.read_text(encoding="utf-8") for file in data_files(name))
