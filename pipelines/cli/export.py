"""`sureparse export`: a dataset as one text file, in input order."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING

import click

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.writing.sentences import OUTPUT_FORMATS
from sureparse.pipelines.cli.output import notice

if TYPE_CHECKING:
    from sureparse.corpus.batch import Batch

# Reading is much of the work, so a format of arcs gets only these.
_FOR_ARCS = [
    *("source", "sentence", "id", "text", "tokens", "morphology", "conllu", "arcs"),
    *(f"phrases.{name}" for name in ("start", "end", "head", "confidence", "underspecified")),
]


def _read_ahead(batches: Iterator["Batch"]) -> Iterator["Batch"]:
    """Arrow and NumPy let go of the interpreter, so a thread can read while this one writes."""
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(next, batches, None)
        while (batch := coming.result()) is not None:
            coming = pool.submit(next, batches, None)
            yield batch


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

    def batches() -> Iterator["Batch"]:
        nonlocal blank
        for batch in opened.batches(_FOR_ARCS if shows_arcs else None):
            blank += int((batch.bounds[1:] == batch.bounds[:-1]).sum())
            yield with_arcs(batch, True, withheld=not is_whole) if shows_arcs else batch

    # Other tools read Penn's brackets, and not KAIST's.
    format = "penn" if to == "brackets" else to
    texts = convert_batches(
        _read_ahead(batches()), format, partial=True, as_written=opened.has_real_text
    )
    count = write_file(out, texts, overwrite)
    if out not in (None, "-"):
        notice(f"Wrote {count:,} sentence{'s' * (count != 1)} to {out}.")
    if blank and to not in NEEDING_NO_TOKENS:
        notice(f"Left out {blank:,} blank record{'s' * (blank != 1)}; --to jsonl keeps them.")
