"""Two models on one treebank: which sentences a change mended or broke, and whether by chance."""

from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from sureparse.analysis.scoring.score import Table
from sureparse.analysis.wording import Wording
from sureparse.corpus.arrays import Floats, Ints, counts_in
from sureparse.corpus.batch import Batch
from sureparse.models.inspection.findings import Findings

_DRAWS, _DRAWS_AT_ONCE = 10_000, 500
_SIGNIFICANT = 0.05
_SHOWN_SENTENCES, _SHOWN_CHANGES, _SHOWN_CHARACTERS = 20, 2, 30
_FIGURES = {"precision": "Precision", "recall": "Recall", "f1": "F1"}
# Each word or token gets one answer, so recall says all.
_ONLY_FIGURE = {"arcs": "LAS", "tokens": "Accuracy"}


class Figure(NamedTuple):
    """In percent. `p_value` is how often so large a difference arises by chance."""

    model: float
    other: float
    difference: float
    p_value: float


class ChangedSentence(NamedTuple):
    """`sentence` counts from 1. Errors are items that are wrong or missed."""

    sentence: int
    id: str | None
    errors_before: int
    errors_after: int
    text: str
    changes: list[str]


def _counts(findings: Findings) -> Ints:
    """[sentence, correct or predicted or gold]"""
    own, gold = findings.fullest, findings.gold
    kept, bounds = findings.kept & findings.scored(own), own.bounds_of(findings.column)
    wanted = counts_in(findings.scored(gold), gold.bounds_of(findings.column))
    return np.stack(
        [counts_in(kept & findings.correct, bounds), counts_in(kept, bounds), wanted], 1
    )


def _rates(totals: Floats | Ints) -> Floats:
    correct, predicted, gold = totals.T
    rates = [correct / np.maximum(each, 1) for each in (predicted, gold, (predicted + gold) / 2)]
    return np.asarray(100 * np.stack(rates, axis=-1))


