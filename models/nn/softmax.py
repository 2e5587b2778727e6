"""Softmax over rows of any length that lie end to end."""

import numpy as np

from sureparse.corpus.arrays import Floats, Ints
from sureparse.corpus.compiled import kernel
from sureparse.models.nn.activations import exp
from sureparse.models.nn.memory import zeros
from sureparse.models.nn.vectors import WIDTH, Rows, load, store


def padded_zeros(size: int) -> Floats:
    """Room for this many scores, in whole vectors."""
    return zeros(-(-size // WIDTH) * WIDTH)


@kernel
def _softmax(scores: Floats, vectors: Rows, starts: Ints, ends: Ints) -> None:
    for row in range(len(starts)):
        first, end = np.uint64(starts[row]), np.uint64(ends[row])
        best = scores[first]
        for i in range(first, end):
            best = scores[i] if scores[i] > best else best
        for i in range(first, end):
            scores[i] -= best
    for block in range(len(vectors)):
        store(vectors, block, exp(load(vectors, block)))
    for row in range(len(starts)):
        first, end = np.uint64(starts[row]), np.uint64(ends[row])
        total = np.float32(0)
        for i in range(first, end):
            total += scores[i]
        scale = np.float32(1) / total
        for i in range(first, end):
            scores[i] *= scale


def softmax(scores: Floats, starts: Ints, ends: Ints) -> None:
    """Turn each `scores[start:end]` into probabilities. What lies between them is spoilt."""
    _softmax(scores, scores.reshape(-1, WIDTH), starts, ends)
