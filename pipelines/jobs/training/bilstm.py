"""`train dependency`."""

from collections.abc import Sequence
from functools import partial

from sureparse.models.dependency.bilstm.learning import Fitted, Task
from sureparse.models.dependency.bilstm.method import BILSTM
from sureparse.models.dependency.bilstm.model import BiLSTMParser
from sureparse.models.dependency.bilstm.settings import BiLSTMSettings
from sureparse.models.dependency.bilstm.training import Extras, learn_parser
from sureparse.pipelines.jobs.training.dependency_folds import cross_validate
from sureparse.pipelines.jobs.training.inputs import Training, trains
from sureparse.transforms.dependency import FitNetworks


@trains(BILSTM)
def train(
    training: Training, settings: BiLSTMSettings, extras: Extras | None = None
) -> BiLSTMParser:
    job, treebank = training.job, training.treebank

    def fit_all(task: Task, seeds: Sequence[int]) -> list[Fitted]:
        fitted = dict(job.run("Fitting the parser", seeds, FitNetworks(job.share(task))))
        return [fitted[seed] for seed in seeds]

    tables = cross_validate(job, treebank, settings.folds, partial(learn_parser, settings=settings))
    tagged = training.cross_tagged, training.retagged
    parser = learn_parser(treebank, settings, *tagged, fit_all, extras)
    parser.manifest.details.tables = tables
    return parser
