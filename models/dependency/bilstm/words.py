"""Sentences as the network reads them."""

from typing import NamedTuple, Self

import numpy as np

from sureparse.corpus.arrays import Flags, Floats, Ints, bounds_from, ranges, spread
from sureparse.models.nn.softmax import padded_zeros, softmax


class Words(NamedTuple):
    """Word `w` sums the embeddings `rows[w]`, bar row 0."""

    bounds: Ints  # [sentences + 1]
    rows: Ints  # [words, slots]

    def pick(self, sentences: Ints) -> tuple[Self, Ints]:
        """Some of the sentences, and where their words came from."""
        starts, ends = self.bounds[sentences], self.bounds[sentences + 1]
        places = ranges(starts, ends)
        return type(self)(bounds_from(ends - starts), self.rows.take(places, axis=0)), places


class Squares:
    """A value for each word with each of its candidate heads, sentence after sentence."""

    def __init__(self, bounds: Ints) -> None:
        self._row_bounds = bounds_from(spread(np.diff(bounds), bounds))
        self._origins = self._row_bounds[:-1] - spread(bounds[:-1], bounds)
        self.values: Floats = padded_zeros(int(self._row_bounds[-1]))

    def normalise(self) -> None:
        """From scores to the probabilities with which each word chooses its head alone."""
        softmax(self.values, self._row_bounds[:-1], self._row_bounds[1:])

    def cells(self, heads: Ints) -> Ints:
        """Where these arcs are among the values."""
        return np.asarray(self._origins + heads)


class GoldTrees(NamedTuple):
    heads: Ints  # [words]
    labels: Ints  # [words]
    tags: Ints  # [words]: the class of its gold tags, which the network learns to predict too
    projective: Flags  # [sentences]: whether it is learnt as one of the projective trees

    def pick(self, sentences: Ints, places: Ints) -> Self:
        """The trees that go with `Words.pick`."""
        heads = self.heads[places] - places + np.arange(len(places), dtype=np.int32)
        return type(self)(heads, self.labels[places], self.tags[places], self.projective[sentences])
