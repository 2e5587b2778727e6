"""Where on its curves a model works, for phrases inside one word and across words."""

from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple, Self

from sureparse.analysis.cutoffs import Cutoffs
from sureparse.analysis.scoring.score import Table
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.syntax.scopes import JOINING, SCOPES, WITHIN
from sureparse.models.base.calibration import Curve, Point
from sureparse.models.base.manifest import Details, Manifest

TAGGINGS = {"given": "tagged text", "predicted": "raw text"}
NOTHING_KEPT = Point(2.0, 100.0, 0.0)


def curve_name(tagging: str, scope: str) -> str:
    return f"{tagging}:{scope}"


def _scoped_curves(manifest: Manifest[Details], tagging: str) -> list[Curve]:
    tagging = tagging if tagging in manifest.curves else "given"
    names = (curve_name(tagging, scope) for scope in (WITHIN, JOINING))
    return [Curve.from_json(manifest.curves.get(n) or manifest.curves[tagging]) for n in names]


class OperatingPoint(NamedTuple):
    """The point for each scope. A model with one curve for all phrases has the same for both."""

    within: Point
    joining: Point

    @classmethod
    def of(cls, manifest: Manifest[Details], tagging: str, precision: float | None) -> Self:
        """A scope that cannot reach `precision` keeps nothing. If neither can, that is an error."""
        return cls.on(_scoped_curves(manifest, tagging), precision)

    @classmethod
    def on(cls, curves: list[Curve], precision: float | None) -> Self:
        best = max(reversed(curves), key=lambda curve: curve.points[-1].precision)
        best.point_at(precision)
        reach = [curve.points[-1].precision >= (precision or 0) for curve in curves]
        pairs = zip(curves, reach, strict=True)
        return cls(*(curve.point_at(precision) if can else NOTHING_KEPT for curve, can in pairs))

    @property
    def cutoffs(self) -> Cutoffs:
        return Cutoffs(self.within.cutoff, self.joining.cutoff)

    def named(self) -> dict[str, Point]:
        """Each point under the words for its phrases."""
        if self.within == self.joining:
            return {"phrases": self.joining}
        return {f"phrases {name}": point for name, point in zip(SCOPES.values(), self, strict=True)}


def cutoff_table(manifest: Manifest[Details]) -> dict[str, dict[str, str]]:
    """For a dataset's manifest: by tagging and precision, in half points, the two cut-offs."""
    tables: dict[str, dict[str, str]] = {}
    for tagging in filter(manifest.curves.__contains__, TAGGINGS):
        curves, highest = _scoped_curves(manifest, tagging), dict[Cutoffs, float]()
        with suppress(SureparseError):
            for halves in range(100, 201):
                highest[OperatingPoint.on(curves, halves / 2).cutoffs] = halves / 2
        tables[tagging] = {f"{p:g}": f"{c.within!r} {c.joining!r}" for c, p in highest.items()}
    return tables


def recall_table(curves: Mapping[str, Curve]) -> Table:
    """The recall to expect at the usual precisions."""
    shown = {
        f"{text.capitalize()}, {name}": curves.get(curve_name(tagging, scope), curves[tagging])
        for tagging, text in TAGGINGS.items()
        if tagging in curves
        for scope, name in ((WITHIN, "in a word"), (JOINING, "joining"))
    }
    rows: list[list[str | int | float]] = []
    for asked in (0, 90, 95, 98):
        recalls = [
            curve.point_at(asked).recall if asked <= curve.points[-1].precision else "out of reach"
            for curve in shown.values()
        ]
        rows.append([asked, *recalls])
    return Table("Recall on training sentences held out in turn", ["--precision", *shown], rows)
