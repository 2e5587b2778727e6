"""From all groups' trees to a grammar of a given size, whose every rule has its own error.

A rule's error is that of cross-validation on the gold occurrences which it decides: how often the
tree that never saw an occurrence's fold got it wrong. The folds' trees may keep a split that the
rule's own tree lost, so the error is never less than the rule's own on those occurrences.
Where a teacher's parses stand for the gold, agreeing with one is right only by its chance.
"""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sureparse.corpus.arrays import Floats, Ints, bounds_from, spread
from sureparse.corpus.compiled import kernel
from sureparse.models.phrases.decision_trees.candidates import Groups
from sureparse.models.phrases.decision_trees.features import conditioned
from sureparse.models.phrases.decision_trees.fitting import leaves_of
from sureparse.models.phrases.decision_trees.growing import (
    COLUMNS,
    ERRORS,
    NO,
    NO_QUESTION,
    QUESTION,
    SIZE,
    VERDICT,
    YES,
)
from sureparse.models.phrases.grammar.rule import Rule
from sureparse.models.phrases.trees.refine import (
    CLASS,
    COUNT,
    EXAMPLE,
    FOLD,
    LEAVES,
    NULL,
    RIGHT,
    WHOLE,
    GroupTrees,
    example_costs,
)
from sureparse.models.phrases.trees.stacks import CERTAIN, substring_of

_TREES = WHOLE + 1
# What a node is merged into when its whole group is pruned away: a last node, which says null.
_DROPPED = -1
# In nats: the loss for each phrase that has no rule, which also costs the phrases above it.
_LOSS_OF_A_PHRASE = 4.0
# A rule's error starts from that of rules like it, which count as this many occurrences.
_PRIOR_WEIGHT = 10.0
# A last null rule builds nothing and holds nothing back. It stays only to warn of this error.
_LEAST_WARNING = 1.0
_PENALTIES = np.append(0, np.geomspace(0.01, 1e9, 2000))


class Measured(NamedTuple):
    """For each node that is a leaf: its gold occurrences, and its error in percent.

    `support` counts each occurrence by its chance, which is 1 in a treebank.
    """

    gold: Ints
    support: Floats
    error: Floats


@kernel
def _merge(nodes: Ints, bounds: Ints, losses: Floats, loss_without: Floats, penalty: float) -> Ints:
    """Cost-complexity pruning: for each node, the leaf that stands for it, or else itself.

    Tree `t` has the nodes `bounds[t]:bounds[t + 1]`. `losses` is [node] and `loss_without` [tree].
    """
    merged = np.full(len(nodes), _DROPPED, np.int64)
    costs, splits = losses + penalty, np.zeros(len(nodes), np.bool_)
    for tree in range(len(bounds) - 1):
        root = bounds[tree]
        for node in range(bounds[tree + 1] - 1, root - 1, -1):
            if nodes[node, QUESTION] != NO_QUESTION:
                in_branches = costs[root + nodes[node, YES]] + costs[root + nodes[node, NO]]
                splits[node] = in_branches < costs[node] - 1e-6
                costs[node] = min(costs[node], in_branches)
        if costs[root] >= loss_without[tree] or nodes[root, SIZE] == 0:
            continue
        merged[root] = root
        for node in range(root, bounds[tree + 1]):
            if nodes[node, QUESTION] != NO_QUESTION:
                for child in (root + nodes[node, YES], root + nodes[node, NO]):
                    merged[child] = child if splits[node] and merged[node] == node else merged[node]
    return merged


