"""Beam's options as a user types them."""

import argparse
from collections.abc import Sequence
from contextlib import redirect_stderr
from importlib import import_module
from io import StringIO
from typing import Any

from apache_beam.options.pipeline_options import PipelineOptions

from sureparse.corpus.errors import SureparseError

LOCAL, DASK = "FnApiRunner", "DaskRunner"
_SHORT_NAMES = {
    # Beam's DirectRunner would first try to download Prism.
    "direct": LOCAL,
    "switchingdirect": LOCAL,
    "fnapi": LOCAL,
    "dask": DASK,
}


def runner_name(runner: str | None) -> str:
    """`LOCAL`, `DASK`, or a name for Beam to look up."""
    if runner is None:
        return LOCAL
    return _SHORT_NAMES.get(runner.rpartition(".")[2].lower().removesuffix("runner"), runner)


class _Parser(argparse.ArgumentParser):
    """What Beam's groups of options expect of the parser that they add themselves to."""

    def add_value_provider_argument(self, *flags: str, **keywords: Any) -> None:
        self.add_argument(*flags, **keywords)


def _beam_parser() -> Any:
    parser = _Parser(allow_abbrev=False, add_help=False)
    for group in {each.__name__: each for each in PipelineOptions.__subclasses__()}.values():
        group._add_argparse_args(parser)
    return parser


def takes_value(flag: str) -> bool | None:
    """Whether a value follows this option of Beam's; None if Beam has no such option."""
    if flag.startswith("--dask_"):
        _import_dask_runner()
    action = _beam_parser()._option_string_actions.get(flag)
    return None if action is None else action.nargs != 0


def parse_beam_args(arguments: Sequence[str], runner: str) -> dict[str, Any]:
    """The values of the options given. Beam itself would ignore a flag that it does not know."""
    if runner == DASK:
        _import_dask_runner()
    elif dask_flags := [each for each in arguments if each.startswith("--dask_")]:
        raise SureparseError(f"{dask_flags[0].partition('=')[0]} needs --runner DaskRunner.")
    if not arguments:
        return {}
    parser = _beam_parser()
    try:
        with redirect_stderr(StringIO()) as complaint:
            parsed, unknown = parser.parse_known_args(arguments)
    except SystemExit:
        cause = complaint.getvalue().rpartition("error: ")[2].strip()
        raise SureparseError(f"Bad Beam option: {cause}.") from None
    # A runner elsewhere has options of its own, which Beam learns only from its job service.
    if unknown and runner in (LOCAL, DASK):
        raise SureparseError(f"Beam has no option {unknown[0].partition('=')[0]}.")
    return {key: value for key, value in vars(parsed).items() if value != parser.get_default(key)}


def runners_own_flags(arguments: Sequence[str]) -> list[str]:
    flags = (each.partition("=")[0] for each in arguments if each.startswith("--"))
    return [flag for flag in flags if takes_value(flag) is None]


def _import_dask_runner() -> None:
    try:
        import_module("distributed")
        import_module("apache_beam.runners.dask.dask_runner")
    except ImportError:
        message = "--runner DaskRunner needs Dask. Install sureparse with its `dask` extra."
        raise SureparseError(message) from None
