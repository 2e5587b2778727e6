"""The one way to compile a hot loop."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from sureparse.corpus.compiled.cache import KernelCache
from sureparse.corpus.compiled.inlining import KernelCompiler, StepCompiler

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use and keep the machine code on disk."""
    dispatcher = numba.njit(
        nogil=True, error_model="numpy", no_cfunc_wrapper=True, pipeline_class=KernelCompiler
    )(function)
    dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)


def step(function: Function) -> Function:
    """Mark a helper of a kernel that allocates nothing and returns no array.

    Without Numba's reference counting, passing arrays to it costs nothing. It is compiled into the
    kernels that call it, and has no entry of its own: called from Python, it is plain Python.
    """
    compiler = register_jitable(
        error_model="numpy",
        _nrt=False,
        forceinline=True,
        no_cfunc_wrapper=True,
        pipeline_class=StepCompiler,
    )
    return cast(Function, compiler(function))
