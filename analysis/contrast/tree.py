"""A small decision tree over the cases' features, with its size chosen by cross-validation."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.analysis.contrast.cases import Cases
from sureparse.analysis.tally import column
from sureparse.analysis.tasks import Workers
from sureparse.corpus.arrays import Flags, Ints, bounds_from
from sureparse.corpus.compiled.strings import numbered

FOLDS = 5
# With this many files, even of records, no file is divided.
_MANY_FILES, _MANY_RECORDS = 20, 10
_LEAST_LEAF, _LEAST_LEAF_SHARE = 5, 0.0005
# A word inside the cases is a feature only if nearly all those of every class have one.
_LEAST_INSIDE_SHARE = 0.9
# A smaller tree wins if it is this near the best, or within a standard error of it.
_NEGLIGIBLE = 0.002
# By how many standard errors a tree must beat the baseline. Several sizes are tried.
_LEAST_LEAD = 3


class Test(NamedTuple):
    """A string is one of the `values`, a flag is set, or an ordered value is the first or more."""

    feature: int
    values: tuple[Any, ...]

    def holds(self, table: pa.Table) -> Flags:
        values = table[str(self.feature)]
        if values.type == pa.string():
            values = pc.is_in(values, pa.array(self.values))
        elif values.type != pa.bool_():
            values = pc.greater_equal(values, pa.scalar(self.values[0], values.type))
        return np.array(values.fill_null(False))


@dataclass(frozen=True)
class Node:
    """A leaf has no test. `step` says how many splits were made before this one."""

    choice: int
    test: Test | None = None
    branches: tuple["Node", ...] = ()
    step: int = 0

    def cut(self, leaves: int) -> "Node":
        """As it was when it had so many leaves, less the splits that change no choice."""
        if self.test is None or self.step >= leaves - 1:
            return Node(self.choice)
        yes, no = (each.cut(leaves) for each in self.branches)
        if yes == no and yes.test is None:
            return yes
        is_chain = no.test and no.test.feature == self.test.feature and no.branches[0] == yes
        if no.test and is_chain and yes.test is None and isinstance(self.test.values[0], str):
            test = self.test._replace(values=self.test.values + no.test.values)
            return Node(self.choice, test, no.branches)
        return Node(self.choice, self.test, (yes, no))

    def choices(self, table: pa.Table) -> Ints:
        if self.test is None:
            return np.full(len(table), self.choice)
        return np.where(self.test.holds(table), *(each.choices(table) for each in self.branches))


class Folds(NamedTuple):
    """Each case's document and fold. `unit` is what counts as a document."""

    unit: str
    documents: Ints
    numbers: Ints


def folds_of(cases: Cases, table: pa.Table) -> Folds:
    files = FOLDS if cases.has_texts else _MANY_FILES
    leasts = {"file": files, "record": _MANY_RECORDS, "sentence": 0}
    unit = next(each for each in leasts if len(pc.unique(table[each])) >= leasts[each])
    documents, count = numbered(column(table, unit))
    return Folds(unit, documents, np.random.RandomState(0).permutation(count)[documents] % FOLDS)


def _usable(cases: Cases, table: pa.Table) -> Iterator[int]:
    classes = column(table, "class")
    for number, feature in enumerate(cases.features):
        present = np.bincount(classes, np.array(table[str(number)].is_valid()))
        if not feature.is_inside or all(present >= _LEAST_INSIDE_SHARE * np.bincount(classes)):
            yield number


def _columns(values: pa.Array, least: int) -> Iterator[tuple[list[Any], Ints, Ints]]:
    """A feature as sparse columns: the value that each number stands for, its rows and numbers."""
    if values.type == pa.bool_():
        rows = np.flatnonzero(values.fill_null(False))
        yield [True], rows, np.ones_like(rows)
    elif values.type == pa.string():
        coded = values.dictionary_encode()
        codes = np.array(coded.indices.fill_null(-1)) + 1
        order, bounds = np.argsort(codes, kind="stable"), bounds_from(np.bincount(codes))
        for code in np.flatnonzero(np.diff(bounds)[1:] >= least).tolist():
            rows = order[bounds[code + 1] : bounds[code + 2]]
            yield [coded.dictionary[code].as_py()], rows, np.ones_like(rows)
    else:
        distinct, rows = pc.unique(values.drop_null()).sort(), np.flatnonzero(values.is_valid())
        yield distinct.to_pylist(), rows, np.array(pc.index_in(values.drop_null(), distinct)) + 1


