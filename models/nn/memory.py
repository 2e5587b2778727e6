"""Arrays that start on a cache line, so that no vector's load straddles two."""

import math
import mmap
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

_HUGE_PAGE = 2**21


def empty(*shape: int, kind: type[np.generic] = np.float32) -> NDArray[Any]:
    return np.ndarray(shape, kind, pa.allocate_buffer(np.dtype(kind).itemsize * math.prod(shape)))


def aligned(values: NDArray[Any], kind: type[np.generic] = np.float32) -> NDArray[Any]:
    array = empty(*values.shape, kind=kind)
    array[:] = values
    return array


def zeros(*shape: int) -> NDArray[np.float32]:
    array = empty(*shape)
    array.fill(0)
    return array


def empty_table(*shape: int, kind: type[np.generic]) -> NDArray[Any]:
    """A large table is read at random, which in small pages misses the address cache each time."""
    size = np.dtype(kind).itemsize * math.prod(shape)
    if size < _HUGE_PAGE // 4 or not hasattr(mmap, "MADV_HUGEPAGE"):
        return empty(*shape, kind=kind)
    pages = mmap.mmap(-1, size + 2 * _HUGE_PAGE, mmap.MAP_PRIVATE)
    with suppress(OSError):
        pages.madvise(mmap.MADV_HUGEPAGE)
    memory = np.frombuffer(pages, np.uint8)
    return memory[-memory.ctypes.data % _HUGE_PAGE :][:size].view(kind).reshape(shape)
