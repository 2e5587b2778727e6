"""Several datasets read as one."""

import logging
import os
from collections import Counter
from collections.abc import Sequence
from typing import Any

import pyarrow as pa

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io import storage
from sureparse.corpus.io.dataset import Dataset, open_dataset
from sureparse.corpus.io.routed import ROUTED
from sureparse.corpus.kept.nested import widened
from sureparse.corpus.languages.tagsets import detect_tagset

_NOTICES = logging.getLogger("sureparse.corpus")
_SAMPLED_TOKENS = 20_000


def open_datasets(paths: Sequence[str | os.PathLike[str]]) -> Dataset:
    """Their rows, one after another. Refuses datasets that cannot be counted together."""
    names = [os.fspath(each) for each in paths]
    places = list(map(storage.canonical, names))
    for name, place in zip(names, places, strict=True):
        if places.count(place) > 1:
            raise SureparseError(f"{name} is given twice, and would count twice. Give it once.")
    datasets = list(map(open_dataset, names))
    filled = [each for each in datasets if len(each)]
    if len(filled) < 2:
        return (filled or datasets)[0]
    for other in filled[1:]:
        _check_annotations(filled[0], other)
    if not filled[0].is_routed:
        _check_languages(filled)
        _check_tags(filled)
    kept = _common_kept(filled)
    parts = [part._replace(kept=kept) for dataset in filled for part in dataset.parts]
    return Dataset(" with ".join(names), _common_manifest(filled), parts, list(kept))


def _apart(one: Dataset, other: Dataset, cause: str, remedy: str) -> SureparseError:
    return SureparseError(
        f"{one.path} and {other.path} cannot be counted together: {cause}. "
        f"{remedy}, or take them one at a time."
    )


def _check_annotations(one: Dataset, other: Dataset) -> None:
    if one.is_routed != other.is_routed:
        raise _apart(one, other, "only one is of --model auto", "Annotate both with it")
    if one.annotations != other.annotations:
        has = [" and ".join(sorted(each.annotations)) or "only tags" for each in (one, other)]
        cause = f"their columns differ, since one has {has[0]} and the other {has[1]}"
        raise _apart(one, other, cause, "Annotate them with the same models")


def _check_languages(datasets: Sequence[Dataset]) -> None:
    stated = {each.language: each for each in datasets if each.language not in (None, "und")}
    if len(stated) > 1:
        (first, one), (second, other), *_ = stated.items()
        cause = f"their languages and tag sets differ ({first} and {second})"
        raise _apart(one, other, cause, "Annotate both with --model auto")


def _sampled_tags(dataset: Dataset) -> Counter[str]:
    tags: Counter[str] = Counter()
    for batch in dataset.batches(["tokens.tag"]):
        tags.update(batch.tags[:_SAMPLED_TOKENS].drop_null().to_pylist())
        if tags.total() >= _SAMPLED_TOKENS:
            break
    return tags


def _check_tags(datasets: Sequence[Dataset]) -> None:
    """Tag sets that have no name are taken for one if most of a sample's tags are in the other."""
    samples = [Counter[str]() if each.tagset else _sampled_tags(each) for each in datasets]
    named = [
        each.tagset or detect_tagset(tags) for each, tags in zip(datasets, samples, strict=True)
    ]
    first, *others = [at for at in range(len(datasets)) if named[at] or samples[at]] or [0]
    for at in others:
        fewer, more = sorted((samples[first], samples[at]), key=len)
        shared = sum(count for tag, count in fewer.items() if tag in more)
        if named[at] != named[first] or (named[at] is None and 2 * shared < fewer.total()):
            sets = " and ".join(named[each] or "an unknown one" for each in (first, at))
            cause = f"their tag sets differ ({sets})"
            raise _apart(datasets[first], datasets[at], cause, "Annotate them with the same models")


def _common_kept(datasets: Sequence[Dataset]) -> tuple[pa.Field, ...]:
    fields: dict[str, tuple[pa.Field, Dataset]] = {}
    for dataset in datasets:
        for field in dataset.kept_fields:
            known, owner = fields.setdefault(field.name, (field, dataset))
            if (wider := widened(known.type, field.type)) is None:
                types = f"{known.type} in one and {field.type} in the other"
                cause = f"the kept column `{field.name}` is {types}"
                raise _apart(owner, dataset, cause, "Annotate them with one type in --keep")
            fields[field.name] = known.with_type(wider), owner
    for dataset in datasets:
        own = {field.name for field in dataset.kept_fields}
        if lacking := ", ".join(f"`{name}`" for name in fields if name not in own):
            _NOTICES.warning(
                f"{dataset.path} lacks the kept column {lacking}: its rows have nulls."
            )
    return tuple(field for field, _ in fields.values())


def _common_manifest(datasets: Sequence[Dataset]) -> dict[str, Any]:
    """What holds of them all. A model's curves hold only if it annotated each."""
    first, *others = manifests = [each.manifest for each in datasets]
    counts = sum((Counter(each.get("counts", {})) for each in manifests), Counter[str]())
    counts["predicted_tokens"] += sum(each.has_predicted_tags for each in datasets)
    fingerprints = [
        {(model["column"], model.get("fingerprint")) for model in each.get("models", [])}
        for each in manifests
    ]
    shared = set.intersection(*fingerprints)
    precisions = {each.withheld_at("phrases") for each in datasets} - {None}
    if any(each != shared for each in fingerprints) or len(precisions) > 1:
        _NOTICES.warning("The datasets were annotated with different models or precisions.")
    is_stated = all(each.get("languages") for each in manifests)
    return {
        ROUTED: datasets[0].is_routed,
        "languages": [entry for each in manifests if is_stated for entry in each["languages"]],
        "inputs": [{"has_text": each.has_real_text} for each in datasets],
        "models": [
            model
            for model in first.get("models", [])
            if (model["column"], model.get("fingerprint")) in shared
        ],
        "settings": {
            name: value
            for name, value in first.get("settings", {}).items()
            if all(each.get("settings", {}).get(name) == value for each in others)
        },
        "counts": dict(counts),
    }
