import numpy as np
from numba import njit

from sureparse.models.nn.vectors import WIDTH, clamp, load, multiply_add, spread, store


def test_arithmetic_is_numpys():
    @njit
    def compute(rows):
        a, b, c = load(rows, 0), load(rows, 1), load(rows, 2)
        store(rows, 3, clamp(multiply_add(a, b, c) / (a - b), spread(-1), spread(2)))

    rows = np.random.default_rng(0).normal(size=(4, WIDTH)).astype(np.float32)
    compute(rows)
    a, b, c, found = rows
    np.testing.assert_allclose(found, ((a * b + c) / (a - b)).clip(-1, 2), atol=1e-5)
