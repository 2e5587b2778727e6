"""A trained network that multiplies bytes. It parses twice as fast, and cannot learn."""

from sureparse.models.dependency.bilstm.network import Network
from sureparse.models.dependency.bilstm.weights import Sizes, Weights
from sureparse.models.dependency.bilstm.words import Words
from sureparse.models.nn.byte_lstm import read_both_ways
from sureparse.models.nn.byte_products import ByteWeights, multiply
from sureparse.models.nn.vectors import Rows


class ByteNetwork(Network):
    def __init__(self, weights: Weights) -> None:
        super().__init__(weights)
        self._layers = [
            [
                ByteWeights.of(weights[f"gates{layer}.{side}"], weights[f"biases{layer}.{side}"])
                for side in range(2)
            ]
            for layer in range(Sizes.of(weights, 0).layers)
        ]
        self._roles = ByteWeights.of(weights["roles"], weights["role_biases"])

    def roles(self, words: Words) -> Rows:
        vectors = self._embedded(words)
        for directions in self._layers:
            vectors = read_both_ways(words.bounds, directions, vectors)
        return multiply(vectors, self._roles)
