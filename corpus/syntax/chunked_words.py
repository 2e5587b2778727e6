"""Chung's chunked words: the units between which his parser draws its arcs.

    그는  |  " 잠잘 수 있도록 " 이라고  |  서울 ( Seoul ) 에서  |  말했다 .

A unit is a main word with its auxiliaries. Where a treebank has made words of punctuation, of a
short aside in brackets, or of the particles that these cut off, they rejoin the word they were
written with.
"""

from typing import NamedTuple

import numpy as np

from sureparse.corpus.arrays import MISSING, Flags, Ints, first_where, or_else, owners_of, spread
from sureparse.corpus.batch import Batch
from sureparse.corpus.languages.ko.auxiliaries import in_auxiliary_phrase
from sureparse.corpus.languages.ko.tags import FUNCTION_CLASSES, korean_class
from sureparse.corpus.syntax.arcs import punctuation_words, where_form, where_tag

_OPENING_TAGS = ("sl", "SSO", "``", "-LRB-")
_OPENING_FORMS = "([{<‘“「『《〈（"
_BOUND_CLASSES = FUNCTION_CLASSES - {"punctuation"} | {
    "copula",
    "noun-suffix",
    "verb-suffix",
    "adjective-suffix",
}
_LONGEST_ASIDE = 4


class Units(NamedTuple):
    """Unit `u` has the words `starts[u]:starts[u + 1]`, of which `mains[u]` is the main one.

    Sentence `s` has the units `bounds[s]:bounds[s + 1]`. `marks` and `asides` flag words, and
    `auxiliary` tokens.
    """

    starts: Ints
    bounds: Ints
    mains: Ints
    marks: Flags
    asides: Flags
    auxiliary: Flags

    def exits(self, heads: Ints) -> Ints:
        """The word whose arc leaves each unit, and not punctuation if there is a choice."""
        unit_of = np.append(owners_of(self.starts), MISSING)
        leaves = (unit_of[heads] != unit_of[:-1]) | (heads == np.arange(len(heads)))
        any_exit = or_else(first_where(leaves, self.starts), self.mains)
        return or_else(first_where(leaves & ~self.marks, self.starts), any_exit)

    def project(self, heads: Ints) -> Ints:
        """The head of each unit, from the head of each word."""
        return np.append(owners_of(self.starts), MISSING)[heads[self.exits(heads)]]


def find_units(batch: Batch) -> Units:
    bounds, firsts = batch.word_bounds, batch.word_starts[:-1]
    auxiliary, marks = in_auxiliary_phrase(batch), punctuation_words(batch)
    asides = _asides(batch, marks)
    bound = auxiliary | where_tag(batch, lambda tag: korean_class(tag) in _BOUND_CLASSES)
    is_main = ~(marks | asides | bound[firsts])

    # A sentence's first unit reaches to its first main word, or has them all if there is none.
    first_mains = or_else(first_where(is_main, bounds), bounds[:-1])
    is_main[first_mains[np.diff(bounds) > 0]] = True
    mains = np.flatnonzero(is_main)
    unit_bounds = np.searchsorted(mains, bounds)

    opening = where_tag(batch, _OPENING_TAGS.__contains__) | where_form(batch, _OPENING_FORMS)
    others = np.append(MISSING, np.flatnonzero(~(marks & opening[firsts])))
    starts = others[np.searchsorted(others, mains) - 1] + 1
    is_first = mains == spread(first_mains, unit_bounds)
    starts = np.where(is_first, spread(bounds[:-1], unit_bounds), starts)
    return Units(np.append(starts, len(firsts)), unit_bounds, mains, marks, asides, auxiliary)


def _asides(batch: Batch, marks: Flags) -> Flags:
    """The words of short asides between brackets that are words of their own."""
    firsts, bounds = batch.word_starts[:-1], batch.word_bounds
    opens = np.flatnonzero(marks & where_form(batch, "(（")[firsts])
    closes = np.append(np.flatnonzero(marks & where_form(batch, ")）")[firsts]), len(firsts))
    ends, sentences = closes[np.searchsorted(closes, opens)], owners_of(bounds)[opens]
    short = ends - opens - 1 <= _LONGEST_ASIDE
    short &= (opens > bounds[sentences]) & (ends < bounds[sentences + 1])
    asides = np.zeros(len(firsts), np.bool_)
    for offset in range(1, _LONGEST_ASIDE + 1):
        asides[(opens + offset)[short & (opens + offset < ends)]] = True
    return asides & ~marks
