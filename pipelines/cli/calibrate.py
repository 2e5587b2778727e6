"""`sureparse calibrate`."""

import click

from sureparse.corpus.reading.batches import ReadOptions
from sureparse.pipelines.cli.models import treebank_keywords
from sureparse.pipelines.cli.output import notice, print_tables
from sureparse.pipelines.cli.reading_options import treebank_options


@click.command("calibrate")
@click.argument("model")
@click.argument("sample", metavar="GOLD...|DATASET...", nargs=-1, required=True)
@click.option("--out", required=True, metavar="MODEL", help="The folder to save the new model in.")
@treebank_options
def command(model: str, sample: tuple[str, ...], out: str, options: ReadOptions) -> None:
    """Fit a model's cut-offs to a sample of your own text, and print their uncertainty.

    The sample is drawn from all over your corpus. It is a treebank in the model's convention, or a
    dataset that a stronger model annotated.

    \b
    sureparse calibrate en-phrases sample.conllu --out en-legal
    sureparse calibrate en-phrases checked-dataset --out en-legal
    """
    from sureparse.pipelines.api.calibrating import calibrate

    print_tables(calibrate(model, sample, out, **treebank_keywords(options))._printed)
    notice(f"Saved the model in {out}.")