def _fit(cases: Cases, leaves: int, held_out: int) -> Node:
    from scipy.sparse import csc_matrix
    from sklearn.tree import DecisionTreeClassifier

    table = cases.read()
    usable = list(_usable(cases, table))
    table = table.filter(folds_of(cases, table).numbers != held_out).combine_chunks()
    classes, least = column(table, "class"), max(_LEAST_LEAF, int(_LEAST_LEAF_SHARE * len(table)))
    columns = [
        (feature, *each)
        for feature in (usable if len(table) else ())
        for each in _columns(table[str(feature)].chunk(0), least)
    ]
    if not columns:
        return Node(int(np.bincount(classes, minlength=1).argmax()))
    features, meanings, all_rows, all_numbers = zip(*columns, strict=True)
    parts = np.concatenate(all_numbers, dtype=np.float32), np.concatenate(all_rows, dtype=np.int32)
    bounds = bounds_from(np.array(list(map(len, all_rows))))
    matrix = csc_matrix((*parts, bounds), (len(table), len(columns)))
    learner = DecisionTreeClassifier(max_leaf_nodes=leaves, min_samples_leaf=least, random_state=0)
    tree, reached = learner.fit(matrix, classes).tree_, learner.decision_path(matrix)
    # For each node and each column, how many of the node's cases have a value there.
    present = (reached.T @ matrix.sign()).toarray()

    def node(at: int) -> Node:
        choice = int(learner.classes_[tree.value[at].argmax()])
        no, yes = int(tree.children_left[at]), int(tree.children_right[at])
        if no < 0:
            return Node(choice)
        # Of the features that part these cases alike, the first is the plainest.
        alike = np.flatnonzero((present[yes] == tree.n_node_samples[yes]) & (present[no] == 0))
        plain = (each for each in alike if len(meanings[each]) == 1)
        split = next(plain, tree.feature[at])
        number = int(tree.threshold[at]) if split == tree.feature[at] else 0
        # The best split is made first, and its two nodes take the next two numbers.
        return Node(
            choice,
            Test(features[split], (meanings[split][number],)),
            (node(yes), node(no)),
            no // 2,
        )

    return node(0)


class Validated(NamedTuple):
    """`is_right` says, for each case, whether a tree that had not seen its document chose it."""

    tree: Node
    is_right: Flags
    folds: Folds


def validate(cases: Cases, table: pa.Table, most_leaves: int, workers: Workers) -> Validated:
    """The smallest tree that does about as well as any; a leaf, if none beats the baseline."""
    folds, classes = folds_of(cases, table), column(table, "class")
    *trees, whole = workers.map("Fitting", partial(_fit, cases, most_leaves), range(FOLDS + 1))
    commonest = int(np.bincount(classes).argmax())
    are_right = np.empty((most_leaves + 1, len(table)), np.bool_)
    for fold, tree in enumerate(trees):
        rows = np.flatnonzero(folds.numbers == fold)
        held_out = table.take(rows)
        for leaves in range(2, most_leaves + 1):
            are_right[leaves, rows] = tree.cut(leaves).choices(held_out) == classes[rows]
    are_right[:2] = classes == commonest

    accuracies = are_right.mean(axis=1)
    best = accuracies.max()
    margin = max(np.sqrt(best * (1 - best) / len(table)), _NEGLIGIBLE)
    leaves = int(np.argmax(accuracies >= best - margin))
    # Cases of one document rise and fall together, so the error is that of the documents' gains.
    gains = np.bincount(folds.documents, are_right[leaves].astype(np.int8) - are_right[0])
    error = np.sqrt(np.square(gains - gains.mean()).sum())
    if gains.sum() <= _LEAST_LEAD * error or whole.cut(leaves).test is None:
        return Validated(Node(commonest), are_right[0], folds)
    return Validated(whole.cut(leaves), are_right[leaves], folds)
