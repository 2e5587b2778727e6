"""What a precision withholds: the difference between a parse and the fullest one."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pyarrow as pa

from sureparse.analysis.scoring.brackets import correct_phrases
from sureparse.corpus.arrays import Flags
from sureparse.corpus.batch import Batch, nest
from sureparse.corpus.text.alignment import as_raw, onto_gold
from sureparse.models.base.calibration import Curve
from sureparse.models.base.model import Model
from sureparse.models.base.operating_point import OperatingPoint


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

    `curve` is the one in the manifest, and `operating_point` what the precision chose, if
    the model withholds anything. The model fills one column.
    """

    column: str
    annotated: Batch
    fullest: Batch
    kept: Flags  # for each item of the fullest prediction
    curve: Curve | None = None
    operating_point: OperatingPoint | None = None
    # From raw text: the fullest prediction over its own sentences and tokens.
    from_text: Batch | None = None

    @classmethod
    def of(cls, model: Model, batch: Batch, precision: float | None) -> Self:
        annotated = model.annotate(batch, precision)
        curve = model.manifest.curve(annotated.tagging)
        if not model.withholds:
            kept = np.ones(annotated.bounds_of(model.column)[-1], np.bool_)
            return cls(model.column, annotated, annotated, kept, curve)
        fullest = model.annotate(annotated.unannotated(), 0)
        operating_point = OperatingPoint.of(model.manifest, annotated.tagging, precision)
        kept = found_in(annotated, fullest, model.column)
        return cls(model.column, annotated, fullest, kept, curve, operating_point)

    @classmethod
    def on_gold(
        cls,
        model: Model,
        gold: Batch,
        precision: float | None,
        raw: bool = False,
        texts: pa.Array | None = None,
    ) -> Self:
        """Over the gold's tokens. With `raw`, the model sees only their text, or `texts`."""
        if not raw:
            return cls.of(model, gold.unannotated(), precision)
        return cls.of(model, as_raw(gold, texts), precision).onto(gold)

    def onto(self, gold: Batch) -> Self:
        """A prediction from raw text, over the gold's tokens."""
        annotated, fullest = (onto_gold(each, gold) for each in (self.annotated, self.fullest))
        own = None if self.column == "tokens" else self.fullest
        kept = np.ones(len(gold.forms), np.bool_) if self.column == "tokens" else self.kept
        return replace(self, annotated=annotated, fullest=fullest, kept=kept, from_text=own)
