"""Parsing with trained networks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sureparse.corpus.arrays import Floats, Ints
from sureparse.models.dependency.bilstm.attachment import ROLES, choose_labels
from sureparse.models.dependency.bilstm.encoder import Encoder, encode
from sureparse.models.dependency.bilstm.marginals import to_marginals, to_shares
from sureparse.models.dependency.bilstm.network import ArcNetwork, Weights, Words
from sureparse.models.dependency.decoding import best_trees
from sureparse.models.nn.algebra import aligned, empty
from sureparse.models.nn.vectors import WIDTH, Rows

_SENTENCES_AT_ONCE = 120


class Parse(NamedTuple):
    """For each word: its head's index (a root's own), its label, and the chance that both hold."""

    heads: Ints
    labels: Ints
    chances: Floats


class Ensemble:
    """Networks whose scores are averaged. `penalties` is as in `choose_labels`."""

    def __init__(
        self, weights: Sequence[Weights], layers: int, penalties: Rows, crossing: bool
    ) -> None:
        self.networks = [
            ArcNetwork({name: aligned(array) for name, array in each.items()}, layers)
            for each in weights
        ]
        self._encoders = [Encoder.of(network.weights, layers) for network in self.networks]
        self._penalties, self._crossing = penalties, crossing

    def parse(self, words: Words) -> Parse:
        """The trees with the most arcs expected to be right."""
        size, lengths = len(words.rows), np.diff(words.bounds)
        parse = Parse(
            np.empty(size, np.int32), np.empty(size, np.int32), np.empty(size, np.float32)
        )
        # Sentences of one length keep every step's product full.
        order = np.argsort(-lengths, kind="stable")[: np.count_nonzero(lengths)]
        for first in range(0, len(order), _SENTENCES_AT_ONCE):
            some, places = words.pick(order[first : first + _SENTENCES_AT_ONCE])
            heads, parse.labels[places], parse.chances[places] = self._parse_together(some)
            parse.heads[places] = places[heads]
        return parse

    def _parse_together(self, words: Words) -> Parse:
        squares = words.squares()
        encoded = [(network, empty(len(words.rows), ROLES * WIDTH)) for network in self.networks]
        for encoder, (network, roles) in zip(self._encoders, encoded, strict=True):
            encode(encoder, words.bounds, words.rows, roles)
            network.add_arc_scores(roles, words.bounds, squares)
        if len(encoded) > 1:
            squares /= len(encoded)
        to_shares(squares, words.bounds)
        to_marginals(squares, words.bounds, np.full(len(words.bounds) - 1, not self._crossing))
        heads = best_trees(squares, words.bounds, self._crossing)

        shares, *others = (network.label_scores(roles, heads)[1] for network, roles in encoded)
        if others:
            shares = sum(others, shares) / np.float32(len(encoded))
        labels = choose_labels(shares, self._penalties, heads)
        chances = squares[words.cells(heads)] * shares[np.arange(len(labels)), labels]
        return Parse(heads, labels, chances)
