"""`sureparse score`."""

import click

from sureparse.analysis.scoring.chunks import ChunkScore
from sureparse.analysis.scoring.evalb import EvalbScore
from sureparse.analysis.scoring.score import Score
from sureparse.corpus.io.source import ReadOptions
from sureparse.pipelines.cli.options import beta_option, json_option
from sureparse.pipelines.cli.output import notice, print_score
from sureparse.pipelines.cli.reading_options import treebank_options
from sureparse.pipelines.jobs import score as scoring


@click.command("score")
@click.argument("gold")
@click.argument("predicted", required=False)
@click.option(
    "--column",
    type=click.Choice(scoring.COLUMNS),
    help="What to score.  [default: what both files have]",
)
@click.option(
    "--evalb",
    "parameters",
    metavar="FILE",
    help="Score Penn brackets as EVALB does with this parameter file, and print its report.",
)
@click.option("--conlleval", is_flag=True, help="Print the scores of chunks as conlleval does.")
@beta_option
@json_option
@treebank_options
def command(
    gold: str,
    predicted: str | None,
    column: str | None,
    parameters: str | None,
    conlleval: bool,
    beta: float,
    as_json: bool,
    options: ReadOptions,
) -> None:
    """Score predicted phrases, arcs or chunks against a gold file.

    Either may be a dataset. One file alone is conlleval's input, whose last two columns are the
    gold and the predicted chunk tags. Two CoNLL-U files of one text get the official figures of
    the CoNLL 2018 shared task, even if their sentences and words differ.

    \b
    sureparse score dev.trees predicted.trees --evalb COLLINS.prm
    """
    if parameters and (conlleval or column not in (None, "phrases") or predicted is None):
        raise click.UsageError("--evalb scores the phrases of two files, GOLD and PREDICTED.")
    if (conlleval or predicted is None) and column not in (None, "chunks"):
        raise click.UsageError(f"To score {column}, give two files and no --conlleval.")
    score: Score
    if predicted is None:
        score, conlleval = scoring.score_conlleval_file(gold, options), True
    elif parameters:
        score = scoring.score_evalb_files(gold, predicted, parameters, options)
        for problem in score.problems:
            notice(f"Left out {problem}")
    else:
        score = scoring.score_files(gold, predicted, options, "chunks" if conlleval else column)
    score = scoring.with_beta(score, beta)
    if (parameters or conlleval) and not as_json and isinstance(score, EvalbScore | ChunkScore):
        click.echo(score.report(), nl=False)
    else:
        print_score(score, as_json)
