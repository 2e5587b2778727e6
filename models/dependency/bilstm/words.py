"""Sentences as the network reads them."""

from typing import NamedTuple, Self

from sureparse.corpus.arrays import Ints, bounds_from, ranges


class Words(NamedTuple):
    """Word `w` sums the embeddings `rows[w]`, bar row 0."""

    bounds: Ints  # [sentences + 1]
    rows: Ints  # [words, slots]

    def pick(self, sentences: Ints) -> tuple[Self, Ints]:
        """Some of the sentences, and where their words came from."""
        starts, ends = self.bounds[sentences], self.bounds[sentences + 1]
        places = ranges(starts, ends)
        return type(self)(bounds_from(ends - starts), self.rows.take(places, axis=0)), places
