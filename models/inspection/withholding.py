"""What a precision withholds: the difference between a parse and the fullest one."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from sureparse.analysis.scoring.brackets import correct_phrases
from sureparse.corpus.arrays import Flags
from sureparse.corpus.batch import Batch, nest
from sureparse.models.base.calibration import Curve, Point
from sureparse.models.base.model import Model


def found_in(reference: Batch, batch: Batch, column: str) -> Flags:
    """Which items of a batch's column the reference has too."""
    return correct_phrases(as_phrases(reference, column), as_phrases(batch, column))


def as_phrases(batch: Batch, column: str) -> Batch:
    """The items of any column as phrases, which the bracket scorer can compare."""
    if column == "phrases":
        return batch
    bounds = batch.bounds_of(column)
    if column == "tokens":
        places = np.arange(bounds[-1])
        fields = {"label": batch.tags, "start": places, "end": places}
    elif column == "arcs":
        names = {"label": "label", "start": "dependent", "end": "head"}
        fields = {name: batch.flat("arcs", own) for name, own in names.items()}
    else:
        fields = {name: batch.flat(column, name) for name in ("label", "start", "end")}
    return batch.with_column("phrases", nest("phrases", bounds, **fields))


@dataclass(frozen=True)
class Prediction:
    """A batch as a model annotates it at a precision, and with nothing withheld.

    `curve` is the one in the manifest, and `point` the place on it that the precision chose.
    A model that withholds nothing has no point.
    """

    column: str
    annotated: Batch
    fullest: Batch
    curve: Curve | None = None
    point: Point | None = None

    @classmethod
    def of(cls, model: Model, batch: Batch, precision: float | None) -> Self:
        annotated = model.annotate(batch, precision)
        curve = model.manifest.curve(annotated.tagging)
        if model.column != "phrases" or curve is None:
            return cls(model.column, annotated, annotated, curve)
        fullest = model.annotate(annotated.unannotated(), 0)
        return cls(model.column, annotated, fullest, curve, curve.point_at(precision))

    @cached_property
    def kept(self) -> Flags:
        """A flag for each item of the fullest prediction."""
        return found_in(self.annotated, self.fullest, self.column)
