"""The compiled network against the same arithmetic in plain NumPy."""

from itertools import pairwise

import numpy as np
import pytest

from sureparse.corpus.arrays import bounds_from
from sureparse.models.dependency.bilstm.confidence import Calibration
from sureparse.models.dependency.bilstm.embedding import SIZE
from sureparse.models.dependency.bilstm.ensemble import Ensemble
from sureparse.models.dependency.bilstm.learning import first_weights
from sureparse.models.dependency.bilstm.network import ArcNetwork, Truth, Words
from sureparse.models.nn.algebra import multiply_into, zeros
from tests.models.dependency.brute_force import all_trees, tree_score

LAYERS, LABELS, FEATURES = 2, 5, 12
TREES = [(1, 1, 1), (0,), (2, 2, 4, 4, 4), (1, 3, 3, 3), (1, 1), (0, 0)]
PENALTIES = np.zeros((2, LABELS), np.float32)


def recur(vectors, gates, biases):
    output = cell = np.zeros(SIZE // 2)
    for vector in vectors:
        forget, news, reveal = (np.append(vector, output) @ gates).reshape(3, -1) + biases
        forget, reveal = 1 / (1 + np.exp(-forget)), 1 / (1 + np.exp(-reveal))
        cell = forget * cell + (1 - forget) * np.tanh(news)
        yield (output := cell * reveal)


def plain_scores(weights, rows, mask=1):
    """The scores of arcs by word and head, and of labels by word, head and label."""
    vectors = (weights["embeddings"][rows] * (rows > 0)[..., None]).sum(axis=1)
    for layer in range(LAYERS):
        outputs = []
        for side, order in enumerate((1, -1)):
            own = weights[f"gates{layer}.{side}"], weights[f"biases{layer}.{side}"]
            outputs.append(np.array(list(recur((vectors * mask)[::order], *own)))[::order])
        vectors = vectors + np.hstack(outputs)
    roles = (vectors * mask) @ weights["roles"] + weights["role_biases"]
    dependent, head, seeks, offers = np.split(roles, 4, axis=1)
    pairs, places = dependent[:, None] + head, np.arange(len(rows))
    distance = places - places[:, None] + len(weights["distances"]) // 2
    arcs = np.maximum(pairs + weights["distances"][distance], 0) @ weights["judge"][0]
    labels = np.maximum(pairs + weights["label_distances"][distance], 0) @ weights["labels"]
    return arcs + seeks @ offers.T, labels[..., :LABELS]


def log_shares(scores):
    return scores - np.logaddexp.reduce(scores, axis=-1, keepdims=True)


@pytest.fixture
def example():
    random = np.random.default_rng(0)
    weights = first_weights(FEATURES, LABELS, LAYERS, random)
    for array in weights.values():
        array += random.normal(0, 0.03, array.shape)
    bounds = bounds_from(list(map(len, TREES)))
    return random, weights, Words(bounds, random.integers(0, FEATURES, (bounds[-1], 4), np.int32))


def test_parses_as_the_plain_network_does(example):
    random, weights, words = example
    both = [weights, first_weights(FEATURES, LABELS, LAYERS, random)]
    parse = Ensemble(both, LAYERS, PENALTIES, False).parse(words)
    for first, end in pairwise(words.bounds):
        scores = zip(*(plain_scores(each, words.rows[first:end]) for each in both), strict=True)
        arcs, labels = (np.mean(each, axis=0) for each in scores)
        trees, places = all_trees(end - first), np.arange(end - first)
        marginals = np.zeros_like(arcs)
        shares = np.exp(log_shares(np.array([tree_score(arcs, tree) for tree in trees])))
        for tree, share in zip(trees, shares, strict=True):
            marginals[places, tree] += share
        best = max(trees, key=lambda tree, marginals=marginals: tree_score(marginals, tree))
        label_shares = np.exp(log_shares(labels[places, best]))
        assert tuple(parse.heads[first:end] - first) == best
        assert parse.labels[first:end].tolist() == label_shares.argmax(axis=1).tolist()
        expected = marginals[places, best] * label_shares.max(axis=1)
        np.testing.assert_allclose(parse.chances[first:end], expected, atol=2e-3)


def test_gradients_are_the_slopes_of_the_plain_loss(example):
    random, weights, words = example
    heads = np.concatenate(
        [np.add(t, first) for t, first in zip(TREES, words.bounds, strict=False)]
    )
    labels = random.integers(0, LABELS, len(heads), np.int32)
    truth = Truth(heads.astype(np.int32), labels, np.arange(len(TREES)) < len(TREES) - 1)
    mask = (random.random((len(heads), SIZE)) * 2).astype(np.float32)

    def loss(weights):
        total = 0
        for tree, whole, first in zip(TREES, truth.projective, words.bounds, strict=False):
            these, places = slice(first, first + len(tree)), np.arange(len(tree))
            arcs, label_scores = plain_scores(weights, words.rows[these], mask[these])
            alone = -tree_score(log_shares(arcs), tree)
            rivals = np.logaddexp.reduce([tree_score(arcs, each) for each in all_trees(len(tree))])
            total += 0.1 * alone + 0.9 * (rivals - tree_score(arcs, tree)) if whole else alone
            total -= log_shares(label_scores)[places, tree, labels[these]].sum()
        return total

    gradients = {name: zeros(*array.shape) for name, array in weights.items()}
    ArcNetwork(weights, LAYERS).learn(words, truth, PENALTIES, lambda _: mask, gradients)
    exact = {name: array.astype(float) for name, array in weights.items()}
    for name, array in exact.items():
        nudge = random.normal(0, 1e-6, array.shape)
        slope = (loss(exact | {name: array + nudge}) - loss(exact | {name: array - nudge})) / 2
        assert (gradients[name] * nudge).sum() == pytest.approx(slope, rel=0.02), name


@pytest.mark.parametrize(("rows", "depth"), [(1, 1), (5, 64), (7, 200), (130, 97)])
@pytest.mark.parametrize("transposed", [False, True])
def test_matrix_products(rows, depth, transposed):
    random = np.random.default_rng(0)
    left, right = random.random((rows, depth), np.float32), random.random((depth, 128), np.float32)
    out = zeros(rows, 128) + 7
    multiply_into(left.T.copy() if transposed else left, right, out, transposed)
    np.testing.assert_allclose(out, left @ right, rtol=1e-4)


def test_calibration_mends_overconfidence():
    random = np.random.default_rng(0)
    log_odds = random.normal(1.5, 2, 20_000)
    truth, claimed = 1 / (1 + np.exp(-log_odds)), 1 / (1 + np.exp(-2 * log_odds))
    calibration = Calibration.fit(claimed, random.random(len(truth)) < truth)
    assert abs(calibration.apply(claimed) - truth).mean() < 0.01 < abs(claimed - truth).mean()


def test_a_few_lucky_arcs_do_not_make_all_arcs_sure():
    calibration = Calibration.fit(np.full(8, 0.9), np.ones(8, np.bool_))
    assert calibration.apply(np.array([0.5])) < 0.6
    np.testing.assert_allclose(Calibration().apply(np.array([0.2, 0.9])), [0.2, 0.9], atol=1e-6)
