"""Training one of the default parser's networks by AdamW, a few sentences at a step."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np

from sureparse.corpus.arrays import Floats, Ints
from sureparse.corpus.compiled import kernel
from sureparse.models.dependency.bilstm.examples import Examples
from sureparse.models.dependency.bilstm.network import LOSS_SCALE, ArcNetwork
from sureparse.models.dependency.bilstm.weights import (
    Sizes,
    Weights,
    initial_weights,
    widened,
    with_temperature,
)
from sureparse.models.dependency.visits import visiting_order
from sureparse.models.nn.memory import zeros
from sureparse.models.nn.vectors import Rows

_WARM_UP = 0.04
# At the full rate, the embeddings of rare words soon learn their sentences by heart.
_EMBEDDING_RATE = 0.25
_MASKS = 2048
# Temperature scaling: the decoder picks better trees from scores that are further apart.
_TEMPERATURE = 1 / 1.4
# The checkpoint is the mean of the weights at so many steps, over this share of its phase. Such a
# mean parses much as weights do whose learning rate has run out.
_AVERAGED, _AVERAGED_SHARE = 12, 0.15


class Recipe(NamedTuple):
    rate: float
    weight_decay: float
    dropout: float
    feature_dropout: float
    words_a_step: float

    @classmethod
    def suiting(cls, words: int) -> Self:
        """A small treebank needs more steps and more regularisation than a large one.

        With a teacher's text beside it, the network can no longer even fit what it sees.
        """
        known = {
            30_000: cls(0.006, 0.4, 0.36, 0.25, 250),
            300_000: cls(0.008, 0.2, 0.28, 0.25, 500),
            700_000: cls(0.008, 0.08, 0.12, 0.15, 500),
        }
        size, sizes = math.log(words), np.log([*known])
        settings = zip(*known.values(), strict=True)
        return cls(*(np.interp(size, sizes, each).item() for each in settings))


class Task(NamedTuple):
    """All that fitting a network takes.

    Training has two phases, and `visits` says how often each draws each sentence, on average.
    `pretrained` are the first values of the embeddings `pretrained_rows`. With `earlier` networks,
    one for each seed, training goes on from those, whose embeddings have these rows.
    """

    examples: Examples
    visits: Floats  # [2, sentences]
    sizes: Sizes
    penalties: Rows
    recipe: Recipe
    pretrained_rows: Ints
    pretrained: Floats
    earlier: Sequence[Weights] = ()


class Fitted(NamedTuple):
    """The weights after the first phase, and after both."""

    checkpoint: Weights
    final: Weights


@kernel
def _adam(
    weights: Rows,  # [all rows, columns], as are the gradients and their two moments
    gradients: Rows,
    means: Rows,
    squares: Rows,
    rows: Ints,
    rate: float,
    decay: float,
) -> None:
    """Step the rows given, and clear their gradients."""
    step, keep = np.float32(rate), np.float32(1 - rate * decay)
    fast, slow, floor = np.float32(0.1), np.float32(0.02), np.float32(1e-3 * LOSS_SCALE)
    # This keeps idle weights' moments from becoming denormal numbers, which are slow.
    tiny = np.float32(1e-12)
    for row in rows:
        for i in range(weights.shape[1]):
            gradient = gradients[row, i]
            mean = means[row, i] + fast * (gradient + tiny - means[row, i])
            square = squares[row, i] + slow * (gradient * gradient + tiny - squares[row, i])
            weights[row, i] = keep * weights[row, i] - step * mean / (np.sqrt(square) + floor)
            means[row, i], squares[row, i], gradients[row, i] = mean, square, 0


def _minibatches(
    visits: Floats, lengths: Ints, words_a_step: float, random: np.random.Generator
) -> Iterator[Ints]:
    """Each is longest first."""
    order = visiting_order(visits, random)
    # A tiny treebank would otherwise fill a step with copies, and have too few steps.
    size = min(words_a_step / float(lengths.mean()), max(int(np.count_nonzero(visits)), 1))
    for chosen in np.array_split(order, math.ceil(len(order) / size)) if len(order) else ():
        yield chosen[np.argsort(-lengths[chosen], kind="stable")]


def fit(task: Task, seed: int) -> Fitted:
    examples, sizes, recipe, random = (
        task.examples,
        task.sizes,
        task.recipe,
        np.random.default_rng(seed),
    )
    if task.earlier:
        weights, temperature = widened(task.earlier[seed], sizes, task.pretrained_rows), 1.0
    else:
        weights, temperature = initial_weights(sizes, random), _TEMPERATURE
        weights["embeddings"][task.pretrained_rows, : task.pretrained.shape[1]] = task.pretrained
    gradients, means, squares, checkpoint = (
        {name: zeros(*array.shape) for name, array in weights.items()} for _ in range(4)
    )
    changed = {name: np.arange(len(array)) for name, array in weights.items()}
    kept = random.random((_MASKS, 2 * sizes.hidden)) >= recipe.dropout
    all_masks = (kept / (1 - recipe.dropout)).astype(np.float32)

    lengths = np.diff(examples.words.bounds)
    first, second = ([*_minibatches(v, lengths, recipe.words_a_step, random)] for v in task.visits)
    steps = len(first) + len(second)
    averaged = {int((len(first) - 1) * x) for x in np.linspace(1 - _AVERAGED_SHARE, 1, _AVERAGED)}
    for done, chosen in enumerate(first + second):
        words, gold = examples.draw(chosen, random)
        masks = [*all_masks[random.integers(_MASKS, size=(sizes.layers + 1, len(words.rows)))]]
        ArcNetwork(weights).add_gradients(words, gold, task.penalties, masks, gradients)

        rate = recipe.rate * min((done + 1) / _WARM_UP, (steps - done) / (1 - _WARM_UP)) / steps
        used = np.zeros(sizes.features, np.bool_)
        used[words.rows] = True
        changed["embeddings"] = np.flatnonzero(used)
        for name, rows in changed.items():
            moments = means[name], squares[name]
            own_rate = rate * _EMBEDDING_RATE if name == "embeddings" else rate
            _adam(weights[name], gradients[name], *moments, rows, own_rate, recipe.weight_decay)
            if done in averaged:
                checkpoint[name] += weights[name] / len(averaged)
    return Fitted(*(with_temperature(each, temperature) for each in (checkpoint, weights)))
