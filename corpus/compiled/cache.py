"""Keeps the machine code of kernels on disk, under a digest of all that went into it.

Numba's own cache looks at the kernel's file alone, so it misses a change to a helper or a constant
in another file, and it fails where no folder can be written.
"""

import hashlib
import inspect
import logging
import os
import pickle
import sys
import sysconfig
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io import storage

COMPILING = logging.getLogger("sureparse.compiling")
# Numba's and NumPy's versions stand for their sources.
_LIBRARIES = {"numba", "numpy", "llvmlite", *sys.stdlib_module_names}
_SUFFIX = ".kernel"
# They hold the compiler's options and the stored form.
_OWN_FILES = "__init__.py", "cache.py", "inlining.py"
# Not inside the package: pip leaves files that it did not write, and their folders would then
# shadow the next install.
_ENVIRONMENT = Path(sysconfig.get_path("data"), "var", "cache", "sureparse")


class KernelCache(NullCache):
    """A file for each signature, so that processes which compile at once cannot mix theirs up."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._name = f"{function.__module__}.{function.__qualname__}".replace("<locals>", "")

    def load_overload(self, signature: Any, context: Any) -> Any:
        name = self._file_name(signature, context)
        for folder in self._folders():
            with suppress(OSError, EOFError, pickle.UnpicklingError):
                stored = pickle.loads((folder / name).read_bytes())
                # Numba would also set up its whole compiler here, which takes half a second.
                rtsys.initialize(context)
                return CompileResult._rebuild(context, *stored)
        COMPILING.info("Compiling for this machine. Later runs start sooner.")
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if result.library.has_dynamic_globals:
            return
        name, content = self._file_name(signature, result.target_context), result._reduce()
        for folder in self._folders():
            with suppress(OSError, SureparseError):
                storage.write(str(folder / name), serialize.dumps(content), durable=False)
                if folder == _ENVIRONMENT:
                    self._remove_outdated()
                return

    def _remove_outdated(self) -> None:
        """The other folders may serve several installations, so nothing there is outdated."""
        for file in _ENVIRONMENT.glob(f"{self._name}-*{_SUFFIX}"):
            if self._sources not in file.name:
                file.unlink(missing_ok=True)

    @cached_property
    def _sources(self) -> str:
        # Not before the first call: the kernel's helpers may be defined below it.
        versions = f"{numba.__version__} {np.__version__} {sys.version}".encode()
        own = b"".join(_content(str(Path(__file__).with_name(name))) for name in _OWN_FILES)
        return _digest(versions, own, *_ingredients(self._function, set()))

    def _file_name(self, signature: Any, context: Any) -> str:
        target = repr(([*map(_layout, signature)], context.codegen().magic_tuple()))
        return f"{self._name}-{self._sources}-{_digest(target.encode())}{_SUFFIX}"

    def _folders(self) -> Iterator[Path]:
        yield Path(os.environ.get("NUMBA_CACHE_DIR") or _ENVIRONMENT)
        users = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
        if os.path.isabs(users) and os.path.isdir(os.path.dirname(users)):
            yield Path(users, "sureparse")
        if private := _private_temporary_folder():
            yield private


def _private_temporary_folder() -> Path | None:
    """Machine code is run, so nobody else may be able to put any there."""
    if sys.platform == "win32":
        return None
    with suppress(OSError):
        folder = Path(tempfile.gettempdir(), f"sureparse-kernels-{os.getuid()}")
        folder.mkdir(0o700, exist_ok=True)
        status = folder.lstat()
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:
            return folder
    return None


def _digest(*parts: bytes) -> str:
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:16]


@cache
def _content(path: str) -> bytes:
    return hashlib.sha256(Path(path).read_bytes()).digest()


def _layout(numba_type: Any) -> object:
    """A type's name leaves out the order of a named tuple's fields."""
    if isinstance(numba_type, numba.types.BaseNamedTuple):
        return str(numba_type), numba_type.fields, [*map(_layout, numba_type)]
    if isinstance(numba_type, numba.types.BaseTuple):
        return [*map(_layout, numba_type)]
    return str(numba_type)


def _names_in(code: CodeType) -> set[str]:
    inner = (_names_in(each) for each in code.co_consts if isinstance(each, CodeType))
    return set(code.co_names).union(*inner)


def _is_library(module: str | None) -> bool:
    return (module or "builtins").partition(".")[0] in _LIBRARIES


def _ingredients(value: Any, seen: set[int]) -> Iterator[bytes]:
    """The source file of each function that `value` reaches, and the value of each constant."""
    value = getattr(value, "py_func", None) or getattr(value, "_defn", value)
    if isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape}".encode() + value.tobytes()
    elif isinstance(value, tuple):
        for each in value:
            yield from _ingredients(each, seen)
    elif isinstance(value, int | float | str | bytes | np.generic):
        yield repr(value).encode()
    elif isinstance(value, type) and not _is_library(value.__module__):
        yield _content(inspect.getfile(value))
    elif isinstance(value, FunctionType) and not _is_library(value.__module__):
        if id(value) in seen:
            return
        seen.add(id(value))
        yield _content(value.__code__.co_filename)
        names = sorted(_names_in(value.__code__))
        used = [value.__globals__.get(name) for name in names]
        modules = [m for m in used if isinstance(m, ModuleType) and not _is_library(m.__name__)]
        used += [vars(module).get(name) for module in modules for name in names]
        used += [cell.cell_contents for cell in value.__closure__ or ()]
        yield from _ingredients((*used, value.__defaults__), seen)
