"""Scoring a model against a treebank."""

from sureparse.corpus.batch import Batch
from sureparse.models.model import Model
from sureparse.models.scoring.score import Score


def evaluate(model: Model, gold: Batch, precision: float | None = None, raw: bool = False) -> Score:
    return model.score(gold, model.annotate(gold.unannotated(), precision))
