"""The stages of the default rule learner."""

from typing import Any

import apache_beam as beam

from sureparse.corpus.arrays import Flags
from sureparse.corpus.batch import Batch
from sureparse.corpus.syntax.projection import Projector
from sureparse.models.annotator import Annotator
from sureparse.models.nn.feedforward import Learner
from sureparse.models.phrases.grammar.spacing import Spacing, usual_joins
from sureparse.models.phrases.shift_reduce.confidence import Examples
from sureparse.models.phrases.shift_reduce.crossfit import (
    learn_parser,
    pretrain,
    try_confidence,
)
from sureparse.models.phrases.shift_reduce.induction import count_steps
from sureparse.models.phrases.shift_reduce.plan import TrainingPlan
from sureparse.transforms.shared import Shared


class CountSteps(beam.PTransform):
    """From (fold, row numbers) to (fold, the counts of the steps that build those trees)."""

    def __init__(self, treebank: Shared[Batch], spacing: Spacing) -> None:
        super().__init__()
        self._treebank, self._spacing = treebank, spacing

    def expand(self, shards: Any) -> Any:
        return shards | "Count" >> beam.Map(self._count)

    def _count(self, element: tuple[int, Any]) -> tuple[int, Any]:
        fold, rows = element
        shard = self._treebank.get().select(rows)
        return fold, count_steps(shard, usual_joins(shard, self._spacing))


class Pretrain(beam.PTransform):
    """From the number of a plan to (that number, the network that its teacher's parses give)."""

    def __init__(self, plans: Shared[list[TrainingPlan]]) -> None:
        super().__init__()
        self._plans = plans

    def expand(self, numbers: Any) -> Any:
        return numbers | "Learn" >> beam.Map(self._learn)

    def _learn(self, number: int) -> tuple[int, Any]:
        return number, pretrain(self._plans.get()[number])


class LearnParsers(beam.PTransform):
    """From folds to (fold, what `learn_parser` gives without it)."""

    def __init__(
        self, plans: Shared[list[TrainingPlan]], starts: Shared[list[Learner | None]]
    ) -> None:
        super().__init__()
        self._plans, self._starts = plans, starts

    def expand(self, folds: Any) -> Any:
        return folds | "Learn" >> beam.Map(self._learn)

    def _learn(self, fold: int) -> tuple[int, Any]:
        return fold, learn_parser(fold, self._plans.get(), self._starts.get())


class LearnConfidence(beam.PTransform):
    """From parts of the examples to (part, what `try_confidence` gives without it)."""

    def __init__(
        self, examples: Shared[tuple[Examples, int, Flags | None, Learner | None]]
    ) -> None:
        super().__init__()
        self._examples = examples

    def expand(self, parts: Any) -> Any:
        return parts | "Learn" >> beam.Map(self._learn)

    def _learn(self, part: int) -> tuple[int, Any]:
        return part, try_confidence(part, *self._examples.get())


class ParseAndProject(beam.PTransform):
    """From (number, raw records) to (number, the phrases of a dependency parser's trees)."""

    def __init__(self, teacher: Shared[Annotator]) -> None:
        super().__init__()
        self._teacher = teacher

    def expand(self, tasks: Any) -> Any:
        return tasks | "Parse" >> beam.Map(self._parse)

    def _parse(self, task: tuple[int, Any]) -> tuple[int, Any]:
        number, records = task
        trees = Projector().project(self._teacher.get().annotate(records))
        return number, trees.with_column("arcs", None).with_column("morphology", None)
