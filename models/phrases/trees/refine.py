"""A group's decision trees: one for the grammar, and one without each fold to measure it."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from sureparse.corpus.arrays import Ints
from sureparse.corpus.compiled.hashing import wide_keys
from sureparse.models.base.folds import FOLDS
from sureparse.models.phrases.decision_trees import growing
from sureparse.models.phrases.decision_trees.candidates import (
    Groups,
    Occurrences,
    split_groups,
    thinned,
)
from sureparse.models.phrases.decision_trees.features import Questions
from sureparse.models.phrases.decision_trees.fitting import grow_tree, single_leaf
from sureparse.models.phrases.decision_trees.growing import NO_QUESTION, QUESTION
from sureparse.models.phrases.decision_trees.template import GROUP, SENTENCE, STRUCTURE
from sureparse.models.phrases.grammar.rule import Subtree
from sureparse.models.phrases.trees.stacks import CERTAIN, CHANCE, END, START

# The number of the tree that leaves no fold out, after those of the folds.
WHOLE = FOLDS
# The class of a substring that is no phrase.
NULL = 0
# The columns of a case: gold occurrences that are alike in fold, class and the leaf of each tree.
# `RIGHT` sums their chances, which are below `CERTAIN` in a teacher's parses. `EXAMPLE` is the
# first of three: the sentence, start and end of the one that makes the best example.
COUNT, RIGHT, FOLD, CLASS, EXAMPLE = range(5)
LEAVES = EXAMPLE + 3

# The most occurrences of one group from the treebank, and from corpora.
MOST_GOLD, MOST_SAMPLED = 100_000, 300_000
_MOST_QUESTIONS = 3000
_TOKENS_BEFORE = 6
# In nats. The best of thousands of questions gains nearly this much by chance.
_LEAST_GAIN = 4.0


class GroupTrees(NamedTuple):
    """Each tree is laid out as `growing` describes, with a question's code for its number."""

    group: int
    outcomes: list[Subtree | None]  # [class]
    trees: list[Ints]  # [WHOLE + 1][node, COLUMNS]
    cases: Ints  # [case, LEAVES + WHOLE + 1]
    thinning: float  # how many of the treebank's occurrences a gold one stands for


def grow_bucket(parts: Iterable[Occurrences], groups: Groups, folds: Ints) -> list[GroupTrees]:
    """`folds` has the fold of each sentence of the treebank."""
    return [_grow_group(each, groups, folds) for each in split_groups(parts)]


def _grow_group(occurrences: Occurrences, groups: Groups, sentence_folds: Ints) -> GroupTrees:
    sample, thinning = thinned(occurrences.rows, MOST_GOLD)
    rows = occurrences.rows[sample]
    used, kinds = np.unique(rows[:, STRUCTURE], return_inverse=True)
    subtrees = [groups.inventory.subtree(occurrences.structures[index]) for index in used]
    outcomes = list(dict.fromkeys([None, *subtrees]))
    classes = np.take([outcomes.index(each) for each in subtrees], kinds)
    gold = np.flatnonzero(rows[:, SENTENCE] >= 0)
    folds = np.full(len(rows), -1)
    folds[gold] = sentence_folds[rows[gold, SENTENCE]]
    as_phrase = np.unique(rows[gold[classes[gold] != NULL], SENTENCE])
    # Without a fold, a rare substring would be no group at all.
    elsewhere = len(as_phrase) - np.bincount(sentence_folds[as_phrase], minlength=WHOLE + 1)
    seen: list[Ints] = [
        np.flatnonzero((folds != fold) & (elsewhere[fold] >= groups.template.min_count))
        for fold in range(FOLDS)
    ]
    if len(used) == 1:
        trees = [*(single_leaf(classes[each]) for each in seen), single_leaf(classes)]
        leaves: list[Ints] = [np.zeros_like(gold)] * len(trees)
    else:
        length = int(np.count_nonzero(groups.substrings[rows[0, GROUP]]))
        questions = Questions(rows, length, groups.inventory, groups.template.window)
        trees = _grow_trees(questions.answers, classes, seen)
        leaves = [growing.leaves_reached(tree, questions.answers, gold) for tree in trees]
        for tree in trees:
            tree[:, QUESTION] = questions.codes[tree[:, QUESTION]]
    own, keys = rows[gold], wide_keys([folds[gold], classes[gold], *leaves])
    order = np.argsort(example_costs(own[:, START], own[:, END], own[:, CHANCE]), kind="stable")
    _, firsts, case, counts = np.unique(keys[order], True, True, True)
    right, firsts = np.bincount(case, own[order, CHANCE]).astype(np.int64), order[firsts]
    columns = [folds[gold], classes[gold], *own[:, [SENTENCE, START, END]].T, *leaves]
    cases = np.stack([counts, right, *(each[firsts] for each in columns)], axis=1)
    return GroupTrees(int(rows[0, GROUP]), outcomes, trees, cases, thinning)


def example_costs(start: Ints, end: Ints, chance: Ints) -> Ints:
    """The best example is sure and short, and far enough into its sentence not to quote it all."""
    return np.asarray(end - start + (CERTAIN - chance) // 50 + 10 * (start < _TOKENS_BEFORE))


def _grow_trees(answers: Ints, classes: Ints, seen: list[Ints]) -> list[Ints]:
    """The whole tree chooses among the questions that the folds' trees found useful."""
    n_log_n, trees = growing.entropy_table(len(classes)), []
    for rows in seen:
        best = growing.best_questions(answers, classes, rows, _MOST_QUESTIONS, n_log_n)
        trees.append(growing.grow(answers, classes, rows, best, n_log_n, _LEAST_GAIN).copy())
    useful = np.setdiff1d(np.concatenate([tree[:, QUESTION] for tree in trees]), NO_QUESTION)
    whole = (
        grow_tree(answers, classes, useful, _LEAST_GAIN) if len(useful) else single_leaf(classes)
    )
    return [*trees, whole]
