"""A model's predictions on a treebank, item by item: which are right, and which were missed."""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sureparse.analysis.scoring.score import percent
from sureparse.corpus.arrays import Flags, bounds_at, owners_of, spread
from sureparse.corpus.batch import Batch
from sureparse.corpus.sentence import Sentence
from sureparse.corpus.syntax.arcs import punctuation_words
from sureparse.corpus.syntax.chunk_tags import tags_from_chunks
from sureparse.models.base.abilities import Ability
from sureparse.models.base.calibration import Curve, Point
from sureparse.models.base.model import Model
from sureparse.models.inspection.blame import first_wrong_steps
from sureparse.models.inspection.withholding import Prediction, found_in

# Calibrated confidences crowd towards 1, so the bands narrow there.
_BAND_EDGES = np.array([0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99], np.float32)
_NO_SPAN = "(no such span)"


class Band(NamedTuple):
    """Items of like confidence: its mean and the share that is right, in percent."""

    confidence: float
    right: float
    items: int


class Reliability(NamedTuple):
    """What the confidences were worth. `point` has the precision and recall of what was kept."""

    curve: Curve
    point: Point
    bands: list[Band]


class Use(NamedTuple):
    rule: str
    row: int
    is_wrong: bool


class Blame(NamedTuple):
    """`step` is a rule's name, or says what happened. `occasion` tells its uses in a row apart."""

    step: str
    row: int
    occasion: object


