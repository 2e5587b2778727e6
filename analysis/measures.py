"""How strongly two things go together, from counts."""

import numpy as np

from sureparse.corpus.arrays import Floats, Ints


def log_dice(both: Ints, first: Ints, second: Ints) -> Floats:
    """Rychlý's (2008) measure: 14 at most, and the same for a corpus of any size."""
    return 14 + np.log2(2 * both / (first + second))


def log_likelihood(*counts: Ints) -> Floats:
    """Dunning's G², made negative where the two meet less often than chance would have it.

    The counts are those of both, of the first, of the second, and of all.
    """
    both, first, second, total = (each.astype(np.float64) for each in counts)
    ratio = np.zeros(len(both))
    for observed, row, column in (
        (both, first, second),
        (first - both, first, total - second),
        (second - both, total - first, second),
        (total - first - second + both, total - first, total - second),
    ):
        excess = np.divide(observed * total, row * column, np.ones(len(both)), where=observed > 0)
        ratio += 2 * observed * np.log(excess)
    return np.where(both * total < first * second, -1, 1) * np.abs(ratio)


def log_ratio(frequency: Ints, size: Ints, other: Ints, other_size: Ints) -> Floats:
    """Hardie's (2014) effect size: log₂ of the ratio of two rates. A count of 0 is taken as ½."""
    return np.log2(frequency / size / (np.maximum(other, 0.5) / other_size))
