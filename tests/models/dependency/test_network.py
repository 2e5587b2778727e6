"""The compiled network against the same arithmetic in plain NumPy."""

from itertools import pairwise

import numpy as np
import pytest

from sureparse.corpus.arrays import bounds_from
from sureparse.models.dependency.bilstm import attachment
from sureparse.models.dependency.bilstm.byte_network import ByteNetwork
from sureparse.models.dependency.bilstm.ensemble import Ensemble
from sureparse.models.dependency.bilstm.network import LOSS_SCALE, ArcNetwork
from sureparse.models.dependency.bilstm.weights import Sizes, initial_weights, with_temperature
from sureparse.models.dependency.bilstm.words import Words
from sureparse.models.dependency.chart.confidence import Calibration
from sureparse.models.dependency.chart.labels import LabelChooser
from sureparse.models.dependency.chart.matrices import ArcMatrices, GoldTrees
from sureparse.models.dependency.chart.trees import Decoder
from sureparse.models.nn.memory import zeros
from tests.models.dependency.brute_force import all_trees, tree_score

LAYERS, LABELS, FEATURES = 2, 5, 12
TREES = [(2, 2, 4, 4, 4), (1, 3, 3, 3), (1, 1, 1), (1, 1), (0, 0), (0,)]
PENALTIES = np.zeros((2, LABELS), np.float32)


