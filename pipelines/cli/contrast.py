"""`sureparse contrast`: rules for when writers use one form, and when another."""

import shutil
from typing import Any

import click

from sureparse.corpus.drawing import printable
from sureparse.pipelines.cli.concordance import in_context
from sureparse.pipelines.cli.job_options import JobCommand
from sureparse.pipelines.cli.output import notice, print_json
from sureparse.pipelines.cli.query_options import (
    also_option,
    confidence_options,
    counted,
    where_option,
)
from sureparse.pipelines.runners.placement import Placement

_WIDEST_EXAMPLE = 100


@click.command("contrast", cls=JobCommand)
@click.argument("dataset")
@click.argument("queries", nargs=-1, required=True, metavar="QUERY QUERY...")
@click.option(
    "--rules",
    type=click.IntRange(2, 50),
    default=10,
    metavar="N",
    help="At most this many rules.  [default: 10]",
)
@click.option(
    "--examples",
    type=click.IntRange(0, 1000),
    default=3,
    metavar="N",
    help="Examples and exceptions for each rule.  [default: 3]",
)
@also_option
@where_option
@confidence_options
@click.option("--json", "as_json", is_flag=True, help="Print the figures and rules as JSON.")
@click.option("--out", metavar="DIR", help="The folder for contrast.parquet, and a page.")
@click.option("--overwrite", is_flag=True, help="Replace the contrast that DIR holds.")
def command(
    dataset: str, queries: tuple[str, ...], as_json: bool, placement: Placement, **flags: Any
) -> None:
    """Learn what decides a choice. Each QUERY is a token query or a tree pattern.

    \b
    sureparse contrast parsed '[word="a"]' '[word="an"]'
    sureparse contrast parsed 'JKS < 이' 'JKS < 가'
    """
    from sureparse.pipelines.api.contrasting import contrast

    found = contrast(dataset, *queries, **flags, **placement)
    choices, rules = found.choices.to_pylist(), found.rules.to_pylist()
    if as_json:
        figures = {name: getattr(found, name) for name in ("accuracy", "baseline", "cases", "unit")}
        print_json({**figures, "choices": choices, "rules": rules})
        if not rules:
            notice(found.summary())
        return
    for each in choices:
        name = f"{each['choice']}: " * (each["choice"] != each["query"])
        click.echo(printable(f"{name}{counted(each['cases'], 'case')} of {each['query']}"))
    click.echo(printable(found.summary()))
    width = min(shutil.get_terminal_size().columns, _WIDEST_EXAMPLE) - 10
    for rule in rules:
        click.echo("\n" + printable(f"{rule['number']}. {rule['choice']} if {rule['rule']}"))
        click.echo(
            f"   {counted(rule['support'], 'case')}; {rule['precision']:.1f}% right, held out"
        )
        marks = ["e.g."] * len(rule["examples"]) + ["but "] * len(rule["exceptions"])
        lines = in_context(rule["examples"] + rule["exceptions"], width)
        for mark, line in zip(marks, lines, strict=True):
            click.echo(f"   {mark} {line}".rstrip())
