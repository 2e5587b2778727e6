"""Which sentences a learner holds out to measure itself."""

import numpy as np
from numpy.typing import NDArray

FOLDS = 5
_STRETCHES = 4


def assign_folds(sentences: int, folds: int = FOLDS) -> NDArray[np.int32]:
    """The fold of each sentence of a treebank.

    A fold is a few long stretches. Neighbouring sentences share their words, so dealing them out
    one by one would make held-out text look easier than new text is.
    """
    stretch = np.arange(sentences) * min(folds * _STRETCHES, sentences) // max(sentences, 1)
    return (stretch % folds).astype(np.int32)
