"""From the network's probabilities to the share of such arcs that are right in new text."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from sureparse.corpus.arrays import Flags, Floats

_MARGIN = 1e-5
# With few arcs to go by, so many imagined ones keep the probabilities near what they were.
_IMAGINED = 50


def _terms(chances: Floats) -> NDArray[np.float64]:
    within = chances.astype(np.float64).clip(_MARGIN, 1 - _MARGIN)
    return np.stack([np.log(within), -np.log1p(-within)], axis=1)


class Calibration(NamedTuple):
    """Beta calibration: the log-odds are `low * log(p) - high * log(1 - p) + shift`."""

    low: float = 1.0
    high: float = 1.0
    shift: float = 0.0

    @classmethod
    def fit(cls, chances: Floats, right: Flags) -> Self:
        from sklearn.linear_model import LogisticRegression

        grid = (np.arange(_IMAGINED) + 0.5) / _IMAGINED
        terms = _terms(np.concatenate([chances, grid, grid]))
        outcomes = np.concatenate([right, np.ones(_IMAGINED), np.zeros(_IMAGINED)])
        weights = np.concatenate([np.ones(len(right)), grid, 1 - grid])
        fitted = LogisticRegression(C=100, solver="newton-cholesky").fit(terms, outcomes, weights)
        # Rising slopes keep the arcs' order.
        low, high = fitted.coef_[0].clip(0.01).round(3).tolist()
        return cls(low, high, round(float(fitted.intercept_[0]), 3))

    def apply(self, chances: Floats) -> NDArray[np.float32]:
        terms = _terms(chances)
        log_odds = self.low * terms[:, 0] + self.high * terms[:, 1] + self.shift
        return np.asarray(0.5 + 0.5 * np.tanh(log_odds / 2), np.float32)
