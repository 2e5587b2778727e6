"""The learner that the taggers, chunkers and parsers share.

An example is a few feature values, each a row of `inputs`. Their sum, rectified, is the hidden
layer, and each class scores its dot product with that. The hidden layer finds the conjunctions of
features that a linear model would need templates for, at the cost of one lookup a feature.

    layout = Layout([len(tags), len(tags), len(words)])
    network = fit(layout.rows([previous_tags, these_tags, these_words]), targets, layout.size, 9)
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sureparse.corpus.arrays import Flags, Floats, Ints
from sureparse.corpus.compiled import kernel, step
from sureparse.models.base.files import ModelFiles, arrays_to_bytes
from sureparse.models.nn.vectors import (
    WIDTH,
    ByteRows,
    Rows,
    Vector,
    aligned_rows,
    load,
    spread,
    store,
    sum_rows,
    total,
    where_positive,
)

_MASKS = 1024
_BIAS_ROW = np.zeros(1, np.int32)


class Layout:
    """Gives each feature its own stretch of rows. Row 0 is the hidden layer's bias."""

    def __init__(self, sizes: Sequence[int]) -> None:
        bounds = np.cumsum([1, *sizes])
        self.offsets = bounds[:-1].astype(np.int32)
        self.size = int(bounds[-1])

    def rows(self, features: Sequence[NDArray[Any]]) -> NDArray[np.int32]:
        """A line of rows for each example, from an array of values for each feature."""
        return np.stack(features, axis=1, dtype=np.int32, casting="unsafe") + self.offsets


class Network(NamedTuple):
    """Fetching rows is most of the work, so a trained network's inputs are rounded to bytes."""

    inputs: ByteRows
    outputs: Rows
    biases: Rows


class Weights(NamedTuple):
    inputs: Rows
    outputs: Rows
    biases: Rows


class Learner(NamedTuple):
    """A network in training: AdaGrad's sums for each row, dropout masks and a random state."""

    network: Weights
    input_sums: Rows
    output_sums: Rows
    masks: Rows
    feature_dropout: int
    random: NDArray[np.uint64]


def start_learning(
    rows: int, classes: int, seed: int = 0, dropout: float = 0.1, feature_dropout: float = 0.1
) -> Learner:
    """A new network. The dropouts are the shares of hidden units and of features left out."""
    random = np.random.default_rng(seed)
    network = Weights(
        aligned_rows(random.uniform(-0.02, 0.02, (rows, WIDTH))),
        aligned_rows(random.uniform(-0.06, 0.06, (classes, WIDTH))),
        np.zeros(classes, np.float32),
    )
    # Units start switched on and the first steps are short, or a third of them die at once.
    network.inputs[0] += 0.3
    masks = aligned_rows((random.random((_MASKS, WIDTH)) >= dropout) / (1 - dropout))
    sums = np.ones(rows, np.float32), np.ones(classes, np.float32)
    state = random.integers(1, 2**63, 1, np.uint64)
    return Learner(network, *sums, masks, int(feature_dropout * _MASKS), state)


def finish_learning(learner: Learner, levels: int = 127) -> Network:
    """The network as it will be stored, so that it behaves the same before and after saving.

    Inputs are rounded to this many `levels` on each side of zero. Fewer make a smaller file.
    """
    inputs, outputs, biases = learner.network
    # Rectifying commutes with scaling, so each hidden unit's scale can move to the outputs.
    scales = np.maximum(inputs.max(axis=0), -inputs.min(axis=0)) / levels
    rounded = aligned_rows(np.rint(inputs / scales), np.int8)
    return Network(rounded, aligned_rows(outputs * scales), biases)


def network_to_bytes(network: Network) -> bytes:
    # Parquet decodes eight bytes as one number several times faster than one by one.
    return arrays_to_bytes(network._asdict() | {"inputs": network.inputs.view(np.int64)})


def read_network(files: ModelFiles, name: str, rows: int, classes: int) -> Network:
    """Kernels do not check their indices, so the stored sizes must be the expected ones."""
    arrays = files.arrays(name)
    if "inputs" in arrays and arrays["inputs"].dtype == np.int64 and arrays["inputs"].ndim == 2:
        arrays["inputs"] = arrays["inputs"].view(np.int8)
    shapes = {"inputs": (rows, WIDTH), "outputs": (classes, WIDTH), "biases": (classes,)}
    if {key: array.shape for key, array in arrays.items()} != shapes:
        raise files.damaged(name, "its sizes do not fit the model's other files")
    inputs, outputs = aligned_rows(arrays["inputs"], np.int8), aligned_rows(arrays["outputs"])
    return Network(inputs, outputs, arrays["biases"].astype(np.float32))


@step
def add_rows(inputs: ByteRows, rows: Ints) -> Vector:
    """The hidden layer before it is rectified; a decoder may add `sum_rows` of its own."""
    return sum_rows(inputs, _BIAS_ROW) + sum_rows(inputs, rows)


@step
def rectify(summed: Vector) -> Vector:
    return where_positive(summed, summed)


@step
def class_score(network: Network | Weights, hidden: Vector, which: int | np.uint32) -> float:
    score: float = total(hidden * load(network.outputs, which)) + network.biases[which]
    return score


