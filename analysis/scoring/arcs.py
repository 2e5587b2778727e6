"""Attachment scores, Chung's arc F1 between chunked words, and how good the confidences are."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.analysis.scoring.pairing import check_same_words
from sureparse.analysis.scoring.score import Score, Table, percent, precision_recall
from sureparse.corpus.arrays import Flags, Ints, owners_of
from sureparse.corpus.batch import Batch
from sureparse.corpus.syntax.arcs import Arcs, arcs_of, count_long, punctuation_words
from sureparse.corpus.syntax.chunked_words import Units, find_units

_KINDS = ("correct", "predicted", "gold")
_LONGEST_ARC = 10
_LEVELS = 1000
_BANDS = 10
_PRECISION = 95


@dataclass(frozen=True)
class ArcScore(Score):
    """Punctuation is left out, unless a figure's name says otherwise."""

    def _group(self, name: str) -> dict[Any, int]:
        keys = sorted(key for key in self.counts if isinstance(key, tuple) and key[0] == name)
        return {key[1]: self.counts[key] for key in keys}

    def _share(self, part: Any, whole: Any) -> float:
        return percent(self.counts[part], self.counts[whole])

    def _by_length(self, prefix: str) -> dict[str, dict[str, float]]:
        return {
            {0: "root", _LONGEST_ARC: f"{length}+"}.get(length, str(length)): {
                "accuracy": percent(self.counts[f"{prefix} right length", length], arcs),
                "gold": arcs,
            }
            for length, arcs in self._group(f"{prefix} length").items()
        }

    def _recall_at_precision(self, right: str) -> float | None:
        """The most recall of any cut-off whose precision on these very sentences is enough."""
        levels, kept, correct, best = self._group("level"), 0, 0, 0
        for level in reversed(levels):
            kept, correct = kept + levels[level], correct + self.counts[right, level]
            best = correct if 100 * correct >= _PRECISION * kept else best
        return percent(best, self.counts["words"]) if levels else None

    def _calibration(self) -> list[dict[str, float]]:
        bands: dict[int, Any] = {}
        for level, arcs in self._group("level").items():
            band, middle = level * _BANDS // _LEVELS, (level + 0.5) / _LEVELS
            sums = np.array([arcs, arcs * middle, self.counts["labelled level", level]])
            bands[band] = bands.get(band, 0) + sums
        return [
            {"confidence": percent(sure, arcs), "correct": percent(right, arcs), "arcs": int(arcs)}
            for arcs, sure, right in (each.tolist() for each in bands.values())
        ]

    def summary(self) -> dict[str, Any]:
        counts, bands = self.counts, self._calibration()
        gaps = sum(abs(band["confidence"] - band["correct"]) * band["arcs"] for band in bands)
        chunked = {kind: counts[f"chunked {kind}"] for kind in _KINDS}
        labels = {
            label: {kind: counts[f"label {kind}", label] for kind in _KINDS}
            for label in sorted({*self._group("label gold"), *self._group("label predicted")})
        }
        return {
            **precision_recall(counts["attached"], counts["predicted"], counts["words"]),
            "uas": self._share("attached", "words"),
            "las": self._share("labelled", "words"),
            "exact_match": self._share("exact", "sentences"),
            "uas_with_punctuation": self._share("all attached", "all words"),
            "las_with_punctuation": self._share("all labelled", "all words"),
            "recall_at_95_precision": self._recall_at_precision("labelled level"),
            "unlabelled_recall_at_95_precision": self._recall_at_precision("attached level"),
            "calibration_error": gaps / sum(band["arcs"] for band in bands) if bands else None,
            "words": counts["words"],
            "sentences": counts["sentences"],
            "long_sentences": counts["long sentences"],
            "chunked_words": {
                **precision_recall(**chunked),
                **chunked,
                "exact_match": self._share("chunked exact", "sentences"),
                "by_length": self._by_length("chunked"),
            },
            "by_length": self._by_length("word"),
            "calibration": bands,
            "labels": {label: precision_recall(**each) | each for label, each in labels.items()},
        }

    def tables(self) -> list[Table]:
        summary = self.summary()
        chunked = summary["chunked_words"]
        overall = {
            "UAS": summary["uas"],
            "LAS": summary["las"],
            "Exact match": summary["exact_match"],
            "Labelled recall at 95% precision": summary["recall_at_95_precision"],
            "Arc F1 between chunked words": chunked["f1"],
            "Exact match between chunked words": chunked["exact_match"],
            "UAS with punctuation": summary["uas_with_punctuation"],
            "LAS with punctuation": summary["las_with_punctuation"],
            "Words": summary["words"],
            "Sentences": summary["sentences"],
            "Sentences too long to parse whole": summary["long_sentences"] or None,
        }
        figures = [[name, value] for name, value in overall.items() if value is not None]
        tables = [Table("Arcs, punctuation left out", ["Figure", "Value"], figures)]
        for title, of in (("words", summary), ("chunked words", chunked)):
            rows = [[length, *each.values()] for length, each in of["by_length"].items()]
            tables.append(Table(f"By length in {title}", ["Length", "Accuracy", "Gold"], rows))
        rows = [[label, *each.values()] for label, each in summary["labels"].items()]
        header = ["Label", "Precision", "Recall", "F1", "Correct", "Predicted", "Gold"]
        tables.append(Table("By label", header, rows))
        rows = [list(band.values()) for band in summary["calibration"]]
        tables.append(Table("By confidence", ["Mean confidence", "Correct", "Arcs"], rows))
        return [tables[0], *(table for table in tables[1:] if table.rows)]


