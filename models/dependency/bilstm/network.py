"""The default parser's network: embeddings, residual BiLSTM layers, then heads and labels.

A name that starts with `to_` is the loss's gradient with respect to the thing named.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sureparse.corpus.arrays import Floats, Ints
from sureparse.models.dependency.bilstm import attachment
from sureparse.models.dependency.bilstm.embedding import embed, embed_backward
from sureparse.models.dependency.bilstm.weights import TAG_CLASSES, TAG_LAYER, Weights
from sureparse.models.dependency.bilstm.words import Words
from sureparse.models.dependency.chart.labels import normalise_labels
from sureparse.models.dependency.chart.matrices import ArcMatrices, GoldTrees
from sureparse.models.nn import lstm
from sureparse.models.nn.matrices import (
    Pairs,
    add_input_gradient,
    add_weight_gradient,
    multiply,
    pair_columns,
    pair_rows,
)
from sureparse.models.nn.memory import empty, zeros
from sureparse.models.nn.softmax import softmax
from sureparse.models.nn.vectors import WIDTH, Rows

# Gradients are this much larger than the loss's, or the small ones would vanish in fixed point.
LOSS_SCALE = 8
_TAGGING = 0.5


class Encoding(NamedTuple):
    """The forward pass. The lists are for the backward pass, and empty without dropout masks."""

    roles: Rows  # [words, roles * WIDTH]
    inputs: list[Rows]  # [words, 2 * hidden], of each layer and then of the roles
    activations: dict[str, lstm.Activations]


class Network(ABC):
    """What parsing needs."""

    def __init__(self, weights: Weights) -> None:
        self.weights = weights

    @abstractmethod
    def roles(self, words: Words) -> Rows:
        """[words, roles * WIDTH]. The sentences must come longest first."""

    def _embedded(self, words: Words) -> Rows:
        vectors = empty(len(words.rows), self.weights["embeddings"].shape[1])
        embed(
            self.weights["embeddings"],
            words.rows,
            vectors,
            np.empty((2, words.rows.shape[1]), np.int32),
        )
        return vectors

    def add_arc_scores(self, roles: Rows, bounds: Ints, matrices: Floats) -> None:
        scorer = self.weights["distances"], self.weights["judge"]
        attachment.add_arc_scores(roles, *scorer, bounds, matrices)

    def add_label_scores(self, roles: Rows, heads: Ints, scores: Rows) -> Rows:
        """Returns the hidden layer of each word's arc."""
        hidden = empty(len(heads), WIDTH)
        scorer = self.weights["label_distances"], self.weights["labels"]
        attachment.add_label_scores(roles, *scorer, heads, hidden, scores)
        return hidden


class ArcNetwork(Network):
    """It holds the weights' fixed-point copies, so make a new one when they change."""

    def __init__(self, weights: Weights) -> None:
        super().__init__(weights)
        self._factors = {
            name: pair_rows(array)
            for name, array in weights.items()
            if name.startswith("gates") or name == "roles"
        }
        self.layers = len(self._factors) // 2

    def encode(self, words: Words, masks: Sequence[Rows] = ()) -> Encoding:
        """The sentences must come longest first. Training gives a dropout mask for each input."""
        weights, inputs, activations = self.weights, [], {}
        vectors = self._embedded(words)

        def read(layer: int) -> Rows:
            if masks:
                inputs.append(vectors * masks[layer])
            return pair_columns(inputs[-1] if masks else vectors)

        for layer in range(self.layers):
            below = read(layer)
            for direction in range(2):
                name = f"{layer}.{direction}"
                own = self._factors["gates" + name], weights["biases" + name]
                left = lstm.forward(words.bounds, direction, *own, below, vectors)
                if masks:
                    activations[name] = left
        roles = multiply(read(self.layers), self._factors["roles"], weights["role_biases"])
        return Encoding(roles, inputs, activations)

    def roles(self, words: Words) -> Rows:
        return self.encode(words).roles

    def add_gradients(
        self,
        words: Words,
        gold: GoldTrees,
        penalties: Rows,
        masks: Sequence[Rows],
        gradients: Weights,
    ) -> None:
        """The gradients of the gold trees' negative log-likelihood, times `LOSS_SCALE`."""
        weights, (roles, inputs, activations) = self.weights, self.encode(words, masks)
        to_roles, to_vectors = zeros(*roles.shape), zeros(*inputs[-1].shape)
        self._heads_backward(roles, words.bounds, gold, to_roles, gradients)
        self._labels_backward(roles, gold, penalties, to_roles, gradients)
        top = pair_rows(inputs[-1])
        add_weight_gradient(top, pair_rows(to_roles), gradients["roles"])
        gradients["role_biases"] += to_roles.sum(axis=0)
        add_input_gradient(to_roles, weights["roles"], to_vectors)
        if TAG_LAYER in weights:
            self._tags_backward(inputs[-1], top, gold.tags, to_vectors, gradients)
        to_vectors *= masks[-1]
        for layer in reversed(range(self.layers)):
            below, to_below = pair_rows(inputs[layer]), zeros(*to_vectors.shape)
            for direction in range(2):
                name = f"{layer}.{direction}"
                seen = weights["gates" + name], below, activations[name]
                own = gradients["gates" + name], gradients["biases" + name]
                lstm.backward(words.bounds, direction, *seen, to_vectors, to_below, *own)
            to_below *= masks[layer]
            to_vectors += to_below
        embed_backward(words.rows, to_vectors, gradients["embeddings"])

    def _heads_backward(
        self, roles: Rows, bounds: Ints, gold: GoldTrees, to_roles: Rows, gradients: Weights
    ) -> None:
        matrices = ArcMatrices(bounds)
        self.add_arc_scores(roles, bounds, matrices.values)
        errors = matrices.gradients(gold, LOSS_SCALE)
        scorer = self.weights["distances"], self.weights["judge"]
        to_scorer = gradients["distances"], gradients["judge"]
        attachment.arc_scores_backward(roles, *scorer, bounds, errors, to_roles, *to_scorer)

    def _labels_backward(
        self, roles: Rows, gold: GoldTrees, penalties: Rows, to_roles: Rows, gradients: Weights
    ) -> None:
        errors = zeros(len(roles), self.weights["labels"].shape[1])
        hidden = self.add_label_scores(roles, gold.heads, errors)
        normalise_labels(errors, penalties, gold.heads)
        errors[np.arange(len(errors)), gold.labels] -= 1
        errors[gold.labels < 0] = 0
        errors *= LOSS_SCALE
        add_weight_gradient(pair_rows(hidden), pair_rows(errors), gradients["labels"])
        to_hidden = zeros(*hidden.shape)
        add_input_gradient(errors, self.weights["labels"], to_hidden)
        to_distances = gradients["label_distances"]
        attachment.label_hidden_backward(hidden, to_hidden, gold.heads, to_roles, to_distances)

    def _tags_backward(
        self, vectors: Rows, paired: Pairs, tags: Ints, to_vectors: Rows, gradients: Weights
    ) -> None:
        weights, starts = (
            self.weights[TAG_LAYER],
            TAG_CLASSES * np.arange(len(tags), dtype=np.int32),
        )
        errors = multiply(pair_columns(vectors), pair_rows(weights), zeros(1, TAG_CLASSES))
        softmax(errors.reshape(-1), starts, starts + TAG_CLASSES)
        errors.reshape(-1)[starts + tags] -= 1
        errors *= LOSS_SCALE * _TAGGING
        add_weight_gradient(paired, pair_rows(errors), gradients[TAG_LAYER])
        add_input_gradient(errors, weights, to_vectors)
