"""What a dataset's manifest says of the models that made it."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io.routed import by_language, counts_of
from sureparse.corpus.languages.tagsets import detect_tagset
from sureparse.corpus.syntax.blank_xpos import BLANK_XPOS
from sureparse.models.annotator import Annotator, ModelSet
from sureparse.models.base.calibration import DEFAULT_PRECISION
from sureparse.models.base.files import ModelFiles
from sureparse.models.base.manifest import Details, Manifest
from sureparse.models.base.operating_point import OperatingPoint, cutoff_table
from sureparse.models.routing import Router


def describe_settings(models: ModelSet) -> dict[str, Any]:
    """All that decides the rows, besides the models and the input."""
    return {
        "precision": models.precision,
        "theta": models.theta,
        "dictionary": models.dictionary and models.dictionary.fingerprint(),
        "fill": models.fill or None,
        "no_normalise": None if models.normalise else True,
    }


def describe_models(models: ModelSet) -> list[dict[str, Any]]:
    """A record for each column of each model. None of a router's is restored for it."""
    if isinstance(models, Annotator):
        pairs = zip(models.files, models.models, strict=True)
        return [_record(files, each.manifest) for files, all in pairs for each in all.by_column()]
    manifests = [(files, files.manifest()) for files in models.files]
    return [
        {"language": files.origin, **_record(files, manifest.only(column))}
        for files, manifest in manifests
        for column in manifest.columns
    ]


def _record(files: ModelFiles, manifest: Manifest[Details]) -> dict[str, Any]:
    return {
        "path": files.origin,
        "kind": manifest.kind,
        "method": manifest.method,
        "column": manifest.columns[0],
        "fingerprint": files.fingerprint(),
        "cutoffs": cutoff_table(manifest),
    }


def describe_language(
    annotator: Annotator, raw: bool, tagset: str | None = None, predicted: bool = False
) -> dict[str, Any]:
    """An entry of `languages`. `tagset` and `predicted` are of input that has tags."""
    carried, asked, blank = annotator.text_tagger, annotator.precision, annotator.tags_without_xpos
    tagger = annotator.tagger(raw and carried is not None)
    known = (
        detect_tagset(each.manifest.tags) for each in ([tagger] if tagger else annotator.models)
    )
    cutoffs = {}
    for model in (each for each in annotator.models if each.withholds):
        tagging = "predicted" if tagger or predicted else "given"
        points = OperatingPoint.of(model.manifest.only("phrases"), tagging, asked)
        precision = asked or min(DEFAULT_PRECISION, points.joining.precision)
        if asked != 0:
            cutoffs["phrases"] = {"precision": float(precision), **points.cutoffs._asdict()}
    return {
        "language": carried and carried.language.code,
        "tagset": (None if tagger else tagset) or next(filter(None, known), None),
        "cutoffs": cutoffs,
        **({BLANK_XPOS: blank} if blank else {}),
    }


def describe_in_advance(models: ModelSet, tagging: str) -> list[dict[str, Any]]:
    """The `languages` of whatever these models may make of "given" or "predicted" tags."""
    entries = []
    for each in models.annotators.values() if isinstance(models, Router) else [models]:
        assert isinstance(each, Annotator)
        with suppress(SureparseError):  # the precision may be in reach for only some of them
            entries.append(describe_language(each, tagging == "predicted"))
    return entries


def describe_results(models: ModelSet, counts: Mapping[str, int]) -> dict[str, Any]:
    """The entries that follow from what the corpus turned out to hold."""
    results: dict[str, Any] = {"outlook": models.estimated_precision(counts)}
    if isinstance(models, Router):
        results["languages"] = []
        for code in by_language("sentences", counts):
            annotator, raw = (
                models.annotators[code],
                counts_of(code, counts)["predicted_tokens"] > 0,
            )
            annotator.check(raw)
            results["languages"].append(describe_language(annotator, raw))
    return results
