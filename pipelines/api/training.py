"""`train`: a model of any kind, from treebanks or from a stronger model's datasets."""

import logging
import os
from collections.abc import Mapping, Sequence
from dataclasses import fields
from os import PathLike
from typing import Any, cast

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io.source import ReadOptions
from sureparse.models.base.folder import check_destination
from sureparse.models.base.settings import Settings
from sureparse.models.loading import load_one
from sureparse.models.registry import KINDS, settings_by_method
from sureparse.models.tagger.retagging import tagger_of
from sureparse.pipelines.api.model_results import ModelResult, listed_paths
from sureparse.pipelines.runners.placement import Placement, open_job, placed


def train(
    kind: str,
    treebanks: str | PathLike[str] | Sequence[str | PathLike[str]],
    out: str | PathLike[str],
    *,
    method: str = "default",
    dev: str | PathLike[str] | None = None,
    tagger: str | PathLike[str] | None = None,
    no_tagger: bool = False,
    format: str | None = None,
    encoding: str | None = None,
    function_tags: bool = False,
    skip_bad: bool = False,
    **settings: Any,
) -> ModelResult:
    """Learn a model and save it in `out`. The result's `figures` are its scores on `dev`.

    `settings` are the method's, such as `epochs=4`, and `workers`, `runner` and `beam_args`.
    """
    options = ReadOptions(format, encoding, function_tags=function_tags, skip_bad=skip_bad)
    where = {name: settings.pop(name) for name in Placement.__annotations__ if name in settings}
    method, chosen = _choose(kind, method, settings)
    if tagger and (no_tagger or kind == "tagger"):
        other = "--no-tagger" if no_tagger else "`train tagger`"
        raise SureparseError(f"--tagger does not go with {other}. Leave one of them out.")
    paths, held_out = listed_paths(treebanks), None if dev is None else os.fspath(dev)
    with placed(placement := cast(Placement, where)):
        check_destination(out)
        # Beam takes seconds to import, which a wrong argument should not wait for.
        from sureparse.pipelines.jobs.train import train_and_score

        carried = tagger_of(load_one(tagger), os.fspath(tagger)) if tagger else not no_tagger
        with open_job(placement) as job:
            model, score = train_and_score(
                kind, method, paths, chosen, job, held_out, options, carried
            )
        model.save(out)
    for message in model.manifest.details.notices:
        logging.getLogger("sureparse.pipelines").warning(message)
    tables = model.manifest.details.tables + (score.tables()[:1] if score else [])
    return ModelResult(score.summary() if score else {}, tables)


def _choose(kind: str, method: str, given: Mapping[str, Any]) -> tuple[str, Settings]:
    """The method, which a setting of its name implies, and its settings."""
    if kind not in KINDS:
        raise SureparseError(f"There is no kind of model `{kind}`. Give one of {', '.join(KINDS)}.")
    methods = settings_by_method(kind)
    given = {name: value for name, value in given.items() if value not in (None, ())}
    if method == "default":
        method = next((each for each in methods if given.get(each)), method)
    if method not in methods:
        raise SureparseError(f"--method is {method}; give one of {', '.join(methods)}.")
    values = {}
    for name, value in given.items():
        declared = {
            m: f for m, settings in methods.items() for f in fields(settings) if f.name == name
        }
        if not declared:
            raise TypeError(f"unexpected keyword argument {name!r}")
        if method not in declared:
            flag = "--" + name.rstrip("_").replace("_", "-")
            raise SureparseError(f"{flag} is a setting of --method {' or '.join(declared)} only.")
        if declared[method].default == ():
            values[name] = tuple(listed_paths(value)) if value else ()
        else:
            values[name] = os.fspath(value) if isinstance(value, PathLike) else value
    return method, methods[method](**values)
