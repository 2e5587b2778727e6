"""Training the default parser.

Some sentences are held out of the first phase. The checkpoint at its end parses them to fit the
confidence model, and the second phase learns from them too, so that no sentence is lost.
Those that `--hold-out` names are never learnt, and measure the final network.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Flags, Floats, Ints
from sureparse.corpus.batch import Batch
from sureparse.corpus.vocabulary import Vocabulary
from sureparse.models.dependency.bilstm import fine_tuning
from sureparse.models.dependency.bilstm.description import Column, Description
from sureparse.models.dependency.bilstm.examples import Examples
from sureparse.models.dependency.bilstm.features import LEAST_COUNT, Features
from sureparse.models.dependency.bilstm.learning import Fitted, Recipe, Task, fit
from sureparse.models.dependency.bilstm.model import BiLSTMDetails, BiLSTMParser
from sureparse.models.dependency.bilstm.settings import BiLSTMSettings
from sureparse.models.dependency.bilstm.weights import TAG_CLASSES, Sizes, Weights, compress, expand
from sureparse.models.dependency.chart.held_out import calibrate
from sureparse.models.dependency.chart.labels import Labels
from sureparse.models.dependency.chart.lessons import Lessons
from sureparse.models.nn.word_vectors import WordVectors

# Fits a network to the task with each seed, and returns them in that order.
FitAll = Callable[[Task, Sequence[int]], list[Fitted]]

_FIRST_PHASE = 0.6
_ENOUGH_WORDS = 1_200_000
# Networks that learn from so few words disagree enough for an average to pay. Fewer are a trial.
_SMALL_TREEBANK, _SMALL_ENSEMBLE = range(5_000, 100_000), 3
_USUAL_EPOCHS = 20, 60
# A teacher's sentences are drawn half as often as the treebank's, and less if they are very many.
_TAUGHT_SHARE, _MOST_TAUGHT_VISITS = 0.5, 20_000_000


def fit_in_turn(task: Task, seeds: Sequence[int]) -> list[Fitted]:
    return [fit(task, seed) for seed in seeds]


def learn_parser(
    treebank: Batch,
    settings: BiLSTMSettings,
    cross_tagged: Batch | None = None,
    retagged: Batch | None = None,
    taught: tuple[Batch, Batch] | None = None,
    vectors: WordVectors | None = None,
    earlier: BiLSTMParser | None = None,
    fit_all: FitAll = fit_in_turn,
) -> BiLSTMParser:
    """The batches and `earlier` are those of `Lessons.of`."""
    lessons = Lessons.of(treebank, settings, cross_tagged, retagged, taught, earlier)
    if earlier is not None:
        earlier._check_tags(treebank)
        _, _, layers, hidden, _ = Sizes.of(earlier.weights[0], 0)
        phrases, networks = settings.phrases or "phrases" in earlier.columns, len(earlier.weights)
        settings = replace(
            settings, phrases=phrases, layers=layers, hidden=hidden, networks=networks
        )
    elif not settings.networks:
        is_small = int(lessons.given.word_bounds[-1]) in _SMALL_TREEBANK
        settings = replace(settings, networks=_SMALL_ENSEMBLE if is_small else 1)
    features, labels, task = _prepare(lessons, settings, vectors or WordVectors.none(), earlier)
    fitted = fit_all(task, range(settings.networks))
    details = BiLSTMDetails(**vars(lessons.details), bits=8)
    manifest = lessons.manifest("default", settings, details)

    def build(all_weights: list[Weights], sentences: Flags) -> BiLSTMParser:
        known = task.examples.counts(sentences)[: features.size] >= LEAST_COUNT
        known[task.pretrained_rows] = True
        rows = np.flatnonzero(np.append(True, known[1:]))
        stored = [compress(each | {"embeddings": each["embeddings"][rows]}) for each in all_weights]
        pairs = [(each, expand(each)) for each in stored]
        return BiLSTMParser(manifest, features.select(known), labels, pairs)

    learnt = np.asarray(task.visits.any(axis=0))
    finals = [each.final for each in fitted]
    if earlier is not None:
        finals = fine_tuning.blended(lessons, task, fitted, partial(build, sentences=learnt))
    parser = measured = build(finals, learnt)
    if learnt[lessons.held_out].any():
        measured = build([each.checkpoint for each in fitted], ~lessons.held_out)
    calibrate(measured, lessons.gold, lessons.examined)
    return parser


def _prepare(
    lessons: Lessons, settings: BiLSTMSettings, vectors: WordVectors, earlier: BiLSTMParser | None
) -> tuple[Features, Labels, Task]:
    given = Description(lessons.given)
    predicted = None if lessons.predicted is None else Description(lessons.predicted)
    words, gold_words = lessons.given.word_bounds[[-1, lessons.details.sentences]].tolist()
    features = Features.learn(given, predicted, vectors.forms, gold_words)
    forms = Column(pa.array(vectors.forms, pa.string()), np.arange(len(vectors.forms)))
    rows = features.encode("form", forms)
    if earlier is not None:
        features, rows = earlier.features.extended(features)
    labels, gold = lessons.trees(_tag_classes(given))
    recipe = fine_tuning.RECIPE if earlier else Recipe.suiting(words)
    examples = Examples.of(features, given, predicted, gold, recipe.feature_dropout)
    # However rare in the treebank, such a feature will be known in new text.
    examples.kept[rows] = examples.kept.max()
    if lessons.conventions.any():
        # In training, an embedding for each other convention takes the blame for its differences.
        examples = examples.with_marker(lessons.conventions)
    usual = fine_tuning.EPOCHS if earlier else int(np.clip(_ENOUGH_WORDS // words, *_USUAL_EPOCHS))
    epochs = settings.epochs or usual
    late = fine_tuning.trial_sentences(lessons) if earlier else lessons.held_out
    visits = epochs * lessons.weights * _phases(late)
    if settings.hold_out:
        visits[:, lessons.held_out] = 0
    most = _MOST_TAUGHT_VISITS / max(epochs * (words - gold_words), 1)
    visits[:, lessons.details.sentences :] *= min(_TAUGHT_SHARE, most)
    sizes = Sizes(len(examples.kept), len(labels), settings.layers, settings.hidden)
    task = Task(examples, visits, sizes, labels.penalties, recipe, rows, vectors.vectors)
    if earlier is not None:
        sizes = sizes._replace(roles=Sizes.of(earlier.weights[0], 0).roles)
        task = task._replace(sizes=sizes, earlier=earlier.weights)
    return features, labels, task


def _tag_classes(words: Description) -> Ints:
    """Each word's UPOS with its last tag; the rarest pairs share a class."""
    tags = words.batch.tags.take(words.last)
    pairs = pc.binary_join_element_wise(words.morphology.field("upos").fill_null(""), tags, " ")
    return Vocabulary.counted(pairs, most=TAG_CLASSES - 1).encode(pairs)


def _phases(held_out: Flags) -> Floats:
    """[2, sentences]: the share of the epochs. Held-out sentences catch up in the second phase."""
    return np.stack([_FIRST_PHASE * ~held_out, (1 - _FIRST_PHASE) * (1 + held_out)])
