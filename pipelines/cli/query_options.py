"""The flags that `extract`, `search` and `sketch` share."""

from collections.abc import Callable
from typing import Any

import click

from sureparse.pipelines.cli.options import Number, refuse_fraction

Decorator = Callable[[Any], Any]


def _together(*options: Decorator) -> Decorator:
    def decorate(function: Any) -> Any:
        for option in reversed(options):
            function = option(function)
        return function

    return decorate


confidence_options = _together(
    click.option(
        "--precision",
        callback=refuse_fraction,
        type=Number(0, 100),
        metavar="PERCENT",
        help="Pass over the phrases and arcs that this precision does not allow.",
    ),
    click.option(
        "--min-confidence",
        type=Number(0, 1),
        default=0,
        metavar="C",
        help="Pass over phrases and arcs of lower confidence.",
    ),
)
also_option = click.option(
    "--also", metavar="DATASET", multiple=True, help="A further dataset; may be repeated."
)
where_option = click.option(
    "--where",
    multiple=True,
    metavar="CONDITION",
    help="Only sentences whose kept column meets this, as in 'rating>=4'; may be repeated.",
)


def from_option(*columns: str) -> Decorator:
    return click.option(
        "--from",
        "column",
        type=click.Choice(columns),
        help="The annotation to read.  [default: the first of these that the dataset has]",
    )


def result_options(name: str, required: bool = True) -> Decorator:
    return _together(
        click.option(
            "--out", required=required, metavar="DIR", help=f"The folder for {name}.parquet."
        ),
        click.option("--csv", is_flag=True, help=f"Also write _{name}.csv, for a spreadsheet."),
        click.option("--tsv", is_flag=True, help=f"Also write _{name}.tsv, for a spreadsheet."),
        click.option("--overwrite", is_flag=True, help=f"Replace the {name} that DIR holds."),
    )


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
