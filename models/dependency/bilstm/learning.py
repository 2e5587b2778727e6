"""Training one of the default parser's networks by Adam, a few sentences at a step."""

import math
from typing import NamedTuple

import numpy as np

from sureparse.corpus.arrays import Ints
from sureparse.corpus.compiled import kernel
from sureparse.models.dependency.bilstm.embedding import SIZE
from sureparse.models.dependency.bilstm.network import (
    ArcNetwork,
    Truth,
    Weights,
    Words,
    weight_shapes,
)
from sureparse.models.nn.algebra import zeros
from sureparse.models.nn.vectors import Rows

_RATE = 0.004
_WARM_UP = 0.04
_DECAY = 0.1
_DROPOUT = 0.25
_FEATURE_DROPOUT = 0.15
# A feature seen this often is dropped half the time.
_RARE = 3.0
_SENTENCES_A_STEP = 32
_ENOUGH_STEPS = 800
_USUAL_EPOCHS = 10, 60
_MASKS = 2048
_FIRST_SCALES = {"embeddings": 0.03, "judge": 0.2}
_FIRST_SCALE = 0.12


class Lesson(NamedTuple):
    """A treebank as the network learns it; `features` is how many embeddings there are."""

    words: Words
    truth: Truth
    features: int
    penalties: Rows
    layers: int
    epochs: int


@kernel
def _adam(
    weights: Rows, gradients: Rows, means: Rows, squares: Rows, rows: Ints, rate: float
) -> None:
    """Step the rows given, and clear their gradients."""
    step, keep = np.float32(rate), np.float32(1 - rate * _DECAY)
    fast, slow, floor = np.float32(0.1), np.float32(0.02), np.float32(1e-3)
    # This keeps idle weights' moments from becoming denormal numbers, which are slow.
    tiny = np.float32(1e-12)
    for row in rows:
        for i in range(weights.shape[1]):
            gradient = gradients[row, i]
            mean = means[row, i] + fast * (gradient + tiny - means[row, i])
            square = squares[row, i] + slow * (gradient * gradient + tiny - squares[row, i])
            weights[row, i] = keep * weights[row, i] - step * mean / (np.sqrt(square) + floor)
            means[row, i], squares[row, i], gradients[row, i] = mean, square, 0


def first_weights(features: int, labels: int, layers: int, random: np.random.Generator) -> Weights:
    weights = {}
    for name, shape in weight_shapes(features, labels, layers).items():
        scale = 0 if "biases" in name else _FIRST_SCALES.get(name, _FIRST_SCALE)
        weights[name] = zeros(*shape)
        weights[name][:] = random.uniform(-scale, scale, shape)
    return weights


def fit(lesson: Lesson, seed: int) -> Weights:
    """A network's weights, in half precision as they are stored."""
    words, truth, features, penalties, layers, epochs = lesson
    random = np.random.default_rng(seed)
    weights = first_weights(features, penalties.shape[1], layers, random)
    network = ArcNetwork(weights, layers)
    gradients, means, squares = ({k: zeros(*v.shape) for k, v in weights.items()} for _ in range(3))
    changed = {name: np.arange(len(array)) for name, array in weights.items()}
    masks = ((random.random((_MASKS, SIZE)) >= _DROPOUT) / (1 - _DROPOUT)).astype(np.float32)
    # Rare features are dropped most, so that the network learns to do without unknown ones.
    counts = np.bincount(words.rows.ravel())
    kept = ((1 - _FEATURE_DROPOUT) * counts / (counts + _RARE)).astype(np.float32)

    def masking(size: int) -> Rows:
        return masks[random.integers(_MASKS, size=size)]

    sentences = len(truth.projective)
    batches = math.ceil(sentences / _SENTENCES_A_STEP)
    epochs = epochs or int(np.clip(_ENOUGH_STEPS // batches, *_USUAL_EPOCHS))
    steps = epochs * batches
    rounds = (np.array_split(random.permutation(sentences), batches) for _ in range(epochs))
    for done, chosen in enumerate(batch for each in rounds for batch in each):
        some, places = words.pick(chosen)
        some.rows[random.random(some.rows.shape, np.float32) >= kept[some.rows]] = 0
        heads = (truth.heads[places] - places + np.arange(len(places))).astype(np.int32)
        some_truth = Truth(heads, truth.labels[places], truth.projective[chosen])
        network.learn(some, some_truth, penalties, masking, gradients)

        pace = min((done + 1) / _WARM_UP, (steps - done) / (1 - _WARM_UP)) / steps
        changed["embeddings"] = np.flatnonzero(np.bincount(some.rows.ravel()))
        for name, rows in changed.items():
            _adam(weights[name], gradients[name], means[name], squares[name], rows, pace * _RATE)
    return network.stored()
