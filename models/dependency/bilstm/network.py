"""The default parser's network: feature rows, recurrent layers, then heads and labels."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sureparse.corpus.arrays import Flags, Floats, Ints, bounds_from
from sureparse.models.dependency.bilstm import attachment
from sureparse.models.dependency.bilstm.attachment import DISTANCES, ROLES
from sureparse.models.dependency.bilstm.embedding import SIZE, embed, learn_embeddings
from sureparse.models.dependency.bilstm.marginals import to_marginals, to_shares
from sureparse.models.nn.algebra import aligned, empty, multiply, multiply_into, zeros
from sureparse.models.nn.lstm import STEP, Trace, advance, retreat, schedule
from sureparse.models.nn.vectors import WIDTH, Rows

# The part of the loss in which each word chooses its head alone. A tree's likelihood is blind to
# some changes, such as one to all root scores, and without this they drift until they overflow.
_ALONE = 0.1

Weights = dict[str, Rows]
# Gives a dropout mask for this many words.
Masking = Callable[[int], Rows]


class Words(NamedTuple):
    """Sentences as the network reads them. Word `w` sums the embeddings `rows[w]`, bar row 0."""

    bounds: Ints
    rows: Ints

    def pick(self, sentences: Ints) -> tuple["Words", Ints]:
        """Some of the sentences, and where their words came from."""
        lengths = self.bounds[sentences + 1] - self.bounds[sentences]
        bounds = bounds_from(lengths)
        places = np.arange(bounds[-1]) + np.repeat(self.bounds[sentences] - bounds[:-1], lengths)
        return Words(bounds, self.rows[places]), places

    def squares(self) -> Floats:
        """A zero for each word with each of its candidate heads."""
        return np.zeros(np.square(np.diff(self.bounds)).sum(), np.float32)

    def cells(self, heads: Ints) -> Ints:
        """Where these arcs are in the squares."""
        lengths = np.diff(self.bounds)
        row_starts = bounds_from(np.repeat(lengths, lengths))[:-1]
        return np.asarray(row_starts + heads - np.repeat(self.bounds[:-1], lengths))


class Truth(NamedTuple):
    """Each word's head and label, and whether each sentence is learnt as a projective tree."""

    heads: Ints
    labels: Ints
    projective: Flags


def weight_shapes(features: int, labels: int, layers: int) -> dict[str, tuple[int, int]]:
    shapes = {"embeddings": (features, SIZE)}
    for layer in range(layers):
        for side in range(2):
            shapes |= {f"gates{layer}.{side}": (STEP, STEP), f"biases{layer}.{side}": (3, WIDTH)}
    return shapes | {
        "roles": (SIZE, ROLES * WIDTH),
        "role_biases": (1, ROLES * WIDTH),
        "distances": (DISTANCES, WIDTH),
        "judge": (1, WIDTH),
        "label_distances": (DISTANCES, WIDTH),
        "labels": (WIDTH, -(-labels // WIDTH) * WIDTH),
    }


@dataclass(frozen=True)
class ArcNetwork:
    """A name that starts with `to_` is the loss's gradient with respect to the thing named."""

    weights: Weights
    layers: int

    def stored(self) -> Weights:
        """The weights in half precision, which parses as well."""
        return {name: array.astype(np.float16) for name, array in self.weights.items()}

    def add_arc_scores(self, roles: Rows, bounds: Ints, squares: Floats) -> None:
        scorer = self.weights["distances"], self.weights["judge"]
        attachment.add_arc_scores(roles, *scorer, bounds, squares)

    def label_scores(self, roles: Rows, heads: Ints) -> tuple[Rows, Rows]:
        """The hidden layer of each word's arc, and its labels' scores."""
        hidden = empty(len(heads), WIDTH)
        attachment.describe_arcs(roles, self.weights["label_distances"], heads, hidden)
        return hidden, multiply(hidden, self.weights["labels"])

    def learn(
        self, words: Words, truth: Truth, penalties: Rows, masking: Masking, gradients: Weights
    ) -> None:
        """Fill `gradients`, which must be zero, from the true trees' negative log-likelihood."""
        weights, plan, size = self.weights, schedule(words.bounds), len(words.rows)
        masks = [masking(size) for _ in range(self.layers + 1)]
        traces = [[Trace.new(size) for _ in range(2)] for _ in range(self.layers)]
        vectors = empty(size, SIZE)
        embed(weights["embeddings"], words.rows, vectors)
        for layer in range(self.layers):
            masked = vectors * masks[layer]
            for side, trace in enumerate(traces[layer]):
                gates, biases = weights[f"gates{layer}.{side}"], weights[f"biases{layer}.{side}"]
                advance(plan, side, gates, biases, masked, vectors, trace)
        vectors *= masks[-1]
        roles = multiply(vectors, weights["roles"])
        roles += weights["role_biases"]

        to_roles = zeros(*roles.shape)
        self._learn_heads(roles, words, truth, to_roles, gradients)
        self._learn_labels(roles, truth, penalties, to_roles, gradients)
        multiply_into(vectors, to_roles, gradients["roles"], True)
        gradients["role_biases"] += to_roles.sum(axis=0)
        to_vectors = multiply(to_roles, aligned(weights["roles"].T))
        to_vectors *= masks[-1]
        for layer in reversed(range(self.layers)):
            to_masked = zeros(size, SIZE)
            for side, trace in enumerate(traces[layer]):
                name = f"gates{layer}.{side}"
                retreat(plan, side, aligned(weights[name].T), to_vectors, to_masked, trace)
                multiply_into(trace.inputs, trace.gates, gradients[name], True)
                gradients[f"biases{layer}.{side}"] += trace.gates.sum(axis=0).reshape(3, WIDTH)
            to_masked *= masks[layer]
            to_vectors += to_masked
        learn_embeddings(words.rows, to_vectors, gradients["embeddings"])

    def _learn_heads(
        self, roles: Rows, words: Words, truth: Truth, to_roles: Rows, gradients: Weights
    ) -> None:
        shares, true = words.squares(), words.cells(truth.heads)
        self.add_arc_scores(roles, words.bounds, shares)
        to_shares(shares, words.bounds)
        # Marginals cannot see an arc whose share has been rounded to nothing.
        visible = np.minimum.reduceat(shares[true], words.bounds[:-1]) > 0
        marginals = shares.copy()
        to_marginals(marginals, words.bounds, truth.projective & visible)
        errors = (1 - _ALONE) * marginals + _ALONE * shares
        errors[true] -= 1
        scorer = self.weights["distances"], self.weights["judge"]
        to_scorer = gradients["distances"], gradients["judge"]
        attachment.learn_arcs(roles, *scorer, words.bounds, errors, to_roles, *to_scorer)

    def _learn_labels(
        self, roles: Rows, truth: Truth, penalties: Rows, to_roles: Rows, gradients: Weights
    ) -> None:
        hidden, errors = self.label_scores(roles, truth.heads)
        attachment.choose_labels(errors, penalties, truth.heads)
        errors[np.arange(len(errors)), truth.labels] -= 1
        multiply_into(hidden, errors, gradients["labels"], True)
        to_hidden = multiply(errors, aligned(self.weights["labels"].T))
        to_distances = gradients["label_distances"]
        attachment.learn_descriptions(hidden, to_hidden, truth.heads, to_roles, to_distances)
