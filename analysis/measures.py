"""How strongly two things go together, from counts."""

from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from sureparse.corpus.arrays import Floats, Ints

KEYNESS = {
    "reference_frequency": pa.int64(),
    **dict.fromkeys(["reference_per_million", "log_likelihood", "log_ratio"], pa.float64()),
}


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


def keyness(frequency: Ints, size: Ints, other: Ints, other_size: Ints) -> dict[str, NDArray[Any]]:
    """The columns `KEYNESS`, from two counts and the words in which they were counted."""
    # Items such as phrases may outnumber the words.
    size, other_size = np.maximum(size, frequency), np.maximum(other_size, np.maximum(other, 1))
    return {
        "reference_frequency": other,
        "reference_per_million": other / other_size * 1e6,
        "log_likelihood": log_likelihood(frequency, frequency + other, size, size + other_size),
        "log_ratio": log_ratio(np.maximum(frequency, 1), size, other, other_size),
    }
