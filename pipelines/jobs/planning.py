"""What an annotation job sets out to do, and whether a later run may carry on with it.

A plan lists its `runs`: the job that made the dataset, and each append. A run has the next so many
of the `inputs`, and its shards become the next parts.
"""

import hashlib
import json
import logging
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from importlib.metadata import version
from typing import Any, NamedTuple

from sureparse.corpus.errors import quoted
from sureparse.corpus.io.kept import declare, describe_kept
from sureparse.corpus.io.portable import portable_type
from sureparse.corpus.io.routed import LANGUAGE, ROUTED
from sureparse.corpus.io.source import ReadOptions, Source
from sureparse.corpus.reading.kept import declared_fields
from sureparse.corpus.reading.shards import Shard, plan_shards
from sureparse.models.annotator import Annotator, ModelSet
from sureparse.models.description import describe_language, describe_models, describe_settings
from sureparse.models.routing import check_language_is_free
from sureparse.transforms.code_version import code_version
from sureparse.transforms.inheritance import Inheritance

Plan = dict[str, Any]

MAX_BAD_PERCENT = 5.0

# Enough shards to keep workers evenly busy, and to lose little when a job is cut short.
_SHARDS = 16
_SHARDS_A_WORKER = 8
_LEAST_SHARD_BYTES = 256 * 2**10
_MOST_SHARD_BYTES = 32 * 2**20


class Task(NamedTuple):
    """A shard, and the number of its part. No task that gives other rows has the same `name`."""

    number: int
    shard: Shard
    name: str


def choose_shard_bytes(input_bytes: int, workers: int) -> int:
    even_share = input_bytes // max(_SHARDS, _SHARDS_A_WORKER * workers) + 1
    return min(max(even_share, _LEAST_SHARD_BYTES), _MOST_SHARD_BYTES)


def describe_job(
    sources: Sequence[Source], annotator: ModelSet, options: ReadOptions, inherited: Inheritance
) -> Plan:
    """All that decides the rows of the dataset."""
    reading = {name: value for name, value in asdict(options).items() if name != "skip_bad"}
    kept = [*inherited.kept_fields, *declared_fields(sources)]
    if not isinstance(annotator, Annotator):
        check_language_is_free(each.name for each in declared_fields(sources))
        kept.append(LANGUAGE)
    for name, kind in dict.fromkeys((each.name, each.type) for each in kept):
        if portable_type(kind) != kind:
            logging.getLogger("sureparse.pipelines").warning(
                f"The column {quoted(name)} is stored as {portable_type(kind)}, since Spark "
                f"cannot read {kind}."
            )
    plan = {
        "sureparse_version": version("sureparse"),
        "code": code_version(),
        **_describe_languages(sources, annotator, inherited),
        "inputs": list(map(inherited.describe, sources)),
        "models": inherited.models(annotator.columns) + describe_models(annotator),
        "settings": describe_settings(annotator) | reading,
        **describe_kept(declare(kept)),
    }
    return dict(json.loads(json.dumps(plan)))  # as a later run will read it


def _describe_languages(
    sources: Sequence[Source], annotator: ModelSet, inherited: Inheritance
) -> dict[str, Any]:
    """With `auto`, they are known only once the job is done."""
    if not isinstance(annotator, Annotator):
        return {ROUTED: True, "languages": [], "expected": {}}
    tagsets = {source.tagset for source in sources if source.content_size}
    raw = any(source.is_raw and source.content_size for source in sources)
    tagset = tagsets.pop() if len(tagsets) == 1 else None
    own = describe_language(annotator, raw, tagset, bool(inherited.predicted_parts))
    return {
        "languages": inherited.languages(own, annotator.columns),
        "expected": {tagging: point._asdict() for tagging, point in annotator.expected.items()},
    }


