"""`sureparse sketch`: a word's collocates by relation, or how those of two words differ."""

import shutil
from collections.abc import Iterator
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

import click
from rich.cells import cell_len, set_cell_size

from sureparse.analysis.scoring.score import Table
from sureparse.corpus.drawing import printable
from sureparse.pipelines.cli.job_options import JobCommand
from sureparse.pipelines.cli.output import format_table
from sureparse.pipelines.cli.query_options import (
    Decorator,
    also_option,
    confidence_options,
    from_option,
    where_option,
)
from sureparse.pipelines.runners.placement import Placement

if TYPE_CHECKING:
    from sureparse.analysis.sketch.sketches import Section, Sketch

_GAP = " " * 4


def _limit(flag: str, default: int | None, help: str) -> Decorator:
    limits = click.IntRange(1, 1000)
    return click.option(
        flag, type=limits, default=default, show_default=True, metavar="N", help=help
    )


@click.command("sketch", cls=JobCommand)
@click.argument("dataset")
@click.argument("word")
@click.argument("other_word", required=False)
@click.option("--out", metavar="PAGE.html", help="Also write a page with examples.")
@click.option("--overwrite", is_flag=True, help="Replace the page if it exists.")
@_limit("--top", None, "Collocates for each relation.  [default: 10, or 15 for two words]")
@_limit("--relations", 12, "How many relations, the commonest first.")
@_limit("--examples", 5, "Examples for each collocate on the page.")
@click.option(
    "--min-count",
    type=click.IntRange(1),
    metavar="N",
    help="Leave out rarer collocates.  [default: 2, or 1 for a word in fewer than 200 pairs]",
)
@also_option
@where_option
@confidence_options
@from_option("arcs", "phrases")
def command(
    dataset: str, word: str, other_word: str | None, placement: Placement, **flags: Any
) -> None:
    """Show the collocates of WORD, a dictionary form, by relation and ranked by logDice.

    With OTHER_WORD, show how the two differ.

    \b
    sureparse sketch parsed 먹다 --out 먹다.html
    sureparse sketch parsed strong powerful
    """
    from sureparse.analysis.sketch.collocates import Limits
    from sureparse.pipelines.api.sketching import make_sketches
    from sureparse.pipelines.jobs.selection import open_selections

    limits = Limits(*map(flags.pop, ("relations", "top", "examples", "min_count")))
    asked = {name: flags.pop(name) for name in ("also", "where", "precision", "min_confidence")}
    selections = open_selections(dataset, **asked)
    found = make_sketches(selections, word, other_word, limits, **flags, placement=placement)
    for number, (sketch, _, summary, _) in enumerate(found):
        click.echo("\n" * bool(number) + printable(f"{' and '.join(sketch.words)}: {summary}"))
        for line in _side_by_side(sketch, shutil.get_terminal_size((120, 0)).columns):
            click.echo(line)


def _table(sketch: "Sketch", section: "Section") -> Table:
    is_single = len(sketch.words) == 1
    header = ["Collocate", "Frequency", "logDice"]
    if not is_single:
        header[1:] = [sketch.words[0], "logDice", sketch.words[1], "logDice", "More with"]
    rows = []
    for each in section.collocates:
        row: list[str | int | float] = [sketch.name_of(section, each)]
        for use in each.uses:
            row += [use.frequency, use.log_dice] if use else [0, "-"]
        rows.append(
            row + ["" if each.leaning is None else sketch.words[each.leaning]] * (not is_single)
        )
    totals = " and ".join(f"{each:,}" for each in section.frequencies)
    return Table(f"{sketch.title_of(section)}: {totals}", header, rows)


def _side_by_side(sketch: "Sketch", width: int) -> Iterator[str]:
    blocks = [format_table(_table(sketch, each)).split("\n") for each in sketch.sections]
    widest = max((cell_len(line) for block in blocks for line in block), default=0)
    across = max((width + len(_GAP)) // (widest + len(_GAP)), 1)
    for first in range(0, len(blocks), across):
        yield ""
        for cells in zip_longest(*blocks[first : first + across], fillvalue=""):
            yield _GAP.join(set_cell_size(cell, widest) for cell in cells).rstrip()
