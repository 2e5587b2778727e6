"""`sureparse evaluate`."""

import click

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.reading.batches import ReadOptions, read_corpus
from sureparse.models.annotator import Annotator
from sureparse.pipelines.cli.job_options import JobCommand
from sureparse.pipelines.cli.models import column_option
from sureparse.pipelines.cli.options import beta_option, json_option, precision_option, theta_option
from sureparse.pipelines.cli.output import print_json, print_tables
from sureparse.pipelines.cli.reading_options import treebank_options
from sureparse.pipelines.jobs.evaluate import NEEDS, evaluate, evaluate_as_job, report_seen
from sureparse.pipelines.jobs.score import with_beta
from sureparse.pipelines.runners.placement import Placement, asks_for_job, open_job


@click.command("evaluate", cls=JobCommand)
@click.argument("model")
@click.argument("gold", metavar="GOLD...", nargs=-1, required=True)
@column_option
@precision_option
@theta_option
@click.option("--raw", is_flag=True, help="Start from the sentences' text, not their gold tags.")
@click.option(
    "--text",
    metavar="FILE",
    help="As --raw, with the text from this treebank, or this file of a sentence a line.",
)
@beta_option
@json_option
@treebank_options
def command(
    model: str,
    gold: tuple[str, ...],
    column: str | None,
    precision: float | None,
    theta: float | None,
    raw: bool,
    text: str | None,
    beta: float,
    as_json: bool,
    options: ReadOptions,
    placement: Placement,
) -> None:
    """Score a model against a treebank.

    On CoNLL-U, it adds the official figures of the CoNLL 2018 shared task.

    \b
    sureparse evaluate my-model dev.kaist --precision 90
    """
    annotator = Annotator.open([model], precision, theta)
    raw = raw or text is not None
    annotator.check(raw)
    job = open_job(placement) if asks_for_job(placement) else None
    loaded = annotator.models[0].only(column)
    treebank = read_corpus(gold, options, NEEDS[loaded.column])
    if not len(treebank.forms):
        raise SureparseError(f"{gold[0]} has no tagged sentence to score on. Give a treebank.")
    texts = None
    if text is not None:
        from sureparse.corpus.text.alignment import texts_for

        texts = texts_for(treebank, read_corpus([text]))
    if job:
        with job:
            score = evaluate_as_job(job, annotator, treebank, raw, texts, column)
    else:
        score = evaluate(loaded, treebank, precision, raw, texts)
    score, seen = with_beta(score, beta), report_seen(loaded.seen.holds(treebank))
    if as_json:
        print_json(score.summary() | ({"seen_in_training": seen} if seen else {}))
    else:
        print_tables(score.tables())
