"""`sureparse train`: a subcommand for each kind of model, with its settings as flags."""

from dataclasses import Field, fields
from typing import TYPE_CHECKING, Any

import click

from sureparse.models.base.settings import Settings
from sureparse.models.registry import KINDS, settings_by_method
from sureparse.pipelines.cli.groups import LazyGroup
from sureparse.pipelines.cli.job_options import JobCommand
from sureparse.pipelines.cli.models import treebank_keywords
from sureparse.pipelines.cli.output import notice, print_tables
from sureparse.pipelines.cli.reading_options import treebank_options
from sureparse.pipelines.runners.placement import Placement

if TYPE_CHECKING:
    from sureparse.corpus.io.source import ReadOptions

Methods = dict[str, type[Settings]]


def _flag(name: str) -> str:
    return "--" + name.rstrip("_").replace("_", "-")


def _setting_options(methods: Methods) -> list[click.Option]:
    """A flag for each setting of any method. It is None unless given, since defaults differ."""
    declared: dict[str, dict[str, Field[Any]]] = {}
    for method, settings in methods.items():
        for field in fields(settings):
            declared.setdefault(field.name, {})[method] = field
    options = []
    for name, by_method in declared.items():
        first = next(iter(by_method.values()))
        flag, kind = _flag(name), type(first.default)
        explanation = f"{first.metadata['help']}  {_note(name, by_method, len(methods))}".rstrip()
        if metavar := first.metadata.get("metavar"):
            options.append(click.Option([flag], multiple=True, metavar=metavar, help=explanation))
            continue
        value_type: Any = float if first.type in (float, "float") else kind
        if choices := [c for each in by_method.values() for c in each.metadata["choices"] or ()]:
            value_type = click.Choice(list(dict.fromkeys(choices)))
        if kind is bool:
            flag = f"{flag}/--no-{flag[2:]}"
        options.append(click.Option([flag, name], type=value_type, default=None, help=explanation))
    return options


def _note(name: str, by_method: dict[str, Field[Any]], methods: int) -> str:
    """A setting's default, and the methods that have it."""
    defaults = {method: _shown(field.default) for method, field in by_method.items()}
    if len(set(defaults.values())) > 1:
        pairs = (f"{value} with --method {method}" for method, value in defaults.items())
        return f"[default: {', '.join(pairs)}]"
    default = next(iter(by_method.values())).default
    notes = (
        [] if default == "" else ["repeatable" if default == () else f"default: {_shown(default)}"]
    )
    if len(defaults) < methods:
        notes.append(f"--method {' or '.join(defaults)} only")
    return "" if name in defaults else f"[{'; '.join(notes)}]"


def _shown(default: object) -> str:
    return {True: "on", False: "off"}[default] if isinstance(default, bool) else str(default)


def _kind_command(kind: str) -> click.Command:
    methods = settings_by_method(kind)

    @click.command(kind, cls=JobCommand, help=KINDS[kind].summary)
    @click.argument("treebanks", metavar="TREEBANK...", nargs=-1, required=True)
    @click.option("--out", required=True, metavar="MODEL", help="The folder to save the model in.")
    @click.option("--dev", metavar="FILE", help="Held-out sentences, to score the model on.")
    @click.option(
        "--method",
        type=click.Choice(list(methods)),
        default="default",
        help="sureparse's own learner (the default), or another: paper is the published one.",
    )
    @click.option(
        "--no-tagger",
        is_flag=True,
        hidden=kind == "tagger",
        help="Train sooner, without the tagger that raw text needs.",
    )
    @click.option(
        "--tagger",
        metavar="MODEL",
        hidden=kind == "tagger",
        help="Carry this model's tagger, and learn from the treebank as it analyses it.",
    )
    @treebank_options
    def run(
        treebanks: tuple[str, ...],
        out: str,
        dev: str | None,
        method: str,
        no_tagger: bool,
        tagger: str | None,
        options: "ReadOptions",
        placement: Placement,
        **flags: Any,
    ) -> None:
        from sureparse.pipelines.api.training import train

        reading = treebank_keywords(options)
        result = train(
            kind,
            treebanks,
            out,
            method=method,
            dev=dev,
            tagger=tagger,
            no_tagger=no_tagger,
            **reading,
            **placement,
            **flags,
        )
        print_tables(result._printed)
        notice(f"Saved the model in {out}.")

    run.params += _setting_options(methods)
    return run


command = LazyGroup(
    "train",
    {name: kind.summary for name, kind in KINDS.items()},
    _kind_command,
    noun="kind",
    help="Learn a model from a treebank.",
    subcommand_metavar="KIND TREEBANK... --out MODEL",
)
