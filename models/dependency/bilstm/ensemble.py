"""Parsing with trained networks."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from sureparse.corpus.arrays import Ints
from sureparse.models.dependency.bilstm.network import Network
from sureparse.models.dependency.bilstm.words import Words
from sureparse.models.dependency.chart.matrices import ArcMatrices
from sureparse.models.dependency.chart.trees import Decoder
from sureparse.models.nn.memory import zeros
from sureparse.models.nn.vectors import Rows

# More would not stay in the cache, and fewer would not repay the calls.
_WORDS_AT_ONCE = 1500


class Ensemble:
    """Networks whose scores are averaged."""

    def __init__(self, networks: Sequence[Network]) -> None:
        self._networks = networks

    def parse(self, words: Words, decoder: Decoder) -> None:
        size, lengths = len(words.rows), np.diff(words.bounds)
        order = np.argsort(-lengths, kind="stable")[: np.count_nonzero(lengths)]
        (bounds, rows), places = words.pick(order)
        cuts = np.unique(np.searchsorted(bounds, [*range(0, size, _WORDS_AT_ONCE), size]))
        for first, end in pairwise(cuts):
            these = slice(bounds[first], bounds[end])
            some = Words(bounds[first : end + 1] - bounds[first], rows[these])
            self._parse_together(some, order[first:end], places[these], decoder)

    def _parse_together(
        self, words: Words, sentences: Ints, places: Ints, decoder: Decoder
    ) -> None:
        matrices = ArcMatrices(words.bounds)
        encoded = [(network, network.roles(words)) for network in self._networks]
        for network, roles in encoded:
            network.add_arc_scores(roles, words.bounds, matrices.values)
        if len(encoded) > 1:
            matrices.values /= len(encoded)

        def score_labels(heads: Ints) -> Rows:
            scores = zeros(len(heads), self._networks[0].weights["labels"].shape[1])
            for network, roles in encoded:
                network.add_label_scores(roles, heads, scores)
            if len(encoded) > 1:
                scores /= len(encoded)
            return scores

        decoder.decode(sentences, places, matrices, score_labels)