def recur(vectors, gates, biases):
    output = cell = np.zeros(len(gates) // 3)
    for vector in vectors:
        forget, candidate, output_gate = (np.append(vector, output) @ gates).reshape(3, -1) + biases
        forget, output_gate = 1 / (1 + np.exp(-forget)), 1 / (1 + np.exp(-output_gate))
        cell = forget * cell + (1 - forget) * np.tanh(candidate)
        yield (output := cell * output_gate)


def plain_scores(weights, rows, mask=1):
    """The scores of arcs by word and head, and of labels by word, head and label, and of tags."""
    vectors = (weights["embeddings"][rows] * (rows > 0)[..., None]).sum(axis=1)
    for layer in range(LAYERS):
        outputs = []
        for side, order in enumerate((1, -1)):
            own = weights[f"gates{layer}.{side}"], weights[f"biases{layer}.{side}"]
            outputs.append(np.array(list(recur((vectors * mask)[::order], *own)))[::order])
        vectors = vectors + np.hstack(outputs)
    roles = (vectors * mask) @ weights["roles"] + weights["role_biases"]
    dependent, head, query, key, *others = np.split(roles, roles.shape[1] // 64, axis=1)
    pairs, places = dependent[:, None] + head, np.arange(len(rows))
    distance = places - places[:, None] + len(weights["distances"]) // 2
    arcs = np.maximum(pairs + weights["distances"][distance], 0) @ weights["judge"][0]
    pairs = others[0][:, None] + others[1] if others else pairs
    labels = np.maximum(pairs + weights["label_distances"][distance], 0) @ weights["labels"]
    return arcs + query @ key.T, labels[..., :LABELS], (vectors * mask) @ weights["tags"]


def log_shares(scores):
    return scores - np.logaddexp.reduce(scores, axis=-1, keepdims=True)


@pytest.fixture(params=[(64, 4), (128, 6)], ids=str)
def example(request):
    random = np.random.default_rng(0)
    weights = initial_weights(Sizes(FEATURES, LABELS, LAYERS, *request.param), random)
    for array in weights.values():
        array += random.normal(0, 0.03, array.shape)
    bounds = bounds_from(list(map(len, TREES)))
    return random, weights, Words(bounds, random.integers(0, FEATURES, (bounds[-1], 4), np.int32))


def test_a_temperature_scales_the_scores_of_arcs_and_not_of_labels(example):
    _, weights, words = example
    arcs, labels, _ = plain_scores(weights, words.rows[:5])
    sharp_arcs, sharp_labels, _ = plain_scores(with_temperature(weights, 1 / 1.5), words.rows[:5])
    assert sharp_arcs == pytest.approx(1.5 * arcs, abs=1e-4)
    assert sharp_labels == pytest.approx(labels)


def test_parses_as_the_plain_network_does(example):
    random, weights, words = example
    both = [weights, initial_weights(Sizes.of(weights, LABELS), random)]
    parse = Decoder(words.bounds, PENALTIES, False)
    Ensemble([*map(ArcNetwork, both)]).parse(words, parse)
    for first, end in pairwise(words.bounds):
        scores = zip(*(plain_scores(each, words.rows[first:end]) for each in both), strict=True)
        arcs, labels, _ = (np.mean(each, axis=0) for each in scores)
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


def test_bytes_give_nearly_the_plain_scores_whatever_the_batch(example):
    _, weights, words = example
    network, matrices = ByteNetwork(weights), ArcMatrices(words.bounds)
    roles = network.roles(words)
    network.add_arc_scores(roles, words.bounds, matrices.values)
    sentences = [words.rows[first:end] for first, end in pairwise(words.bounds)]
    plain = np.concatenate([plain_scores(weights, rows)[0].ravel() for rows in sentences])
    assert np.abs(matrices.values[: matrices.size] - plain).mean() < 0.06 * plain.std()
    alone = [network.roles(Words(bounds_from([len(rows)]), rows)) for rows in sentences]
    np.testing.assert_array_equal(roles, np.concatenate(alone))


@pytest.mark.parametrize("count", [1, 5, 64, 70])
def test_chooses_labels_as_numpy_does(count):
    random, heads = np.random.default_rng(0), np.arange(200, dtype=np.int32) // 3 * 3
    scores = random.integers(-9, 9, (len(heads), -(-count // 64) * 64)).astype(np.float32)
    penalties, roles = -1e4 * (random.random((2, count)) < 0.3), random.integers(0, 3, count)
    shares = np.exp(log_shares(scores[:, :count] + penalties[1 * (heads == np.arange(200))]))
    labels, chances, risks = LabelChooser(penalties, roles).choose(scores, heads)
    assert labels.tolist() == shares.argmax(axis=1).tolist()
    assert chances == pytest.approx(shares.max(axis=1), abs=1e-4)
    assert risks == pytest.approx((shares * (roles[labels, None] != roles)).sum(axis=1), abs=1e-4)


def test_gradients_are_the_slopes_of_the_plain_loss(example):
    random, weights, words = example
    heads = np.concatenate(
        [np.add(t, first) for t, first in zip(TREES, words.bounds, strict=False)]
    )
    labels = random.integers(0, LABELS, len(heads), np.int32)
    truth = GoldTrees(heads.astype(np.int32), labels, 2 * labels, np.arange(len(TREES)) != 2)
    mask = (random.random((len(heads), len(weights["roles"]))) * 2).astype(np.float32)

    def loss(weights):
        total = 0
        for tree, whole, first in zip(TREES, truth.projective, words.bounds, strict=False):
            these, places = slice(first, first + len(tree)), np.arange(len(tree))
            arcs, label_scores, tags = plain_scores(weights, words.rows[these], mask[these])
            alone = -tree_score(log_shares(arcs), tree)
            rivals = np.logaddexp.reduce([tree_score(arcs, each) for each in all_trees(len(tree))])
            total += 0.1 * alone + 0.9 * (rivals - tree_score(arcs, tree)) if whole else alone
            total -= log_shares(label_scores)[places, tree, labels[these]].sum()
            total -= 0.5 * log_shares(tags)[places, truth.tags[these]].sum()
        return total

    gradients = {name: zeros(*array.shape) for name, array in weights.items()}
    ArcNetwork(weights).add_gradients(words, truth, PENALTIES, [mask] * (LAYERS + 1), gradients)
    exact = {name: array.astype(float) for name, array in weights.items()}
    for name, array in exact.items():
        # A nudge that leans on the gradient has a slope well above the rounding errors.
        nudge = 1e-7 * (random.normal(size=array.shape) + np.sign(gradients[name]))
        slope = (loss(exact | {name: array + nudge}) - loss(exact | {name: array - nudge})) / 2
        assert (gradients[name] * nudge).sum() / LOSS_SCALE == pytest.approx(slope, rel=0.05), name


def test_no_gradient_lifts_all_the_scores_of_a_word_in_a_long_sentence():
    """Such a change is free, so a steady push would go on until the scores overflow."""
    random, words, count = np.random.default_rng(0), 150, attachment.ARC_ROLES
    errors = random.uniform(0, 2e-3, (words, words)).astype(np.float32)
    errors[:, 7] -= errors.sum(axis=1)
    roles, to_roles = zeros(2, words, count * 64)
    roles.reshape(words, count, -1)[:, attachment.KEY] = 1
    scorer, to_scorer = ((zeros(attachment.DISTANCES, 64), zeros(1, 64)) for _ in range(2))
    bounds = bounds_from(np.array([words]))
    attachment.arc_scores_backward(roles, *scorer, bounds, errors.ravel(), to_roles, *to_scorer)
    assert abs(to_roles.reshape(words, count, -1)[:, attachment.QUERY]).max() < 1e-5


def test_calibration_mends_overconfidence():
    random = np.random.default_rng(0)
    log_odds = random.normal(1.5, 2, 20_000)
    truth, claimed = 1 / (1 + np.exp(-log_odds)), 1 / (1 + np.exp(-2 * log_odds))
    calibration = Calibration.fit(claimed, random.random(len(truth)) < truth, {})
    assert abs(calibration.apply(claimed, {}) - truth).mean() < 0.01 < abs(claimed - truth).mean()


def test_a_few_lucky_arcs_do_not_make_all_arcs_sure():
    calibration = Calibration.fit(np.full(8, 0.9), np.ones(8, np.bool_), {})
    assert calibration.apply(np.array([0.5]), {}) < 0.6
    np.testing.assert_allclose(Calibration().apply(np.array([0.2, 0.9]), {}), [0.2, 0.9], atol=1e-6)


def test_calibration_learns_what_the_evidence_is_worth():
    random = np.random.default_rng(0)
    log_odds, unsure, noise = random.normal(1.5, 2, 20_000), *random.random((2, 20_000))
    right = random.random(len(unsure)) < 1 / (1 + np.exp(2 * unsure - log_odds))
    calibration = Calibration.fit(1 / (1 + np.exp(-log_odds)), right, {"a": unsure, "b": noise})
    assert dict(calibration.weights) == pytest.approx({"a": -2, "b": 0}, abs=0.2)
