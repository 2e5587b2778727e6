"""PARSEVAL: a phrase is correct when the gold tree has one of the same label and tokens."""

from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.analysis.scoring.pairing import check_same_words
from sureparse.analysis.scoring.score import Score, Table, percent, precision_recall
from sureparse.corpus.arrays import MISSING, Flags, Ints, owners_of, spread
from sureparse.corpus.batch import Batch
from sureparse.corpus.syntax.scopes import JOINING, SCOPES, WITHIN, joins_words

# Phrase lengths in tokens, each band under its shortest length.
_BANDS = {1: "1", 2: "2-3", 4: "4-7", 8: "8-15", 16: "16-31", 32: "32+"}
_SIDES = ("correct", "predicted", "gold")


@dataclass(frozen=True)
class BracketScore(Score):
    """Counts of `correct`, `predicted` and `gold` phrases, and of sentences.

    Each is also counted under keys such as `("label", "NP", "gold")` and `("length", "2-3", ...)`.
    """

    beta: float = 1

    def summary(self) -> dict[str, Any]:
        sentences = self.counts["sentences"]
        return {
            **self._figures(),
            "beta": self.beta,
            "sentences": sentences,
            "complete": percent(self.counts["complete"], sentences),
            "exact_match": percent(self.counts["exact_match"], sentences),
            "by_label": {label: self._figures("label", label) for label in self._labels()},
            "by_scope": {scope: self._figures("scope", scope) for scope in SCOPES},
            "by_length": {band: self._figures("length", band) for band in self._bands()},
        }

    def tables(self) -> list[Table]:
        summary = self.summary()
        header = ["Precision", "Recall", f"F{self.beta:g}", "Correct", "Predicted", "Gold"]
        keys = ["precision", "recall", "f1" if self.beta == 1 else "f_beta", *_SIDES]

        def breakdown(name: str) -> Table:
            rows = [
                [group, *(figures[key] for key in keys)]
                for group, figures in summary[f"by_{name}"].items()
            ]
            return Table(f"By {name}", [name.capitalize(), *header], rows)

        return [
            Table("Phrases", header, [[summary[key] for key in keys]]),
            Table(
                "Sentences",
                ["Sentences", "Complete parses %", "Exact matches %"],
                [[summary["sentences"], summary["complete"], summary["exact_match"]]],
            ),
            Table(
                "Inside one word, and joining words",
                ["Phrases", *header],
                [
                    [name, *(summary["by_scope"][scope][key] for key in keys)]
                    for scope, name in SCOPES.items()
                ],
            ),
            breakdown("label"),
            breakdown("length"),
        ]

    def _figures(self, *group: str) -> dict[str, float]:
        counts = {side: self.counts[(*group, side) if group else side] for side in _SIDES}
        return {
            **precision_recall(**counts),
            **precision_recall(**counts, beta=self.beta),
            **counts,
        }

    def _groups(self, name: str) -> set[str]:
        return {key[1] for key in self.counts if isinstance(key, tuple) and key[0] == name}

    def _labels(self) -> list[str]:
        labels = self._groups("label")
        return sorted(labels, key=lambda label: (-self.counts["label", label, "gold"], label))

    def _bands(self) -> list[str]:
        present = self._groups("length")
        return [band for band in _BANDS.values() if band in present]


def score_brackets(gold: Batch, predicted: Batch, beta: float = 1) -> BracketScore:
    """Score the phrases of two batches of the same words. Every token counts.

    A parse is complete when one of its phrases spans all that the gold phrases span.
    """
    check_same_words(gold, predicted)
    expected, found = _spans(gold), _spans(predicted)
    correct = _match(expected, found) != MISSING
    counts: Counter[Any] = Counter(sentences=len(gold))
    for side, spans in zip(_SIDES, (found.only(correct), found, expected), strict=True):
        counts[side] = len(spans.rows)
        joining = int(_joins_words(gold, spans).sum())
        counts["scope", JOINING, side], counts["scope", WITHIN, side] = (
            joining,
            len(spans.rows) - joining,
        )
        for entry in pc.value_counts(spans.labels).to_pylist():
            counts["label", entry["values"], side] = entry["counts"]
        bands = np.searchsorted(list(_BANDS)[1:], spans.ends - spans.starts, side="right")
        for band, count in zip(_BANDS.values(), np.bincount(bands).tolist(), strict=False):
            counts["length", band, side] = count
    hits, guesses, targets = (
        np.bincount(rows, minlength=len(gold))
        for rows in (found.rows[correct], found.rows, expected.rows)
    )
    counts["exact_match"] = int(((hits == guesses) & (hits == targets)).sum())
    counts["complete"] = _count_complete(expected, found, len(gold))
    return BracketScore(+counts, beta)


