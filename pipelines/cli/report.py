"""`sureparse report`: one web page on a model's accuracy and errors."""

from typing import TYPE_CHECKING

import click

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io import storage
from sureparse.models.annotator import Annotator
from sureparse.pipelines.cli.models import column_option
from sureparse.pipelines.cli.options import precision_option, theta_option
from sureparse.pipelines.cli.output import notice, print_tables
from sureparse.pipelines.cli.reading_options import treebank_options

if TYPE_CHECKING:
    from sureparse.corpus.reading.batches import ReadOptions

_MOST_SENTENCES = 5000


@click.command("report")
@click.argument("model")
@click.option(
    "--gold",
    metavar="FILE",
    multiple=True,
    required=True,
    help="A treebank that the model was not trained on; may be repeated.",
)
@click.option(
    "--out", metavar="FILE", default="report.html", show_default=True, help="The page to write."
)
@column_option
@precision_option
@theta_option
@click.option("--raw", is_flag=True, help="Start from the sentences' text, not their gold tags.")
@click.option(
    "--sentences",
    type=click.IntRange(0, _MOST_SENTENCES),
    default=200,
    show_default=True,
    metavar="N",
    help="How many sentences to draw. The scores are always of all.",
)
@click.option("--overwrite", is_flag=True, help="Replace the file even if it is not a report.")
@treebank_options
def command(
    model: str,
    gold: tuple[str, ...],
    out: str,
    column: str | None,
    precision: float | None,
    theta: float | None,
    raw: bool,
    sentences: int,
    overwrite: bool,
    options: "ReadOptions",
) -> None:
    """Write a web page on a model's accuracy and errors. It is one file, and needs no network.

    \b
    sureparse report my-model --gold dev.kaist --out report.html
    """
    from sureparse.corpus.reading.batches import read_corpus
    from sureparse.corpus.writing.sentences import write_file
    from sureparse.pipelines.jobs.evaluate import NEEDS, report_seen
    from sureparse.pipelines.report.markup import is_report
    from sureparse.pipelines.report.page import build_report

    if storage.is_file(out) and not (overwrite or is_report(out)):
        raise SureparseError(f"{out} exists and is not a report; give --overwrite to replace it.")
    annotator = Annotator.open([model], precision, theta)
    annotator.check(raw)
    loaded = annotator.models[0].only(column)
    treebank = read_corpus(gold, options, NEEDS[loaded.column])
    if treebank.tagging == "none" or not len(treebank):
        raise SureparseError(f"{gold[0]} has no tagged sentence to score on; give a treebank.")
    report_seen(loaded.seen.holds(treebank))
    page, score = build_report(
        loaded, storage.name_of(storage.absolute(model)), treebank, precision, sentences, raw
    )
    read = [each for each in treebank.rows["source"].unique().to_pylist() if storage.exists(each)]
    write_file(out, [page], overwrite=True, inputs=read)
    if out != "-":
        print_tables(score.tables()[:1])
        notice(f"Wrote {out}.")
