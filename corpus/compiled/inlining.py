"""Numba's compiler, without the work that is wasted on helpers which are always inlined.

Numba optimises each helper with all that it calls, and makes machine code of it, which never runs.
It also takes a named tuple apart into hundreds of numbers at each call. In a kernel whose helpers
are nested five deep, that is about half of the time that compiling takes.
"""

from functools import cache
from typing import Any

from numba.core import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.datamodel import models


class _PassedWhole:
    def get_argument_type(self: Any) -> Any:
        return self.get_value_type()

    def as_argument(self, builder: Any, value: Any) -> Any:
        return value

    from_argument = as_argument


class _NamedTuple(_PassedWhole, models.TupleModel):
    pass


class _NamedUniTuple(_PassedWhole, models.UniTupleModel):
    pass


@cache
def _data_models(standard: Any) -> Any:
    """A copy, so that other users of Numba in the process keep its calling convention."""
    own = standard.copy()
    own.register(types.NamedTuple, _NamedTuple)
    own.register(types.NamedUniTuple, _NamedUniTuple)
    return own


class KernelCompiler(Compiler):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        context = self.state.targetctx
        own = _data_models(context.data_model_manager)
        self.state.targetctx = context.subtarget(data_model_manager=own)


class _Unoptimised(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """The kernel does it, once."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


def _no_entry_point(library: Any, function: Any, environment: Any) -> object:
    """Numba files each helper under some built-in function, and never calls that."""
    return object().__sizeof__


class StepCompiler(KernelCompiler):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        context = self.state.targetctx
        self.state.library = _Unoptimised(context.codegen(), "step")
        self.state.targetctx = context.subtarget(get_executable=_no_entry_point)
