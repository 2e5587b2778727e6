import numpy as np
import pytest

from sureparse.models.nn import matrices
from sureparse.models.nn.matrices import multiply, pair_columns, pair_rows
from sureparse.models.nn.softmax import padded_zeros, softmax


def exact(*shape, seed):
    """Values that fixed point holds without rounding."""
    return (np.random.default_rng(seed).integers(-2048, 2048, shape) / 2048).astype(np.float32)


@pytest.mark.parametrize(("rows", "depth"), [(1, 64), (5, 64), (7, 192), (131, 320)])
def test_a_product_and_its_gradients_are_numpys(rows, depth):
    inputs, weights = exact(rows, depth, seed=0), exact(depth, 128, seed=1)
    biases, to_outputs = exact(1, 128, seed=2), exact(rows, 128, seed=3)
    outputs = multiply(pair_columns(inputs), pair_rows(weights), biases)
    np.testing.assert_allclose(outputs, inputs @ weights + biases, atol=1e-4)
    to_inputs, to_weights = np.ones_like(inputs), np.ones_like(weights)
    matrices.add_input_gradient(to_outputs, weights, to_inputs)
    matrices.add_weight_gradient(pair_rows(inputs), pair_rows(to_outputs), to_weights)
    np.testing.assert_allclose(to_inputs, 1 + to_outputs @ weights.T, atol=1e-4)
    np.testing.assert_allclose(to_weights, 1 + inputs.T @ to_outputs, atol=1e-4)


def test_large_factors_are_clipped_and_do_not_wrap():
    large, identity = np.full((64, 64), 100, np.float32), np.eye(64, dtype=np.float32)
    for left, right, expected in ((large, identity, 16), (identity, -large, -16)):
        found = multiply(pair_columns(left), pair_rows(right), np.zeros((1, 64), np.float32))
        np.testing.assert_allclose(found, expected, atol=1e-3)


def test_softmax_is_numpys():
    bounds = np.array([0, 1, 4, 74, 200], np.int32)
    scores = np.random.default_rng(0).normal(50, 12, 200).astype(np.float32)
    found = padded_zeros(200)
    found[:200] = scores
    softmax(found, bounds[:-1], bounds[1:])
    expected = [np.exp(row - np.logaddexp.reduce(row)) for row in np.split(scores, bounds[1:-1])]
    np.testing.assert_allclose(found[:200], np.concatenate(expected), rtol=1e-3, atol=1e-25)