def new_run(plan: Plan, sources: Sequence[Source], workers: int) -> dict[str, Any]:
    """For the last inputs of the plan, which are these sources."""
    shard_bytes = choose_shard_bytes(sum(source.content_size for source in sources), workers)
    deciding = [
        [plan["code"], plan["settings"], plan.get("kept_schema"), shard_bytes],
        [model["fingerprint"] for model in plan["models"]],
        [(each["path"], *state_of(each)) for each in plan["inputs"][-len(sources) :]],
    ]
    name = hashlib.sha256(json.dumps(deciding).encode()).hexdigest()[:16]
    return {"id": name, "inputs": len(sources), "shard_bytes": shard_bytes}


def list_tasks(
    runs: Sequence[Mapping[str, Any]], sources: Sequence[Source], first: int = 0
) -> list[Task]:
    """`sources` are those of these runs, in order. The parts are numbered from `first`."""
    tasks: list[Task] = []
    start = 0
    for run in runs:
        own, start = sources[start : start + run["inputs"]], start + run["inputs"]
        for index, shard in enumerate(plan_shards(own, run["shard_bytes"])):
            tasks.append(Task(first + len(tasks), shard, f"{run['id']}-{index}"))
    return tasks


def first_difference(earlier: Mapping[str, Any], now: Mapping[str, Any]) -> str | None:
    """Why the parts of the `earlier` job cannot serve `now`; None if they can."""
    try:
        if earlier["sureparse_version"] != now["sureparse_version"]:
            return f"sureparse {earlier['sureparse_version']} began it"
        if earlier.get("code") != now["code"]:
            return f"another build of sureparse {now['sureparse_version']} began it"
        if sum(run["inputs"] for run in earlier["runs"]) != len(earlier["inputs"]) or not all(
            isinstance(run["shard_bytes"], int) and run["shard_bytes"] > 0 and run["id"]
            for run in earlier["runs"]
        ):
            raise TypeError
        return other_means(earlier, now) or changed_input(earlier["inputs"], now["inputs"])
    except (KeyError, TypeError, AttributeError):
        return "its plan is not one that `annotate` wrote"


def other_means(earlier: Mapping[str, Any], now: Mapping[str, Any]) -> str | None:
    """The first setting or model that differs."""
    for name, value in now["settings"].items():
        if (then := earlier["settings"].get(name)) != value:
            if name == "dictionary":
                return f"--dictionary {'has changed' if then else 'was not given'}"
            return f"--{name.replace('_', '-')} was {_as_typed(then)}"
    # A model may move, as long as its files stay the same.
    before, after = (
        {
            (each.get("language"), each["column"]): each
            for each in plan["models"]
            if not each.get("earlier")
        }
        for plan in (earlier, now)
    )
    if before.keys() != after.keys():
        given = dict.fromkeys(each["path"] for each in before.values())
        return f"its models were {'auto, for ' * bool(earlier.get(ROUTED))}{', '.join(given)}"
    for then, model in ((before[key], after[key]) for key in before):
        if then["fingerprint"] != model["fingerprint"]:
            same_place = then["path"] == model["path"]
            change = "has changed" if same_place else f"differs from {then['path']}"
            return f"the model {model['path']} {change}"
    return None


def _as_typed(setting: object) -> str:
    if setting is None or setting is False or setting == []:
        return "not given"
    if isinstance(setting, list):
        return ", ".join(map(str, setting))
    if isinstance(setting, float):
        return f"{setting:g}"
    return "given" if setting is True else str(setting)


def state_of(file: Mapping[str, Any]) -> tuple[int, str | float]:
    """What changes when an input does. A store's times are whole seconds, but it has versions."""
    return file["size"], file.get("version") or file["modified"]


def changed_input(
    earlier: Sequence[Mapping[str, Any]], now: Sequence[Mapping[str, Any]]
) -> str | None:
    before, after = ({each["path"]: state_of(each) for each in files} for files in (earlier, now))
    for path in [*before, *after]:
        if path not in after:
            return f"the input {path} is no longer among the inputs"
        if path not in before:
            return f"the input {path} is new"
        if before[path] != after[path]:
            return f"the input {path} has changed"
    return None
