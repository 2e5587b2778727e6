"""The flags that commands share."""

import math
from collections.abc import Callable, Iterable
from functools import partial, wraps
from itertools import islice
from typing import TYPE_CHECKING, Any

import click

from sureparse.corpus.source import FORMATS, ReadOptions
from sureparse.corpus.storage import LOCAL, Storage

if TYPE_CHECKING:
    from sureparse.pipelines.job import Job

Callback = Callable[..., Any]
OpenJob = Callable[[], "Job"]

_JOB_ASKED = "sureparse.job_asked"


class Number(click.FloatRange):
    """A range that also refuses `nan`, which passes every comparison."""

    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = super().convert(value, param, ctx)
        if not math.isfinite(number):
            self.fail(f"{value} is not a finite number.", param, ctx)
        return number


def _refuse_fraction(ctx: click.Context, param: click.Parameter, value: Any) -> Any:
    if value is not None and 0 < value < 1:
        raise click.BadParameter(f"it is a percentage, so give {100 * value:g}, not {value:g}.")
    return value


precision_option = click.option(
    "--precision",
    callback=_refuse_fraction,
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

_READING_FLAGS: dict[str, dict[str, Any]] = {
    "format": {
        "metavar": "NAME",
        "help": f"The input's format: {', '.join(FORMATS)}.  [default: detected]",
    },
    "encoding": {"metavar": "NAME", "help": "The input's encoding.  [default: detected]"},
    "text_column": {"metavar": "NAME", "help": "The field of JSON Lines, CSV or Parquet to read."},
    "id_column": {"metavar": "NAME", "help": "The field that identifies a record."},
    "function_tags": {"is_flag": True, "help": "Keep function tags, as in NP-SBJ."},
    "skip_bad": {"is_flag": True, "help": "Skip and count bad records rather than stop."},
}


def reading_options(*extra: str) -> Callable[[Callback], Callback]:
    """Adds `--format`, `--encoding` and the `extra` flags; passes `options`, a `ReadOptions`."""
    names = ["format", "encoding", *extra]

    def decorate(callback: Callback) -> Callback:
        @wraps(callback)
        def with_options(**arguments: Any) -> Any:
            given = {name: arguments.pop(name) for name in names}
            chosen = {name: value for name, value in given.items() if value is not None}
            return callback(options=ReadOptions(**chosen), **arguments)

        decorated: Callback = with_options
        for name in reversed(names):
            flag = "--" + name.replace("_", "-")
            decorated = click.option(flag, **_READING_FLAGS[name])(decorated)
        return decorated

    return decorate


treebank_options = reading_options("function_tags", "skip_bad")
text_options = reading_options("text_column", "id_column")


def storage_for(paths: Iterable[str]) -> Storage:
    """The local disk, unless a path is in an object store: only then is Beam imported."""
    if not any("://" in path for path in paths):
        return LOCAL
    from sureparse.transforms.filesystem import BeamStorage

    return BeamStorage()


def _open_job(workers: int | None, runner: str | None, beam_args: list[str]) -> "Job":
    from sureparse.pipelines.job import Job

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
        return rest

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
                from sureparse.pipelines.running.options import takes_value

                has_value = takes_value(flag)
                target = own if has_value is None else beam_args
            target.append(word)
            if has_value and not equals:
                target.extend(islice(words, 1))
        return own, beam_args


def job_was_asked_for() -> bool:
    """Whether the running `JobCommand` was given a runner, Beam options or several workers."""
    return bool(click.get_current_context().meta.get(_JOB_ASKED))