def correct_phrases(gold: Batch, predicted: Batch) -> Flags:
    """A flag for each predicted phrase, in the order of the batch's flat arrays.

    A gold phrase matches once. Of equal predicted phrases the most confident matches first, so
    the flags stay right for whatever a confidence cut-off keeps.
    """
    return np.asarray(matching_phrases(gold, predicted) != MISSING)


def matching_phrases(gold: Batch, predicted: Batch) -> Ints:
    """For each predicted phrase, the index of the gold one that makes it correct, or `MISSING`."""
    check_same_words(gold, predicted)
    return _match(_spans(gold), _spans(predicted))


class _Spans(NamedTuple):
    rows: Ints
    starts: Ints
    ends: Ints
    labels: pa.Array
    confidences: pa.Array
    heads: Ints

    def only(self, kept: Flags) -> "_Spans":
        return _Spans(
            self.rows[kept],
            self.starts[kept],
            self.ends[kept],
            self.labels.filter(kept),
            self.confidences.filter(kept),
            self.heads[kept],
        )


def _spans(batch: Batch) -> _Spans:
    return _Spans(
        owners_of(batch.bounds_of("phrases")),
        batch.indices("phrases", "start"),
        batch.indices("phrases", "end"),
        batch.flat("phrases", "label").fill_null(""),
        batch.flat("phrases", "confidence").fill_null(0),
        batch.indices("phrases", "head"),
    )


def _joins_words(gold: Batch, spans: _Spans) -> Flags:
    """By the gold's words. A span with no place among them joins if it outgrows its head's."""
    firsts = gold.bounds[spans.rows]
    joins = joins_words(gold, firsts + spans.starts, firsts + spans.ends)
    word_sizes = np.append(spread(np.diff(gold.word_starts), gold.word_starts), 1)
    outgrows = spans.ends - spans.starts > word_sizes.take(firsts + spans.heads, mode="clip")
    return np.where(spans.starts < 0, outgrows, joins)


def _match(gold: _Spans, predicted: _Spans) -> Ints:
    size = len(gold.rows)
    labels = np.array(pa.concat_arrays([gold.labels, predicted.labels]).dictionary_encode().indices)
    keys = [labels, *(np.concatenate(pair) for pair in zip(gold[:3], predicted[:3], strict=True))]
    # Sorting brings equal phrases together: the gold ones, then the predicted by confidence.
    ranks = np.concatenate([np.full(size, -np.inf), -np.array(predicted.confidences)])
    order = np.lexsort([ranks, *keys])
    opens = np.arange(len(order)) == 0
    for key in keys:
        opens[1:] |= np.diff(key[order]) != 0
    group = np.cumsum(opens) - 1
    position = np.arange(len(order)) - np.flatnonzero(opens)[group]
    gold_in_group = np.bincount(group[order < size], minlength=len(order))[group]
    matches = np.empty(len(order), np.int32)
    partners = order[np.arange(len(order)) - gold_in_group]
    matches[order] = np.where(position < 2 * gold_in_group, partners, MISSING)
    return matches[size:]


def _count_complete(gold: _Spans, predicted: _Spans, sentences: int) -> int:
    # Not simply the whole sentence: Sinica leaves closing punctuation outside the top phrase.
    first, last = (
        np.full(sentences, np.iinfo(np.int32).max, np.int32),
        np.zeros(sentences, np.int32),
    )
    np.minimum.at(first, gold.rows, gold.starts)
    np.maximum.at(last, gold.rows, gold.ends)
    covers = (predicted.starts <= first[predicted.rows]) & (predicted.ends >= last[predicted.rows])
    complete = last == 0
    complete[predicted.rows[covers & (predicted.starts >= 0)]] = True
    return int(complete.sum())
