"""`sureparse convert`: a treebank or a corpus in another format."""

import sys

import click

from sureparse.corpus.formats.parquet import DatasetPart
from sureparse.corpus.io.source import ReadOptions
from sureparse.corpus.reading.batches import find_sources, read_sources, read_stream
from sureparse.corpus.writing.conversion import convert_batches, format_for
from sureparse.corpus.writing.sentences import OUTPUT_FORMATS, write_file
from sureparse.pipelines.cli.output import notice
from sureparse.pipelines.cli.reading_options import reading_options


@click.command("convert")
@click.argument("inputs", metavar="INPUT...", nargs=-1, required=True)
@click.option(
    "--to",
    type=click.Choice(OUTPUT_FORMATS),
    help="The format to write.  [default: by the extension of --out]",
)
@click.option("--out", metavar="FILE", help="The file to write.  [default: standard output]")
@click.option("--overwrite", is_flag=True, help="Replace the file if it exists.")
@reading_options(
    "text_column",
    "id_column",
    "paragraphs",
    "keep",
    "name_fields",
    "function_tags",
    "skip_bad",
    "skip_unreadable",
)
def command(
    inputs: tuple[str, ...],
    to: str | None,
    out: str | None,
    overwrite: bool,
    options: ReadOptions,
) -> None:
    """Convert a treebank or a corpus to another format. An INPUT of - is standard input.

    Dependencies are projected to phrases, and phrases to dependencies or chunks, as needed.
    """
    to = to or format_for(out or "")
    if to is None:
        raise click.UsageError(f"Give --to, one of {', '.join(OUTPUT_FORMATS)}.")
    if inputs == ("-",):
        sources, batches = [], read_stream(sys.stdin.buffer, options)
    else:
        sources = find_sources(inputs, options)
        batches = read_sources(sources)
    is_partial = any(isinstance(source.reader, DatasetPart) for source in sources)
    texts = convert_batches(batches, to, is_partial)
    count = write_file(out, texts, overwrite, [source.path for source in sources])
    if out not in (None, "-"):
        notice(f"Wrote {count:,} sentence{'s' * (count != 1)} to {out}.")
