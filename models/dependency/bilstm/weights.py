"""A network's weights by name, their sizes, and how they are stored."""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from sureparse.corpus.arrays import Ints
from sureparse.models.dependency.bilstm.attachment import ALL_ROLES, ARC_ROLES, DISTANCES, QUERY
from sureparse.models.nn.lstm import GATES
from sureparse.models.nn.memory import aligned, empty_table, zeros
from sureparse.models.nn.vectors import WIDTH, Rows

Weights = dict[str, Rows]
Stored = dict[str, NDArray[Any]]

_INITIAL_RANGES = {"embeddings": 0.03, "judge": 0.2}
_INITIAL_RANGE = 0.12
# Embeddings are nearly all of a model, and parse as well in six bits and a scale for each row.
_LEVELS = 31
# Predicting the gold tags teaches the network to see through a tagger's errors. Parsing skips it.
TAG_LAYER, TAG_CLASSES = "tags", 2 * WIDTH


class Sizes(NamedTuple):
    features: int
    labels: int
    layers: int
    hidden: int
    roles: int = ALL_ROLES

    @classmethod
    def of(cls, weights: Weights, labels: int) -> Self:
        features, size = weights["embeddings"].shape
        layers = sum(name.startswith("gates") for name in weights) // 2
        roles = ALL_ROLES if weights["roles"].shape[1] == ALL_ROLES * WIDTH else ARC_ROLES
        return cls(features, labels, layers, max(size // (2 * WIDTH), 1) * WIDTH, roles)

    def shapes(self) -> dict[str, tuple[int, int]]:
        """The output layer of arcs is stored as `judge`, and that of labels as `labels`."""
        shapes = {"embeddings": (self.features, 2 * self.hidden)}
        for layer in range(self.layers):
            for direction in range(2):
                shapes[f"gates{layer}.{direction}"] = (3 * self.hidden, GATES * self.hidden)
                shapes[f"biases{layer}.{direction}"] = (GATES, self.hidden)
        return shapes | {
            "roles": (2 * self.hidden, self.roles * WIDTH),
            "role_biases": (1, self.roles * WIDTH),
            "distances": (DISTANCES, WIDTH),
            "judge": (1, WIDTH),
            "label_distances": (DISTANCES, WIDTH),
            "labels": (WIDTH, -(-self.labels // WIDTH) * WIDTH),
        }


def initial_weights(sizes: Sizes, random: np.random.Generator) -> Weights:
    weights = {}
    for name, shape in (sizes.shapes() | {TAG_LAYER: (2 * sizes.hidden, TAG_CLASSES)}).items():
        limit = 0 if "biases" in name else _INITIAL_RANGES.get(name, _INITIAL_RANGE)
        weights[name] = zeros(*shape)
        weights[name][:] = random.uniform(-limit, limit, shape) * (WIDTH / sizes.hidden) ** 0.5
    return weights


def widened(weights: Weights, sizes: Sizes, rows: Ints) -> Weights:
    """A copy with room for more features and labels. Its embeddings move to these rows."""
    wider = {name: zeros(*shape) for name, shape in sizes.shapes().items()}
    for name, array in weights.items():
        wider[name][rows if name == "embeddings" else slice(None), : array.shape[1]] = array
    return wider


def with_temperature(weights: Weights, temperature: float) -> Weights:
    """The network whose arc scores are these divided by the temperature."""
    factor = 1 / temperature
    queries = np.arange(weights["roles"].shape[1]) // WIDTH == QUERY
    scales = np.where(queries, factor, 1).astype(np.float32)
    scaled = {name: weights[name] * scales for name in ("roles", "role_biases")}
    return weights | scaled | {"judge": weights["judge"] * np.float32(factor)}


def compress(weights: Weights) -> Stored:
    """Half precision, and bytes for the embeddings: eight to a number, which Parquet reads fast."""
    stored: Stored = {
        k: v.astype(np.float16) for k, v in weights.items() if k not in ("embeddings", TAG_LAYER)
    }
    scales = np.abs(weights["embeddings"]).max(axis=1, keepdims=True).clip(1e-6) / _LEVELS
    levels = np.rint(weights["embeddings"] / scales).astype(np.int8)
    return stored | {"embeddings": levels.view("<i8"), "embedding_scales": scales}


def expand(stored: Stored) -> Weights:
    weights = {k: aligned(v) for k, v in stored.items() if not k.startswith("embedding")}
    if "embedding_scales" not in stored:
        return weights | {"embeddings": aligned(stored["embeddings"])}
    levels = stored["embeddings"].view(np.int8)
    embeddings = empty_table(*levels.shape, kind=np.float32)
    np.multiply(levels, stored["embedding_scales"], out=embeddings)
    return weights | {"embeddings": embeddings}
