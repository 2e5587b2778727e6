"""From `--precision` to cut-offs on a dataset's confidences, by the curves of its model."""

from collections.abc import Callable, Mapping
from typing import Any

from sureparse.analysis.cutoffs import Cutoffs
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io.dataset import Dataset

# From a manifest's record of a model to its cut-offs, for a dataset that does not hold them.
Curves = Callable[[Mapping[str, Any]], dict[str, dict[str, str]]]


def cutoffs_for(
    dataset: Dataset, column: str, precision: float, old_curves: Curves | None = None
) -> Cutoffs:
    """The cut-offs for `precision`, rounded up to half a point. What was withheld stays lost."""
    if not precision:
        return Cutoffs()
    models = [each for each in dataset.manifest.get("models", []) if each.get("column") == column]
    tables = models and (models[-1].get("cutoffs") or (old_curves and old_curves(models[-1])))
    if not tables:
        raise SureparseError(
            f"{dataset.path} does not say how precise its {column} are: their model has no "
            "precision curve, or has changed. Give --min-confidence in place of --precision."
        )
    table = (dataset.has_predicted_tags and tables.get("predicted")) or tables["given"]
    reached = [float(each) for each in table if float(each) >= precision]
    if not reached:
        raise SureparseError(
            f"The model of {dataset.path} cannot reach a precision of {precision:g} for its "
            f"{column}. Its best is {max(map(float, table), default=0):g}: ask for that or less."
        )
    return Cutoffs(*map(float, table[f"{min(reached):g}"].split()))
