"""What precision to expect on a corpus that has no gold, from counts that add up over shards."""

import shlex
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from sureparse.corpus.batch import Batch
from sureparse.corpus.syntax.arcs import punctuation_words
from sureparse.corpus.syntax.scopes import JOINING, SCOPES, WITHIN, joins_words, token_spans
from sureparse.models.base.model import Model
from sureparse.models.base.operating_point import OperatingPoint
from sureparse.models.builtin import BUILT_IN

# Confidences are summed as whole numbers, so that the order of the shards makes no difference.
_SCALE = 10_000
_LEAST_WORDS = 300
# Text is unlike the training text when it has this many times the usual share of unfamiliar words,
# and clearly more than any held-out part had: more text of that part's kind often has a bit more.
_UNLIKE, _CLEARLY = 1.5, 1.05


def tally(model: Model, batch: Batch) -> Counter[str]:
    """What `estimate_precision` needs of a batch that a model of one column annotated."""
    counts: Counter[str] = Counter()
    column = model.column
    if model.familiar_words is not None:
        unfamiliar, words = model.familiar_words.flags(batch)
        counts[f"{column}_unfamiliar_words"] = int(unfamiliar.sum())
        counts[f"{column}_words"] = int(words.sum())
    if not model.manifest.curves:
        return counts
    confidence = np.rint(_SCALE * np.array(batch.flat(column, "confidence").fill_null(0)))
    if column == "phrases":
        joins = joins_words(batch, *token_spans(batch))
        groups = {WITHIN: ~joins, JOINING: joins}
    else:
        groups = {JOINING: ~punctuation_words(batch)}
    for scope, own in groups.items():
        counts[f"{column}_{scope}"] = int(own.sum())
        counts[f"{column}_{scope}_confidence"] = int(confidence[own].sum(dtype=np.int64))
    return counts


def estimate_precision(
    model: Model, counts: Mapping[str, int], precision: float | None
) -> dict[str, Any]:
    """The expected precision by scope, and how unfamiliar the words are, all in percent."""
    column, found = model.column, dict[str, Any]()
    if model.manifest.curves:
        tagging = "predicted" if counts.get("predicted_tokens") else "given"
        points = OperatingPoint.of(model.manifest, tagging, precision if column == "phrases" else 0)
        for scope, point in zip(SCOPES, points, strict=True):
            if kept := counts.get(f"{column}_{scope}"):
                mean = 100 * counts[f"{column}_{scope}_confidence"] / _SCALE / kept
                # The errors that confidence predicts, scaled as the held-out errors were.
                scale = (100 - point.precision) / max(100 - point.confidence, 0.01)
                errors = (100 - mean) * (min(scale, 5) if point.confidence else 1)
                found.setdefault("precision", {})[scope] = round(max(100 - errors, 0), 1)
    familiar, words = model.familiar_words, counts.get(f"{column}_words", 0)
    if familiar is not None and words >= _LEAST_WORDS:
        share = round(100 * counts.get(f"{column}_unfamiliar_words", 0) / words, 1)
        is_unlike = share > max(_UNLIKE * familiar.usual, _CLEARLY * familiar.highest)
        found |= {"unfamiliar": share, "usually_unfamiliar": familiar.usual, "unlike": is_unlike}
    return found


def describe_estimates(
    by_column: Mapping[str, Mapping[str, Any]], models: Sequence[Mapping[str, Any]]
) -> Iterator[str]:
    """The lines with which `annotate` ends. `models` are the records of its manifest."""
    for column, found in by_column.items():
        if expected := found.get("precision"):
            names = {
                scope: f"phrases {name}" if column == "phrases" else column
                for scope, name in SCOPES.items()
            }
            figures = ", ".join(
                f"{each:.0f}% for {names[scope]}" for scope, each in expected.items()
            )
            hedge = "at best" if found.get("unlike") else "about"
            yield f"Expected precision: {hedge} {figures}."
    unlike = [(column, found) for column, found in by_column.items() if found.get("unlike")]
    for column, found in unlike[:1]:
        yield (
            f"This text is unlike what the model learned from: {found['unfamiliar']:.0f}% of its "
            f"words are unfamiliar, against {found['usually_unfamiliar']:.0f}% there. "
            + (
                _advice({each["column"]: each["path"] for each in models}[column])
                if found.get("precision")
                else "It may be less accurate here."
            )
        )


def _advice(model: str) -> str:
    stronger = f"{model.partition('-')[0]}-accurate" if model in BUILT_IN else "STRONGER_MODEL"
    calibrate = f"sureparse calibrate {shlex.quote(model)}"
    start = "Precision may be well below that asked. To fit it"
    if stronger == model:
        return f"{start} to a gold sample of your text:\n  {calibrate} GOLD --out my-model"
    return (
        f"{start} to your text, have a stronger model parse a sample of it, or give `calibrate` "
        "a gold sample:"
        f"\n  sureparse annotate SAMPLE --model {stronger} --precision 0 --out checked"
        f"\n  {calibrate} checked --out my-model"
    )
