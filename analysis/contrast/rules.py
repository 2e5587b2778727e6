"""A decision tree's leaves as rules in plain words, with their figures and examples."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.analysis.contrast.cases import Cases
from sureparse.analysis.contrast.features import Feature
from sureparse.analysis.contrast.tree import FOLDS, Node, Test, Validated, validate
from sureparse.analysis.tally import column
from sureparse.analysis.tasks import Workers
from sureparse.corpus.arrays import Flags, Ints

# A rule names a branch this much smaller than its own as an exception, and not by its test.
_SMALL_BRANCH = 0.15
_MOST_NAMING_FORMS, _NAMING_SHARE = 3, 0.95

_EXAMPLES = pa.list_(pa.struct(dict.fromkeys(("left", "match", "right", "choice"), pa.string())))
_SCHEMA = pa.schema(
    {
        "number": pa.int32(),
        "choice": pa.string(),
        "query": pa.string(),
        "rule": pa.string(),
        "support": pa.int64(),
        "precision": pa.float64(),
        "examples": _EXAMPLES,
        "exceptions": _EXAMPLES,
    }
)


class Branch(NamedTuple):
    """The tree in words. `counts` are its cases of each class. A leaf has its rule's number."""

    text: str
    counts: list[int]
    number: int | None = None
    branches: tuple["Branch", ...] = ()


class Contrast(NamedTuple):
    """`choices` has a row for each query, and `rules` one for each rule.

    `accuracy` is cross-validated, and `baseline` is that of always taking the commonest choice.
    They are in percent, on a sample of so many `cases`, in folds that keep each `unit` whole.
    """

    accuracy: float
    baseline: float
    cases: int
    unit: str
    choices: pa.Table
    rules: pa.Table
    tree: Branch

    def summary(self) -> str:
        total = pc.sum(self.choices["cases"]).as_py()
        cases = f"{self.cases:,} cases" + f" drawn from {total:,}" * (total > self.cases)
        method = f"{cases}, in {FOLDS} folds by {self.unit}"
        baseline = f"{self.baseline:.1f}% for always “{self.commonest}”"
        if not len(self.rules):
            return f"No rule beats the baseline of {baseline} ({method})."
        return f"Accuracy {self.accuracy:.1f}%, against a baseline of {baseline} ({method})."

    @property
    def commonest(self) -> str:
        return str(self.choices["choice"][int(np.argmax(self.tree.counts))].as_py())


class _Step(NamedTuple):
    """`others` are the leaves of the branch that was not taken, if that is a small one."""

    test: Test
    holds: bool
    others: tuple[int, ...]


class _Leaf(NamedTuple):
    node: Node
    path: list[_Step]
    covers: Flags


def explain(
    cases: Cases,
    queries: Sequence[str],
    totals: Sequence[int],
    most_rules: int,
    examples: int,
    workers: Workers,
) -> Contrast:
    """`totals` count each query's cases, in the sample or not."""
    table = cases.read()
    validated, names = validate(cases, table, most_rules, workers), _class_names(table, queries)
    rules, tree = _Writer(table, cases.features, validated, queries, names).write(examples)
    accuracy = round(100 * float(validated.is_right.mean()), 2)
    baseline = round(100 * max(tree.counts) / len(table), 2)
    choices = pa.table({"choice": names, "query": list(queries), "cases": list(totals)})
    return Contrast(accuracy, baseline, len(table), validated.folds.unit, choices, rules, tree)


def _class_names(table: pa.Table, queries: Sequence[str]) -> list[str]:
    """Such as 은/는, where a few words are nearly all of each class's cases; else the queries."""
    names = []
    for number in range(len(queries)):
        forms = pc.utf8_lower(table["form"].filter(column(table, "class") == number))
        counts = sorted(pc.value_counts(forms.drop_null()).to_pylist(), key=lambda x: -x["counts"])
        totals = np.cumsum([each["counts"] for each in counts[:_MOST_NAMING_FORMS]])
        enough = np.flatnonzero(totals >= _NAMING_SHARE * len(forms))
        names.append([each["values"] for each in counts[: enough[0] + 1]] if len(enough) else [])
    every = [form for each in names for form in each]
    is_clear = all(names) and len(set(every)) == len(every)
    return ["/".join(each) for each in names] if is_clear else list(queries)


