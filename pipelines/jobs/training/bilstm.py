"""`train dependency`."""

from collections.abc import Sequence
from functools import partial

from sureparse.models.dependency.bilstm.learning import Lesson
from sureparse.models.dependency.bilstm.method import BILSTM
from sureparse.models.dependency.bilstm.model import BiLSTMParser
from sureparse.models.dependency.bilstm.network import Weights
from sureparse.models.dependency.bilstm.training import learn_parser
from sureparse.models.dependency.settings import BiLSTMSettings
from sureparse.pipelines.jobs.training.dependency_folds import cross_validate
from sureparse.pipelines.jobs.training.inputs import Training, trains
from sureparse.transforms.dependency import FitNetworks


@trains(BILSTM)
def train(training: Training, settings: BiLSTMSettings) -> BiLSTMParser:
    job, learn = training.job, partial(learn_parser, settings=settings)

    def fit_all(lesson: Lesson, seeds: Sequence[int]) -> list[Weights]:
        fitted = dict(job.run("Fitting the parser", seeds, FitNetworks(job.share(lesson))))
        return [fitted[seed] for seed in seeds]

    tables = cross_validate(job, training.treebank, settings.folds, learn)
    parser = learn(training.treebank, retagged=training.retagged, fit_all=fit_all)
    parser.manifest.details.tables = tables
    return parser
