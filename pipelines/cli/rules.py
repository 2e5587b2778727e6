"""`sureparse rules`: a model's rules, filtered and sorted."""

from typing import Any

import click

from sureparse.corpus.errors import SureparseError
from sureparse.pipelines.cli.options import Number, theta_option
from sureparse.pipelines.cli.output import notice, print_json

_FIGURES = ("support", "error")


@click.command("rules")
@click.argument("model")
@click.option("--label", metavar="LABEL", help="Rules that build this label.")
@click.option(
    "--tag", "tags", metavar="TAG", multiple=True, help="Rules that look for this tag or label."
)
@click.option("--word", "words", metavar="WORD", multiple=True, help="Rules that name this word.")
@click.option("--name", "names", metavar="NAME", multiple=True, help="The rule of this name.")
@click.option(
    "--min-support",
    type=click.IntRange(0),
    default=0,
    metavar="N",
    help="Rules that training saw this often or more.",
)
@click.option(
    "--min-error",
    type=Number(0, 100),
    default=0,
    metavar="PERCENT",
    help="Rules that err this often or more.",
)
@click.option(
    "--max-error",
    type=Number(0, 100),
    default=100,
    metavar="PERCENT",
    help="Rules that err this often or less.",
)
@click.option("--sort", type=click.Choice(_FIGURES), help="Highest first.  [default: file order]")
@click.option("--top", type=click.IntRange(0), metavar="N", help="Print only the first N.")
@click.option(
    "--examples", "text", metavar="TEXT", help="Show a phrase that each rule builds in this text."
)
@theta_option
@click.option("--json", "as_json", is_flag=True, help="Print the rules as JSON.")
def command(
    model: str,
    sort: str | None,
    top: int | None,
    text: str | None,
    theta: float | None,
    as_json: bool,
    **conditions: Any,
) -> None:
    """List the rules of a grammar, a chunker or a pattern parser.

    A rule must pass every filter. --tag, --word and --name may be repeated.
    """
    from sureparse.corpus.drawing import printable
    from sureparse.models.base.abilities import Ability
    from sureparse.models.inspection.listing import RuleFilter, with_examples_from
    from sureparse.models.loading import load_one

    loaded = load_one(model, theta=theta)
    if Ability.LIST_RULES not in loaded.abilities:
        raise SureparseError(
            f"{model} is a {loaded.manifest.kind} model, which has no rules. "
            "`sureparse report` shows what it gets right and wrong."
        )
    rules = loaded.list_rules()
    found = list(filter(RuleFilter(**conditions).accepts, rules))
    if sort:
        found.sort(key=lambda rule: -(getattr(rule, sort) or 0))
    shown = found[:top] if text is None else with_examples_from(text, loaded, found[:top])
    if as_json:
        print_json([rule._asdict() for rule in shown])
    else:
        click.echo("".join(printable(rule.line()) + "\n" for rule in shown), nl=False)
    notice(f"{len(found):,} of {len(rules):,} rules match.")