@dataclass(frozen=True)
class _Writer:
    table: pa.Table
    features: Sequence[Feature]
    validated: Validated
    queries: Sequence[str]
    names: Sequence[str]

    def write(self, examples: int) -> tuple[pa.Table, Branch]:
        """The rules, the commonest first, and their tree. A lone leaf is no rule."""
        tree, every = self.validated.tree, np.ones(len(self.table), np.bool_)
        leaves = sorted(self._leaves(tree, [], every), key=lambda leaf: -leaf.covers.sum())
        numbers = {id(leaf.node): number for number, leaf in enumerate(leaves, 1)}
        classes, rows = column(self.table, "class"), []
        for node, path, covers in leaves if tree.test else ():
            follows = classes == node.choice
            rows.append(
                {
                    "number": numbers[id(node)],
                    "choice": self.names[node.choice],
                    "query": self.queries[node.choice],
                    "rule": self._wording(path, numbers),
                    "support": int(covers.sum()),
                    "precision": round(100 * self.validated.is_right[covers].mean(), 2),
                    "examples": self._examples(covers & follows, examples),
                    "exceptions": self._examples(covers & ~follows, examples),
                }
            )
        return pa.Table.from_pylist(rows, _SCHEMA), self._branch(tree, every, numbers)

    def _leaves(self, node: Node, path: list[_Step], covers: Flags) -> Iterator[_Leaf]:
        if node.test is None:
            yield _Leaf(node, path, covers)
            return
        holds, (yes, no) = covers & node.test.holds(self.table), node.branches
        found = list(self._leaves(yes, [*path, _Step(node.test, True, ())], holds))
        is_small = bool(path) and holds.sum() < _SMALL_BRANCH * covers.sum()
        others = tuple(id(leaf.node) for leaf in found) * int(is_small)
        yield from found
        yield from self._leaves(no, [*path, _Step(node.test, False, others)], covers & ~holds)

    def _branch(self, node: Node, covers: Flags, numbers: dict[int, int]) -> Branch:
        counts = np.bincount(column(self.table, "class")[covers], minlength=len(self.names))
        if node.test is None:
            return Branch(self.names[node.choice], counts.tolist(), numbers[id(node)])
        holds = node.test.holds(self.table)
        sides = zip(node.branches, (holds, ~holds), strict=True)
        branches = tuple(self._branch(each, covers & side, numbers) for each, side in sides)
        text = f"{self.features[node.test.feature].subject} {self._predicate(node.test, True)}"
        return Branch(text, counts.tolist(), None, branches)

    def _predicate(self, test: Test, holds: bool) -> str:
        feature = self.features[test.feature]
        template, values = feature.yes if holds else feature.no, list(map(str, test.values))
        if not (holds or isinstance(test.values[0], str | bool)):
            template += " or missing" * bool(self.table[str(test.feature)].null_count)
        is_quoted = "“" in template
        return template.format(_listed(values, "”, “", "” or “") if is_quoted else _listed(values))

    def _needed(self, path: list[_Step]) -> list[_Step]:
        """Less the steps that others imply: a word that starts with u starts with a vowel."""
        passing = {at: step.test.holds(self.table) == step.holds for at, step in enumerate(path)}
        for at in range(len(path)):
            others = [flags for other, flags in passing.items() if other != at]
            if others and passing[at][np.all(others, axis=0)].all():
                del passing[at]
        return [path[at] for at in passing]

    def _wording(self, path: list[_Step], numbers: dict[int, int]) -> str:
        path = self._needed(path)
        tests: dict[tuple[int, bool], Test] = {}
        for test, holds, others in path:
            if not others:
                earlier = tests.get((test.feature, holds), Test(test.feature, ()))
                tests[test.feature, holds] = test._replace(values=earlier.values + test.values)
        clauses: dict[str, list[str]] = {}
        for (feature, holds), test in tests.items():
            subject = self.features[feature].subject
            clauses.setdefault(subject, []).append(self._predicate(test, holds))
        text = ", and ".join(f"{each} {' and '.join(said)}" for each, said in clauses.items())
        exceptions = [str(n) for n in sorted(numbers[n] for step in path for n in step.others)]
        if not text:
            return f"rule {_listed(exceptions)} does not apply"
        return f"{text}, unless rule {_listed(exceptions)} applies" if exceptions else text

    def _examples(self, flags: Flags, most: int) -> list[dict[str, str]]:
        """Sentences of a good length, each of them once."""
        rows: Ints = np.flatnonzero(flags)
        rows = rows[np.sort(np.unique(column(self.table, "sentence")[rows], return_index=True)[1])]
        # The cases come in the corpus's order, and its first document should not give them all.
        rows = np.random.RandomState(0).permutation(rows)
        rows = rows[np.argsort(column(self.table, "penalty")[rows], kind="stable")[:most]]
        found = self.table.select(["left", "match", "right", "class"]).take(rows).to_pylist()
        return [{**each, "choice": self.names[each["class"]]} for each in found]


def _listed(items: Sequence[str], comma: str = ", ", last: str = " or ") -> str:
    return last.join(filter(None, [comma.join(items[:-1]), items[-1]]))
