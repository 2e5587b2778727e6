"""Tells one state of sureparse's code from another, which its version number does not."""

import hashlib
from functools import cache
from importlib import import_module
from pathlib import Path

_DECIDING_ROWS = ("corpus", "analysis", "models", "transforms")
_SOURCES = (".py", ".txt", ".ini", ".toml")


@cache
def code_version() -> str:
    """A digest of the code and the data that may decide a dataset's rows, apart from models."""
    digest = hashlib.sha256()
    for layer in _DECIDING_ROWS:
        folder = Path(import_module(f"sureparse.{layer}").__path__[0])
        files = {each.relative_to(folder).as_posix(): each for each in folder.rglob("*")}
        for name, file in sorted(files.items()):
            if name.endswith(_SOURCES) and not name.startswith("builtin/data/"):
                content = file.read_bytes().replace(b"\r\n", b"\n")
                digest.update(f"{layer}/{name}\0{len(content)}\0".encode() + content)
    return digest.hexdigest()[:16]
