"""Fits a scorecard: logistic regression on binned evidence, where more error never gains points.

scikit-learn's has no such constraint, and without it an edit that raises a rule's error could
raise its phrases' confidence.
"""

import numpy as np

from sureparse.corpus.arrays import Flags, Floats, Ints
from sureparse.corpus.compiled import kernel
from sureparse.models.phrases.trees.evidence import FEATURES, VALUES, Evidence, Symbols
from sureparse.models.phrases.trees.scorecard import POINTS_TO_DOUBLE, Entry, Scorecard, least_value

_THRESHOLDS = {
    "error": (0.2, 0.5, 1, 2, 3, 5, 7, 10, 15, 20, 25, 30, 40, 50, 60, 70, 80, 90),
    "count": (1, 2, 3, 4, 6, 9, 13, 20, 30, 50),
}
_MOST_NAMES = 80
_RIDGE = 4.0
_MOST_STEPS = 30
_LEAST_POINTS = 0.3


@kernel
def _derivatives(
    cells: Ints,
    evidence: Evidence,
    correct: Floats,
    odds: Floats,
    gradient: Floats,
    hessian: Floats,
) -> float:
    """The log loss. Adds its gradient [cell] and the upper triangle of its Hessian [cell, cell].

    `cells` is [feature, value], and rises with the feature. `odds` has each cell's log-odds.
    """
    loss, own = 0.0, np.empty(evidence.shape[1] + 1, np.uint32)
    for phrase in range(len(evidence)):
        # Cell 0 is the base, which every phrase has. A feature's lowest values have no cell.
        own[0], count, total = 0, 1, odds[0]
        for feature in range(evidence.shape[1]):
            own[count] = cells[feature, evidence[phrase, feature]]
            if own[count]:
                total += odds[own[count]]
                count += 1
        chance = 1 / (1 + np.exp(-total))
        loss += np.log1p(np.exp(-abs(total))) + max(total, 0) - correct[phrase] * total
        for one in range(count):
            gradient[own[one]] += chance - correct[phrase]
            for other in range(one, count):
                hessian[own[one], own[other]] += chance * (1 - chance)
    return loss


def fit_scorecard(evidence: Evidence, correct: Floats, symbols: Symbols) -> Scorecard:
    """`correct` is each phrase's chance of being right, which gold makes 1 or 0."""
    # As with scikit-learn, only the workers spend the time to import SciPy.
    from scipy.linalg import block_diag

    cells = np.zeros((len(FEATURES), VALUES), np.int32)
    entries: list[Entry] = []
    # A threshold's weight is the step from the one before it, so `sums` adds the steps up.
    sums, falling = [np.ones((1, 1))], [False]
    for number, feature in enumerate(FEATURES):
        first = len(entries) + 1
        if names := symbols.naming(feature):
            values: list[float | str] = [*names.symbols[:_MOST_NAMES]]
            cells[number, 1 : len(values) + 1] = first + np.arange(len(values))
        else:
            values = [*_THRESHOLDS[feature.kind]]
            for cell, threshold in enumerate(_THRESHOLDS[feature.kind], first):
                cells[number, least_value(number, threshold) :] = cell
        entries += [Entry(number, value, 0) for value in values]
        sums.append(np.eye(len(values)) if names else np.tri(len(values)))
        falling += [feature.kind == "error"] * len(values)
    odds = _newton(
        cells, evidence, correct.astype(np.float64), block_diag(*sums), np.array(falling)
    )
    base, *points = (odds * POINTS_TO_DOUBLE / np.log(2)).round(1).tolist()
    kept: list[Entry] = []
    for entry, own in zip(entries, points, strict=True):
        follows = kept and kept[-1].feature == entry.feature and not isinstance(entry.value, str)
        if abs(own - (kept[-1].points if follows else 0)) >= _LEAST_POINTS:
            kept.append(entry._replace(points=own))
    return Scorecard(base, kept, symbols)


def _newton(
    cells: Ints, evidence: Evidence, correct: Floats, sums: Floats, falling: Flags
) -> Floats:
    """The cells' log-odds, which are `sums @ weights`. No `falling` weight is above 0."""
    weights: Floats = np.zeros(len(sums))
    move, best = weights.copy(), np.inf
    weights[0] = np.log((correct.sum() + 1) / (len(correct) - correct.sum() + 1))
    for _ in range(_MOST_STEPS):
        tried = weights + move
        gradient, upper = np.zeros(len(sums)), np.zeros(sums.shape)
        loss = _derivatives(cells, evidence, correct, sums @ tried, gradient, upper)
        loss += _RIDGE / 2 * float(tried[1:] @ tried[1:])
        if loss > best:
            move /= 2
            continue
        weights, gain, best = tried, best - loss, loss
        if gain < 1e-3 * loss:
            break
        gradient = sums.T @ gradient + _RIDGE * np.append(0, weights[1:])
        hessian = sums.T @ (upper + np.triu(upper, 1).T) @ sums + _RIDGE * np.eye(len(sums))
        move = _bounded_step(gradient, hessian, np.where(falling, -weights, np.inf))
    odds: Floats = sums @ weights
    return odds


def _bounded_step(gradient: Floats, hessian: Floats, most: Floats) -> Floats:
    from scipy.optimize import Bounds, minimize

    scale = np.sqrt(hessian.diagonal())
    slope, curvature = gradient / scale, hessian / np.outer(scale, scale)

    def quadratic(move: Floats) -> tuple[float, Floats]:
        bent = curvature @ move
        return float(move @ (slope + bent / 2)), slope + bent

    bounds, start = Bounds(-np.inf, most * scale), np.zeros(len(slope))
    found = minimize(
        quadratic, start, jac=True, method="L-BFGS-B", bounds=bounds, options={"ftol": 1e-6}
    )
    move: Floats = found.x / scale
    return move
