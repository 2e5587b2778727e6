"""Arc score matrices: a row for each word of a sentence, and a column for each of its heads."""

from typing import NamedTuple, Self

import numpy as np

from sureparse.corpus.arrays import Flags, Floats, Ints, bounds_from, spread
from sureparse.models.dependency.chart.marginals import to_marginals
from sureparse.models.nn.softmax import padded_zeros, softmax

# The part of the loss in which each word chooses its head alone. A tree's likelihood is blind to
# some changes, such as one to all root scores, and without this they drift until they overflow.
_ALONE = 0.1
# Marginals cannot see an arc that is less likely than this.
_VISIBLE = 1e-20
# Among gold labels, for the words of partial trees.
NO_LABEL, NO_ARC = -1, -2


class GoldTrees(NamedTuple):
    """A word that the treebank gives `NO_ARC` is its own head."""

    heads: Ints  # [words]
    labels: Ints  # [words]
    tags: Ints  # [words] or [words, kinds]: its gold tags, which a network learns to predict too
    projective: Flags  # [sentences]: whether it is learnt as one of the projective trees

    def pick(self, sentences: Ints, places: Ints) -> Self:
        """The trees of these sentences, whose words are at `places`."""
        heads = self.heads[places] - places + np.arange(len(places), dtype=np.int32)
        return type(self)(heads, self.labels[places], self.tags[places], self.projective[sentences])


class ArcMatrices:
    """The matrices of some sentences, end to end. A word as the root is on the diagonal."""

    def __init__(self, bounds: Ints) -> None:
        self.bounds = bounds
        self._row_bounds = bounds_from(spread(np.diff(bounds), bounds))
        self._origins = self._row_bounds[:-1] - spread(bounds[:-1], bounds)
        self.size = int(self._row_bounds[-1])
        self.values: Floats = padded_zeros(self.size)

    def copy(self) -> Self:
        copied = type(self)(self.bounds)
        copied.values[:] = self.values
        return copied

    def normalise(self) -> None:
        """From scores to the probabilities with which each word chooses its head alone."""
        softmax(self.values, self._row_bounds[:-1], self._row_bounds[1:])

    def cells(self, heads: Ints) -> Ints:
        """Where these arcs are among the values."""
        return np.asarray(self._origins + heads)

    def gradients(self, gold: GoldTrees, scale: float = 1) -> Floats:
        """Of the negative log-likelihood of the gold arcs, by the scores, which it normalises."""
        alone, true, is_free = self.values, self.cells(gold.heads), gold.labels == NO_ARC
        self.normalise()
        visible = np.minimum.reduceat(alone[true] + is_free, self.bounds[:-1]) > _VISIBLE

        def expected(shares: Floats) -> Floats:
            marginals = shares.copy()
            to_marginals(marginals, self.bounds, gold.projective & visible)
            return scale * (1 - _ALONE) * marginals + scale * _ALONE * shares

        errors = expected(alone)
        if not is_free.any():
            errors[true] -= scale
            return errors
        # The target is what the chart expects of the trees that hold the given arcs.
        alone[: self.size] *= spread(is_free, self._row_bounds)
        alone[true[~is_free]] = 1
        return errors - expected(alone)
