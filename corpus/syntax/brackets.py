"""The pairs of brackets in a whole batch. They are those of `bracket_pairs`."""

from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from sureparse.corpus.arrays import MISSING, Ints, bounds_from, ranges
from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled.interpreting import interpretable_kernel
from sureparse.corpus.syntax.scopes import ANY_BRACKET, MOST_SKIPPED, brackets_in


class Brackets(NamedTuple):
    """Each bracket's token, and the bracket that is its partner, or `MISSING`."""

    tokens: Ints
    partners: Ints


@interpretable_kernel
def _pair(kinds: Ints, sentences: Ints, opened: Ints, partners: Ints) -> None:
    depth = 0
    for at in range(len(kinds)):
        depth *= at > 0 and sentences[at] == sentences[at - 1]
        if kinds[at] > 0:
            opened[depth], depth = at, depth + 1
            continue
        for level in range(depth - 1, max(depth - MOST_SKIPPED, 0) - 1, -1):
            if kinds[opened[level]] == -kinds[at]:
                partners[opened[level]], partners[at], depth = at, opened[level], level
                break


def find_brackets(batch: Batch) -> Brackets:
    distinct, forms = batch.coded_forms.dictionary, np.asarray(batch.coded_forms.indices)
    has_bracket = ~np.array(pc.utf8_is_alnum(distinct).fill_null(True))
    marked = distinct.filter(has_bracket)
    has_bracket[has_bracket.copy()] = np.array(pc.match_substring_regex(marked, ANY_BRACKET))
    places = np.flatnonzero(has_bracket.take(forms))
    listed = [brackets_in(form) for form in distinct.filter(has_bracket).to_pylist()]
    bounds = bounds_from(np.array([len(each) for each in listed], np.int32))
    which = np.searchsorted(np.flatnonzero(has_bracket), forms[places])
    kinds = np.array([kind for each in listed for kind in each], np.int32)
    kinds = kinds[ranges(bounds[which], bounds[which + 1])]
    tokens, partners = np.repeat(places, np.diff(bounds)[which]), np.full_like(kinds, MISSING)
    _pair(kinds, np.searchsorted(batch.bounds, tokens, "right"), np.empty_like(kinds), partners)
    return Brackets(tokens, partners)