class Learned:
    """All trees in one table, a group's after another's."""

    def __init__(self, groups: Groups, grown: Iterable[GroupTrees]) -> None:
        listed = sorted(grown, key=lambda each: each.group)
        trees = [tree for each in listed for tree in each.trees]
        # A substring has no tree if each of its occurrences holds an underspecified phrase.
        self._groups = replace(groups, substrings=groups.substrings[[e.group for e in listed]])
        self._outcomes = [each.outcomes for each in listed]
        self._thinning = np.array([each.thinning for each in listed])
        self._bounds = bounds_from(np.array([len(tree) for tree in trees], np.int32))
        self._nodes = np.concatenate([*trees, np.zeros((1, COLUMNS), np.int64)])
        numbers = spread(np.arange(len(trees)) % _TREES, self._bounds)
        is_tip = self._nodes[:-1, QUESTION] == NO_QUESTION
        self._tips = [np.flatnonzero(is_tip & (numbers == tree)) for tree in range(_TREES)]
        empty = np.zeros((0, LEAVES + _TREES), np.int64)
        self._cases = cases = np.concatenate([empty, *(each.cases for each in listed)])
        owners = np.repeat(np.arange(len(listed)), np.array([len(e.cases) for e in listed], int))
        roots = self._bounds[:-1].reshape(-1, _TREES)
        cases[:, LEAVES:] += roots[owners]

        # Losses are those on the treebank, however much of a group was thinned out or added.
        gold, phrases = (
            np.bincount(owners, counts, len(listed)) * self._thinning
            for counts in (cases[:, COUNT], cases[:, COUNT] * (cases[:, CLASS] != NULL))
        )
        scales = gold[:, None] / np.maximum(self._nodes[roots, SIZE], 1)
        size = self._nodes[:, SIZE]
        wrong = self._nodes[:, ERRORS] / np.maximum(size, 1)
        shares = np.stack([wrong, 1 - wrong])
        self._losses = -size * (shares * np.log(shares + (shares == 0))).sum(axis=0)
        self._losses[:-1] *= spread(scales.ravel(), self._bounds)
        self._loss_without = np.repeat(phrases * _LOSS_OF_A_PHRASE, _TREES)

    def _merged(self, penalty: float) -> Ints:
        return _merge(self._nodes, self._bounds, self._losses, self._loss_without, penalty)

    def _leaves(self, merged: Ints, tree: int) -> Ints:
        """The leaves of every group's tree of this number."""
        is_leaf = np.zeros(len(merged), np.bool_)
        is_leaf[merged[self._tips[tree]]] = True
        return np.flatnonzero(is_leaf[:_DROPPED])

    def size(self, penalty: float = 0) -> int:
        """How many leaves are left where each must save this loss."""
        return len(self._leaves(self._merged(penalty), WHOLE))

    def penalty_for(self, most_rules: int) -> float:
        """The least that leaves no more leaves than this."""
        first = bisect_left(_PENALTIES, True, key=lambda each: self.size(each) <= most_rules)
        return float(_PENALTIES[first])

    def rules(self, penalty: float, max_error: float, tree: int = WHOLE) -> list[Rule]:
        """The grammar, or the one that knows nothing of the fold numbered `tree`."""
        return list(self._rules_by_leaf(penalty, max_error, tree).values())

    def examples(self, penalty: float, max_error: float) -> dict[str, list[int]]:
        """For each rule's name, the sentence, start and end of an occurrence that bears it out."""
        leaves = self._merged(penalty)[self._cases[:, LEAVES + WHOLE]]
        cases, places = self._cases, self._cases[:, EXAMPLE:LEAVES]
        costs = example_costs(places[:, 1], places[:, 2], cases[:, RIGHT] // cases[:, COUNT])
        order = np.lexsort(
            (-cases[:, COUNT], costs, self._nodes[leaves, VERDICT] != cases[:, CLASS])
        )
        found, firsts = np.unique(leaves[order], return_index=True)
        best = dict(zip(found.tolist(), places[order[firsts]].tolist(), strict=True))
        rules = self._rules_by_leaf(penalty, max_error, WHOLE)
        return {rule.name: best[leaf] for leaf, rule in rules.items() if leaf in best}

    def _rules_by_leaf(self, penalty: float, max_error: float, tree: int) -> dict[int, Rule]:
        merged = self._merged(penalty)
        measured = self._measure(merged, tree)
        pruned = self._nodes.copy()
        pruned[self._leaves(merged, tree), QUESTION] = NO_QUESTION
        rules = {}
        for group in np.flatnonzero(merged[self._bounds[tree:-1:_TREES]] != _DROPPED).tolist():
            read = self._read_off(pruned, group, tree, measured)
            own = [(leaf, rule) for leaf, rule in read if (rule.error or 0) <= max_error]
            while own and own[-1][1].subtree is None and (own[-1][1].error or 0) < _LEAST_WARNING:
                own.pop()
            for number, (leaf, rule) in enumerate(own, 1):
                rules[leaf] = rule._replace(name=f"r{group}.{number}")
        return rules

    def _measure(self, merged: Ints, tree: int) -> Measured:
        cases = self._cases[self._cases[:, FOLD] != tree]
        unseen = merged[cases[np.arange(len(cases)), LEAVES + cases[:, FOLD]]]
        missed = self._nodes[unseen, VERDICT] != cases[:, CLASS]
        leaves = merged[cases[:, LEAVES + tree]] % len(merged)
        gold = np.bincount(leaves, cases[:, COUNT], len(merged))
        contradicted = self._nodes[leaves, VERDICT] != cases[:, CLASS]
        right = cases[:, RIGHT] / CERTAIN
        wrong = np.maximum(
            *(
                np.bincount(leaves, cases[:, COUNT] - right * ~each, len(merged))
                for each in (missed, contradicted)
            )
        )
        # Rules are alike if their leaves are about as large and as pure.
        size = self._nodes[:, SIZE] + 1
        impurity = (self._nodes[:, ERRORS] + 0.5) / size
        kinds = 64 * np.rint(-2 * np.log2(impurity)).astype(int) + (np.log2(size) / 2).astype(int)
        gold[_DROPPED] = wrong[_DROPPED] = 0
        prior = (np.bincount(kinds, wrong)[kinds] + 2 * impurity) / (
            np.bincount(kinds, gold)[kinds] + 2
        )
        return Measured(
            gold.astype(int),
            np.bincount(leaves, right, len(merged)).astype(float),
            100 * (wrong + _PRIOR_WEIGHT * prior) / (gold + _PRIOR_WEIGHT),
        )

    def _read_off(
        self, nodes: Ints, group: int, tree: int, measured: Measured
    ) -> Iterator[tuple[int, Rule]]:
        inventory, window = self._groups.inventory, self._groups.template.window
        substring = substring_of(self._groups.substrings[group], inventory)
        root, stop = self._bounds[group * _TREES + tree :][:2]
        for index, asked in leaves_of(nodes[root:stop]):
            leaf = root + index
            gold, error = int(measured.gold[leaf]), float(measured.error[leaf])
            rule = Rule(
                "",
                0,
                None,
                substring,
                None,
                self._outcomes[group][nodes[leaf, VERDICT]],
                support=round(measured.support[leaf] * self._thinning[group]),
                error=max(round(error, 1 if error >= 1 else 2), 0.01),
                corpus=int(nodes[leaf, SIZE]) - gold or None,
            )
            yield int(leaf), conditioned(rule, asked, inventory, window)
