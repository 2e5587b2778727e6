"""Scoring a model against a treebank, in this process or as a job."""

import logging
from typing import TYPE_CHECKING

import pyarrow as pa

from sureparse.analysis.scoring.official import total
from sureparse.analysis.scoring.score import Score
from sureparse.corpus.arrays import Flags
from sureparse.corpus.batch import Batch
from sureparse.corpus.io.source import Need
from sureparse.corpus.syntax.blank_xpos import with_blank_xpos
from sureparse.models.annotator import Annotator
from sureparse.models.base.model import Model
from sureparse.models.tagger.base import TextTagger
from sureparse.pipelines.jobs.score import with_official

if TYPE_CHECKING:
    from sureparse.pipelines.runners.job import Job

# What a treebank must supply, by the column that a model fills.
NEEDS: dict[str, Need] = {"phrases": "phrases", "chunks": "chunks", "arcs": "arcs", "tokens": None}
_SENTENCES_A_TASK = 1000
# Short sentences recur in any text.
_FEW_SEEN = 0.1


def report_seen(is_seen: Flags) -> int:
    """Say how many of the sentences to score on are no test, and return that."""
    if seen := int(is_seen.sum()):
        logging.getLogger("sureparse.pipelines").warning(
            f"The model has seen {seen:,} of these {len(is_seen):,} sentences in training."
            + " Its scores on them say nothing about new text." * (seen > _FEW_SEEN * len(is_seen))
        )
    return seen


def evaluate(
    model: Model,
    gold: Batch,
    precision: float | None = None,
    raw: bool = False,
    texts: pa.Array | None = None,
) -> Score:
    """With `raw`, the model sees only text, and its tokens are aligned by characters.

    That is each sentence's own text, unless `texts` has one for each. The first column is scored.
    """
    model = model.only(None)
    if not raw:
        predicted = model.annotate(gold.unannotated(), precision)
        score = model.score(gold, predicted)
    else:
        from sureparse.corpus.text.alignment import as_raw, onto_gold

        predicted = model.annotate(as_raw(gold, texts), precision)
        on_gold = predicted if model.column == "tokens" else onto_gold(predicted, gold)
        score = model.score(gold, on_gold)
    if model.column == "arcs" or (model.column == "tokens" and raw):
        tagger = model.tagger or model
        blank = tagger.tags_without_xpos if isinstance(tagger, TextTagger) else []
        return with_official(score, gold, with_blank_xpos(predicted, blank))
    return score


def _score_task(
    task: tuple[Batch, pa.Array | None], annotator: Annotator, column: str | None, raw: bool
) -> Score:
    return evaluate(annotator.models[0].only(column), task[0], annotator.precision, raw, task[1])


def evaluate_as_job(
    job: "Job",
    annotator: Annotator,
    gold: Batch,
    raw: bool = False,
    texts: pa.Array | None = None,
    column: str | None = None,
) -> Score:
    """The score that `evaluate` gives for a column of the annotator's one model."""
    if raw and texts is None:
        from sureparse.corpus.text.alignment import as_raw

        # How a text is rebuilt may depend on the other sentences.
        texts = as_raw(gold).rows["text"]
    size = _SENTENCES_A_TASK
    tasks = [
        (
            gold.slice(at, at + size),
            None if texts is None else pa.concat_arrays([texts[at : at + size]]),
        )
        for at in range(0, len(gold), size)
    ]
    return total(job.map("Scoring", _score_task, tasks, job.share(annotator), column, raw))
