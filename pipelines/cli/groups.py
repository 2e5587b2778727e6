"""Groups of commands that are imported only when they are run."""

from collections.abc import Callable, Mapping
from difflib import get_close_matches
from typing import Any

import click


class LazyGroup(click.Group):
    """`summaries` has a line for each command, and `build` gives the command of a name."""

    def __init__(
        self,
        name: str,
        summaries: Mapping[str, str],
        build: Callable[[str], click.Command],
        noun: str = "command",
        **settings: Any,
    ) -> None:
        super().__init__(name, **settings)
        self._summaries, self._build, self._noun = summaries, build, noun

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self._summaries)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in self._summaries:
            return self._build(cmd_name)
        if ctx.resilient_parsing or cmd_name.startswith("-"):
            return None
        near = get_close_matches(cmd_name, self._summaries, 1)
        remedy = (
            f"Did you mean {near[0]}?" if near else f"Give one of {', '.join(self._summaries)}."
        )
        raise click.UsageError(f"{cmd_name!r} is not a {self._noun}. {remedy}", ctx)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section(f"{self._noun.capitalize()}s"):
            formatter.write_dl(list(self._summaries.items()))
