"""Learns an ordered list of chunk rules for each part-of-speech tag.

A decision tree of equality tests, read "yes" branch first, is a list of rules with positive
conditions only: each rule is an exception to those after it.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from sureparse.corpus.arrays import Ints, owners_of
from sureparse.corpus.vocabulary import UNKNOWN
from sureparse.models.base.words import common_words
from sureparse.models.chunker.matching import encode
from sureparse.models.chunker.notation import MAX_RULES, ChunkRule, Condition
from sureparse.models.chunker.units import Attributes

_SLOTS = [
    *(("tag", offset) for offset in (-2, -1, 1, 2)),
    *(("word", offset) for offset in (-1, 0, 1)),
    *(("joined", offset) for offset in (0, 1)),
]
_MOST_VALUES = 1000
_MOST_EXAMPLES = 50_000
_MOST_LEAVES = 100
# A rule is firm if it was never wrong in this many cases.
_FIRM_SUPPORT = 300


class TagExamples(NamedTuple):
    """The tokens of one tag: the conditions that hold for each, as indices, and its chunk tag."""

    tag: str
    conditions: Ints
    outcomes: Ints


def list_examples(
    attributes: Attributes, bounds: Ints, outcomes: Ints
) -> tuple[list[Condition], list[TagExamples]]:
    """The conditions that rules may test, and the examples of each tag, commonest tag first."""
    known = {
        name: common_words(attributes[name].dictionary_decode(), 2, _MOST_VALUES)
        for name in attributes
    }
    numbers = {name: encode(attributes[name], known[name], UNKNOWN) for name in attributes}
    sentence = owners_of(bounds)
    conditions: list[Condition] = []
    columns = []
    for name, offset in _SLOTS:
        place = np.arange(len(sentence)) + offset
        inside = (place >= bounds[sentence]) & (place < bounds[sentence + 1])
        value = numbers[name].take(place, mode="clip") * inside
        columns.append(np.where(inside & (value == UNKNOWN), -1, value + len(conditions)))
        values = [None, *known[name].symbols]
        conditions += [Condition(name, offset, frozenset([each])) for each in values]
    table = np.stack(columns, axis=1, dtype=np.int32)

    groups = []
    for number, tag in enumerate(known["tag"].symbols, 1):
        tokens = np.flatnonzero(numbers["tag"] == number)
        tokens = tokens[:: len(tokens) // _MOST_EXAMPLES + 1]
        groups.append(TagExamples(tag, table[tokens], outcomes[tokens]))
    return conditions, groups


def learn_rules(
    examples: TagExamples, conditions: Sequence[Condition], names: Sequence[str], least_gain: int
) -> list[ChunkRule]:
    """The rules of one tag. Each mends `least_gain` tokens that the rules after it get wrong."""
    # Every trainer's module is imported before any training, and these take a second.
    from scipy.sparse import csr_matrix
    from sklearn.tree import DecisionTreeClassifier

    token, slot = np.nonzero(examples.conditions >= 0)
    holds = csr_matrix(
        (
            np.ones(len(token), np.float32),
            (token.astype(np.int32), examples.conditions[token, slot]),
        ),
        shape=(len(examples.outcomes), len(conditions)),
    ).tocsc()
    tree = DecisionTreeClassifier(
        min_samples_leaf=least_gain, max_leaf_nodes=_MOST_LEAVES, random_state=0
    ).fit(holds, examples.outcomes)

    paths = list(_paths(tree.tree_))
    covers = np.array([holds[:, list(path)].getnnz(axis=1) == len(path) for path in paths])
    leaves = covers.argmax(axis=0)
    verdicts = [np.bincount(examples.outcomes[leaves == n]).argmax() for n in range(len(paths))]

    kept = [len(paths) - 1]
    given = np.full(len(leaves), verdicts[-1])
    for leaf in reversed(range(len(paths) - 1)):
        gains = (examples.outcomes == verdicts[leaf]).astype(int) - (examples.outcomes == given)
        # A rule may also earn its place by making those above it needless.
        if max(gains[leaves == leaf].sum(), gains[covers[leaf]].sum()) >= least_gain:
            kept.insert(0, leaf)
            given[covers[leaf]] = verdicts[leaf]

    own = Condition("tag", 0, frozenset([examples.tag]))
    return [
        ChunkRule((own, *(conditions[test] for test in paths[leaf])), names[int(verdicts[leaf])])
        for leaf in kept
    ]


def _paths(tree: Any) -> Iterator[tuple[int, ...]]:
    """The tests passed on the way to each leaf. The last leaf has passed none."""
    pending: list[tuple[int, tuple[int, ...]]] = [(0, ())]
    while pending:
        node, passed = pending.pop()
        if tree.children_left[node] < 0:
            yield passed
        else:
            pending.append((tree.children_left[node], passed))
            pending.append((tree.children_right[node], (*passed, int(tree.feature[node]))))


def rule_list(by_tag: Sequence[Sequence[ChunkRule]], fallback: str) -> list[ChunkRule]:
    """All the tags' rules, with room left for a person's own, then one for any other tag."""
    rules = [rule for each in by_tag for rule in each][: MAX_RULES * 9 // 10]
    return [*rules, ChunkRule((), fallback)]


def with_figures(rules: Sequence[ChunkRule], matched: Ints, wrong: Ints) -> list[ChunkRule]:
    """Add support and error, given the rule that matched each token and the mistaken ones."""
    supports = np.bincount(matched, minlength=len(rules)).tolist()
    errors = np.bincount(wrong, minlength=len(rules)).tolist()
    return [
        rule._replace(
            firm=support >= _FIRM_SUPPORT and error == 0 and bool(rule.conditions),
            support=support,
            error=100 * error / max(support, 1),
        )
        for rule, support, error in zip(rules, supports, errors, strict=True)
    ]
