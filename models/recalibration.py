"""Fits a model's cut-offs to a sample of the user's own text: gold, or a stronger model's."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, log_expit, logit

from sureparse.analysis.scoring.arcs import scored_words
from sureparse.analysis.scoring.score import Table
from sureparse.corpus.arrays import Flags, Floats, Ints, owners_of
from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError, counted
from sureparse.corpus.syntax.arcs import arcs_of
from sureparse.corpus.syntax.scopes import SCOPES
from sureparse.corpus.text.alignment import as_raw, onto_gold
from sureparse.models.base.abilities import Ability
from sureparse.models.base.agreement import RELATIVE_ERROR, compare_arcs, is_taught
from sureparse.models.base.calibration import Curve
from sureparse.models.base.model import Model
from sureparse.models.base.operating_point import TAGGINGS, curve_name
from sureparse.models.base.seen_sentences import first_copies
from sureparse.models.phrases.calibrated.curves import HeldOut
from sureparse.models.tagger.retagging import tagger_of

_NOTICES = logging.getLogger("sureparse.models")
LEAST_SENTENCES = 20
_LEAST_ITEMS = 50
_SHOWN = (90, 95, 98)
_SURE = 1e-5
# The shares of agreement between which a teacher can tell anything.
_SAME_CONVENTION, _SAME_MODEL = 0.4, 0.998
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
    """Predictions of one scope, or of all, and how many items the gold has.

    `correct` is 1 or 0 by gold, and a chance by a teacher, with whom each `agrees` or not.
    """

    confidence: Floats
    correct: Floats
    sentence: Ints
    gold: int
    agrees: Flags | None = None

    def curve(self) -> Curve:
        """A little gold gives a jagged curve, so a logistic fit stands in. Chances are smooth."""
        if self.agrees is not None or self.correct.all() or not self.correct.any():
            return Curve.measure(self.confidence, self.correct, self.gold)
        odds = logit(self.confidence.astype(np.float64).clip(_SURE, 1 - _SURE))
        return Curve.measure(self.confidence, _corrected(odds, self.correct > 0), self.gold)

    def margin(self, cutoff: float) -> float:
        """Half the 95% interval of the precision, in points. A sentence's errors come together."""
        kept = self.confidence >= cutoff
        errors = 1 - self.correct[kept]
        by_sentence = np.bincount(self.sentence[kept], errors - errors.mean())
        # One more error than was seen keeps a flawless sample from claiming certainty.
        sampling = 196 * np.sqrt((by_sentence**2).sum() + 1) / kept.sum()
        correction = 0 if self.agrees is None else 100 * RELATIVE_ERROR * errors.mean()
        return float(np.hypot(sampling, correction))


def check_calibrates(model: Model) -> None:
    if Ability.CALIBRATE not in model.abilities:
        raise SureparseError(
            "This model has no cut-offs to fit. `calibrate` takes a model of `train rules` or "
            "`train dependency` that was not trained with --method paper."
        )


def recalibrate(model: Model, gold: Batch) -> Table:
    """Replace the model's curves, and give the new cut-offs with their uncertainty.

    `gold` is a treebank or, if it has confidences, a teacher's parses.
    """
    check_calibrates(model)
    gold, rows = _new_sentences(model, gold), list[list[str | int | float]]()
    columns = list(filter(gold.has, model.columns))
    has_teacher = is_taught(gold, columns[0])
    for tagging, predicted in _predictions(model, gold, has_teacher):
        for column in columns:
            samples, curves = _samples(column, gold, predicted, tagging == "predicted"), {}
            _check_teacher(samples[""], column)
            for scope, sample in samples.items():
                curve = curves[curve_name(tagging, scope) if scope else tagging] = sample.curve()
                if scope or len(samples) == 1:
                    name = f"{TAGGINGS[tagging].capitalize()}, {column} {SCOPES.get(scope, '')}"
                    rows += ([name.rstrip(), *row] for row in _rows(sample, curve))
            model.manifest.set_curves(column, curves)
    if stale := [each for each in model.columns if each not in columns]:
        _NOTICES.warning(f"The sample has no {stale[0]}, so their cut-offs stay as they were.")
    if model.familiar_words is not None:
        model.familiar_words.expect(gold)
    header = ["Input", "--precision", "Cut-off", "Precision", "± at 95%", "Recall"]
    title = f"Fitted to {counted(len(gold), 'sentence')}"
    if has_teacher:
        header.append("Agreement")
        title += " of a stronger model, and corrected for its errors"
    table = Table(title, header, rows)
    model.manifest.details.tables, model.manifest.scores = [table], {}
    return table


