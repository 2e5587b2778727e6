"""Results on standard output, notices on standard error."""

from collections.abc import Iterable
from typing import Any

import click
from rich.cells import cell_len

from sureparse.analysis.scoring.score import Score, Table
from sureparse.corpus.drawing import printable
from sureparse.corpus.io.json_text import to_json


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.2f}"
    if isinstance(value, int) and not isinstance(value, bool):
        return f"{value:,}"
    # A corpus must not be able to send commands to the terminal.
    return printable(str(value))


def format_table(table: Table) -> str:
    """Aligned columns, with numbers to the right."""
    title, header, rows = table
    lines = [list(map(_cell, header)), *(list(map(_cell, row)) for row in rows)]
    widths = [max(cell_len(line[column]) for line in lines) for column in range(len(header))]
    numeric = [any(isinstance(row[c], int | float) for row in rows) for c in range(len(header))]
    lines.insert(1, ["-" * width for width in widths])

    def padded(text: str, width: int, to_right: bool) -> str:
        space = " " * (width - cell_len(text))
        return space + text if to_right else text + space

    body = ["  ".join(map(padded, line, widths, numeric)).rstrip() for line in lines]
    return "\n".join([_cell(title), *body] if title else body)


def print_tables(tables: Iterable[Table]) -> None:
    """Print tables, with a blank line between them."""
    if formatted := [format_table(table) for table in tables]:
        click.echo("\n\n".join(formatted))


def print_json(content: Any) -> None:
    click.echo(to_json(content, indent=2))


def print_score(score: Score, as_json: bool = False) -> None:
    if as_json:
        print_json(score.summary())
    else:
        print_tables(score.tables())


def notice(message: str) -> None:
    click.echo(message, err=True)
