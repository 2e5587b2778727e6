"""The flags that say where a job runs."""

from collections import deque
from difflib import get_close_matches
from itertools import pairwise
from typing import Any

import click

from sureparse.pipelines.runners.placement import Placement, placed

_LIKENESS = 0.85


class JobCommand(click.Command):
    """A command whose callback gets `--workers`, `--runner` and Beam's options as `placement`."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.epilog = "Any option of Beam's may be given too, such as --dask_client_address."
        self.params += [
            click.Option(
                ["--workers"],
                type=click.IntRange(1, 1024),
                metavar="N",
                help="Worker processes.  [default: one for a small job, else one a core]",
            ),
            click.Option(
                ["--runner"],
                metavar="NAME",
                help="DirectRunner (this machine; the default), DaskRunner, or another of Beam's.",
            ),
        ]

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        own, beam_args = self._split(ctx, args)
        rest = super().parse_args(ctx, own)
        workers, runner = ctx.params.pop("workers"), ctx.params.pop("runner")
        ctx.params["placement"] = Placement(workers=workers, runner=runner, beam_args=beam_args)
        return rest

    def invoke(self, ctx: click.Context) -> Any:
        with placed(ctx.params["placement"]):
            return super().invoke(ctx)

    def _split(self, ctx: click.Context, args: list[str]) -> tuple[list[str], list[str]]:
        """Part Beam's options from the rest. An unknown flag is left for click to refuse."""
        options = [each for each in self.get_params(ctx) if isinstance(each, click.Option)]
        valued = {
            flag: not each.is_flag for each in options for flag in each.opts + each.secondary_opts
        }
        own: list[str] = []
        beam_args: list[str] = []
        words = deque(args)
        while words:
            flag, equals, _ = (word := words.popleft()).partition("=")
            target, has_value = own, valued.get(flag)
            if word == "--":
                return [*own, word, *words], beam_args
            if has_value is None and flag.startswith("--"):
                from sureparse.pipelines.runners.options import takes_value

                has_value = takes_value(flag)
                is_misspelt = get_close_matches(flag, valued, cutoff=_LIKENESS)
                if has_value is None and not is_misspelt and _names_a_remote_runner(args):
                    has_value = bool(words) and not words[0].startswith("--")
                target = own if has_value is None else beam_args
            target.append(word)
            if has_value and not equals and words:
                target.append(words.popleft())
        return own, beam_args


def _names_a_remote_runner(args: list[str]) -> bool:
    """Such a runner has options of its own."""
    from sureparse.pipelines.runners.options import DASK, LOCAL, runner_name

    words = [piece for word in args for piece in word.split("=", 1)]
    named = [value for flag, value in pairwise(words) if flag == "--runner"]
    return bool(named) and runner_name(named[-1]) not in (LOCAL, DASK)
