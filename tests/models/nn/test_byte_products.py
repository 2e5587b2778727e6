import os
import subprocess
import sys

import numpy as np
import pytest

from sureparse.models.nn.byte_products import ByteWeights, multiply


def normal(*shape, seed):
    return np.random.default_rng(seed).normal(size=shape).astype(np.float32)


def errors(inputs, weights):
    """As shares of the most that each product could be."""
    biases = normal(1, weights.shape[1], seed=2)
    found = multiply(inputs, ByteWeights.of(weights, biases))
    most = np.outer(np.linalg.norm(inputs, axis=1), np.linalg.norm(weights, axis=0))
    return np.abs(found - (inputs @ weights + biases)) / (most + 1e-3)


@pytest.mark.parametrize(("rows", "depth"), [(1, 64), (5, 128), (7, 192), (131, 384)])
def test_a_product_is_nearly_numpys_at_any_scale(rows, depth):
    inputs = normal(rows, depth, seed=0) * np.geomspace(0.1, 1e3, rows, dtype=np.float32)[:, None]
    weights = normal(depth, 128, seed=1) * np.geomspace(0.01, 10, 128, dtype=np.float32)
    assert errors(inputs, weights).max() < 0.01


def test_factors_that_point_the_same_way_do_not_overflow():
    rows = normal(64, 192, seed=0)
    rows[0], rows[1], rows[2], rows[3] = 1, -1, 0, np.arange(192) % 4 < 2
    rows[4, 8:] = 0
    rows[5] = np.arange(192) < 2
    assert errors(rows, rows.T).max() < 0.03


@pytest.mark.slow
def test_a_processor_without_the_instruction_gives_the_same_sums(tmp_path):
    code = f"import runpy; print(runpy.run_path({__file__!r})['checksum']())"
    plain = {
        "NUMBA_CPU_NAME": "generic",
        "NUMBA_CPU_FEATURES": "",
        "NUMBA_CACHE_DIR": str(tmp_path),
    }
    found = subprocess.check_output([sys.executable, "-c", code], env=os.environ | plain)
    assert float(found) == pytest.approx(checksum(), rel=1e-4)


def checksum():
    return errors(normal(9, 128, seed=0), normal(128, 64, seed=1)).sum()
