"""Operations that are written in LLVM's own terms. They work in compiled code only."""

from collections.abc import Callable
from typing import Any

from llvmlite import binding
from numba import types
from numba.core import config
from numba.extending import intrinsic


def processor_has(feature: str) -> bool:
    """Whether kernels are compiled for a processor with this feature, by LLVM's name for it."""
    features = config.CPU_FEATURES
    if features is None:
        features = binding.get_host_cpu_features().flatten()
    return f"+{feature}" in features.split(",") and bool(config.ENABLE_AVX)


def instruction(signature: Any, emit: Callable[..., Any]) -> Any:
    """Make a function for kernels from `emit(context, builder, *arguments)`."""
    typed = signature, lambda context, builder, _, arguments: emit(context, builder, *arguments)
    typers = {
        1: lambda _, a: typed,
        2: lambda _, a, b: typed,
        3: lambda _, a, b, c: typed,
    }
    return intrinsic(typers[len(signature.args)])


def _choose(_: Any, builder: Any, test: Any, yes: Any, no: Any) -> Any:
    chosen = builder.select(test, yes, no)
    chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
    return chosen


# `yes if test else no`, with no branch. Within a loop, LLVM makes one even of a choice by masks.
choose = instruction(types.uint64(types.boolean, types.uint64, types.uint64), _choose)
