"""Finds terms by their keys, wherever a text search would, and whatever the parser made of them."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.analysis.extraction.terms.candidates import MOST_TOKENS, Spans, punctuation
from sureparse.analysis.extraction.terms.variants import KeyFilter, Variants
from sureparse.analysis.wording import Wording
from sureparse.analysis.words.stems import Stems
from sureparse.corpus.arrays import Flags, Ints, ranges
from sureparse.corpus.compiled.hashing import Fingerprints
from sureparse.corpus.compiled.strings import substrings

# A term may start or end inside a compound noun, as 정신 질환 does in 정신질환자, if it takes two
# of its syllables.
_LEAST_SYLLABLES, _SYLLABLE_BYTES, _MOST_SYLLABLES = 2, 3, 20


class Matches(NamedTuple):
    """The tokens that each touches. One that `is_whole` leaves out none of their letters."""

    spans: Spans
    keys: Fingerprints
    spellings: pa.StringArray
    is_whole: Flags


def find_anywhere(stems: Stems, variants: Variants, wanted: KeyFilter, as_written: bool) -> Matches:
    """The runs from one content token to another, with no mark between, whose key may be wanted."""
    language, bounds = stems.language, variants.hashes.bounds
    is_edge = stems.content | (stems.are(language.in_terms) & ~stems.batch.joined)
    edges = np.flatnonzero(is_edge & ~stems.marks & ~variants.optional)
    lengths = np.array(pc.utf8_length(variants.letters))
    divides = stems.are(language.divisible) & (np.diff(bounds) == _SYLLABLE_BYTES * lengths)
    divides &= lengths <= _MOST_SYLLABLES
    ways = 1 + (np.maximum(lengths - _LEAST_SYLLABLES, 0) * divides)[edges]
    # Each way to cut a token leaves out some syllables, at its start or at its end.
    tokens, cuts = np.repeat(edges, ways), ranges(np.zeros_like(ways), ways)
    firsts, lasts = (
        bounds[tokens] + _SYLLABLE_BYTES * cuts,
        bounds[tokens + 1] - _SYLLABLE_BYTES * cuts,
    )

    marks = stems.next_among(punctuation(stems), tokens)
    limits = np.where(marks < 0, stems.batch.bounds[stems.rows[tokens] + 1], marks)
    stops = np.searchsorted(tokens, np.minimum(limits, tokens + MOST_TOKENS))
    opening, closing = np.arange(len(tokens)), np.searchsorted(tokens, tokens)
    found = [np.empty((2, 0), np.int64)]
    while len(opening):
        keys = variants.hashes.of_bytes(firsts[opening], lasts[closing])
        passes = wanted.passes(keys) & (firsts[opening] < lasts[closing])
        found.append(np.stack([opening[passes], closing[passes]]))
        goes_on = closing + 1 < stops[opening]
        opening, closing = opening[goes_on], closing[goes_on] + 1
    opening, closing = np.concatenate(found, axis=1)
    order = np.lexsort([closing, opening])
    opening, closing = opening[order], closing[order]

    spans = Spans(tokens[opening], tokens[closing] + 1)
    spellings = _trimmed(
        Wording(stems.batch, as_written).spans(*spans), cuts[opening], cuts[closing]
    )
    keys = variants.hashes.of_bytes(firsts[opening], lasts[closing])
    return Matches(spans, keys, spellings, cuts[opening] + cuts[closing] == 0)


def _trimmed(strings: pa.StringArray, lefts: Ints, rights: Ints) -> pa.StringArray:
    if not (lefts.any() or rights.any()):
        return strings
    return substrings(
        strings, np.arange(len(lefts)), lefts, np.array(pc.utf8_length(strings)) - rights
    )
