"""What an annotation job sets out to do, and whether a later run may carry on with it."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from importlib.metadata import version
from typing import Any

from sureparse.corpus.io.source import ReadOptions, Source
from sureparse.models.annotator import Annotator
from sureparse.pipelines.jobs.inheritance import Inheritance

MAX_BAD_PERCENT = 5.0

# Enough shards to keep workers evenly busy, and to lose little when a job is cut short.
_SHARDS = 16
_SHARDS_A_WORKER = 8
_LEAST_SHARD_BYTES = 256 * 2**10
_MOST_SHARD_BYTES = 32 * 2**20


def choose_shard_bytes(input_bytes: int, workers: int) -> int:
    even_share = input_bytes // max(_SHARDS, _SHARDS_A_WORKER * workers) + 1
    return min(max(even_share, _LEAST_SHARD_BYTES), _MOST_SHARD_BYTES)


def describe_job(
    sources: Sequence[Source], annotator: Annotator, options: ReadOptions, inherited: Inheritance
) -> dict[str, Any]:
    """All that decides the rows of the dataset."""
    reading = {name: value for name, value in asdict(options).items() if name != "skip_bad"}
    plan = {
        "sureparse_version": version("sureparse"),
        "inputs": list(map(inherited.describe, sources)),
        "models": inherited.models(annotator.columns) + annotator.describe(),
        "settings": annotator.settings() | reading,
        "expected": {tagging: point._asdict() for tagging, point in annotator.expected.items()},
    }
    return dict(json.loads(json.dumps(plan)))  # as a later run will read it


def first_difference(earlier: Mapping[str, Any], now: Mapping[str, Any]) -> str | None:
    """Why the parts of the `earlier` job cannot serve `now`; None if they can."""
    try:
        return _first_difference(earlier, now)
    except (KeyError, TypeError, AttributeError):
        return "its plan is not one that `annotate` wrote"


def _first_difference(earlier: Mapping[str, Any], now: Mapping[str, Any]) -> str | None:
    if not isinstance(earlier["shard_bytes"], int) or earlier["shard_bytes"] < 1:
        raise TypeError
    if earlier["sureparse_version"] != now["sureparse_version"]:
        return f"sureparse {earlier['sureparse_version']} began it"
    for name, value in now["settings"].items():
        if (then := earlier["settings"].get(name)) != value:
            if name == "dictionary":
                return f"--dictionary {'has changed' if then else 'was not given'}"
            return f"--{name.replace('_', '-')} was {_as_typed(then)}"
    # A model may move, as long as its files stay the same.
    if len(earlier["models"]) != len(now["models"]):
        given = (each["path"] for each in earlier["models"] if not each.get("earlier"))
        return f"its models were {', '.join(given)}"
    for then, model in zip(earlier["models"], now["models"], strict=True):
        if then["fingerprint"] != model["fingerprint"]:
            same_place = then["path"] == model["path"]
            change = "has changed" if same_place else f"differs from {then['path']}"
            return f"the model {model['path']} {change}"
    return changed_input(earlier["inputs"], now["inputs"])


def _as_typed(setting: object) -> str:
    if setting is None or setting is False or setting == []:
        return "not given"
    if isinstance(setting, list):
        return ", ".join(map(str, setting))
    return "given" if setting is True else str(setting)


def changed_input(
    earlier: Sequence[Mapping[str, Any]], now: Sequence[Mapping[str, Any]]
) -> str | None:
    before, after = (
        {each["path"]: (each["size"], each["modified"]) for each in inputs}
        for inputs in (earlier, now)
    )
    for path in [*before, *after]:
        if path not in after:
            return f"the input {path} is no longer among the inputs"
        if path not in before:
            return f"the input {path} is new"
        if before[path] != after[path]:
            return f"the input {path} has changed"
    return None
