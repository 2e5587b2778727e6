"""What every trainer is given, and how one declares its method."""

import pkgutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

from sureparse.corpus.batch import Batch
from sureparse.corpus.io.dataset import Dataset
from sureparse.models.base.method import Method
from sureparse.models.base.model import Model
from sureparse.pipelines.runners.job import Job


@dataclass(frozen=True)
class Training:
    """A treebank that has the trained model's column, and the job that runs the pipelines.

    `retagged` is fold 0 of the treebank, row for row, tagged from its text by a tagger that never
    saw it: what a model needs to calibrate itself for raw text. It is None without a tagger.
    `tagger` is the one that the model will carry. `corpora` are datasets that a model annotated,
    for a method that `takes_corpora`. `taught` is a teacher's sentences that the tagger learns
    from too, and `cross_tag_taught` does for them what `cross_tag` does for the treebank.
    """

    job: Job
    treebank: Batch
    dev: Batch | None = None
    retagged: Batch | None = None
    corpora: Sequence[Dataset] = ()
    tagger: Model | None = None
    cross_tag: Callable[[], Batch] | None = None
    earlier: Model | None = None  # that of `--from`
    taught: Batch | None = None
    cross_tag_taught: Callable[[], Batch] | None = None

    @cached_property
    def cross_tagged(self) -> Batch | None:
        """The treebank, word for word, as analysed by taggers that never saw the row.

        They are trained when it is first asked for. It is None without a tagger.
        """
        return self.cross_tag() if self.cross_tag else None


Trainer = TypeVar("Trainer", bound=Callable[[Training, Any], Model])
_TRAINERS: dict[Method, Callable[[Training, Any], Model]] = {}


def trains(method: Method) -> Callable[[Trainer], Trainer]:
    """Declare `train(training, settings)` in any module of this package."""

    def register(trainer: Trainer) -> Trainer:
        _TRAINERS[method] = trainer
        return trainer

    return register


def trainer_of(method: Method) -> Callable[[Training, Any], Model]:
    for module in pkgutil.iter_modules([str(Path(__file__).parent)]):
        import_module(f"{__package__}.{module.name}")
    return _TRAINERS[method]
