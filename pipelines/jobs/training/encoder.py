"""`train dependency --encoder`. The network trains in this process, on the job's share of cores."""

from functools import partial

from sureparse.models.dependency.encoder.method import ENCODER
from sureparse.models.dependency.encoder.model import EncoderParser
from sureparse.models.dependency.encoder.pretrained import check_installed
from sureparse.models.dependency.encoder.settings import EncoderSettings
from sureparse.pipelines.jobs.training.dependency_folds import cross_validate
from sureparse.pipelines.jobs.training.inputs import Training, trains
from sureparse.pipelines.runners.job import available_cores
from sureparse.pipelines.runners.progress import show_progress


@trains(ENCODER)
def train(training: Training, settings: EncoderSettings) -> EncoderParser:
    job, treebank, tagged = training.job, training.treebank, training.cross_tagged
    check_installed()
    from sureparse.models.dependency.encoder.training import learn_parser

    tables = cross_validate(job, treebank, settings.folds, partial(learn_parser, settings=settings))
    threads, watch = (
        min(job.workers, available_cores()),
        partial(show_progress, "Fitting the parser"),
    )
    parser = learn_parser(
        treebank, settings, tagged, training.retagged, threads, watch, training.tagger
    )
    parser.manifest.details.tables += tables
    return parser
