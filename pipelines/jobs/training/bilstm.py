"""`train dependency`."""

import logging
from collections.abc import Sequence
from functools import partial

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.text.variants import Variants
from sureparse.models.base.model import Model
from sureparse.models.dependency.bilstm.learning import Fitted, Task, fit
from sureparse.models.dependency.bilstm.method import BILSTM
from sureparse.models.dependency.bilstm.model import BiLSTMParser
from sureparse.models.dependency.bilstm.settings import BiLSTMSettings
from sureparse.models.dependency.bilstm.teaching import both_taggings, learn_vectors, read_taught
from sureparse.models.dependency.bilstm.training import learn_parser
from sureparse.models.tagger.base import TextTagger
from sureparse.pipelines.jobs.training.dependency_folds import cross_validate
from sureparse.pipelines.jobs.training.inputs import Training, trains


def _fit(seed: int, task: Task) -> Fitted:
    return fit(task, seed)


def _checked(earlier: Model, settings: BiLSTMSettings) -> BiLSTMParser:
    if not isinstance(earlier, BiLSTMParser):
        raise SureparseError(
            f"--from is {settings.from_}. Give a dependency parser of the default method, such as "
            "ko or en."
        )
    if settings.phrases and earlier.manifest.details.crossing:
        raise SureparseError(
            f"The arcs of {settings.from_} may cross, so it has no chart. Leave out --phrases."
        )
    return earlier


@trains(BILSTM)
def train(training: Training, settings: BiLSTMSettings) -> BiLSTMParser:
    job, treebank, taught = training.job, training.treebank, None
    earlier = None if training.earlier is None else _checked(training.earlier, settings)
    tagger = training.tagger if isinstance(training.tagger, TextTagger) else None
    if settings.teacher:
        sample = training.taught or read_taught(settings.teacher, settings.teacher_words, treebank)
        cross_tag = training.cross_tag_taught
        taught = (sample, cross_tag()) if cross_tag else both_taggings(sample, treebank, tagger)
        logging.getLogger("sureparse.pipelines").warning(
            f"Learning from {taught[0].word_bounds[-1]:,} words as the teacher parsed them."
        )
    texts = settings.vectors
    vectors = learn_vectors(texts, tagger, Variants.suiting(treebank)) if texts else None
    learn = partial(
        learn_parser, settings=settings, taught=taught, vectors=vectors, earlier=earlier
    )

    def fit_all(task: Task, seeds: Sequence[int]) -> list[Fitted]:
        return job.map("Fitting the parser", _fit, seeds, job.share(task))

    tables = cross_validate(job, treebank, settings.folds, learn)
    tagged, retagged = training.cross_tagged, training.retagged
    parser = learn(treebank, cross_tagged=tagged, retagged=retagged, fit_all=fit_all)
    if earlier is not None:
        parser.seen = earlier.seen
    parser.manifest.details.tables += tables
    return parser
