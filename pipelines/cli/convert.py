"""`sureparse convert`: a treebank or a corpus in another format."""

import sys
from typing import TYPE_CHECKING

import click

from sureparse.corpus.io.source import OUTPUT_FORMATS
from sureparse.pipelines.cli.output import notice
from sureparse.pipelines.cli.reading_options import reading_options

if TYPE_CHECKING:
    from sureparse.corpus.reading.batches import ReadOptions


@click.command("convert")
@click.argument("inputs", metavar="INPUT...", nargs=-1, required=True)
@click.option(
    "--to",
    type=click.Choice(OUTPUT_FORMATS),
    help="The format to write.  [default: by the extension of --out]",
)
@click.option("--out", metavar="FILE", help="The file to write.  [default: standard output]")
@click.option("--overwrite", is_flag=True, help="Replace the file if it exists.")
@reading_options("text_column", "id_column", "function_tags", "skip_bad")
def command(
    inputs: tuple[str, ...],
    to: str | None,
    out: str | None,
    overwrite: bool,
    options: "ReadOptions",
) -> None:
    """Convert a treebank to another format. An INPUT of - is standard input.

    Dependencies are projected to phrases, and phrases to dependencies or chunks, as needed.
    """
    from sureparse.corpus.reading.batches import find_sources, read_batches, read_stream
    from sureparse.corpus.writing.conversion import convert, format_for
    from sureparse.corpus.writing.sentences import write_file

    to = to or format_for(out or "")
    if to is None:
        raise click.UsageError(f"Give --to, one of {', '.join(OUTPUT_FORMATS)}.")
    if inputs == ("-",):
        sources, batches = [], read_stream(sys.stdin.buffer, options)
    else:
        sources, batches = find_sources(inputs, options), read_batches(inputs, options)
    texts = convert(batches, to, partial=any(source.format == "dataset" for source in sources))
    count = write_file(out, texts, overwrite, [source.path for source in sources])
    if out not in (None, "-"):
        notice(f"Wrote {count:,} sentence{'s' * (count != 1)} to {out}.")
