"""A loop for intrinsics that are written in LLVM's own language."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import cgutils


@contextmanager
def rolled_loop(builder: Any, start: Any, stop: Any) -> Iterator[Any]:
    """Yields the index. LLVM would unroll it, which makes short loops three times as slow."""
    with cgutils.for_range(builder, stop, start=start) as loop:
        yield loop.index
        body = builder.block
    never = builder.module.add_metadata(["llvm.loop.unroll.disable"])
    # A loop's metadata must be its own, and name itself first.
    options = builder.module.add_metadata([f"{builder.function.name} {body.name}", never])
    options.operands = options, never
    body.terminator.set_metadata("llvm.loop", options)
