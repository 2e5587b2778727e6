"""Finds the phrases that hold half of a pair of brackets. Pairs are as in `bracket_pairs`."""

import numpy as np
import pyarrow.compute as pc

from sureparse.corpus.arrays import Flags, Ints, bounds_from, ranges
from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled import kernel
from sureparse.corpus.syntax.scopes import ANY_BRACKET, MOST_SKIPPED, brackets_in


@kernel
def _innermost(kinds: Ints, sentences: Ints, opened: Ints, pairs: Ints) -> None:
    """Fill `pairs` with the innermost pair after each bracket, named by its start from 1, or 0."""
    depth = 0
    for at in range(len(kinds)):
        depth *= at > 0 and sentences[at] == sentences[at - 1]
        if kinds[at] > 0:
            opened[depth], depth = at, depth + 1
            continue
        for level in range(depth - 1, max(depth - MOST_SKIPPED, 0) - 1, -1):
            if kinds[opened[level]] == -kinds[at]:
                pairs[opened[level]] = pairs[at] = 1
                depth = level
                break
    depth = 0
    for at in range(len(kinds)):
        if pairs[at] and kinds[at] > 0:
            opened[depth], depth = at + 1, depth + 1
        elif pairs[at]:
            depth -= 1
        pairs[at] = opened[depth - 1] if depth else 0


def splits_brackets(batch: Batch, starts: Ints, ends: Ints) -> Flags:
    """Whether each span of the batch's tokens holds just one half of a pair of brackets."""
    distinct, forms = batch.coded_forms.dictionary, np.asarray(batch.coded_forms.indices)
    has_bracket = np.array(pc.match_substring_regex(distinct, ANY_BRACKET).fill_null(False))
    places = np.flatnonzero(has_bracket.take(forms))
    if not len(places):
        return np.zeros(len(starts), np.bool_)
    listed = [brackets_in(form) for form in distinct.filter(has_bracket).to_pylist()]
    bounds = bounds_from(np.array([len(each) for each in listed]))
    which = np.searchsorted(np.flatnonzero(has_bracket), forms[places])
    kinds = np.array([kind for each in listed for kind in each], np.int32)
    kinds = kinds[ranges(bounds[which], bounds[which + 1])]
    places = np.repeat(places, np.diff(bounds)[which])
    pairs = np.zeros(len(places) + 1, np.int32)
    _innermost(
        kinds, np.searchsorted(batch.bounds, places, "right"), np.empty_like(kinds), pairs[1:]
    )
    # Pairs nest, so a span splits none if the same pair is innermost at both of its edges.
    at_edges = np.repeat(pairs, np.diff(places, prepend=-1, append=len(forms)))
    return np.asarray(at_edges.take(starts) != at_edges.take(ends))
