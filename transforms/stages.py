"""One stage of an extraction, a search or a sketch."""

from collections.abc import Callable
from typing import Any

import apache_beam as beam


def _run(numbered: tuple[int, Any], stage: Callable[[Any], Any]) -> tuple[int, Any]:
    return numbered[0], stage(numbered[1])


class RunStage(beam.PTransform):
    """From numbered tasks to their numbered results, which are small: rows go through files."""

    def __init__(self, stage: Callable[[Any], Any]) -> None:
        super().__init__()
        self._stage = stage

    def expand(self, tasks: Any) -> Any:
        return tasks | beam.Map(_run, self._stage).with_input_types(Any)
