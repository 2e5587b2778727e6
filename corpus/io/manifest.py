"""The names of a dataset's files, and the two that describe it: its plan and its manifest."""

import json
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io import storage
from sureparse.corpus.io.json_text import to_json

FORMAT_VERSION = 3
# Readers of Parquet folders pass over names that start with an underscore.
MANIFEST = "_manifest.json"
PLAN = "_plan.json"
STAGED = "_sureparse-staged"
NUMBERED = re.compile(r"part-(\d{5,})\.parquet|_set-aside-(\d{5,})\.jsonl")

_FORMAT = "sureparse dataset"


def part_name(number: int) -> str:
    return f"part-{number:05}.parquet"


def set_aside_name(number: int) -> str:
    return f"_set-aside-{number:05}.jsonl"


class Version(NamedTuple):
    """The files of a dataset in its folder, or those that are staged there to follow them."""

    dataset: str
    is_staged: bool = False

    @property
    def folder(self) -> str:
        return storage.join(self.dataset, STAGED) if self.is_staged else self.dataset

    def stored_name(self, name: str) -> str:
        # DuckDB takes every `*.parquet` below a folder.
        return f"{name}.staged" if self.is_staged and name.endswith(".parquet") else name

    def file(self, name: str) -> str:
        return storage.join(self.folder, self.stored_name(name))

    def read(self, name: str) -> dict[str, Any] | None:
        return read_description(self.folder, name)

    def write(self, name: str, content: Mapping[str, Any]) -> None:
        storage.write(self.file(name), description_to_bytes(content))


def description_to_bytes(content: Mapping[str, Any]) -> bytes:
    """A manifest or a plan, with the marks that `read_description` looks for."""
    marks = {"format": _FORMAT, "format_version": FORMAT_VERSION}
    entries = (_entry(*each) for each in {**marks, **content, **marks}.items())
    return ("{\n" + ",\n".join(entries) + "\n}\n").encode()


def _entry(name: str, value: Any) -> str:
    """There may be very many inputs, and a line for each is far quicker to write."""
    if name == "inputs" and value:
        lines = to_json(value)[1:-1].replace(', {"path": ', ',\n  {"path": ')
        return f' "inputs": [\n  {lines}\n ]'
    return to_json({name: value}, indent=1)[2:-2]


def read_description(folder: str, name: str) -> dict[str, Any] | None:
    """The folder's `MANIFEST` or `PLAN`; None if it has no whole one that sureparse wrote."""
    try:
        content = json.loads(storage.read(storage.join(folder, name)))
    except (storage.MissingError, ValueError, RecursionError):
        return None
    if not isinstance(content, dict) or content.get("format") != _FORMAT:
        return None
    version = content.get("format_version")
    if not isinstance(version, int) or version > FORMAT_VERSION:
        raise SureparseError(
            f"{folder} has dataset format {version}, and this sureparse reads up to "
            f"{FORMAT_VERSION}. Upgrade sureparse."
        )
    return content
