"""Which sentences a learner holds out to measure itself."""

import numpy as np
from numpy.typing import NDArray

from sureparse.corpus.batch import Batch

FOLDS = 5
_STRETCHES = 4
_WHOLE_SHARE = 0.3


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


def assign_by_source(treebank: Batch) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Each sentence's fold, and the number of its text: a source, or a stretch of a large one.

    A source that is no more than `_WHOLE_SHARE` of the treebank lies in one fold, so that it is
    measured by a learner that saw none of it.
    """
    sources = np.asarray(treebank.rows["source"].fill_null("").dictionary_encode().indices)
    sizes = np.bincount(sources)
    if len(sizes) < 2:
        return assign_folds(len(treebank)), assign_stretches(len(treebank))
    is_large = sizes > _WHOLE_SHARE * len(treebank)
    # Runs of tiny sources count as one text, which must be large enough to measure.
    least = len(treebank) / (2 * FOLDS * _STRETCHES)
    own = np.where(
        sizes < least,
        len(sizes) + np.cumsum(sizes * (sizes < least)) // (2 * least),
        np.arange(len(sizes)),
    )
    stretches = -1 - assign_stretches(len(treebank))
    _, texts, counts = np.unique(
        np.where(is_large[sources], stretches, own[sources]),
        return_inverse=True,
        return_counts=True,
    )
    if len(counts) < FOLDS:
        return assign_folds(len(treebank)), assign_stretches(len(treebank))
    folds, filled = np.zeros(len(counts), np.int32), np.zeros(FOLDS)
    for text in np.argsort(-counts, kind="stable"):
        folds[text] = filled.argmin()
        filled[folds[text]] += counts[text]
    return folds[texts], texts.astype(np.int32)
