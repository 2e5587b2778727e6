"""`train tagger`, and the tagger that every other model carries."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from sureparse.corpus.batch import Batch
from sureparse.corpus.text.alignment import as_raw
from sureparse.models.base.folds import assign_folds
from sureparse.models.base.model import Model
from sureparse.models.dependency.bilstm.teaching import has_foreign_tags, read_taught
from sureparse.models.tagger.base import TextTagger
from sureparse.models.tagger.method import LEARNED_TAGGER
from sureparse.models.tagger.retagging import retag, tag_words
from sureparse.models.tagger.segmenting.kiwi import INSTALL_KIWI
from sureparse.models.tagger.segmenting.tokens import Tokenisation
from sureparse.models.tagger.settings import TaggerSettings
from sureparse.models.tagger.training.learning import (
    TooManyTagsError,
    learn_without,
    tokenisation_of,
)
from sureparse.pipelines.jobs.training.inputs import Training, trains

Folds = tuple[int, ...]
# The folds that each tagger leaves out. The one that calibrates also serves for cross-tagging.
_WHOLE: Folds = ()
_CALIBRATING: Folds = (0,)
_OTHERS: list[Folds] = [(1, 2), (3, 4)]


def _learn_without(
    folds: Folds, parts: list[Batch], tokenisation: Tokenisation, settings: TaggerSettings
) -> TextTagger:
    held_out = np.concatenate([np.isin(assign_folds(len(each)), folds) for each in parts])
    return learn_without(Batch.concat(parts), held_out, tokenisation, settings)


def _learn(
    training: Training, settings: TaggerSettings, tasks: list[Folds]
) -> dict[Folds, TextTagger]:
    tokenisation = tokenisation_of(training.treebank, settings)
    if tokenisation.language.kiwi and tokenisation.kiwi != settings.kiwi and _WHOLE in tasks:
        logging.getLogger("sureparse.pipelines").warning(
            "kiwipiepy is not installed, so the tagger learns Korean from the treebank alone. "
            f"For better analyses of new words, run {INSTALL_KIWI} and train again."
        )
    parts = [each.unannotated() for each in (training.treebank, training.taught) if each]
    arguments = training.job.share(parts), tokenisation, settings
    taggers = training.job.map("Training the tagger", _learn_without, tasks, *arguments)
    return dict(zip(tasks, taggers, strict=True))


@trains(LEARNED_TAGGER)
def train(training: Training, settings: TaggerSettings) -> Model:
    return _learn(training, settings, [_WHOLE])[_WHOLE]


def _from_raw_text(treebank: Batch, tagger: TextTagger) -> Batch:
    return tagger.tag_sentences(as_raw(treebank.select(assign_folds(len(treebank)) == 0)))


def with_own_tagger(training: Training, epochs: int | None = None) -> Training:
    """Train a tagger on the treebank, and others on parts of it to show how they err."""
    treebank, settings = training.treebank, TaggerSettings(epochs or TaggerSettings.epochs)
    try:
        taggers = _learn(training, settings, [_WHOLE, _CALIBRATING])
    except TooManyTagsError as error:
        error.add_note("If the tags are right, train with --no-tagger.")
        raise

    @cache
    def by_folds() -> dict[Folds, TextTagger]:
        return {_CALIBRATING: taggers[_CALIBRATING], **_learn(training, settings, _OTHERS)}

    def cross_tag(batch: Batch) -> Batch:
        folds = assign_folds(len(batch))
        rows = {key: np.flatnonzero(np.isin(folds, key)) for key in by_folds()}
        parts = [tag_words(batch.select(rows[key]), each) for key, each in by_folds().items()]
        return Batch.concat(parts).select(np.argsort(np.concatenate(list(rows.values()))))

    return replace(
        training,
        tagger=taggers[_WHOLE],
        retagged=_from_raw_text(treebank, taggers[_CALIBRATING]),
        cross_tag=partial(cross_tag, treebank),
        cross_tag_taught=partial(cross_tag, training.taught) if training.taught else None,
    )


def with_taught_words(training: Training, teachers: Sequence[str], words: int) -> Training:
    """Where no space shows the words, a teacher's dataset teaches the tagger too."""
    treebank = training.treebank
    if not teachers or tokenisation_of(treebank, TaggerSettings()).language.spaces:
        return training
    taught = read_taught(teachers, words, treebank)
    return (
        training if has_foreign_tags(taught, treebank).any() else replace(training, taught=taught)
    )


def with_given_tagger(training: Training, tagger: TextTagger) -> Training:
    """Put the treebank and the development set into this tagger's words and tags."""
    treebank = retag(training.treebank, tagger, same_words=False)
    return replace(
        training,
        treebank=treebank,
        dev=None if training.dev is None else retag(training.dev, tagger, same_words=False),
        tagger=tagger,
        retagged=_from_raw_text(treebank, tagger),
        cross_tag=lambda: tagger.with_morphology(replace(treebank, tagging="predicted")),
    )


def with_teachers_tagger(training: Training, tagger: TextTagger) -> Training:
    """A teacher's parses are in this tagger's words already, and must keep their confidences."""
    tagger._check_tags(training.treebank)
    return replace(
        training,
        dev=None if training.dev is None else retag(training.dev, tagger, same_words=False),
        tagger=tagger,
        retagged=_from_raw_text(training.treebank, tagger),
    )
