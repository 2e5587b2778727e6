"""A stage that is one function of each task."""

from collections.abc import Callable, Sequence
from typing import Any

import apache_beam as beam

from sureparse.transforms.shared import Shared


def _run(numbered: tuple[int, Any], stage: Callable[..., Any], arguments: Sequence[Any]) -> Any:
    values = (each.get() if isinstance(each, Shared) else each for each in arguments)
    return numbered[0], stage(numbered[1], *values)


class RunStage(beam.PTransform):
    """From numbered tasks to their numbered results, `stage(task, *arguments)`.

    An argument that is `Shared` arrives as its value.
    """

    def __init__(self, stage: Callable[..., Any], *arguments: Any) -> None:
        super().__init__()
        self._stage, self._arguments = stage, arguments

    def expand(self, tasks: Any) -> Any:
        return tasks | beam.Map(_run, self._stage, self._arguments).with_input_types(Any)