@step
def softmax(scores: Floats, count: int) -> int:
    """Turn the first `count` scores into probabilities in place, and return the best index."""
    best = 0
    for i in range(1, count):
        if scores[i] > scores[best]:
            best = i
    highest, summed = scores[best], np.float32(0)
    for i in range(count):
        gap = scores[i] - highest
        # Most classes are hopeless, and `exp` is the slow part.
        scores[i] = 1 if i == best else np.exp(gap) if gap > -14 else 0
        summed += scores[i]
    if summed != 1:
        for i in range(count):
            scores[i] /= summed
    return best


@step
def draw(learner: Learner) -> int:
    """A random number below 1024, by xorshift."""
    state = learner.random[0]
    state ^= state << np.uint64(13)
    state ^= state >> np.uint64(7)
    state ^= state << np.uint64(17)
    learner.random[0] = state
    return int(np.int64(state >> np.uint64(54)))


@step
def learn(
    learner: Learner, rows: Ints, classes: Ints, good: Flags, rate: float, chances: Floats
) -> int:
    """One step towards the `good` ones among `classes`, of which there must be one at least.

    Leaves each class's probability in `chances`, and returns the index of the likeliest.
    """
    network = learner.network
    summed, seed = load(network.inputs, 0), learner.random[0]
    for i in range(len(rows)):
        if draw(learner) >= learner.feature_dropout:
            summed += load(network.inputs, rows[i])
    mask = load(learner.masks, draw(learner))
    hidden = rectify(summed * spread(_MASKS / (_MASKS - learner.feature_dropout))) * mask
    for i in range(len(classes)):
        chances[i] = class_score(network, hidden, classes[i])
    best = softmax(chances, len(classes))

    tiny, right = 1e-9, 0.0
    for i in range(len(classes)):
        right += chances[i] + tiny if good[i] else 0
    if right > 0.999:
        return best

    back, size = spread(0), total(hidden * hidden) / WIDTH
    for i in range(len(classes)):
        error = ((chances[i] + tiny) / right if good[i] else 0) - chances[i]
        if abs(error) > 1e-4:
            which = classes[i]
            weights = load(network.outputs, which)
            back += weights * spread(error)
            learner.output_sums[which] += error * error * size
            change = error * rate / np.sqrt(learner.output_sums[which])
            store(network.outputs, which, weights + hidden * spread(change))
            network.biases[which] += change

    back = where_positive(summed, back * mask)
    size = total(back * back) / WIDTH
    # Replaying the random state drops the same features as on the way forward.
    after, learner.random[0] = learner.random[0], seed
    for i in range(-1, len(rows)):
        if i < 0 or draw(learner) >= learner.feature_dropout:
            row = rows[i] if i >= 0 else 0
            learner.input_sums[row] += size
            change = rate / np.sqrt(learner.input_sums[row])
            store(network.inputs, row, load(network.inputs, row) + back * spread(change))
    learner.random[0] = after
    return best


@kernel
def _learn_examples(
    learner: Learner, rows: Ints, targets: Ints, order: Ints, first_rate: float, last_rate: float
) -> None:
    count = len(learner.network.biases)
    classes = np.arange(count).astype(np.int32)
    good, chances = np.zeros(count, np.bool_), np.zeros(count, np.float32)
    for done in range(len(order)):
        example = order[done]
        good[targets[example]] = True
        rate = first_rate + (last_rate - first_rate) * done / len(order)
        learn(learner, rows[example], classes, good, rate, chances)
        good[targets[example]] = False


def fit(
    rows: NDArray[np.int32],
    targets: NDArray[Any],
    size: int,
    classes: int,
    *,
    epochs: int = 5,
    rate: float = 0.1,
    dropout: float = 0.1,
    feature_dropout: float = 0.1,
    seed: int = 0,
) -> Network:
    """Learn each example's class from its line of `rows`."""
    learner = start_learning(size, classes, seed, dropout, feature_dropout)
    learn_examples(learner, rows, targets, epochs, rate, seed)
    return finish_learning(learner)


def learn_examples(
    learner: Learner, rows: Ints, targets: NDArray[Any], epochs: int, rate: float, seed: int = 0
) -> None:
    """Go on training. The rate falls to zero as it goes."""
    rows, targets = np.ascontiguousarray(rows, np.int32), targets.astype(np.int32)
    random, rates = np.random.default_rng(seed), np.linspace(rate, 0, epochs + 1)
    for epoch in range(epochs):
        order = random.permutation(len(rows))
        _learn_examples(learner, rows, targets, order, rates[epoch], rates[epoch + 1])


def probabilities(network: Network, rows: Ints) -> Rows:
    """The probability of each class, a line for each example."""
    result = np.empty((len(rows), len(network.biases)), np.float32)
    _classify(network, rows, result)
    return result


@kernel
def _classify(network: Network, rows: Ints, result: Rows) -> None:
    classes = len(network.biases)
    for example in range(len(rows)):
        hidden = rectify(add_rows(network.inputs, rows[example]))
        for which in range(classes):
            result[example, which] = class_score(network, hidden, which)
        softmax(result[example], classes)
