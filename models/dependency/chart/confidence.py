"""The confidence model: from an arc's or a phrase's probability to the share that are right."""

from collections.abc import Collection, Mapping
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from sureparse.corpus.arrays import Flags, Floats, spread
from sureparse.corpus.batch import Batch
from sureparse.corpus.syntax.arcs import Arcs
from sureparse.models.dependency.regrouping import word_uncertainty

Evidence = Mapping[str, Floats]

_MARGIN = 1e-5
# With few items to go by, so many imagined ones keep the probabilities near what they were.
_IMAGINED = 50
# Evidence is scaled down by this, so that the regression's penalty holds it back alone.
_EVIDENCE_SCALE = 0.1
# These are stored names. `doubt` is the tagger's uncertainty.
EVIDENCE = "doubt", "head's doubt", "new word", "new head", "head's risk", "sentence's risk"


def arc_evidence(batch: Batch, arcs: Arcs, new_tokens: Flags) -> Evidence:
    """What else bears on each word's arc, from 0 to 1. A risk is one minus a chance."""
    heads, risks, bounds = arcs.heads, 1 - arcs.confidences, np.unique(batch.word_bounds)
    unsure = np.sqrt(word_uncertainty(batch))
    new = np.logical_or.reduceat(new_tokens, batch.word_starts[:-1]).astype(np.float32)
    sentences = spread(np.add.reduceat(risks, bounds[:-1]) / np.diff(bounds), bounds)
    values = unsure, unsure[heads], new, new[heads], risks[heads], sentences
    return dict(zip(EVIDENCE, values, strict=True))


def _terms(chances: Floats) -> list[NDArray[np.float64]]:
    within = chances.astype(np.float64).clip(_MARGIN, 1 - _MARGIN)
    return [np.log(within), -np.log1p(-within)]


class Calibration(NamedTuple):
    """Beta calibration with covariates.

    The log-odds are `low * log(p) - high * log(1 - p) + shift`, plus the weighted evidence.
    """

    low: float = 1.0
    high: float = 1.0
    shift: float = 0.0
    weights: tuple[tuple[str, float], ...] = ()

    @classmethod
    def fit(cls, chances: Floats, right: Flags, evidence: Evidence) -> Self:
        from sklearn.linear_model import LogisticRegression

        grid = (np.arange(_IMAGINED) + 0.5) / _IMAGINED
        terms = _terms(np.concatenate([chances, grid, grid]))
        terms += [np.pad(each * _EVIDENCE_SCALE, (0, 2 * _IMAGINED)) for each in evidence.values()]
        outcomes = np.concatenate([right, np.ones(_IMAGINED), np.zeros(_IMAGINED)])
        counts = np.concatenate([np.ones(len(right)), grid, 1 - grid])
        regression = LogisticRegression(C=100, solver="newton-cholesky")
        slopes = regression.fit(np.stack(terms, axis=1), outcomes, counts).coef_[0]
        # Rising slopes keep their order.
        low, high = slopes[:2].clip(0.01).round(3).tolist()
        weights = zip(evidence, (slopes[2:] * _EVIDENCE_SCALE).round(3).tolist(), strict=True)
        return cls(low, high, round(float(regression.intercept_[0]), 3), tuple(weights))

    def check(self, known: Collection[str]) -> None:
        if unknown := dict(self.weights).keys() - set(known):
            raise ValueError(f"unknown evidence: {sorted(unknown)}")

    def apply(self, chances: Floats, evidence: Evidence) -> NDArray[np.float32]:
        low, high = _terms(chances)
        log_odds = self.low * low + self.high * high + self.shift
        for name, weight in self.weights:
            log_odds += weight * evidence[name]
        return np.asarray(0.5 + 0.5 * np.tanh(log_odds / 2), np.float32)
