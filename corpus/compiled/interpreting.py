"""Lets a process that parses one sentence do without compiling, or loading, the plainest loops."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, cast

import numpy as np

from sureparse.corpus.compiled import Function, kernel

_is_interpreting = ContextVar("is_interpreting", default=False)


def interpretable_kernel(function: Function) -> Function:
    """A `kernel` that gives the same result as plain Python. No other kernel may call it."""
    compiled = kernel(function)

    @wraps(function)
    def run(*arguments: Any) -> Any:
        return (function if _is_interpreting.get() else compiled)(*arguments)

    return cast(Function, run)


@contextmanager
def interpreting() -> Iterator[None]:
    """Such kernels are then some hundred times slower."""
    token = _is_interpreting.set(True)
    try:
        # Hashes wrap round.
        with np.errstate(over="ignore"):
            yield
    finally:
        _is_interpreting.reset(token)
