import numpy as np
import pytest

from sureparse.corpus.errors import SureparseError
from sureparse.models.base.files import ModelFiles
from sureparse.models.nn.feedforward import (
    Layout,
    fit,
    network_to_bytes,
    probabilities,
    read_network,
)


@pytest.fixture(scope="module")
def parity():
    """A task that no sum of feature weights can learn."""
    first, second = np.random.default_rng(0).integers(0, 6, (2, 4000))
    layout, targets = Layout([6, 6]), (first + second) % 3
    rows = layout.rows([first, second])
    return rows, targets, fit(rows, targets, layout.size, 3, feature_dropout=0, rate=0.2)


def test_conjunctions_are_learned(parity):
    rows, targets, network = parity
    assert (probabilities(network, rows).argmax(axis=1) == targets).all()


def test_the_kernel_agrees_with_numpy(parity):
    rows, _, network = parity
    hidden = np.maximum(network.inputs[0] + network.inputs[rows].sum(axis=1), 0)
    scores = np.exp(hidden @ network.outputs.T + network.biases)
    expected = scores / scores.sum(axis=1, keepdims=True)
    np.testing.assert_allclose(probabilities(network, rows), expected, atol=1e-5)


def test_a_stored_network_is_the_same_and_must_have_the_expected_sizes(parity):
    rows, _, network = parity
    files = ModelFiles("model", {"net": network_to_bytes(network)})
    again = read_network(files, "net", 13, 3)
    assert (probabilities(again, rows) == probabilities(network, rows)).all()
    with pytest.raises(SureparseError, match="model/net: its sizes"):
        read_network(files, "net", 14, 3)
