"""`sureparse search`: a concordance, or the rate of its hits in each group."""

import shutil
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import click

from sureparse.analysis.scoring.score import Table
from sureparse.corpus.io.json_text import to_json
from sureparse.pipelines.cli.concordance import concordance
from sureparse.pipelines.cli.job_options import JobCommand
from sureparse.pipelines.cli.output import print_tables
from sureparse.pipelines.cli.query_options import (
    also_option,
    confidence_options,
    counted,
    from_option,
    result_options,
    where_option,
)
from sureparse.pipelines.runners.placement import Placement

if TYPE_CHECKING:
    import pyarrow as pa

    from sureparse.analysis.search.sorting import Order

_USUAL_TOP = 20
_WIDTH_IN_A_PIPE = 140
_LONGEST_BAR = 30
_EIGHTHS = ["", *"▏▎▍▌▋▊▉"]
_ROWS_AT_ONCE = 10_000


@click.command("search", cls=JobCommand)
@click.argument("dataset")
@click.argument("pattern", required=False)
@click.option("--text", metavar="WORDS", help="Find words as they are written, in any case.")
@click.option("--cql", metavar="QUERY", help="Find tokens, as in CWB and Sketch Engine.")
@click.option("--head", metavar="WORD", help="Find pairs whose head has this dictionary form.")
@click.option("--dependent", metavar="WORD", help="Find pairs whose dependent has this one.")
@click.option(
    "--relation",
    metavar="NAME",
    help="Find pairs in this relation: subject, object, modifier, a particle, an arc's label…",
)
@also_option
@where_option
@confidence_options
@from_option("arcs", "phrases", "chunks")
@click.option("--by", metavar="COLUMN", help="Count the hits for each value of a kept column.")
@click.option("--sample", type=click.IntRange(1), metavar="N", help="Draw N hits at random.")
@click.option("--seed", type=int, default=0, metavar="N", help="For another sample.  [default: 0]")
@click.option(
    "--sort",
    type=click.Choice(["left", "match", "right"]),
    help="Order the hits by the words before them, in them or after them.",
)
@click.option(
    "--top",
    type=click.IntRange(0),
    metavar="N",
    help=f"How many hits to print.  [default: {_USUAL_TOP}, or all with --json or --sample]",
)
@click.option("--json", "as_json", is_flag=True, help="Print a line of JSON for each hit or group.")
@result_options("hits", required=False)
def command(
    dataset: str,
    also: tuple[str, ...],
    where: tuple[str, ...],
    precision: float | None,
    min_confidence: float,
    by: str | None,
    sample: int | None,
    seed: int,
    sort: "Order | None",
    top: int | None,
    as_json: bool,
    out: str | None,
    csv: bool,
    tsv: bool,
    overwrite: bool,
    placement: Placement,
    **asked: str | None,
) -> None:
    """Find text, a token query, a tree PATTERN in Tregex's notation, or pairs of words.

    \b
    sureparse search parsed --text 'climate change' --by year
    sureparse search parsed --cql '[tag="JJ"] [lemma="policy"]' --sort match
    sureparse search parsed 'NP < (VP $. ETM)'
    sureparse search parsed --head 먹다 --relation object
    """
    from sureparse.analysis.search.hits import Listing
    from sureparse.analysis.search.query import Question
    from sureparse.pipelines.api.searching import Output, open_search
    from sureparse.pipelines.jobs.selection import open_selections

    question, output = Question(**asked), Output(out, csv, tsv, overwrite)
    selections = open_selections(
        dataset,
        also=also,
        where=where,
        precision=precision,
        min_confidence=min_confidence,
        uses_word_classes=question.is_pair,
    )
    if by is not None and (top is None or as_json):
        top = 0
    elif top is None and not (as_json or sample):
        top = _USUAL_TOP
    listing = Listing(top, sample, seed, sort)
    with open_search(selections, question, listing, by, output, placement) as found:
        hits, rates, searched = found
        if as_json:
            _print_json(hits.tables(top) if rates is None else [rates])
        else:
            width = shutil.get_terminal_size((_WIDTH_IN_A_PIPE, 0)).columns
            for line in concordance(hits.read_all(top).to_pylist(), width):
                click.echo(line)
            print_tables([] if rates is None else [_with_bars(rates)])
        sentences = sum(len(each.dataset) for each in searched)
        total = f"{counted(hits.count, 'hit')} in {counted(sentences, 'sentence')}"
        if len(searched) > 1:
            shares = zip(searched, hits.counts, strict=True)
            total += f" ({', '.join(f'{own.language} {each.sum():,}' for own, each in shares)})"
        click.echo(f"{total}{_shown(hits.count, sample, top)}.", err=as_json)


def _shown(count: int, sample: int | None, top: int | None) -> str:
    first = f"the first {top:,}" if top and top < min(count, sample or count) else ""
    drawn = f"a sample of {sample:,}" if sample and sample < count and top != 0 else ""
    return f"; these are {' of '.join(filter(None, [first, drawn]))}" if first or drawn else ""


def _print_json(tables: Iterable["pa.Table"]) -> None:
    for rows in (rows for table in tables for rows in table.to_batches(_ROWS_AT_ONCE)):
        click.echo("".join(map(_json_line, rows.to_pylist())), nl=False)


def _json_line(row: dict[str, Any]) -> str:
    # A confidence has 32 bits, and would be printed with digits that mean nothing.
    if "match" in row and row.get("confidence") is not None:
        row["confidence"] = round(row["confidence"], 6)
    return to_json(row) + "\n"


def _with_bars(rates: "pa.Table") -> Table:
    grouping = rates.column_names[: rates.column_names.index("hits")]
    hits, words, per_million = (
        rates[name].to_pylist() for name in ("hits", "words", "per_million")
    )
    highest = max(filter(None, per_million), default=1)
    eighths = [max(round(8 * _LONGEST_BAR * n / highest), 1) if n else 0 for n in per_million]
    has_withheld = "withheld" in rates.column_names[len(grouping) :]
    columns = {
        "Hits": hits,
        "Words": words,
        "Per million": per_million,
        **({"Withheld %": rates["withheld"].to_pylist()} if has_withheld else {}),
        "": ["█" * (each // 8) + _EIGHTHS[each % 8] for each in eighths],
    }
    names = [
        ["(none)" if name is None else str(name) for name in rates[each].to_pylist()]
        for each in grouping
    ]
    lines = zip(*names, *columns.values(), strict=True)
    rows = [["" if each is None else each for each in line] for line in lines]
    return Table("", [*grouping, *columns], rows)
