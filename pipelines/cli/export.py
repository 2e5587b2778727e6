"""`sureparse export`."""

from typing import Any

import click

from sureparse.corpus.errors import counted
from sureparse.corpus.writing.conversion import format_for
from sureparse.pipelines.api.exporting import EXPORT_FORMATS, export
from sureparse.pipelines.cli.output import notice
from sureparse.pipelines.cli.query_options import also_option, confidence_options, where_option


@click.command("export")
@click.argument("dataset")
@also_option
@click.option(
    "--to",
    type=click.Choice(EXPORT_FORMATS),
    help="The format to write; brackets are Penn's.  [default: by the extension of --out]",
)
@click.option(
    "--out", default="-", metavar="FILE", help="The file to write.  [default: standard output]"
)
@click.option("--overwrite", is_flag=True, help="Replace the file if it exists.")
@where_option
@confidence_options
@click.option("--confidence", is_flag=True, help="Put each arc's confidence in CoNLL-U's MISC.")
def command(dataset: str, to: str | None, out: str, **flags: Any) -> None:
    """Write a dataset as brackets, CoNLL-U, BIO columns, JSON Lines or a table of words.

    \b
    sureparse export parsed --to conllu --out parsed.conllu.gz
    """
    if not (to or format_for(out)):
        raise click.UsageError(f"Give --to, one of {', '.join(EXPORT_FORMATS)}.")
    count = export(dataset, out, to=to, **flags).sentences
    if out != "-":
        notice(f"Wrote {counted(count, 'sentence')} to {out}.")
