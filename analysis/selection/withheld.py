"""How much of the full parse the sure phrases or arcs leave out, for each group of sentences."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from sureparse.analysis.metadata import Groups
from sureparse.analysis.selection import Selection
from sureparse.analysis.tasks import Slice, Workers, thinned
from sureparse.analysis.words.heads import checked_spans, owners
from sureparse.analysis.words.reading import Reading
from sureparse.corpus.arrays import Floats, counts_in, owners_of, ranges
from sureparse.corpus.batch import Batch
from sureparse.corpus.io.dataset import Dataset
from sureparse.corpus.languages.tagsets import is_punctuation
from sureparse.corpus.syntax.arcs import punctuation_words
from sureparse.corpus.syntax.scopes import joins_words

_FIELDS = {"phrases": ("start", "end", "parent", "underspecified"), "arcs": ("dependent", "head")}
_NAMES = {"phrases": "phrases that join words", "arcs": "arcs"}
# Groups are unlike if one keeps this many times the share that another does.
_UNLIKE = 1.1
_LEAST_TO_COMPARE = 50
_MOST_NAMED = 12


@dataclass(frozen=True)
class Withheld:
    """For each group, how many phrases or arcs are `kept`, and how many a full parse has."""

    column: str
    precision: float | None
    min_confidence: float
    names: Sequence[str]
    kept: Floats
    expected: Floats

    @property
    def shares(self) -> Floats:
        """In percent."""
        return np.round(100 * (self.expected - self.kept) / np.maximum(self.expected, 1), 1)

    @classmethod
    def of_corpora(cls, estimates: Sequence[Self | None], names: Sequence[str]) -> Self | None:
        """Corpora as groups. Nothing was withheld of one whose estimate is None."""
        if (known := next(filter(None, estimates), None)) is None:
            return None
        kept = np.concatenate([each.kept if each else known.expected for each in estimates])
        expected = np.concatenate([(each or known).expected for each in estimates])
        return replace(known, names=names, kept=kept, expected=expected)

    def notices(self, warns: bool = True) -> list[str]:
        shares, present = self.shares, np.flatnonzero(self.expected > 0).tolist()
        if not present:
            return []
        cuts = [f"precision {self.precision:g}"] if self.precision else []
        cuts += [f"confidence {self.min_confidence:g}"] if self.min_confidence else []
        whole = 100 * (1 - self.kept.sum() / self.expected.sum())
        statement = (
            f"At {' and '.join(cuts) or 'the cut-offs of the dataset'}, about {whole:.0f}% of the "
            f"{_NAMES[self.column]} are withheld"
        )
        if len(self.names) > _MOST_NAMED:
            statement += f": from {shares[present].min():.0f}% to {shares.max():.0f}% of a group's"
        elif self.names:
            statement += ": " + ", ".join(f"{shares[n]:.0f}% for {self.names[n]}" for n in present)
        return [f"{statement}.", *(self._warnings() if warns else [])]

    def _warnings(self) -> list[str]:
        large = np.flatnonzero(self.expected >= _LEAST_TO_COMPARE)
        rates = self.kept[large] / self.expected[large]
        if len(large) < 2 or rates.max() <= _UNLIKE * rates.min():
            return []
        least, most = self.names[large[rates.argmin()]], self.names[large[rates.argmax()]]
        return [
            f"Warning: more is withheld for {least} than for {most}, which alone makes its counts "
            f"about {100 * (1 - rates.min() / rates.max()):.0f}% lower. To compare them, annotate "
            "and count at --precision 0."
        ]


def withheld_from(
    selection: Selection, reading: Reading, workers: Workers, groups: Groups | None = None
) -> Withheld | None:
    """None if neither `annotate` nor the reading cuts anything off."""
    if reading.column not in _FIELDS or reading.column not in selection.survey.annotations:
        return None
    stored = _annotated_at(selection.dataset, reading.column)
    if stored == 0 and not any(reading.cutoffs):
        return None
    count = partial(_count, reading, stored != 0, groups)
    # A small group, or the few sentences that meet a condition, could fall outside a sample.
    slices = selection.slices if groups or selection.conditions else thinned(selection.slices)
    kept, expected = np.sum(workers.map("Counting what is withheld", count, slices), 0)
    precision = max(stored or 0, selection.precision or 0) or None
    names = [f"{groups.column} = {each}" for each in groups.values.to_pylist()] if groups else []
    if not precision and np.array_equal(kept, expected):
        return None
    return Withheld(reading.column, precision, selection.min_confidence, names, kept, expected)


def _annotated_at(dataset: Dataset, column: str) -> float | None:
    """The precision for which `annotate` cut a column off. An old dataset shows it indirectly."""
    if (stated := dataset.withheld_at(column)) is not None:
        return stated
    if (asked := dataset.manifest.get("settings", {}).get("precision")) is not None:
        return float(asked)
    points = dataset.manifest.get("expected") or {} if column == "phrases" else {}
    return min((float(int(each["precision"])) for each in points.values()), default=None)


def _count(reading: Reading, was_cut: bool, groups: Groups | None, piece: Slice) -> Floats:
    columns = ["tokens.tag", "tokens.joined", *reading.columns(*_FIELDS[reading.column])]
    columns += [f"{reading.column}.confidence", *([groups.column] if groups else [])]
    totals = np.zeros((2, len(groups.values) if groups else 1))
    for batch in piece.batches(columns):
        numbers = groups.numbers(batch) if groups else np.zeros(len(batch), np.int64)
        totals += [
            np.bincount(numbers, each, totals.shape[1])
            for each in kept_and_expected(batch, reading, was_cut)
        ]
    return totals


def kept_and_expected(batch: Batch, reading: Reading, was_cut: bool) -> tuple[Floats, Floats]:
    """For each sentence. With `was_cut`, `annotate` may have left some out."""
    rows, sure = owners(batch, reading.column), reading.sure(batch)
    if reading.column == "arcs":
        is_word = ~punctuation_words(batch)
        dependents = batch.word_bounds[rows] + batch.indices("arcs", "dependent") - 1
        counts = is_word.take(dependents, mode="clip") & (batch.indices("arcs", "head") >= 0)
    else:
        starts, ends, whole = checked_spans(batch, "phrases")
        counts = whole & joins_words(batch, starts, ends)
    kept, stored = (
        np.bincount(rows, each, len(batch)).astype(np.float64) for each in (counts & sure, counts)
    )
    if not was_cut:
        return kept, stored
    if reading.column == "arcs":
        return kept, counts_in(is_word, batch.word_bounds).astype(np.float64)
    # A treebank's phrases have no confidence, and none of them was withheld.
    is_parsed = batch.flat("phrases", "confidence").null_count < len(rows) or not len(rows)
    return kept, stored + is_parsed * _missing_phrases(batch, reading.language.head_final)


def _missing_phrases(batch: Batch, is_binary: bool) -> Floats:
    """Each withheld phrase leaves one piece too many, at the top or in an underspecified phrase.

    Where trees are flatter than a head-final language's, a loose word counts as half a piece.
    """
    starts, ends, whole = checked_spans(batch, "phrases")
    rows, size = owners(batch, "phrases"), len(starts)
    parents = batch.indices("phrases", "parent")
    parents = np.where(parents < 0, size + rows, parents + batch.bounds_of("phrases")[rows])
    # In preorder, the last phrase that holds a token is its innermost.
    holders = np.full(batch.bounds[-1], -1)
    held = np.repeat(np.flatnonzero(whole), (ends - starts)[whole])
    np.maximum.at(holders, ranges(starts[whole], ends[whole]), held)
    holders = np.where(holders < 0, size + owners_of(batch.bounds), holders)

    marks = [tag for tag in batch.coded_tags.dictionary.to_pylist() if tag and is_punctuation(tag)]
    weights = (~batch.joined & ~batch.has_tag(marks)) * (1 if is_binary else 0.5)
    nodes = size + len(batch)
    pieces = np.bincount(parents, minlength=nodes)[:nodes] + np.bincount(holders, weights, nodes)
    is_open = np.array(batch.flat("phrases", "underspecified").fill_null(False))
    inside = np.bincount(rows, is_open * np.maximum(pieces[:size] - 2, 1), len(batch))
    return np.asarray(inside + np.maximum(pieces[size:] - 1, 0))
