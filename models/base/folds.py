"""Which sentences a learner holds out to measure itself."""

import numpy as np
from numpy.typing import NDArray

FOLDS = 5
_STRETCHES = 4


def assign_stretches(sentences: int, folds: int = FOLDS) -> NDArray[np.int32]:
    """Cuts a treebank into runs of sentences, a few for each fold, and numbers them."""
    stretch = np.arange(sentences) * min(folds * _STRETCHES, sentences) // max(sentences, 1)
    return stretch.astype(np.int32)


def assign_folds(sentences: int, folds: int = FOLDS) -> NDArray[np.int32]:
    """The fold of each sentence of a treebank.

    A fold is a few long stretches. Neighbouring sentences share their words, so dealing them out
    one by one would make held-out text look easier than new text is.
    """
    return assign_stretches(sentences, folds) % np.int32(folds)
