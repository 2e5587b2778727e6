"""Parsing with trained networks."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sureparse.corpus.arrays import Floats, Ints
from sureparse.models.dependency.bilstm.network import ArcNetwork
from sureparse.models.dependency.bilstm.weights import Weights
from sureparse.models.dependency.bilstm.words import Words
from sureparse.models.dependency.chart.labels import normalise_labels
from sureparse.models.dependency.chart.marginals import to_marginals
from sureparse.models.dependency.chart.matrices import ArcMatrices
from sureparse.models.dependency.decoding import best_trees
from sureparse.models.nn.memory import zeros
from sureparse.models.nn.vectors import Rows

# More would not stay in the cache, and fewer would not repay the calls.
_WORDS_AT_ONCE = 1500


class Parse(NamedTuple):
    """For each word: its head's index (a root's own), its label, and the chance that both hold."""

    heads: Ints
    labels: Ints
    chances: Floats


class Ensemble:
    """Networks whose scores are averaged. `penalties` is as in `normalise_labels`."""

    def __init__(self, weights: Sequence[Weights], penalties: Rows, crossing: bool) -> None:
        self._networks = [ArcNetwork(each) for each in weights]
        self._penalties, self._crossing = penalties, crossing

    def parse(self, words: Words) -> Parse:
        """The trees with the most arcs expected to be right."""
        size, lengths = len(words.rows), np.diff(words.bounds)
        parse = Parse(
            np.empty(size, np.int32), np.empty(size, np.int32), np.empty(size, np.float32)
        )
        (bounds, rows), all_places = words.pick(
            np.argsort(-lengths, kind="stable")[: np.count_nonzero(lengths)]
        )
        cuts = np.unique(np.searchsorted(bounds, [*range(0, size, _WORDS_AT_ONCE), size]))
        for first, end in pairwise(cuts):
            these = slice(bounds[first], bounds[end])
            some, places = (
                Words(bounds[first : end + 1] - bounds[first], rows[these]),
                all_places[these],
            )
            heads, parse.labels[places], parse.chances[places] = self._parse_together(some)
            parse.heads[places] = places[heads]
        return parse

    def _parse_together(self, words: Words) -> Parse:
        bounds, squares = words.bounds, ArcMatrices(words.bounds)
        encoded = [(network, network.encode(words).roles) for network in self._networks]
        for network, roles in encoded:
            network.add_arc_scores(roles, bounds, squares.values)
        squares.values /= len(encoded)
        squares.normalise()
        if not self._crossing:
            to_marginals(squares.values, bounds, np.ones(len(bounds) - 1, np.bool_))
        heads = best_trees(squares.values, bounds, self._crossing)

        scores = zeros(len(heads), self._networks[0].weights["labels"].shape[1])
        for network, roles in encoded:
            network.add_label_scores(roles, heads, scores)
        scores /= len(encoded)
        normalise_labels(scores, self._penalties, heads)
        labels = scores.argmax(axis=1)
        chances = squares.values[squares.cells(heads)] * scores[np.arange(len(labels)), labels]
        return Parse(heads, labels, chances)
