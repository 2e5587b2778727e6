"""`sureparse export`: a dataset as one text file, in input order."""

from collections.abc import Iterator

import click

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.writing.sentences import OUTPUT_FORMATS
from sureparse.pipelines.cli.output import notice


@click.command("export")
@click.argument("dataset")
@click.option(
    "--to",
    type=click.Choice(OUTPUT_FORMATS),
    help="The format to write; brackets are Penn's.  [default: by the extension of --out]",
)
@click.option("--out", metavar="FILE", help="The file to write.  [default: standard output]")
@click.option("--overwrite", is_flag=True, help="Replace the file if it exists.")
def command(dataset: str, to: str | None, out: str | None, overwrite: bool) -> None:
    """Write a dataset as brackets, CoNLL-U, BIO columns or JSON Lines, in input order.

    \b
    sureparse export parsed --to conllu --out parsed.conllu.gz
    """
    from sureparse.corpus.batch import Batch
    from sureparse.corpus.io.dataset import is_in_dataset, open_dataset
    from sureparse.corpus.syntax.projection.reverse import with_arcs
    from sureparse.corpus.writing.conversion import convert_batches, format_for
    from sureparse.corpus.writing.sentences import NEEDING_NO_TOKENS, output_named, write_file

    to = to or format_for(out or "")
    if to is None:
        raise click.UsageError(f"Give --to, one of {', '.join(OUTPUT_FORMATS)}.")
    opened = open_dataset(dataset)
    if out is not None and out != "-" and is_in_dataset(out):
        raise SureparseError(
            f"{out} is inside a dataset, which would no longer open; write elsewhere."
        )
    shows_arcs = output_named(to).needs == "arcs"
    # At precision 0 a grammar withholds nothing, so no bracket is missing inside a phrase.
    blank, is_whole = 0, opened.manifest.get("settings", {}).get("precision") == 0

    def batches() -> Iterator[Batch]:
        nonlocal blank
        for batch in opened.batches():
            blank += int((batch.bounds[1:] == batch.bounds[:-1]).sum())
            yield with_arcs(batch, True, withheld=False) if is_whole and shows_arcs else batch

    # Other tools read Penn's brackets, and not KAIST's.
    format = "penn" if to == "brackets" else to
    texts = convert_batches(batches(), format, partial=True, as_written=opened.has_real_text)
    count = write_file(out, texts, overwrite)
    if out not in (None, "-"):
        notice(f"Wrote {count:,} sentence{'s' * (count != 1)} to {out}.")
    if blank and to not in NEEDING_NO_TOKENS:
        notice(f"Left out {blank:,} blank record{'s' * (blank != 1)}; --to jsonl keeps them.")
