"""The order in which training draws sentences."""

import numpy as np

from sureparse.corpus.arrays import Floats, Ints, ranges


def visiting_order(visits: Floats, random: np.random.Generator) -> Ints:
    """Each sentence as often as `visits` says on average, with its visits evenly spread."""
    counts = (visits + random.random(len(visits))).astype(np.int32)
    sentences = np.repeat(np.arange(len(counts)), counts)
    turns = ranges(np.zeros_like(counts), counts) + random.random(len(sentences))
    return sentences[np.argsort(turns / counts[sentences], kind="stable")]
