from collections import Counter
from functools import cache
from itertools import pairwise, product

import numpy as np
import pytest
from scipy.special import softmax

from sureparse.corpus.arrays import bounds_from
from sureparse.models.dependency.chart.marginals import to_marginals
from sureparse.models.dependency.chart.matrices import NO_ARC, ArcMatrices, GoldTrees
from sureparse.models.dependency.chung.chart import parse_head_final
from sureparse.models.dependency.decoding import are_trees, best_trees
from tests.models.dependency.brute_force import (
    all_trees,
    head_final_trees,
    is_projective,
    is_tree,
    tree_score,
)


def random_matrices(sizes, ties=False):
    random = np.random.default_rng(0)
    matrices = [random.normal(0, 1.5, (size, size)).astype(np.float32) for size in sizes]
    return [matrix.round() for matrix in matrices] if ties else matrices


def flat(matrices):
    return np.concatenate([each.ravel() for each in matrices]), bounds_from(
        list(map(len, matrices))
    )


def by_sentence(heads, bounds):
    return [tuple((heads[first:end] - first).tolist()) for first, end in pairwise(bounds)]


@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.parametrize("crossing", [False, True])
def test_finds_the_best_tree(crossing, ties):
    matrices = random_matrices([1, 2, 3, 4, 5] * 30, ties)
    scores, bounds = flat(matrices)
    trees = by_sentence(best_trees(scores, bounds, crossing), bounds)
    for matrix, tree in zip(matrices, trees, strict=True):
        candidates, rows = all_trees(len(matrix), crossing), matrix.tolist()
        assert tree in candidates
        best = max(tree_score(rows, each) for each in candidates)
        assert tree_score(rows, tree) == pytest.approx(best, abs=1e-4)


@pytest.mark.parametrize("crossing", [False, True])
@pytest.mark.parametrize("value", [0, np.nan, np.inf, -np.inf])
def test_useless_scores_still_give_a_tree(crossing, value):
    scores, bounds = flat([np.full((9, 9), value, np.float32), *random_matrices([40])])
    assert all(map(is_tree, by_sentence(best_trees(scores, bounds, crossing), bounds)))


def test_recognises_trees():
    graphs = list(product(range(4), repeat=4))
    bounds = bounds_from([4] * len(graphs))
    heads = (np.array(graphs) + bounds[:-1, None]).ravel().astype(np.int32)
    assert are_trees(heads, bounds, True).tolist() == [is_tree(each) for each in graphs]
    expected = [is_tree(each) and is_projective(each) for each in graphs]
    assert are_trees(heads, bounds, False).tolist() == expected


def shares_of(matrices):
    return flat([softmax(matrix, axis=1) for matrix in matrices])


@pytest.mark.parametrize("size", [8, 9, 10, 17, 40])
def test_marginals_of_long_sentences_are_those_of_a_plain_chart(size):
    """An arc's share is what the total of all trees loses without it."""
    (matrix,) = random_matrices([size])
    found, bounds = shares_of([matrix])
    weights = found.reshape(size, size).astype(float)
    to_marginals(found, bounds, np.array([True]))
    found = found.reshape(size, size)
    np.testing.assert_allclose(found.sum(axis=1), 1, atol=1e-4)
    for word in (0, size // 2, size - 1):
        without = weights.copy()
        without[word, found[word].argmax()] = 0
        lost = 1 - total_weight(without) / total_weight(weights)
        assert found[word].max() == pytest.approx(lost, abs=1e-3)


def total_weight(weights):
    @cache
    def side(head, end):
        """All ways for the words from the head to `end` to hang on it, by its outermost child."""
        way = 1 if end > head else -1
        children = range(head + way, end + way, way)
        return sum(arc(head, child, way) * side(child, end) for child in children) + (head == end)

    @cache
    def arc(head, child, way):
        splits = (side(head, k) * side(child, k + way) for k in range(head, child, way))
        return weights[child, head] * sum(splits)

    return sum(weights[k, k] * side(k, 0) * side(k, len(weights) - 1) for k in range(len(weights)))


def test_marginals_are_shares_of_all_trees():
    matrices = random_matrices([5, 1, 2, 3, 4, 5, 3])
    found, bounds = shares_of(matrices)
    to_marginals(found, bounds, np.arange(len(matrices)) < len(matrices) - 1)
    expected = [np.zeros(matrix.shape) for matrix in matrices[:-1]] + [np.exp(matrices[-1])]
    for matrix, shares in zip(matrices[:-1], expected, strict=False):
        for tree in all_trees(len(matrix)):
            shares[range(len(tree)), tree] += np.exp(tree_score(matrix, tree))
    expected = [shares / shares.sum(axis=1, keepdims=True) for shares in expected]
    np.testing.assert_allclose(found, flat(expected)[0], atol=1e-5)


def test_marginals_survive_a_long_sentence_of_conflicts():
    found, bounds = shares_of([np.eye(200, dtype=np.float32) * 50])
    to_marginals(found, bounds, np.array([True]))
    np.testing.assert_allclose(found.reshape(200, 200).sum(axis=1), 1, atol=1e-4)


def test_chungs_chart_finds_the_best_tree_that_meets_his_constraints():
    random = np.random.default_rng(1)
    matrices = random_matrices([1, 2, 3, 4, 5, 6, 7, 8] * 15)
    bounds = flat(matrices)[1].astype(np.int64)
    cases = random.integers(0, 3, bounds[-1], np.int32)
    predicates = random.random(bounds[-1]) < 0.7
    scores = np.concatenate([each[np.triu_indices(len(each), 1)] for each in matrices]).astype(
        float
    )
    trees = by_sentence(parse_head_final(scores, bounds, cases, predicates), bounds)

    constrained = 0
    for matrix, tree, first in zip(matrices, trees, bounds, strict=False):

        def allowed(heads, first=first):
            taken = Counter((head, cases[first + word]) for word, head in enumerate(heads[:-1]))
            return not any(n > 1 and c and predicates[first + h] for (h, c), n in taken.items())

        ranked = sorted(head_final_trees(len(matrix)), key=lambda t, s=matrix: -tree_score(s, t))
        assert tree == next(filter(allowed, ranked))
        constrained += tree != ranked[0]
    assert constrained > 10


def test_a_partial_tree_is_learnt_as_all_the_trees_that_hold_its_arcs():
    (scores,), given = random_matrices([4]), {0: 1, 3: 1}

    def loss(scores):
        trees = all_trees(4)
        totals = np.array([tree_score(scores, tree) for tree in trees])
        holds = [all(tree[word] == head for word, head in given.items()) for tree in trees]
        alone = sum(np.log(softmax(scores[word])[head]) for word, head in given.items())
        return -0.9 * np.log(softmax(totals)[holds].sum()) - 0.1 * alone

    matrices = ArcMatrices(bounds_from([4]))
    matrices.values[:16] = scores.ravel()
    gold = GoldTrees(
        np.array([1, 1, 2, 1]), np.array([0, NO_ARC, NO_ARC, 0]), None, np.ones(1, bool)
    )
    nudges = 1e-5 * np.eye(16).reshape(16, 4, 4)
    slopes = [(loss(scores + each) - loss(scores - each)) / 2e-5 for each in nudges]
    np.testing.assert_allclose(matrices.gradients(gold)[:16], slopes, atol=1e-3)
