"""`sureparse evaluate`."""

import click

from sureparse.corpus.reading.batches import ReadOptions
from sureparse.pipelines.api.evaluating import evaluate
from sureparse.pipelines.cli.job_options import JobCommand
from sureparse.pipelines.cli.models import column_option, treebank_keywords
from sureparse.pipelines.cli.options import beta_option, json_option, precision_option, theta_option
from sureparse.pipelines.cli.output import print_json, print_tables
from sureparse.pipelines.cli.reading_options import treebank_options
from sureparse.pipelines.runners.placement import Placement


@click.command("evaluate", cls=JobCommand)
@click.argument("model")
@click.argument("gold", metavar="GOLD...", nargs=-1, required=True)
@click.option(
    "--against",
    metavar="MODEL",
    help="Compare with this model: the sentences mended and broken, and whether by chance.",
)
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
    against: str | None,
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
    sureparse evaluate edited dev.kaist --against my-model
    """
    result = evaluate(
        model,
        gold,
        against=against,
        column=column,
        precision=precision,
        theta=theta,
        raw=raw,
        text=text,
        beta=beta,
        **treebank_keywords(options),
        **placement,
    )
    if as_json:
        print_json(result.figures)
    else:
        print_tables(result._printed)
