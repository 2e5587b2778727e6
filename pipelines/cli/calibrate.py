"""`sureparse calibrate`."""

import click

from sureparse.corpus.reading.batches import ReadOptions, read_corpus
from sureparse.models.base.folder import check_destination
from sureparse.models.loading import load
from sureparse.pipelines.cli.output import notice, print_tables
from sureparse.pipelines.cli.reading_options import treebank_options
from sureparse.pipelines.jobs.evaluate import NEEDS


@click.command("calibrate")
@click.argument("model")
@click.argument("gold", metavar="GOLD...", nargs=-1, required=True)
@click.option("--out", required=True, metavar="MODEL", help="The folder to save the new model in.")
@treebank_options
def command(model: str, gold: tuple[str, ...], out: str, options: ReadOptions) -> None:
    """Fit a model's cut-offs to a gold sample of your own text, and print their uncertainty.

    The sample is a treebank in the model's convention, drawn from all over your corpus. With 200
    sentences, the precision is right to about 1.5 points.

    \b
    sureparse calibrate en-phrases sample.conllu --out en-legal
    """
    from sureparse.models.recalibration import recalibrate

    check_destination(out)
    loaded = load(model)
    # Phrases are projected from arcs, which then stay, so one treebank serves both columns.
    need = "phrases" if "phrases" in loaded.columns else loaded.column
    table = recalibrate(loaded, read_corpus(gold, options, NEEDS[need]))
    loaded.save(out)
    print_tables([table])
    notice(f"Saved the model in {out}.")