def right_arcs(expected: Arcs, found: Arcs) -> tuple[Flags, Flags]:
    """Whether each word has the right head, and whether it has the right label too."""
    attached = (found.heads == expected.heads) & (expected.heads >= 0)
    same = pc.equal(expected.labels.fill_null("_"), found.labels.fill_null("_"))
    return attached, attached & np.array(same, np.bool_)


def scored_words(gold: Batch, expected: Arcs) -> Flags:
    """The words that have a head, and that neither their tags nor their label call punctuation."""
    labelled_so = np.array(pc.equal(expected.labels.fill_null(""), "punct"), np.bool_)
    return np.asarray((expected.heads >= 0) & ~punctuation_words(gold) & ~labelled_so)


def score_arcs(gold: Batch, predicted: Batch) -> ArcScore:
    """Labels are compared whole, subtypes included.

    A word with no predicted arc is wrong. A predicted arc with no dependent, which is what remains
    of a word that a tagger split otherwise, counts against precision.
    """
    check_same_words(gold, predicted, spacing=True)
    expected, found, units = arcs_of(gold), arcs_of(predicted), find_units(gold)
    attached, labelled = right_arcs(expected, found)
    scored = scored_words(gold, expected)
    strays = len(predicted.flat("arcs", "head")) - np.count_nonzero(found.heads >= 0)
    totals = {
        "all words": (expected.heads >= 0).sum(),
        "all attached": attached.sum(),
        "all labelled": labelled.sum(),
        "words": scored.sum(),
        "attached": (scored & attached).sum(),
        "labelled": (scored & labelled).sum(),
        "predicted": (scored & (found.heads >= 0)).sum() + strays,
        "sentences": len(gold),
        "exact": _flawless(scored & ~attached, gold.word_bounds),
        "long sentences": count_long(gold),
    }
    counts: Counter[Any] = Counter({key: int(value) for key, value in totals.items()})
    _count_lengths(counts, "word", expected.heads, scored, attached)
    _count(counts, "label gold", expected.labels.filter(scored))
    _count(counts, "label predicted", found.labels.filter(scored))
    _count(counts, "label correct", found.labels.filter(scored & labelled))

    rated = scored & ~np.isnan(found.confidences)
    levels = np.minimum(found.confidences[rated].clip(0, 1) * _LEVELS, _LEVELS - 1).astype(int)
    _count(counts, "level", levels)
    _count(counts, "attached level", levels[attached[rated]])
    _count(counts, "labelled level", levels[labelled[rated]])
    _count_chunked(counts, units, expected.heads, found.heads)
    return ArcScore(+counts)


def _count_chunked(counts: Counter[Any], units: Units, expected: Ints, found: Ints) -> None:
    """As in Chung's measure, a root has no arc."""
    expected, found, own = (
        units.project(expected),
        units.project(found),
        np.arange(len(units.mains)),
    )
    gold, right = (expected >= 0) & (expected != own), expected == found
    counts["chunked gold"] = int(gold.sum())
    counts["chunked predicted"] = int(((found >= 0) & (found != own)).sum())
    counts["chunked correct"] = int((gold & right).sum())
    counts["chunked exact"] = _flawless(~right, units.bounds)
    _count_lengths(counts, "chunked", expected, gold, right)


def _count_lengths(
    counts: Counter[Any], prefix: str, heads: Ints, scored: Flags, right: Flags
) -> None:
    lengths = np.minimum(abs(heads - np.arange(len(heads))), _LONGEST_ARC)
    _count(counts, f"{prefix} length", lengths[scored])
    _count(counts, f"{prefix} right length", lengths[scored & right])


def _count(counts: Counter[Any], name: str, values: Any) -> None:
    for each in pc.value_counts(pa.array(values).drop_null()).to_pylist():
        counts[name, each["values"]] = each["counts"]


def _flawless(wrong: Flags, bounds: Ints) -> int:
    return len(bounds) - 1 - len(np.unique(owners_of(bounds)[wrong]))
