"""Scoring a model against a treebank, in this process or as a job."""

from functools import reduce
from operator import add
from typing import TYPE_CHECKING

from sureparse.corpus.batch import Batch
from sureparse.corpus.source import Need
from sureparse.models.annotator import Annotator
from sureparse.models.model import Model
from sureparse.models.scoring.score import Score

if TYPE_CHECKING:
    from sureparse.pipelines.job import Job
    from sureparse.transforms.shared import Shared

# What a treebank must supply, by the column that a model fills.
NEEDS: dict[str, Need] = {"phrases": "phrases", "chunks": "chunks", "arcs": "arcs", "tokens": None}
_SENTENCES_A_TASK = 1000


def evaluate(model: Model, gold: Batch, precision: float | None = None, raw: bool = False) -> Score:
    """With `raw`, the model sees only the text, and its tokens are aligned by characters."""
    if not raw:
        return model.score(gold, model.annotate(gold.unannotated(), precision))
    from sureparse.corpus.alignment import as_raw, onto_gold

    predicted = model.annotate(as_raw(gold), precision)
    return model.score(gold, predicted if model.column == "tokens" else onto_gold(predicted, gold))


def _score_task(gold: Batch, shared: "Shared[Annotator]", raw: bool) -> Score:
    annotator = shared.get()
    return evaluate(annotator.models[0], gold, annotator.precision, raw)


def evaluate_as_job(annotator: Annotator, gold: Batch, raw: bool, job: "Job") -> Score:
    """The score that `evaluate` gives for the annotator's one model."""
    import apache_beam as beam

    scoring = beam.Map(_score_task, job.share(annotator), raw)
    scores: list[Score] = job.run("Scoring", gold.split(_SENTENCES_A_TASK), scoring)
    return reduce(add, scores)
