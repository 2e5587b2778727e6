"""From the confidences of held-out predictions to the cut-off that gives a precision."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from sureparse.corpus.errors import SureparseError
from sureparse.models.scoring.score import Table

DEFAULT_PRECISION = 95.0
_POINTS = 200
# A handful of lucky predictions must not promise a precision.
_LEAST_KEPT = 30


class Point(NamedTuple):
    """Keeping what has a confidence of `cutoff` or more gave this precision and recall."""

    cutoff: float
    precision: float
    recall: float


class Curve(NamedTuple):
    """Points in percent, by rising cut-off and rising precision. The first keeps everything."""

    points: list[Point]

    @classmethod
    def measure(cls, confidence: NDArray[Any], correct: NDArray[np.bool_], gold: int) -> Self:
        """The curve of predictions that were `correct` or not, out of `gold` true items."""
        if not len(confidence):
            return cls([Point(0.0, 0.0, 0.0)])
        order = np.argsort(confidence, kind="stable")
        ranked = confidence[order]
        right_from = np.cumsum(correct[order][::-1])[::-1]
        last = max(len(ranked) - _LEAST_KEPT, 0)
        cutoffs = np.unique(ranked[np.linspace(0, last, _POINTS).astype(int)])
        points: list[Point] = []
        for cutoff, first in zip(cutoffs.tolist(), np.searchsorted(ranked, cutoffs), strict=True):
            right = 100 * int(right_from[first])
            precision, recall = round(right / int(len(ranked) - first), 2), round(right / gold, 2)
            if not points or precision > points[-1].precision:
                points.append(Point(cutoff if points else 0.0, precision, recall))
        return cls(points)

    @classmethod
    def from_json(cls, points: list[dict[str, float]]) -> Self:
        return cls([Point(**point) for point in points])

    def to_json(self) -> list[dict[str, float]]:
        return [point._asdict() for point in self.points]

    def point_at(self, precision: float | None) -> Point:
        """The point with the most recall at this precision or above.

        None stands for 95, or for the best that the curve has if that is less.
        """
        best = self.points[-1]
        if precision is None:
            precision = min(DEFAULT_PRECISION, best.precision)
        if not 0 <= precision <= 100:
            raise SureparseError(f"--precision is {precision:g}; give a percentage, 0 to 100.")
        if precision > best.precision:
            raise SureparseError(
                f"This model cannot reach a precision of {precision:g}. Its best is "
                f"{best.precision:g}, at a recall of {best.recall:g}: ask for that or less."
            )
        return next(point for point in self.points if point.precision >= precision)


def promise_table(curves: Mapping[str, Curve]) -> Table:
    """The recall to expect at the usual precisions."""
    rows: list[list[str | int | float]] = []
    for asked in (0, 90, 95, 98):
        recalls = [
            curve.point_at(asked).recall if asked <= curve.points[-1].precision else "out of reach"
            for curve in curves.values()
        ]
        rows.append([asked, *recalls])
    names = {"given": "Recall on tagged text", "predicted": "Recall on raw text"}
    header = ["--precision", *(names[tagging] for tagging in curves)]
    return Table("Measured on training sentences held out in turn", header, rows)
