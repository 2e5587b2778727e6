"""The flags that commands share, on precision and scores."""

import math
from typing import Any

import click


class Number(click.FloatRange):
    """A range that also refuses `nan`, which passes every comparison."""

    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = super().convert(value, param, ctx)
        if not math.isfinite(number):
            self.fail(f"{value} is not a finite number.", param, ctx)
        return number


def refuse_fraction(ctx: click.Context, param: click.Parameter, value: Any) -> Any:
    if value is not None and 0 < value < 1:
        raise click.BadParameter(f"it is a percentage, so give {100 * value:g}, not {value:g}.")
    return value


precision_option = click.option(
    "--precision",
    callback=refuse_fraction,
    type=Number(0, 100),
    metavar="PERCENT",
    help="Keep as many phrases as this precision allows; 0 gives the fullest parse.  [default: 95]",
)
theta_option = click.option(
    "--theta",
    type=Number(0),
    help="For a `--method paper` model: use this threshold θ in place of the trained one.",
)
beta_option = click.option(
    "--beta",
    type=Number(0, min_open=True),
    default=1.0,
    help="For phrases, also give Fβ, which weighs recall β times as much as precision.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print the figures as JSON.")
