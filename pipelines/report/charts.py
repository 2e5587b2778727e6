"""The report's two charts, as SVG that the page's style sheet colours."""

import math
from collections.abc import Sequence

from sureparse.models.base.calibration import Point
from sureparse.models.inspection.findings import Band

_WIDTH, _HEIGHT = 600, 340
_LEFT, _RIGHT, _TOP, _BOTTOM = 52, 584, 14, 294


class _Chart:
    """Axes in percent, from `least_y` and from 0 up to 100."""

    def __init__(self, x_title: str, y_title: str, least_y: float) -> None:
        step = next(size for size in (1, 2, 5, 10, 20) if 100 - least_y <= 6 * size)
        self._least_y = min(step * math.floor(least_y / step), 100 - step)
        self._name = f"{y_title} against {x_title}"
        self.parts = [
            f'<text x="{(_LEFT + _RIGHT) // 2}" y="{_HEIGHT - 8}">{x_title} %</text>',
            f'<text transform="rotate(-90)" x="-{(_TOP + _BOTTOM) // 2}" y="14">{y_title} %</text>',
        ]
        for x in range(0, 101, 20):
            self.line("grid", [(x, self._least_y), (x, 100)])
            self.parts.append(f'<text x="{self.place(x, 0)[0]}" y="{_BOTTOM + 18}">{x}</text>')
        for y in range(self._least_y, 101, step):
            self.line("grid", [(0, y), (100, y)])
            self.parts.append(f'<text x="{_LEFT - 16}" y="{self.place(0, y)[1] + 4}">{y}</text>')

    def place(self, x: float, y: float) -> tuple[float, float]:
        height = (y - self._least_y) / (100 - self._least_y)
        across, down = _LEFT + x / 100 * (_RIGHT - _LEFT), _BOTTOM - height * (_BOTTOM - _TOP)
        return round(across, 1), round(down, 1)

    def line(self, style: str, points: Sequence[tuple[float, float]]) -> None:
        places = " ".join("{},{}".format(*self.place(x, y)) for x, y in points)
        self.parts.append(f'<polyline class="{style}" points="{places}"/>')

    def dot(self, style: str, x: float, y: float, radius: float, hint: str) -> None:
        across, down = self.place(x, y)
        self.parts.append(
            f'<circle class="{style}" cx="{across}" cy="{down}" r="{radius:.1f}">'
            f"<title>{hint}</title></circle>"
        )

    def markup(self) -> str:
        return (
            f'<svg class="chart" viewBox="0 0 {_WIDTH} {_HEIGHT}" text-anchor="middle" role="img" '
            f'aria-label="{self._name}">{"".join(self.parts)}</svg>'
        )


def precision_chart(measured: Sequence[Point], expected: Sequence[Point], chosen: Point) -> str:
    """The curve on the gold file, the one in the model's manifest, and the point in use."""
    lowest = min(point.precision for point in [*measured, *expected, chosen])
    chart = _Chart("Recall", "Precision", max(lowest - 0.5, 0))
    for style, points in (("expected", expected), ("curve", measured)):
        chart.line(style, [(point.recall, point.precision) for point in points])
    for cutoff, precision, recall, _ in measured:
        hint = f"confidence ≥ {cutoff:.3f}: precision {precision:.1f}, recall {recall:.1f}"
        chart.dot("probe", recall, precision, 6, hint)
    label = f"{chosen.precision:.1f} at recall {chosen.recall:.1f}"
    chart.dot("point", chosen.recall, chosen.precision, 6, label)
    across, down = chart.place(chosen.recall, chosen.precision)
    anchor, shift = ("end", -12) if chosen.recall > 30 else ("start", 12)
    chart.parts.append(
        f'<text class="callout" x="{across + shift}" y="{min(down + 16, _BOTTOM - 6)}" '
        f'text-anchor="{anchor}">{label}</text>'
    )
    return chart.markup()


def calibration_chart(bands: Sequence[Band]) -> str:
    """How often items of each confidence were right. A dot's size shows how many there were."""
    chart = _Chart("Confidence", "Right", 0)
    chart.line("ideal", [(0, 0), (100, 100)])
    chart.line("curve", [(band.confidence, band.right) for band in bands])
    most = max(band.items for band in bands)
    for confidence, right, items in bands:
        hint = f"{items:,} with a mean confidence of {confidence:.1f}%: {right:.1f}% right"
        chart.dot("point", confidence, right, 3.5 + 8 * math.sqrt(items / most), hint)
    return chart.markup()