class Findings:
    """`correct`, `kept` and `wrong` flag the items of the fullest prediction; `missed`, the gold's.

    An item that was withheld is not wrong, and the gold item that it matches is missed.
    """

    def __init__(self, model: Model, gold: Batch, prediction: Prediction) -> None:
        gold = model.as_scored(gold)
        self._model, self._from_text = model, prediction.from_text
        self.gold, self.fullest, self.column = gold, prediction.fullest, prediction.column
        self.correct = found_in(gold, self.fullest, self.column)
        self.kept = prediction.kept
        self.wrong = self.kept & ~self.correct
        self.missed = ~found_in(prediction.annotated, gold, self.column)
        self._gold_bounds = gold.bounds_of(self.column)
        self._bounds = self.fullest.bounds_of(self.column)

    def scored(self, batch: Batch) -> Flags:
        """The items that the model's score counts: all but the arcs of punctuation."""
        bounds = batch.bounds_of(self.column)
        if self.column != "arcs":
            return np.ones(bounds[-1], np.bool_)
        words = spread(batch.word_bounds[:-1], bounds) + batch.indices("arcs", "dependent") - 1
        return np.asarray(~punctuation_words(batch)[words])

    def reliability(self) -> Reliability | None:
        """None if the model gives no confidences."""
        if self.column not in ("phrases", "arcs"):
            return None
        scored, gold = self.scored(self.fullest), int(self.scored(self.gold).sum())
        rated = self.fullest.flat(self.column, "confidence").filter(scored)
        if rated.null_count or not len(rated) or not gold:
            return None
        confidences, correct, kept = np.array(rated), self.correct[scored], self.kept[scored]
        right = int((kept & correct).sum())
        bands = np.searchsorted(_BAND_EDGES, confidences, side="right")
        return Reliability(
            Curve.measure(confidences, correct, gold),
            Point(0, percent(right, int(kept.sum())), percent(right, gold)),
            [
                Band(
                    100 * float(confidences[inside].mean()),
                    100 * float(correct[inside].mean()),
                    int(inside.sum()),
                )
                for inside in (bands == band for band in np.unique(bands))
            ],
        )

    @cached_property
    def uses(self) -> list[Use]:
        """Each phrase that a rule built and the model kept; each chunk tag that a rule gave."""
        if Ability.EXPLAIN not in self._model.abilities:
            return []
        if self.column == "chunks":
            return [] if self._from_text else list(self._chunk_uses())
        rows = owners_of(self._bounds)[self.kept].tolist()
        rules = self.fullest.flat("phrases", "rule").filter(self.kept).to_pylist()
        return [use for use in map(Use, rules, rows, self.wrong[self.kept].tolist()) if use.rule]

    def _chunk_uses(self) -> Iterator[Use]:
        steps = self._model.explain(self.fullest).chunk_steps
        for row, gold in enumerate(self.gold.sentences()):
            true = tags_from_chunks(gold.chunks or [], len(gold.tokens))
            for start, _, rule, proposed, tag in steps[row]:
                if rule is not None and tag == proposed:
                    yield Use(rule, row, tag != true[start])

    @cached_property
    def blamed(self) -> list[Blame]:
        """For each wrong phrase or chunk tag that was kept, the step at which it went wrong."""
        wrong = [Blame(use.rule, use.row, at) for at, use in enumerate(self.uses) if use.is_wrong]
        if self.column != "phrases" or not wrong:
            return wrong
        found, blamed = found_in(self.fullest, self.gold, "phrases"), []
        for row in dict.fromkeys(each.row for each in wrong):
            own, gold = (slice(*each[row : row + 2]) for each in (self._bounds, self._gold_bounds))
            parse = self.fullest.slice(row, row + 1)
            steps = first_wrong_steps(
                self.gold.slice(row, row + 1).sentences()[0],
                found[gold].tolist(),
                parse.sentences()[0].phrases or [],
                self.correct[own].tolist(),
                partial(self._model.vetoing_rule, parse),
            )
            kept = self.kept[own]
            blamed += [Blame(step.name, row, step) for at, step in steps.items() if kept[at]]
        return blamed

    def rule_counts(self) -> tuple[Counter[str], Counter[str]]:
        """For each rule, how often it was used, and how often wrongly."""
        return (
            Counter(use.rule for use in self.uses),
            Counter(use.rule for use in self.uses if use.is_wrong),
        )

    def confusions(self) -> Counter[tuple[str, str]]:
        """For each error, what the gold has and what the model gave.

        These are the labels over the same tokens; for an arc, its label and its head's tag.
        """
        counts: Counter[tuple[str, str]] = Counter()
        pairs = zip(self.gold.sentences(), self.fullest.sentences(), strict=True)
        for row, (gold, predicted) in enumerate(pairs):
            expected, found = (_named_places(each, self.column) for each in (gold, predicted))
            missed, own = self.marks(row)
            wanted = dict(expected[index] for index in missed)
            for place, name in (found[index] for index in own if own[index] == "wrong"):
                true = wanted.pop(place, _NO_SPAN)
                counts[true, f"{name}, but of another word" if name == true else name] += 1
            counts.update((name, _NO_SPAN) for name in wanted.values())
        return counts

    def predicted(self, row: int) -> Iterator[tuple[Sentence, dict[int, str]]]:
        """What the model made of one gold sentence, with marks. From raw text it may be several."""
        batch, first, limit = self.fullest, row, row + 1
        if self._from_text is not None:
            batch = self._from_text
            first, limit = bounds_at(np.array(batch.rows["sentence"]) == 0)[row : row + 2]
        own, marks = batch.slice(first, limit), self.marks(row)[1]
        spans = pairwise(own.bounds_of(self.column).tolist())
        for sentence, (start, end) in zip(own.sentences(), spans, strict=True):
            yield sentence, {at - start: mark for at, mark in marks.items() if start <= at < end}

    def marks(self, row: int) -> tuple[dict[int, str], dict[int, str]]:
        """The differences of one sentence, as `draw_svg` takes them: the gold's, the model's."""

        def marked(flags: Flags, mark: str) -> dict[int, str]:
            return dict.fromkeys(np.flatnonzero(flags).tolist(), mark)

        gold, own = (slice(*bounds[row : row + 2]) for bounds in (self._gold_bounds, self._bounds))
        return (
            marked(self.missed[gold], "missed"),
            marked(~self.kept[own], "withheld") | marked(self.wrong[own], "wrong"),
        )


def _named_places(sentence: Sentence, column: str) -> list[tuple[object, str]]:
    """Each item's place in the sentence, with what it says of that place."""
    tokens = sentence.tokens
    if column == "tokens":
        return [(index, token.tag) for index, token in enumerate(tokens)]
    if column == "arcs":
        heads = ["", *(f" of {tokens[word.start].tag}" for word in sentence.words())]
        return [
            (arc.dependent, (arc.label or "_") + heads[arc.head or 0])
            for arc in sentence.arcs or []
        ]
    return [((span.start, span.end), span.label) for span in getattr(sentence, column) or []]
