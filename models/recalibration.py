"""Fits a model's cut-offs to a gold sample of the user's own text."""

import logging
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, log_expit, logit

from sureparse.analysis.scoring.arcs import right_arcs, scored_words
from sureparse.analysis.scoring.score import Table
from sureparse.corpus.arrays import Flags, Floats, Ints, owners_of
from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.syntax.arcs import arcs_of
from sureparse.corpus.syntax.scopes import SCOPES
from sureparse.corpus.text.alignment import as_raw, onto_gold
from sureparse.models.base.abilities import Ability
from sureparse.models.base.calibration import Curve
from sureparse.models.base.model import Model
from sureparse.models.base.operating_point import TAGGINGS, curve_name
from sureparse.models.base.seen_sentences import first_copies
from sureparse.models.phrases.calibrated.curves import HeldOut

_NOTICES = logging.getLogger("sureparse.models")
LEAST_SENTENCES = 20
_LEAST_ITEMS = 50
_SHOWN = (90, 95, 98)
_SURE = 1e-5
# The log-odds may shift freely, but only much evidence tilts or bends them. Fitted freely to 200
# sentences, those two would follow a few confident errors.
_STIFFNESS = np.array([0.0, 300, 300])


def _corrected(odds: Floats, correct: Flags) -> Floats:
    """The chances that fit the outcomes best, from the model's own log-odds."""
    middle = odds - np.median(odds)
    terms = np.stack([np.ones(len(odds)), middle, np.maximum(middle, 0)], axis=1)

    def loss(weights: Floats) -> tuple[float, Floats]:
        fitted, pull = odds + terms @ weights, _STIFFNESS * weights
        surprise = -log_expit(np.where(correct, fitted, -fitted)).sum()
        return surprise + pull @ weights / 2, (expit(fitted) - correct) @ terms + pull

    return np.asarray(expit(odds + terms @ minimize(loss, np.zeros(3), jac=True).x))


class _Sample(NamedTuple):
    """Predictions of one scope, or of all, and how many items the gold has."""

    confidence: Floats
    correct: Flags
    sentence: Ints
    gold: int

    def curve(self) -> Curve:
        """A small sample's own curve is jagged, so a logistic fit to it stands in."""
        if self.correct.all() or not self.correct.any():
            return Curve.measure(self.confidence, self.correct, self.gold)
        odds = logit(self.confidence.astype(np.float64).clip(_SURE, 1 - _SURE))
        return Curve.measure(self.confidence, _corrected(odds, self.correct), self.gold)

    def margin(self, cutoff: float) -> float:
        """Half the 95% interval of the precision, in points. A sentence's errors come together."""
        kept = self.confidence >= cutoff
        errors = ~self.correct[kept]
        by_sentence = np.bincount(self.sentence[kept], errors - errors.mean())
        # One more error than was seen keeps a flawless sample from claiming certainty.
        return float(196 * np.sqrt((by_sentence**2).sum() + 1) / kept.sum())


def recalibrate(model: Model, gold: Batch) -> Table:
    """Replace the model's curves, and give the new cut-offs with their uncertainty."""
    if Ability.CALIBRATE not in model.abilities:
        raise SureparseError(
            "This model has no cut-offs to fit. `calibrate` takes a model of `train rules` or "
            "`train dependency` that was not trained with --method paper."
        )
    gold = _new_sentences(model, gold)
    rows: list[list[str | int | float]] = []
    for tagging, predicted in _predictions(model, gold):
        for column in filter(gold.has, model.columns):
            samples, curves = _samples(column, gold, predicted, tagging == "predicted"), {}
            for scope, sample in samples.items():
                curve = curves[curve_name(tagging, scope) if scope else tagging] = sample.curve()
                if scope or len(samples) == 1:
                    name = f"{TAGGINGS[tagging].capitalize()}, {column} {SCOPES.get(scope, '')}"
                    rows += ([name.rstrip(), *row] for row in _rows(sample, curve))
            model.manifest.set_curves(column, curves)
    if model.familiar_words is not None:
        model.familiar_words.expect(gold)
    header = ["Input", "--precision", "Cut-off", "Precision", "± at 95%", "Recall"]
    table = Table(f"Fitted to {len(gold):,} sentences", header, rows)
    model.manifest.details.tables, model.manifest.scores = [table], {}
    return table


def _new_sentences(model: Model, sample: Batch) -> Batch:
    """Each once, and none that the model learned from: those would make it look too sure."""
    is_first, is_seen = first_copies(sample), model.seen.holds(sample)
    counts = {
        "the model has seen {:,} in training": is_seen,
        "{:,} are repeats": ~is_first & ~is_seen,
    }
    causes = " and ".join(text.format(flags.sum()) for text, flags in counts.items() if flags.any())
    new = sample.select(is_first & ~is_seen)
    account = f"The sample has {len(sample):,} sentences"
    if causes:
        account += f", but {causes}, which leaves {len(new):,}"
    if len(new) < LEAST_SENTENCES:
        raise SureparseError(
            f"{account}. Give {LEAST_SENTENCES} different new ones at the least; 200 fit the "
            "precision to about 1.5 points."
        )
    if causes:
        _NOTICES.warning(f"{account}.")
    if not model.seen:
        _NOTICES.warning(
            "This model does not record its training sentences. See that the sample has none."
        )
    return new


def _predictions(model: Model, gold: Batch) -> Iterator[tuple[str, Batch]]:
    if model.tagger is None or 2 * gold.has_tag(model.manifest.tags).sum() >= len(gold.tags):
        yield "given", model.annotate(gold.unannotated(), 0)
    if model.tagger is not None:
        yield "predicted", model.annotate(as_raw(gold), 0)


def _samples(column: str, gold: Batch, predicted: Batch, from_text: bool) -> dict[str, _Sample]:
    """By scope, with all the items under the empty name."""
    if column == "arcs":
        expected, found = (arcs_of(each) for each in (gold, onto_gold(predicted, gold)))
        scored = scored_words(gold, expected)
        own = scored & ~np.isnan(found.confidences)
        right, sentences = right_arcs(expected, found)[1], owners_of(gold.word_bounds)
        return {"": _Sample(found.confidences[own], right[own], sentences[own], int(scored.sum()))}
    held = HeldOut.of(gold, predicted, np.arange(len(gold)), from_text)
    every = np.ones(len(held.correct), np.bool_)
    held = held._replace(splits_brackets=~every)  # the model has dropped any that it would
    scopes = {"": (every, int(held.gold[:, 1:].sum())), **held.scopes()}
    return {
        scope: _Sample(held.confidence[own], held.correct[own], held.sentence[own], size)
        for scope, (own, size) in scopes.items()
        if not scope or own.sum() >= _LEAST_ITEMS
    }


def _rows(sample: _Sample, curve: Curve) -> Iterator[list[str | int | float]]:
    for asked in _SHOWN:
        if asked > curve.points[-1].precision:
            yield [asked, "out of reach", "", "", ""]
        else:
            cutoff, precision, recall, _ = curve.point_at(asked)
            yield [asked, f"{cutoff:.3f}", precision, sample.margin(cutoff), recall]
