"""`sureparse retag`: a treebank in another tagger's tokens and tags."""

from typing import TYPE_CHECKING

import click

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.writing.sentences import OUTPUT_FORMATS
from sureparse.pipelines.cli.output import notice
from sureparse.pipelines.cli.reading_options import treebank_options

if TYPE_CHECKING:
    from sureparse.corpus.batch import Batch
    from sureparse.corpus.io.source import ReadOptions


@click.command("retag")
@click.argument("treebanks", metavar="TREEBANK...", nargs=-1, required=True)
@click.option("--tagger", required=True, metavar="MODEL", help="A tagger, or a model with one.")
@click.option(
    "--to",
    type=click.Choice(OUTPUT_FORMATS),
    help="The format to write.  [default: by the extension of --out]",
)
@click.option("--out", metavar="FILE", help="The file to write.  [default: standard output]")
@click.option("--overwrite", is_flag=True, help="Replace the file if it exists.")
@click.option("--same-words", is_flag=True, help="Keep Korean words as the treebank divides them.")
@treebank_options
def command(
    treebanks: tuple[str, ...],
    tagger: str,
    to: str | None,
    out: str | None,
    overwrite: bool,
    same_words: bool,
    options: "ReadOptions",
) -> None:
    """Give a treebank a tagger's tokens and tags, and keep its trees."""
    from sureparse.corpus.reading.batches import find_sources, read_batches
    from sureparse.corpus.writing.conversion import convert, format_for
    from sureparse.corpus.writing.sentences import write_file
    from sureparse.models.loading import load_one
    from sureparse.models.tagger.retagging import retag, tagger_of

    to = to or format_for(out or "")
    if to is None:
        raise click.UsageError(f"Give --to, one of {', '.join(OUTPUT_FORMATS)}.")
    chosen = tagger_of(load_one(tagger), tagger)

    def retagged(batch: "Batch") -> "Batch":
        if batch.tagging == "none":
            raise SureparseError(
                f"{batch.rows['source'][0]} is raw text, not a treebank. Run `sureparse annotate`."
            )
        return retag(batch, chosen, same_words)

    texts = convert(map(retagged, read_batches(treebanks, options)), to)
    inputs = [source.path for source in find_sources(treebanks, options)]
    count = write_file(out, texts, overwrite, inputs)
    if out not in (None, "-"):
        notice(f"Wrote {count:,} sentence{'s' * (count != 1)} to {out}.")
