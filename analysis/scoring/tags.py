"""Tokens and tags: a token is correct when a gold one has the same characters and the same tag."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow.compute as pc

from sureparse.analysis.scoring.score import Score, Table, percent, precision_recall
from sureparse.corpus.batch import Batch
from sureparse.corpus.text.alignment import align

_SIDES = ("correct", "predicted", "gold")


@dataclass(frozen=True)
class TagScore(Score):
    """`accuracy` is the recall. With the gold tokens given, so are precision and F1."""

    def summary(self) -> dict[str, Any]:
        counts = self.counts
        tags = sorted({key[0] for key in counts if isinstance(key, tuple)})
        tags.sort(key=lambda tag: -counts[tag, "gold"])
        return {
            **self._figures(*(counts[side] for side in _SIDES)),
            "accuracy": percent(counts["correct"], counts["gold"]),
            "segmentation": self._figures(counts["found"], counts["predicted"], counts["gold"]),
            "by_tag": {tag: self._figures(*(counts[tag, side] for side in _SIDES)) for tag in tags},
        }

    def tables(self) -> list[Table]:
        summary = self.summary()
        keys = ["precision", "recall", "f1", *_SIDES]

        def table(title: str, subject: str, figures: dict[str, Any]) -> Table:
            rows = [[name, *(each[key] for key in keys)] for name, each in figures.items()]
            return Table(title, [subject, *map(str.capitalize, keys)], rows)

        overall = {"Tagged": summary, "Segmented": summary["segmentation"]}
        return [table("Tokens", "Tokens", overall), table("By tag", "Tag", summary["by_tag"])]

    @staticmethod
    def _figures(correct: int, predicted: int, gold: int) -> dict[str, float]:
        counts = {"correct": correct, "predicted": predicted, "gold": gold}
        return {**precision_recall(correct, predicted, gold), **counts}


def score_tags(gold: Batch, predicted: Batch) -> TagScore:
    """The predicted tokens may differ from the gold ones: they are aligned by characters."""
    partners = align(predicted, gold).tokens
    found = np.flatnonzero(partners >= 0)
    tags = predicted.tags.take(found)
    correct = tags.filter(pc.equal(tags, gold.tags.take(partners[found])))
    counts: Counter[Any] = Counter(found=len(found))
    for side, values in zip(_SIDES, (correct, predicted.tags, gold.tags), strict=True):
        counts[side] = len(values)
        for entry in pc.value_counts(values).to_pylist():
            counts[entry["values"], side] = entry["counts"]
    return TagScore(+counts)
