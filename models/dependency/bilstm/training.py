"""Training the default parser and calibrating it on sentences that it has not seen."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import partial

import numpy as np

from sureparse.analysis.scoring.arcs import right_arcs, scored_words
from sureparse.corpus.arrays import Flags, Floats
from sureparse.corpus.batch import Batch
from sureparse.corpus.syntax.arcs import arcs_of
from sureparse.corpus.text.alignment import onto_gold
from sureparse.corpus.vocabulary import Vocabulary
from sureparse.models.base.calibration import Curve
from sureparse.models.base.folds import FOLDS, assign_folds
from sureparse.models.base.manifest import Manifest
from sureparse.models.dependency.bilstm.confidence import Calibration
from sureparse.models.dependency.bilstm.features import Features
from sureparse.models.dependency.bilstm.labels import Labels
from sureparse.models.dependency.bilstm.learning import Lesson, fit
from sureparse.models.dependency.bilstm.model import BiLSTMDetails, BiLSTMParser
from sureparse.models.dependency.bilstm.network import Truth, Weights, Words
from sureparse.models.dependency.decoding import are_trees
from sureparse.models.dependency.parser import learnable, parser_details
from sureparse.models.dependency.settings import BiLSTMSettings

# Fits a network to the lesson with each seed, and returns them in that order.
FitAll = Callable[[Lesson, Sequence[int]], list[Weights]]

_HELD_OUT = 500
_FEWEST_PARTS = 20
# With fewer crossing sentences than this, forbidding crossing arcs gains more than it loses.
_CROSSING_SHARE = 0.1


def fit_in_turn(lesson: Lesson, seeds: Sequence[int]) -> list[Weights]:
    return [fit(lesson, seed) for seed in seeds]


def learn_parser(
    treebank: Batch,
    settings: BiLSTMSettings,
    retagged: Batch | None = None,
    fit_all: FitAll = fit_in_turn,
) -> BiLSTMParser:
    """`retagged` is fold 0 of the treebank, as a tagger that never saw it tags its text."""
    usable = learnable(treebank)
    used = treebank.select(usable)
    held_out = _held_out(usable)
    taught = treebank.select(usable & ~held_out)
    arcs, bounds = arcs_of(taught), taught.word_bounds
    features, labels = Features.learn(taught), Labels.learn(arcs)
    projective = are_trees(arcs.heads, bounds, False)
    crossing = bool((are_trees(arcs.heads, bounds, True) & ~projective).mean() > _CROSSING_SHARE)
    truth = Truth(arcs.heads, labels.encode(arcs.labels), projective & (not crossing))
    words = Words(bounds, features.rows(taught))
    lesson = Lesson(words, truth, features.size, labels.penalties, settings.layers, settings.epochs)
    weights = fit_all(lesson, range(settings.networks))

    calibrations = dict.fromkeys(("given", "predicted"), Calibration())
    details = BiLSTMDetails(
        **vars(parser_details(treebank, used)),
        crossing=crossing,
        sentences_held_out=int(held_out.sum()),
        calibrations=calibrations,
    )
    tags = Vocabulary.counted(used.tags).symbols
    manifest = Manifest("dependency", "default", details, asdict(settings), tags)
    build = partial(BiLSTMParser, manifest, features, labels, weights)
    if not held_out.any():
        return build()
    uncalibrated, gold = build(), treebank.select(held_out)
    parses = {"given": uncalibrated.annotate(gold.unannotated())}
    if retagged is not None:
        retagged = retagged.select(held_out[assign_folds(len(treebank)) == 0])
        parses["predicted"] = onto_gold(uncalibrated.annotate(retagged), gold)
    for tagging, parsed in parses.items():
        chances, right, words_in_gold = _outcomes(gold, parsed)
        calibrations[tagging] = calibrations["predicted"] = Calibration.fit(chances, right)
        confidences = calibrations[tagging].apply(chances)
        manifest.curves[tagging] = Curve.measure(confidences, right, words_in_gold).to_json()
    return build()


def _held_out(usable: Flags) -> Flags:
    """About `_HELD_OUT` sentences of fold 0, but no more than one in twenty."""
    sentences = len(usable)
    if usable.sum() < _FEWEST_PARTS:
        return np.zeros(sentences, np.bool_)
    parts = max(_FEWEST_PARTS, sentences // (_HELD_OUT * FOLDS) * FOLDS)
    return np.asarray(
        usable & (assign_folds(sentences, parts) == 0) & (assign_folds(sentences) == 0)
    )


def _outcomes(gold: Batch, parsed: Batch) -> tuple[Floats, Flags, int]:
    """Each arc's chance and whether it is right, and the gold's size, without punctuation."""
    expected, found = arcs_of(gold), arcs_of(parsed)
    scored, (_, right) = scored_words(gold, expected), right_arcs(expected, found)
    judged = scored & ~np.isnan(found.confidences)
    # A word that the tagger split otherwise than the gold has a wrong arc.
    strays = np.array(parsed.flat("arcs", "confidence"))[parsed.indices("arcs", "dependent") < 0]
    chances = np.concatenate([found.confidences[judged], strays])
    return chances, np.pad(right[judged], (0, len(strays))), max(int(scored.sum()), 1)