def randomisation_test(one: Ints, other: Ints) -> list[Figure]:
    """Precision, recall and F1, with each sentence's two results swapped at random."""
    totals, changes = (
        (one.sum(axis=0), other.sum(axis=0)),
        (one - other)[(one != other).any(axis=1)],
    )
    first, second = map(_rates, totals)
    random, as_large = np.random.default_rng(0), np.ones(len(first))
    for _ in range(_DRAWS // _DRAWS_AT_ONCE):
        moved = (random.random((_DRAWS_AT_ONCE, len(changes))) < 0.5) @ changes.astype(np.float64)
        differences = _rates(totals[0] - moved) - _rates(totals[1] + moved)
        as_large += (abs(differences) >= abs(first - second) - 1e-9).sum(axis=0)
    columns = first, second, first - second, as_large / (_DRAWS + 1)
    return list(map(Figure, *(each.tolist() for each in columns)))


def _items(findings: Findings, row: int, wording: Wording) -> tuple[Counter[str], Counter[str]]:
    """A sentence's missed items and its wrong ones, in words."""
    first, column = int(findings.gold.bounds[row]), findings.column

    def named(batch: Batch, marks: dict[int, str]) -> Counter[str]:
        (sentence,) = batch.slice(row, row + 1).sentences()
        words, names = sentence.words(), Counter[str]()

        def spelled(start: int | None, end: int) -> str:
            return "(cut otherwise)" if start is None else wording.span(first + start, first + end)

        def word(number: int | None) -> str:
            if not number:
                return "ROOT" if number == 0 else spelled(None, 0)
            return spelled(words[number - 1].start, words[number - 1].stop)

        for index in (each for each in marks if marks[each] != "withheld"):
            item = getattr(sentence, column)[index]
            if column == "arcs":
                names[f"{word(item.dependent)} {item.label} of {word(item.head)}"] += 1
            elif column == "tokens":
                names[f"{item.form}/{item.tag}"] += 1
            else:
                names[f"[{item.label} {spelled(item.start, item.end)}]"] += 1
        return names

    missed, own = findings.marks(row)
    return named(findings.gold, missed), named(findings.fullest, own)


@dataclass(frozen=True)
class Comparison:
    """`mended` and `broken` have the largest changes first."""

    column: str
    figures: dict[str, Figure]
    mended: list[ChangedSentence]
    broken: list[ChangedSentence]

    @classmethod
    def of(cls, model: Findings, other: Findings) -> Self:
        counts = _counts(model), _counts(other)
        figures = dict(zip(_FIGURES, randomisation_test(*counts), strict=True))
        if only := _ONLY_FIGURE.get(model.column):
            figures = {only.lower(): figures["recall"]}
        weights = np.array([-1, 0, 1] if only else [-2, 1, 1])
        after, before = (each @ weights for each in counts)
        wording, changed = Wording(model.gold), []
        texts, ids = wording.sentences(), model.gold.rows["id"]
        order = np.argsort(-abs(after - before), kind="stable")
        for row in order[: np.count_nonzero(after - before)].tolist():
            (missed, wrong), (was_missed, was_wrong) = (
                _items(each, row, wording) for each in (model, other)
            )
            kinds = {
                "finds": was_missed - missed,
                "drops the wrong": was_wrong - wrong,
                "loses": missed - was_missed,
                "adds the wrong": wrong - was_wrong,
            }
            changes = [f"{kind} {item}" for kind, items in kinds.items() for item in items]
            errors = int(before[row]), int(after[row])
            changed.append(
                ChangedSentence(row + 1, ids[row].as_py(), *errors, texts[row].as_py(), changes)
            )
        mended = [each for each in changed if each.errors_after < each.errors_before]
        broken = [each for each in changed if each.errors_after > each.errors_before]
        return cls(model.column, figures, mended, broken)

    @property
    def _main(self) -> Figure:
        return list(self.figures.values())[-1]

    def summary(self) -> dict[str, Any]:
        """`p_value` and `significant` are of F1, or of the one figure that the column has."""
        return {
            **{name: figure._asdict() for name, figure in self.figures.items()},
            "p_value": self._main.p_value,
            "significant": self._main.p_value < _SIGNIFICANT,
            "mended": [each._asdict() for each in self.mended],
            "broken": [each._asdict() for each in self.broken],
        }

    def tables(self) -> list[Table]:
        rows: list[list[str | int | float]] = [
            [
                _FIGURES.get(name) or _ONLY_FIGURE[self.column],
                figure.model,
                figure.other,
                figure.difference,
                f"{figure.p_value:.4f}",
                "yes" if figure.p_value < _SIGNIFICANT else "no",
            ]
            for name, figure in self.figures.items()
        ]
        header = ["Figure", "This model", "The other", "Difference", "p", "More than chance"]
        title = f"Sentences mended: {len(self.mended):,}; broken: {len(self.broken):,}"
        lists = {"Mended": self.mended, "Broken": self.broken}
        return [Table(title, header, rows), *(_listed(*each) for each in lists.items() if each[1])]


def _listed(title: str, sentences: list[ChangedSentence]) -> Table:
    def short(text: str, most: int) -> str:
        return text if len(text) <= most else f"{text[: most // 2]}…{text[-most // 2 :]}"

    rows: list[list[str | int | float]] = [
        [
            each.sentence,
            f"{each.errors_before} → {each.errors_after}",
            short(each.text, _SHOWN_CHARACTERS),
            "; ".join(short(c, 2 * _SHOWN_CHARACTERS) for c in each.changes[:_SHOWN_CHANGES])
            + "; …" * (len(each.changes) > _SHOWN_CHANGES),
        ]
        for each in sentences[:_SHOWN_SENTENCES]
    ]
    more = f": the {len(rows)} largest changes (--json has all)" * (len(sentences) > len(rows))
    return Table(title + more, ["Sentence", "Errors", "Text", "This model"], rows)
