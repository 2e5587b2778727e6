"""Chunked words as Chung sees them: a content and a functional morpheme, and the tags of both.

실패/ncpa + 하/xsv + 었/ep + 고/ecc + ,/sp        cm 실패, ct pvg, fm 고, ft ecc,
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Flags, Ints, bounds_from, last_where, or_else, spread
from sureparse.corpus.batch import Batch
from sureparse.corpus.languages.ko.tags import PREDICATE_CLASSES, is_content, korean_class
from sureparse.corpus.languages.tagsets import is_punctuation
from sureparse.corpus.syntax.arcs import where_form, where_tag
from sureparse.corpus.syntax.chunked_words import Units
from sureparse.models.dependency.chung.tallies import Events

SUBJECT, OBJECT = 1, 2
_CASES = {SUBJECT: ("jcs", "JKS"), OBJECT: ("jco", "JKO")}
# As in the paper's examples, a derived verb has the tag of a plain one (실패한 is pvg-etm), and so
# has a noun that could be made a verb and is not (경제성장의 is ncn-jcm). Names follow suit.
_PLAIN = {
    **dict.fromkeys(("ncpa", "ncps", "nq", "f"), "ncn"),
    **dict.fromkeys(("NNP", "SL", "SH"), "NNG"),
    "xsv": "pvg",
    "xsm": "paa",
    "xsa": "mag",
    "XSV": "VV",
    "XSA": "VA",
}
_AFFIXES = ("verb-suffix", "adjective-suffix", "adverb-suffix", "copula")
# No symbol has a negative number.
OUTSIDE = -1


class Morphemes(NamedTuple):
    """Strings for each chunked word. One with no functional morpheme has no `fm`, and `ft` = `ct`.

    `cases` is `SUBJECT`, `OBJECT` or 0, and `commas` says that a comma follows.
    """

    cm: pa.StringArray
    ct: pa.StringArray
    fm: pa.StringArray
    ft: pa.StringArray
    commas: Flags
    cases: Ints
    predicates: Flags

    def last(self) -> pa.StringArray:
        """Each word's rightmost morpheme."""
        return pc.if_else(pc.equal(self.fm, ""), self.cm, self.fm)


def find_morphemes(batch: Batch, units: Units) -> Morphemes:
    bounds = batch.word_starts[units.starts]
    own = ~(units.auxiliary | spread(units.asides, batch.word_starts))
    own &= ~where_tag(batch, is_punctuation)
    content = own & where_tag(batch, lambda t: is_content(t) and korean_class(t) != "noun-suffix")
    category = or_else(last_where(content, bounds), batch.word_starts[units.mains])
    is_stem = content & where_tag(batch, lambda tag: korean_class(tag) not in _AFFIXES)
    stem = or_else(last_where(is_stem, bounds), category)
    ending = last_where(own & ~content, bounds)
    has_ending = ending > category

    tags = pc.dictionary_encode(batch.tags.take(category))
    plain = [_PLAIN.get(tag, tag) for tag in tags.dictionary.to_pylist()]
    ct = pa.array(plain, pa.string()).take(tags.indices)
    ending = np.maximum(ending, category)
    cases = sum(case * where_tag(batch, tags.__contains__) for case, tags in _CASES.items())
    return Morphemes(
        cm=batch.forms.take(stem),
        ct=ct,
        fm=pc.if_else(has_ending, batch.forms.take(ending), ""),
        ft=pc.if_else(has_ending, batch.tags.take(ending), ct),
        commas=last_where(where_form(batch, ",，"), bounds) > ending,
        cases=np.asarray(cases, np.int32)[ending],
        predicates=where_tag(batch, lambda t: korean_class(t) in PREDICATE_CLASSES)[category],
    )


@dataclass(frozen=True)
class Sentences:
    """Chunked words as the numbers of their symbols. Sentence `s` has `bounds[s]:bounds[s + 1]`."""

    bounds: Ints
    symbols: Events

    @cached_property
    def ends(self) -> Ints:
        """Where each word's sentence ends."""
        return spread(self.bounds[1:], self.bounds)

    def neighbours(self, column: str, offset: int) -> Ints:
        """The symbol of the word this far from each, or `OUTSIDE`."""
        places = np.arange(self.bounds[-1]) + offset
        inside = (places >= spread(self.bounds[:-1], self.bounds)) & (places < self.ends)
        return np.where(inside, self.symbols[column].take(places, mode="clip"), OUTSIDE)

    @cached_property
    def pair_bounds(self) -> Ints:
        """Word `w` is the modifier in the pairs `pair_bounds[w]:pair_bounds[w + 1]`."""
        return bounds_from(self.ends - np.arange(self.bounds[-1]) - 1)

    @cached_property
    def pairs(self) -> tuple[Ints, Ints]:
        """Every word with every later word of its sentence, as modifiers and heads."""
        bounds, words = self.pair_bounds, np.arange(self.bounds[-1])
        return spread(words, bounds), np.arange(bounds[-1]) + spread(
            words + 1 - bounds[:-1], bounds
        )
