"""A group's decision tree: grown by scikit-learn, pruned as C4.5 prunes, read as ordered rules."""

from collections.abc import Iterator

import numpy as np

from sureparse.corpus.arrays import Floats, Ints
from sureparse.corpus.compiled import kernel, step
from sureparse.corpus.compiled.hashing import mix, narrow
from sureparse.models.phrases.decision_trees import growing
from sureparse.models.phrases.decision_trees.growing import (
    LEAST_IN_A_LEAF,
    NO,
    NO_QUESTION,
    QUESTION,
    YES,
)

# It takes a second to import, which only the processes that grow trees should spend.
TREE_LIBRARY = "sklearn.tree"
_MOST_QUESTIONS = 1000


def single_leaf(classes: Ints) -> Ints:
    """The tree that asks nothing."""
    counts = np.bincount(classes, minlength=1)
    leaf = NO_QUESTION, 0, 0, counts.argmax(), len(classes), len(classes) - counts.max()
    return np.array([leaf], np.int64)


def fit_tree(answers: Ints, classes: Ints) -> Ints:
    """A pruned tree, from the questions that are true of each occurrence, and its class."""
    rows, counts = np.arange(len(classes)), np.bincount(classes)
    errors = len(classes) - counts.max()
    n_log_n = growing.entropy_table(len(classes))
    questions = growing.best_questions(answers, classes, rows, _MOST_QUESTIONS, n_log_n)
    if errors < LEAST_IN_A_LEAF or len(questions) == 0:
        return single_leaf(classes)
    tree = grow_tree(answers, classes, questions)
    growing.prune(tree)
    return tree


def grow_tree(answers: Ints, classes: Ints, questions: Ints, least_gain: float = 0) -> Ints:
    """Scikit-learn's unpruned tree over these questions, laid out as `growing` describes."""
    from scipy.sparse import csc_array
    from sklearn import config_context
    from sklearn.tree import DecisionTreeClassifier

    columns = np.full(answers.max() + 1, -1)
    columns[questions] = np.arange(len(questions))
    cells, bounds, kinds, weights = _distinct_rows(columns[answers], classes, len(questions))
    ones = np.ones(len(cells), np.float32)
    matrix = csc_array((ones, cells, bounds), shape=(len(kinds), len(questions)))
    learner = DecisionTreeClassifier(
        criterion="entropy",
        min_weight_fraction_leaf=(LEAST_IN_A_LEAF - 0.5) / len(classes),
        min_impurity_decrease=least_gain / np.log(2) / len(classes),
        # This generator is far quicker to seed than the default one.
        random_state=np.random.RandomState(np.random.PCG64(0)),
    )
    with config_context(skip_parameter_validation=True, assume_finite=True):
        learner.fit(matrix, kinds, sample_weight=weights, check_input=False)
    grown = learner.tree_
    yes, no, sizes = grown.children_right, grown.children_left, grown.weighted_n_node_samples
    shares = grown.value[:, 0]
    question = np.where(yes < 0, NO_QUESTION, questions[np.maximum(grown.feature, 0)])
    verdict, errors = learner.classes_[shares.argmax(axis=1)], sizes * (1 - shares.max(axis=1))
    nodes = np.stack([question, yes, no, verdict, sizes, errors], axis=1)
    return np.array(nodes.round(), np.int64)


def cross_validate(answers: Ints, classes: Ints, folds: Ints) -> Ints:
    """The class that each occurrence gets from a tree that never saw its fold."""
    n_log_n = growing.entropy_table(len(classes))
    return growing.cross_validate(answers, classes, folds, _MOST_QUESTIONS, n_log_n)


def leaves_of(tree: Ints) -> Iterator[tuple[int, tuple[int, ...]]]:
    """Each leaf with the questions answered yes on the way to it.

    Yes branches come first, so the first leaf whose questions hold is the one that the tree gives.
    """
    nodes = tree.tolist()
    pending: list[tuple[int, tuple[int, ...]]] = [(0, ())]
    while pending:
        node, asked = pending.pop()
        if nodes[node][QUESTION] == NO_QUESTION:
            yield node, asked
        else:
            pending.append((nodes[node][NO], asked))
            pending.append((nodes[node][YES], (*asked, nodes[node][QUESTION])))


@kernel
def _distinct_rows(table: Ints, classes: Ints, width: int) -> tuple[Ints, Ints, Ints, Floats]:
    """The rows that differ in class or in their columns: CSC indices, classes and weights."""
    slots = np.full(2 * len(table) + 1, -1, np.int64)
    weights = np.zeros(len(table), np.float64)
    bounds = np.zeros(width + 2, np.int32)
    for row in range(len(table)):
        key = mix(0, classes[row])
        for column in table[row]:
            key = mix(key, column)
        slot = narrow(key) % len(slots)
        while slots[slot] >= 0 and not _same_row(table, classes, slots[slot], row):
            slot = (slot + 1) % len(slots)
        if slots[slot] < 0:
            slots[slot] = row
            for column in table[row]:
                if column >= 0:
                    bounds[column + 2] += 1
        weights[slots[slot]] += 1
    for column in range(width):
        bounds[column + 2] += bounds[column + 1]
    cells = np.empty(bounds[-1], np.int32)
    distinct = np.nonzero(weights)[0]
    for index in range(len(distinct)):
        for column in table[distinct[index]]:
            if column >= 0:
                cells[bounds[column + 1]] = index
                bounds[column + 1] += 1
    return cells, bounds[:-1], classes[distinct], weights[distinct]


@step
def _same_row(table: Ints, classes: Ints, one: int, other: int) -> bool:
    for place in range(table.shape[1]):
        if table[one, place] != table[other, place]:
            return False
    return bool(classes[one] == classes[other])
