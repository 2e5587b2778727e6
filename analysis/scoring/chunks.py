"""Chunk precision, recall and token accuracy, as the CoNLL-2000 scorer `conlleval` counts them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from sureparse.analysis.scoring.pairing import check_same_words
from sureparse.analysis.scoring.score import Score, Table, percent, precision_recall
from sureparse.corpus.arrays import owners_of
from sureparse.corpus.batch import Batch
from sureparse.corpus.vocabulary import Vocabulary

_KINDS = ("correct", "predicted", "gold")
_CONVENTION = (
    "conlleval: IOB1, IOB2 and IOBES give the same chunks; I- after O or after another label "
    "starts a chunk"
)


@dataclass(frozen=True)
class ChunkScore(Score):
    """Accuracy is over `unit`s, whose tags are compared as `tags` says."""

    unit: str = "token"
    tags: str = "in IOB2"

    def _labels(self) -> list[str]:
        return sorted({key[1] for key in self.counts if isinstance(key, tuple)})

    def _figures(self, *labels: str) -> dict[str, Any]:
        counts = {kind: sum(self.counts[kind, label] for label in labels) for kind in _KINDS}
        return {**precision_recall(**counts), **counts}

    def summary(self) -> dict[str, Any]:
        return {
            **self._figures(*self._labels()),
            "accuracy": percent(self.counts["same tag"], self.counts["units"]),
            f"{self.unit}s": self.counts["units"],
            "convention": f"{_CONVENTION}; accuracy compares each {self.unit}'s tag {self.tags}",
            "labels": {label: self._figures(label) for label in self._labels()},
        }

    def tables(self) -> list[Table]:
        summary = self.summary()
        keys = ["precision", "recall", "f1", "gold", "predicted", "correct"]
        header = [key.capitalize() for key in keys]
        overall = [*(summary[key] for key in keys), summary["accuracy"]]
        by_label = [[label, *map(each.get, keys)] for label, each in summary["labels"].items()]
        return [
            Table(f"Chunks ({summary['convention']})", [*header, "Accuracy"], [overall]),
            Table("By label", ["Label", *header], by_label),
        ]

    def report(self) -> str:
        """The figures in conlleval's own layout, for scripts that read it."""
        summary = self.summary()

        def rates(of: dict[str, Any]) -> str:
            return (
                f"precision: {of['precision']:6.2f}%; recall: {of['recall']:6.2f}%; "
                f"FB1: {of['f1']:6.2f}"
            )

        lines = [
            f"processed {self.counts['units']} tokens with {summary['gold']} phrases; "
            f"found: {summary['predicted']} phrases; correct: {summary['correct']}.",
            f"accuracy: {summary['accuracy']:6.2f}%; {rates(summary)}",
        ]
        for label, each in summary["labels"].items():
            lines.append(f"{label:>17}: {rates(each)}  {each['predicted']}")
        return "\n".join(lines) + "\n"


def score_chunks(
    gold: Batch,
    predicted: Batch,
    written: tuple[Sequence[str], Sequence[str]] | None = None,
    *,
    by_word: bool = False,
) -> ChunkScore:
    """A chunk is correct if its label and both its ends are.

    conlleval's accuracy compares tags letter by letter, so I-NP for B-NP is wrong even where both
    start the same chunk. `written` gives the gold and predicted tags as their files spell them, a
    tag for each token; without it, both sides are spelled in IOB2.
    """
    check_same_words(gold, predicted)
    names = [batch.flat("chunks", "label") for batch in (gold, predicted)]
    labels = Vocabulary.counted(pa.concat_arrays(names))
    expected, found = _chunk_rows(gold, labels), _chunk_rows(predicted, labels)
    size = len(gold.forms)

    counts: Counter[Any] = Counter()
    for kind, rows in zip(_KINDS, (_common(expected, found), found, expected), strict=True):
        for number, count in Counter(rows[:, 0].tolist()).items():
            counts[kind, labels.symbols[number - 1]] = count

    if written is None:
        same = _iob2(expected, size) == _iob2(found, size)
    else:
        same = np.array([a == b for a, b in zip(*written, strict=True)], np.bool_)
    if by_word:
        same = same[gold.word_starts[:-1]]
    counts.update({"units": len(same), "same tag": int(same.sum())})
    return ChunkScore(
        counts, "word" if by_word else "token", "as written" if written else "in IOB2"
    )


def _chunk_rows(batch: Batch, labels: Vocabulary) -> NDArray[np.int64]:
    """Label, start and end over the whole batch; a chunk that fits no tokens spans none."""
    row = owners_of(batch.bounds_of("chunks"))
    start, end = batch.indices("chunks", "start"), batch.indices("chunks", "end")
    first, limit = batch.bounds[row], batch.bounds[row + 1]
    fits = (start >= 0) & (start < end) & (end <= limit - first)
    label = labels.encode(batch.flat("chunks", "label"))
    return np.stack([label, (first + start) * fits, (first + end) * fits], 1, dtype=np.int64)


def _common(expected: NDArray[np.int64], found: NDArray[np.int64]) -> NDArray[np.int64]:
    shared = {*map(tuple, expected.tolist())} & {*map(tuple, found.tolist())}
    return np.array([row for row in shared if row[2]], np.int64).reshape(-1, 3)


def _iob2(rows: NDArray[np.int64], size: int) -> NDArray[np.int64]:
    """Each token's tag as a number: 0 outside chunks, and negative where a chunk begins."""
    label, start, end = rows[rows[:, 2] > 0].T
    changes = np.zeros(size + 1, np.int64)
    np.add.at(changes, start, label)
    np.subtract.at(changes, end, label)
    tags = np.cumsum(changes[:-1])
    tags[start] = -label
    return tags
