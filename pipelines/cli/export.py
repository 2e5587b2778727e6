"""`sureparse export`."""

import click

from sureparse.corpus.writing.conversion import format_for
from sureparse.corpus.writing.sentences import OUTPUT_FORMATS
from sureparse.pipelines.api.exporting import export
from sureparse.pipelines.cli.output import notice


@click.command("export")
@click.argument("dataset")
@click.option("--also", metavar="DATASET", multiple=True, help="A further dataset. Repeatable.")
@click.option(
    "--to",
    type=click.Choice(OUTPUT_FORMATS),
    help="The format to write; brackets are Penn's.  [default: by the extension of --out]",
)
@click.option(
    "--out", default="-", metavar="FILE", help="The file to write.  [default: standard output]"
)
@click.option("--overwrite", is_flag=True, help="Replace the file if it exists.")
def command(dataset: str, also: tuple[str, ...], to: str | None, out: str, overwrite: bool) -> None:
    """Write a dataset as brackets, CoNLL-U, BIO columns or JSON Lines, in input order.

    \b
    sureparse export parsed --to conllu --out parsed.conllu.gz
    """
    if not (to or format_for(out)):
        raise click.UsageError(f"Give --to, one of {', '.join(OUTPUT_FORMATS)}.")
    count = export(dataset, out, to=to, also=also, overwrite=overwrite).sentences
    if out != "-":
        notice(f"Wrote {count:,} sentence{'s' * (count != 1)} to {out}.")