def _check_teacher(sample: _Sample, column: str) -> None:
    if sample.agrees is None or len(sample.agrees) < _LEAST_ITEMS:
        return
    if (share := sample.agrees.mean()) > _SAME_MODEL:
        raise SureparseError(
            f"The dataset has this model's own {column}, which say nothing about its errors. "
            "Annotate the sample with a stronger model, or give a treebank."
        )
    if share < _SAME_CONVENTION:
        raise SureparseError(
            f"Only {share:.0%} of this model's {column} agree with the dataset's, so their "
            "conventions differ. Annotate the sample with a stronger model of the same treebank."
        )


def _new_sentences(model: Model, sample: Batch) -> Batch:
    """Each once, and none that the model learned from: those would make it look too sure."""
    is_first, is_seen = first_copies(sample), model.seen.holds(sample)
    counts = {
        "the model has seen {:,} in training": is_seen,
        "{:,} are repeats": ~is_first & ~is_seen,
    }
    causes = " and ".join(text.format(flags.sum()) for text, flags in counts.items() if flags.any())
    new = sample.select(is_first & ~is_seen)
    account = f"The sample has {counted(len(sample), 'sentence')}"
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


def _predictions(model: Model, gold: Batch, has_teacher: bool) -> Iterator[tuple[str, Batch]]:
    knows_tags = 2 * gold.has_tag(model.manifest.tags).sum() >= len(gold.tags)
    if model.tagger is None or (knows_tags and gold.tagging == "given"):
        yield "given", model.annotate(replace(gold.unannotated(), tagging="given"), 0)
    if model.tagger is not None:
        # A teacher's rows are cut into sentences already, and its confidence allows for that.
        raw, tagger = as_raw(gold), tagger_of(model, "This model")
        yield "predicted", model.annotate(tagger.tag_sentences(raw) if has_teacher else raw, 0)


def _arc_sample(gold: Batch, predicted: Batch) -> _Sample:
    expected, found = (arcs_of(each) for each in (gold, onto_gold(predicted, gold)))
    scored, agreement = scored_words(gold, expected), compare_arcs(expected, found)
    own, has_teacher = scored & ~np.isnan(found.confidences), is_taught(gold, "arcs")
    correct = agreement.chances("arcs") if has_teacher else agreement.agrees.astype(np.float32)
    sentences, agrees = owners_of(gold.word_bounds), agreement.agrees[own] if has_teacher else None
    return _Sample(found.confidences[own], correct[own], sentences[own], int(scored.sum()), agrees)


def _samples(column: str, gold: Batch, predicted: Batch, from_text: bool) -> dict[str, _Sample]:
    """By scope, with all the items under the empty name."""
    if column == "arcs":
        return {"": _arc_sample(gold, predicted)}
    held = HeldOut.of(gold, predicted, np.arange(len(gold)), from_text)
    every, has_teacher = np.ones(len(held.correct), np.bool_), is_taught(gold, column)
    held = held._replace(splits_brackets=~every)  # the model has dropped any that it would
    scopes = {"": (every, int(held.gold[:, 1:].sum())), **held.scopes()}
    return {
        scope: _Sample(
            held.confidence[own],
            held.chance[own],
            held.sentence[own],
            size,
            held.correct[own] if has_teacher else None,
        )
        for scope, (own, size) in scopes.items()
        if not scope or own.sum() >= _LEAST_ITEMS
    }


def _rows(sample: _Sample, curve: Curve) -> Iterator[list[str | int | float]]:
    for asked in _SHOWN:
        row: list[str | int | float] = [asked, "out of reach", "", "", "", ""]
        if asked <= curve.points[-1].precision:
            cutoff, precision, recall, _ = curve.point_at(asked)
            row[1:5] = f"{cutoff:.3f}", precision, sample.margin(cutoff), recall
            if sample.agrees is not None:
                row[-1] = 100 * float(sample.agrees[sample.confidence >= cutoff].mean())
        yield row[:-1] if sample.agrees is None else row
