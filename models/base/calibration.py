"""From the confidences of held-out predictions to the cut-off that gives a precision."""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from sureparse.corpus.errors import SureparseError

DEFAULT_PRECISION = 95.0
_POINTS = 200
# A handful of lucky predictions must not vouch for a precision.
_LEAST_KEPT = 30
# Standard deviations. With none, every second new text would get less than was asked.
CAUTION = 0.5


class Point(NamedTuple):
    """Keeping what has a confidence of `cutoff` or more gave this precision and recall.

    `confidence` is the mean of what was kept, in percent, or 0 if that was not recorded.
    """

    cutoff: float
    precision: float
    recall: float
    confidence: float = 0.0


class Curve(NamedTuple):
    """Points in percent, by rising cut-off and rising precision. The first keeps everything."""

    points: list[Point]

    @classmethod
    def measure(
        cls,
        confidence: NDArray[Any],
        correct: NDArray[Any],
        gold: int,
        texts: NDArray[Any] | None = None,
        caution: float = CAUTION,
    ) -> Self:
        """The curve of predictions that were `correct` or not, out of `gold` true items.

        `correct` may also be each one's chance of being right. `texts` numbers the stretch of text
        that each came from. The precision is then meant for other text, and is lowered by a
        share of how much it varies among these.
        """
        if not len(confidence):
            return cls([Point(0.0, 0.0, 0.0)])
        ranked = np.sort(confidence)
        last = max(len(ranked) - _LEAST_KEPT, 0)
        cutoffs = np.unique(ranked[np.linspace(0, last, _POINTS).astype(int)])
        cells = np.searchsorted(cutoffs, confidence, "right") - 1
        cells += 0 if texts is None else texts * len(cutoffs)
        size = (int(cells.max()) // len(cutoffs) + 1) * len(cutoffs)
        # For each text and cut-off: how many predictions are kept, and how many of them are right.
        kept, right = (
            np.bincount(cells, weights, size).reshape(-1, len(cutoffs))[:, ::-1].cumsum(1)[:, ::-1]
            for weights in (None, correct)
        )
        overall = right.sum(0) / kept.sum(0)
        variance = np.average((right / np.maximum(kept, 1) - overall) ** 2, axis=0, weights=kept)
        precisions = (100 * (overall - caution * np.sqrt(variance))).clip(0).round(2)
        recalls = (100 * right.sum(0) / max(gold, 1)).round(2)
        sums = np.cumsum(ranked[::-1], dtype=np.float64)[kept.sum(0) - 1]
        means = (100 * sums / kept.sum(0)).round(2)
        points: list[Point] = []
        for point in map(Point, *(x.tolist() for x in (cutoffs, precisions, recalls, means))):
            if not points or point.precision > points[-1].precision:
                points.append(point if points else point._replace(cutoff=0.0))
        return cls(points)

    @classmethod
    def from_json(cls, points: list[dict[str, float]]) -> Self:
        return cls([Point(**point) for point in points])

    def to_json(self) -> list[dict[str, float]]:
        return [point._asdict() for point in self.points]

    def erring(self, factor: float) -> Self:
        """The same curve with so many times the errors."""
        lowered = (max(round(100 - factor * (100 - each.precision), 2), 0) for each in self.points)
        pairs = zip(self.points, lowered, strict=True)
        return type(self)([point._replace(precision=precision) for point, precision in pairs])

    def up_to(self, precision: float) -> Self:
        """The same curve, claiming no more than this."""
        below = [point for point in self.points if point.precision < precision]
        last = (point._replace(precision=precision) for point in self.points[len(below) :][:1])
        return type(self)([*below, *last])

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
