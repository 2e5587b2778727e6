"""Finds the phrases that hold half of a pair of brackets."""

import numpy as np

from sureparse.corpus.arrays import MISSING, Flags, Ints
from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled.interpreting import interpretable_kernel
from sureparse.corpus.syntax.brackets import find_brackets


@interpretable_kernel
def _innermost(partners: Ints, pairs: Ints) -> None:
    """Fill `pairs` with the innermost pair before each bracket, named by its start from 1, or 0."""
    for at in range(len(partners)):
        if partners[at] > at:
            pairs[at + 1] = at + 1
        else:
            pairs[at + 1] = pairs[at if partners[at] == MISSING else partners[at]]


def splits_brackets(batch: Batch, starts: Ints, ends: Ints) -> Flags:
    """Whether each span of the batch's tokens holds just one half of a pair of brackets."""
    tokens, partners = find_brackets(batch)
    if not len(tokens):
        return np.zeros(len(starts), np.bool_)
    _innermost(partners, pairs := np.zeros(len(tokens) + 1, np.int32))
    # Pairs nest, so a span splits none if the same pair is innermost at both of its edges.
    at_edges = np.repeat(pairs, np.diff(tokens, prepend=-1, append=len(batch.forms)))
    return np.asarray(at_edges.take(starts) != at_edges.take(ends))
