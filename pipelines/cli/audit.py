"""`sureparse audit`."""

from collections.abc import Callable
from typing import Any

import click

from sureparse.analysis.scoring.score import Table
from sureparse.corpus.io.source import ReadOptions
from sureparse.models.base.folds import FOLDS
from sureparse.pipelines.api.auditing import EPOCHS, audit
from sureparse.pipelines.cli.job_options import JobCommand
from sureparse.pipelines.cli.output import print_tables
from sureparse.pipelines.cli.reading_options import reading_options
from sureparse.pipelines.runners.placement import Placement


def _count(
    flag: str, least: int, most: int | None, default: int, help: str
) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    limits = click.IntRange(least, most)
    return click.option(
        flag, type=limits, default=default, show_default=True, metavar="N", help=help
    )


def _arc(row: dict[str, Any], prefix: str) -> str:
    label, head, form = (row[prefix + name] for name in ("label", "head", "head_form"))
    return f"{label or '_'} of {head} {form or ''}".rstrip()


@click.command("audit", cls=JobCommand)
@click.argument("treebanks", metavar="TREEBANK...", nargs=-1, required=True)
@click.option("--out", metavar="DIR", help="The folder to write audit.parquet in, with every row.")
@click.option("--csv", is_flag=True, help="Also write _audit.csv, for a spreadsheet.")
@click.option("--tsv", is_flag=True, help="Also write _audit.tsv, for a spreadsheet.")
@click.option("--overwrite", is_flag=True, help="Replace the audit that DIR holds.")
@click.option(
    "--from", "from_", metavar="MODEL", help="Go on from this parser, which suits a small treebank."
)
@_count("--folds", 2, 100, FOLDS, "Parsers to train, each on all but a part of the treebank.")
@_count("--epochs", 1, 1000, EPOCHS, "Each parser's passes over its sentences.")
@_count("--top", 0, None, 20, "How many rows to print.")
@reading_options("skip_bad")
def command(
    treebanks: tuple[str, ...], top: int, options: ReadOptions, placement: Placement, **flags: Any
) -> None:
    """List the arcs of a treebank that are most likely to be annotation errors.

    Each sentence is parsed by a parser that learnt from the others.

    \b
    sureparse audit train.conllu --out suspects --csv
    """
    flags |= {name: getattr(options, name) for name in ("format", "encoding", "skip_bad")}
    found = audit(treebanks, **flags, **placement)
    rows = [
        [row["score"], row["id"], row["word"], row["form"], _arc(row, ""), _arc(row, "proposed_")]
        for row in found.slice(0, top).to_pylist()
    ]
    title = f"Arcs that the parser draws otherwise: {len(found):,}"
    print_tables([Table(title, ["Score", "Sentence", "Word", "Form", "Given", "Proposed"], rows)])
