"""`train dependency`."""

from collections.abc import Sequence
from functools import partial

from sureparse.models.dependency.model import DependencyParser
from sureparse.models.dependency.neural.learning import Lesson
from sureparse.models.dependency.neural.network import Weights
from sureparse.models.dependency.settings import NetworkSettings
from sureparse.models.dependency.training import learn_parser
from sureparse.pipelines.training.dependency_folds import cross_validate
from sureparse.pipelines.training.inputs import Training
from sureparse.transforms.dependency import FitNetworks


def train(training: Training, settings: NetworkSettings) -> DependencyParser:
    job, learn = training.job, partial(learn_parser, settings=settings)

    def fit_all(lesson: Lesson, seeds: Sequence[int]) -> list[Weights]:
        fitted = dict(job.run("Fitting the parser", seeds, FitNetworks(job.share(lesson))))
        return [fitted[seed] for seed in seeds]

    tables = cross_validate(job, training.treebank, settings.folds, learn)
    parser = learn(training.treebank, retagged=training.retagged, fit_all=fit_all)
    parser.manifest.details["tables"] = tables
    return parser
