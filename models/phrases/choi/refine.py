"""From a group's occurrences to its ordered rules and their cross-validated error."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from sureparse.corpus.arrays import Ints
from sureparse.models.base.folds import assign_folds
from sureparse.models.phrases.choi.evidence import Evidence, rule_name
from sureparse.models.phrases.choi.settings import ChoiSettings
from sureparse.models.phrases.choi.underspecify import merge_by_label
from sureparse.models.phrases.decision_trees.candidates import (
    Groups,
    Occurrences,
    split_groups,
    thinned,
)
from sureparse.models.phrases.decision_trees.features import Questions, conditioned
from sureparse.models.phrases.decision_trees.fitting import (
    cross_validate,
    fit_tree,
    leaves_of,
)
from sureparse.models.phrases.decision_trees.growing import SIZE, VERDICT, leaves_reached
from sureparse.models.phrases.decision_trees.template import GROUP, SENTENCE, STRUCTURE
from sureparse.models.phrases.grammar.notation import format_line, format_subtree, format_symbols
from sureparse.models.phrases.grammar.rule import Rule, Subtree, Symbol

FOLDS = 10
# A larger group is thinned evenly, which keeps its trees' cost from growing with the treebank.
# As many again may come from corpora.
MOST_OCCURRENCES = 30_000


class Refined(NamedTuple):
    rules: list[Rule]
    error: float


def refine_bucket(parts: Iterable[Occurrences], groups: Groups, settings: ChoiSettings) -> Evidence:
    """Refine and verify each group, as it is and underspecified, so that any θ can choose."""
    inventory = groups.inventory
    labels = set(inventory.labels.symbols)
    candidates: list[tuple[Any, ...]] = []
    verdicts: list[tuple[Any, ...]] = []
    lines: list[tuple[Any, ...]] = []
    for rows, structures in split_groups(parts):
        group = int(rows[0, GROUP])
        substring = inventory.substring(groups.substrings[group])
        used, kinds = np.unique(rows[:, STRUCTURE], return_inverse=True)
        counts = np.bincount(kinds[rows[:, SENTENCE] >= 0], minlength=len(used))
        subtrees = [inventory.subtree(structures[index]) for index in used]
        merged = merge_by_label(subtrees)
        learner = _Group(rows, kinds, substring, groups)
        attempts = [learner.most_frequent(subtrees) if settings.baseline else learner.fit(subtrees)]
        if settings.underspecify and not settings.baseline and merged != subtrees:
            attempts.append(learner.fit(merged))

        text = format_symbols(substring, labels)
        errors = [attempt.error for attempt in attempts]
        verdicts.append((group, text, int(counts.sum()), *[*errors, None][:2]))
        for subtree, becomes, count in zip(subtrees, merged, counts.tolist(), strict=True):
            label = subtree[0].label if subtree else None
            into = format_subtree(becomes, substring, labels) if becomes != subtree else None
            candidates.append(
                (group, text, label, format_subtree(subtree, substring, labels), count, into)
            )
        for underspecified, attempt in zip((False, True), attempts, strict=False):
            for number, rule in enumerate(attempt.rules, 1):
                named = rule._replace(name=rule_name(group, underspecified, number))
                lines.append((group, underspecified, format_line(named, labels)))
    return Evidence.from_rows(candidates, verdicts, lines)


class _Group:
    """`kinds` gives each occurrence's index in a list of subtrees.

    Rules are learned from all rows, and measured on the treebank's.
    """

    def __init__(
        self, rows: Ints, kinds: Ints, substring: tuple[Symbol, ...], groups: Groups
    ) -> None:
        sample, self._weight = thinned(rows, MOST_OCCURRENCES)
        self._rows, self._kinds = rows[sample], kinds[sample]
        self._gold = np.flatnonzero(self._rows[:, SENTENCE] >= 0)
        self._bare = Rule("", 0, None, substring, None, None)
        self._inventory, self._window = groups.inventory, groups.template.window

    def most_frequent(self, subtrees: Sequence[Subtree | None]) -> Refined:
        """One rule without context, and its error on the training data."""
        commonest = int(np.bincount(self._kinds).argmax())
        size, wrong = len(self._gold), int((self._kinds[self._gold] != commonest).sum())
        rule = self._bare._replace(subtree=subtrees[commonest])
        rules = [self._with_figures(rule, size, wrong, len(self._rows))] if rule.subtree else []
        return Refined(rules, 100 * wrong / size)

    def fit(self, subtrees: Sequence[Subtree | None]) -> Refined:
        """A decision tree's rules. A group of one candidate needs none, and always passes."""
        outcomes = list(dict.fromkeys([None, *subtrees]))
        classes = np.take([outcomes.index(each) for each in subtrees], self._kinds)
        if classes.min() == classes.max():
            return Refined(self.most_frequent(subtrees).rules, 0.0)
        answers, gold = self._questions.answers, self._gold
        folds = np.full(len(classes), -1, np.int32)
        folds[gold] = folds_by_sentence(self._rows[gold, SENTENCE])
        missed = (cross_validate(answers, classes, folds) != classes)[gold]
        tree = fit_tree(answers, classes)
        reached = leaves_reached(tree, answers, gold)
        sizes = np.bincount(reached, minlength=len(tree)).tolist()
        wrong = np.bincount(reached[tree[reached, VERDICT] != classes[gold]], None, len(tree))
        rules = []
        for leaf, asked in leaves_of(tree):
            rule = self._bare._replace(subtree=outcomes[tree[leaf, VERDICT]])
            codes = self._questions.codes[list(asked)].tolist()
            rule = conditioned(rule, codes, self._inventory, self._window)
            rules.append(
                self._with_figures(rule, sizes[leaf], int(wrong[leaf]), int(tree[leaf, SIZE]))
            )
        return Refined(_without_idle_nulls(rules), 100 * int(missed.sum()) / len(missed))

    @cached_property
    def _questions(self) -> Questions:
        return Questions(self._rows, len(self._bare.substring), self._inventory, self._window)

    def _with_figures(self, rule: Rule, gold: int, wrong: int, rows: int) -> Rule:
        # Laplace's estimate, as two clean cases are no proof.
        error = round(100 * (wrong + 1) / (gold + 2), 1)
        return rule._replace(
            support=round(gold * self._weight), error=error, corpus=rows - gold or None
        )


def folds_by_sentence(sentences: Ints) -> Ints:
    """A sentence stays in one fold, since it can show one occurrence on several levels."""
    rank = np.append(0, np.cumsum(sentences[1:] != sentences[:-1]))
    folds: Ints = assign_folds(int(rank[-1]) + 1, FOLDS)[rank]
    return folds


def _without_idle_nulls(rules: list[Rule]) -> list[Rule]:
    """Drop the null rules that hold back no later rule."""
    kept: list[Rule] = []
    for rule in reversed(rules):
        if rule.subtree or any(later.subtree and _overlap(rule, later) for later in kept):
            kept.append(rule)
    return kept[::-1]


def _overlap(one: Rule, other: Rule) -> bool:
    places = ((each.left, *each.substring, each.right) for each in (one, other))
    return all(a is None or b is None or _compatible(a, b) for a, b in zip(*places, strict=True))


def _compatible(one: Symbol, other: Symbol) -> bool:
    if one.joined != other.joined or (one.kind == "edge") != (other.kind == "edge"):
        return False
    if "any" in (one.kind, other.kind):
        return True
    return all(a is None or b is None or a == b for a, b in zip(one, other, strict=True))
