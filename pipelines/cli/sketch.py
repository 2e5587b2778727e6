"""`sureparse sketch`: a word's collocates by relation."""

import shutil
from collections.abc import Iterator
from itertools import zip_longest
from typing import TYPE_CHECKING

import click
from rich.cells import cell_len, set_cell_size

from sureparse.analysis.scoring.score import Table
from sureparse.corpus.drawing import printable
from sureparse.corpus.errors import SureparseError
from sureparse.pipelines.cli.job_options import JobCommand
from sureparse.pipelines.cli.output import format_table, notice
from sureparse.pipelines.cli.query_options import (
    Decorator,
    Sureness,
    confidence_options,
    counted,
    from_option,
    open_survey,
    where_option,
)
from sureparse.pipelines.runners.placement import Placement

if TYPE_CHECKING:
    from sureparse.analysis.sketch.collocates import Sketch

_GAP = " " * 4


def _limit(flag: str, default: int, help: str) -> Decorator:
    limits = click.IntRange(1, 1000)
    return click.option(
        flag, type=limits, default=default, show_default=True, metavar="N", help=help
    )


@click.command("sketch", cls=JobCommand)
@click.argument("dataset")
@click.argument("word")
@click.option("--out", metavar="PAGE.html", help="Also write a page with examples.")
@click.option("--overwrite", is_flag=True, help="Replace the page if it exists.")
@_limit("--top", 10, "Collocates for each relation.")
@_limit("--relations", 12, "How many relations, the commonest first.")
@_limit("--examples", 5, "Examples for each collocate on the page.")
@click.option(
    "--min-count",
    type=click.IntRange(1),
    metavar="N",
    help="Leave out rarer collocates.  [default: 2, or 1 for a word in fewer than 200 pairs]",
)
@where_option
@confidence_options
@from_option("arcs", "phrases")
def command(
    dataset: str,
    word: str,
    out: str | None,
    overwrite: bool,
    top: int,
    relations: int,
    examples: int,
    min_count: int | None,
    where: tuple[str, ...],
    precision: float | None,
    min_confidence: float,
    column: str | None,
    placement: Placement,
) -> None:
    """Show the collocates of WORD, a dictionary form, by relation and ranked by logDice.

    \b
    sureparse sketch parsed 먹다 --out 먹다.html
    """
    from sureparse.analysis.metadata import Condition
    from sureparse.analysis.search.queries import as_typed
    from sureparse.analysis.sketch.collocates import Limits, sketch_word
    from sureparse.analysis.tasks import slices_of
    from sureparse.analysis.words.pairs import PAIR_SOURCES
    from sureparse.corpus.io import storage
    from sureparse.pipelines.jobs.workers import open_workers
    from sureparse.pipelines.sketch.page import sketch_page

    survey, sources = open_survey(dataset), [column] if column else PAIR_SOURCES
    reading = Sureness(precision, min_confidence).reading(survey, sources, "collocates")
    conditions = [Condition.parse(each, survey.dataset) for each in where]
    if out is not None:
        _check_page(out, overwrite)
    slices, limits = slices_of(survey.dataset), Limits(relations, top, examples, min_count)
    with open_workers(slices, placement) as workers:
        sketch = sketch_word(as_typed(word), reading, slices, workers, limits, conditions)

    sentences = counted(len(survey.dataset), "sentence")
    summary = f"{counted(sketch.pairs, 'pair')} in the {reading.column} of {sentences}"
    summary += f", where {' and '.join(where)}." if where else "."
    if len(sketch.sections) < sketch.relations:
        summary += f" Showing {len(sketch.sections)} of {counted(sketch.relations, 'relation')}."
    click.echo(printable(f"{sketch.word}: {summary}"))
    for line in _side_by_side(sketch, shutil.get_terminal_size((120, 0)).columns):
        click.echo(line)
    if out is not None:
        storage.write(out, sketch_page(sketch, storage.name_of(dataset), summary).encode())
        notice(f"Wrote {out}.")


def _check_page(path: str, overwrite: bool) -> None:
    from sureparse.corpus.io import storage
    from sureparse.corpus.io.dataset import is_in_dataset

    if storage.is_folder(path) or not path:
        raise SureparseError(f"{path} is a folder. Give --out the name of a page to write.")
    if is_in_dataset(path):
        raise SureparseError(f"{path} is inside a dataset, which would no longer open.")
    if storage.exists(path) and not overwrite:
        raise SureparseError(f"{path} exists. Give --overwrite to replace it.")


def _side_by_side(sketch: "Sketch", width: int) -> Iterator[str]:
    blocks = []
    for section in sketch.sections:
        rows: list[list[str | int | float]] = [
            [section.name_of(each), each.frequency, each.log_dice] for each in section.collocates
        ]
        title = f"{sketch.title_of(section)}: {section.frequency:,}"
        table = Table(title, ["Collocate", "Frequency", "logDice"], rows)
        blocks.append(format_table(table).split("\n"))
    widest = max((cell_len(line) for block in blocks for line in block), default=0)
    across = max((width + len(_GAP)) // (widest + len(_GAP)), 1)
    for first in range(0, len(blocks), across):
        yield ""
        for cells in zip_longest(*blocks[first : first + across], fillvalue=""):
            yield _GAP.join(set_cell_size(cell, widest) for cell in cells).rstrip()
