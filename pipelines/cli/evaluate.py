"""`sureparse evaluate`."""

import click

from sureparse.corpus.reading import ReadOptions, read_corpus
from sureparse.pipelines.cli.models import open_annotator
from sureparse.pipelines.cli.options import (
    JobCommand,
    OpenJob,
    beta_option,
    job_was_asked_for,
    json_option,
    precision_option,
    storage_for,
    theta_option,
    treebank_options,
)
from sureparse.pipelines.cli.output import print_score
from sureparse.pipelines.evaluate import NEEDS, evaluate, evaluate_as_job
from sureparse.pipelines.score import with_beta


@click.command("evaluate", cls=JobCommand)
@click.argument("model")
@click.argument("gold", metavar="GOLD...", nargs=-1, required=True)
@precision_option
@theta_option
@click.option("--raw", is_flag=True, help="Start from the sentences' text, not their gold tags.")
@beta_option
@json_option
@treebank_options
def command(
    model: str,
    gold: tuple[str, ...],
    precision: float | None,
    theta: float | None,
    raw: bool,
    beta: float,
    as_json: bool,
    options: ReadOptions,
    open_job: OpenJob,
) -> None:
    """Score a model against a treebank.

    \b
    sureparse evaluate ko dev.kaist --precision 90
    """
    annotator = open_annotator([model], precision, theta)
    annotator.check(raw)
    [loaded] = annotator.models
    treebank = read_corpus(gold, options, NEEDS[loaded.column], storage_for(gold))
    if job_was_asked_for():
        with open_job() as job:
            score = evaluate_as_job(annotator, treebank, raw, job)
    else:
        score = evaluate(loaded, treebank, precision, raw)
    print_score(with_beta(score, beta), as_json)
