"""`evaluate`: a model's accuracy on a treebank, alone or beside another's."""

from collections.abc import Sequence
from os import PathLike
from typing import Unpack

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io.source import ReadOptions
from sureparse.corpus.reading.batches import read_corpus
from sureparse.corpus.text.alignment import texts_for
from sureparse.models.annotator import Annotator
from sureparse.models.base.model import Model
from sureparse.models.inspection.comparison import Comparison
from sureparse.models.inspection.findings import Findings
from sureparse.models.inspection.withholding import Prediction
from sureparse.pipelines.api.model_results import ModelResult, listed_paths
from sureparse.pipelines.jobs import evaluate as scoring
from sureparse.pipelines.jobs.score import with_beta
from sureparse.pipelines.runners.placement import Placement, asks_for_job, open_job, placed


def evaluate(
    model: str | PathLike[str],
    gold: str | PathLike[str] | Sequence[str | PathLike[str]],
    *,
    against: str | PathLike[str] | None = None,
    column: str | None = None,
    precision: float | None = None,
    theta: float | None = None,
    raw: bool = False,
    text: str | PathLike[str] | None = None,
    beta: float = 1,
    format: str | None = None,
    encoding: str | None = None,
    function_tags: bool = False,
    skip_bad: bool = False,
    **placement: Unpack[Placement],
) -> ModelResult:
    """Score a model against a treebank. The result's `figures` are what `--json` prints."""
    options = ReadOptions(format, encoding, function_tags=function_tags, skip_bad=skip_bad)
    raw, paths = raw or text is not None, listed_paths(gold)
    with placed(placement):
        annotator = Annotator.open([model], precision, theta)
        annotator.check(raw)
        scored = annotator.models[0].only(column)
        other = None if against is None else _open_other(against, scored, precision, raw)
        job = open_job(placement) if asks_for_job(placement) else None
        treebank = read_corpus(paths, options, scoring.NEEDS[scored.column])
        if not len(treebank.forms):
            raise SureparseError(f"{paths[0]} has no tagged sentence to score on. Give a treebank.")
        texts = None if text is None else texts_for(treebank, read_corpus(listed_paths(text)))
        if job:
            with job:
                score = scoring.evaluate_as_job(job, annotator, treebank, raw, texts, column)
        else:
            score = scoring.evaluate(scored, treebank, precision, raw, texts)
    score = with_beta(score, beta)
    figures, tables = score.summary(), score.tables()
    if seen := scoring.report_seen(scored.seen.holds(treebank)):
        figures["seen_in_training"] = seen
    if other is not None:
        pairs = (
            (each, Prediction.on_gold(each, treebank, precision, raw, texts))
            for each in (scored, other)
        )
        comparison = Comparison.of(*(Findings(each, treebank, found) for each, found in pairs))
        figures["against"], tables = comparison.summary(), comparison.tables()
    return ModelResult(figures, tables)


def _open_other(
    path: str | PathLike[str], first: Model, precision: float | None, raw: bool
) -> Model:
    annotator = Annotator.open([path], precision if first.withholds else None)
    if first.column not in annotator.columns:
        raise SureparseError(
            f"{path} gives no {first.column}, so the two cannot be compared. "
            "Give --against a model of the same kind, or name a --column that both fill."
        )
    annotator.check(raw)
    return annotator.models[0].only(first.column)
