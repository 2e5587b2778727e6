"""The stages that `--method trees` adds to those in `choi`. Elements are (penalty, part)."""

from collections.abc import Mapping
from typing import Any

import apache_beam as beam

from sureparse.models.phrases.trees.refine import WHOLE
from sureparse.models.phrases.trees.trials import Calibration, Trial
from sureparse.transforms.shared import Shared


class ReadOffGrammars(beam.PTransform):
    """For a fold, the trials of the grammar that misses it. For `WHOLE`, the grammar's text."""

    def __init__(self, calibration: Shared[Calibration]) -> None:
        super().__init__()
        self._calibration = calibration

    def expand(self, tasks: Any) -> Any:
        return tasks | "Read off" >> beam.Map(self._read_off).with_output_types(Any)

    def _read_off(self, task: Any) -> Any:
        (penalty, fold), calibration = task, self._calibration.get()
        if fold == WHOLE:
            return task, calibration.grammar(penalty)
        return task, calibration.try_fold(penalty, fold)


class FitScorecards(beam.PTransform):
    """For a half, its confidences from the other half. For `WHOLE`, the scorecard's text."""

    def __init__(
        self, calibration: Shared[Calibration], trials: Mapping[float, Shared[Trial]]
    ) -> None:
        super().__init__()
        self._calibration, self._trials = calibration, trials

    def expand(self, tasks: Any) -> Any:
        return tasks | "Fit" >> beam.Map(self._fit).with_output_types(Any)

    def _fit(self, task: Any) -> Any:
        (penalty, half), calibration = task, self._calibration.get()
        trial = self._trials[penalty].get()
        if half == WHOLE:
            return task, calibration.scorecard(trial)
        return task, calibration.score_unseen(trial, half)
