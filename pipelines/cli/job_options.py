"""The flags that say where a job runs."""

from collections.abc import Callable
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from sureparse.pipelines.runners.job import Job

OpenJob = Callable[[], "Job"]


_JOB_ASKED = "sureparse.job_asked"
_BEAM_WORDS = "sureparse.beam_words"


def _open_job(workers: int | None, runner: str | None, beam_args: list[str]) -> "Job":
    from sureparse.pipelines.runners.job import Job

    return Job(workers, runner, beam_args)


class JobCommand(click.Command):
    """A command that takes `--workers`, `--runner` and Beam's options.

    Its callback gets `open_job`, which imports Beam and gives a `Job` to use in a `with`.
    """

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
        ctx.params["open_job"] = partial(_open_job, workers, runner, beam_args)
        ctx.meta[_JOB_ASKED] = bool(runner or beam_args or (workers or 1) > 1)
        ctx.meta[_BEAM_WORDS] = runner, beam_args
        return rest

    def invoke(self, ctx: click.Context) -> Any:
        """Options such as `--s3_endpoint_url` hold for all that the command reads and writes."""
        runner, beam_args = ctx.meta[_BEAM_WORDS]
        if not beam_args:
            return super().invoke(ctx)
        from sureparse.corpus.io.store_settings import StoreSettings
        from sureparse.pipelines.runners.options import parse_beam_args, runner_name

        with StoreSettings.from_beam(parse_beam_args(beam_args, runner_name(runner))).applied():
            return super().invoke(ctx)

    def _split(self, ctx: click.Context, args: list[str]) -> tuple[list[str], list[str]]:
        """Part Beam's options from the rest. An unknown flag is left for click to refuse."""
        options = [each for each in self.get_params(ctx) if isinstance(each, click.Option)]
        valued = {
            flag: not each.is_flag for each in options for flag in each.opts + each.secondary_opts
        }
        own: list[str] = []
        beam_args: list[str] = []
        words = iter(args)
        for word in words:
            flag, equals, _ = word.partition("=")
            target, has_value = own, valued.get(flag)
            if word == "--":
                return [*own, word, *words], beam_args
            if has_value is None and flag.startswith("--"):
                from sureparse.pipelines.runners.options import takes_value

                has_value = takes_value(flag)
                target = own if has_value is None else beam_args
            target.append(word)
            if has_value and not equals:
                target.extend(islice(words, 1))
        return own, beam_args


def job_was_asked_for() -> bool:
    """Whether the running `JobCommand` was given a runner, Beam options or several workers."""
    return bool(click.get_current_context().meta.get(_JOB_ASKED))
