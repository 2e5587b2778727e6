"""`train tagger`, and the tagger that every other model carries."""

import logging
from typing import Any

from sureparse.corpus.batch import Batch
from sureparse.models.base.model import Model
from sureparse.models.tagger.kiwi import INSTALL_KIWI
from sureparse.models.tagger.learning import language_of
from sureparse.models.tagger.method import LEARNED_TAGGER
from sureparse.models.tagger.settings import TaggerSettings
from sureparse.pipelines.jobs.training.inputs import Training, trains
from sureparse.pipelines.runners.job import Job
from sureparse.transforms.tagger import RETAGGED, TAGGER, LearnTagger


def _run(job: Job, treebank: Batch, settings: TaggerSettings, tasks: list[str]) -> dict[str, Any]:
    language = language_of(treebank, settings)
    if language.script == "korean" and language.kiwi != settings.kiwi:
        logging.getLogger("sureparse.pipelines").warning(
            "kiwipiepy is not installed, so the tagger learns Korean from the treebank alone. "
            f"For better analyses of new words, run {INSTALL_KIWI} and train again."
        )
    transform = LearnTagger(job.share(treebank.unannotated()), language, settings)
    return dict(job.run("Training the tagger", tasks, transform))


@trains(LEARNED_TAGGER)
def train(training: Training, settings: TaggerSettings) -> Model:
    tagger: Model = _run(training.job, training.treebank, settings, [TAGGER])[TAGGER]
    return tagger


def train_with_retagged(job: Job, treebank: Batch) -> tuple[Model, Batch]:
    """A tagger, and fold 0 of the treebank as tagged from its text by one that never saw it."""
    results = _run(job, treebank, TaggerSettings(), [TAGGER, RETAGGED])
    return results[TAGGER], results[RETAGGED]
