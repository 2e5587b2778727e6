"""Tells words from symbols, emoticons and markup, whatever tags a tagger gave them."""

import re
import unicodedata
from enum import IntEnum
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Ints, counts_in
from sureparse.corpus.batch import Batch

# Letters and digits, with one mark at a time between them: wild-type, U.S., AT&T, 3.5, C++.
_JOINED = re.compile(r"[^\W_]+(?:(?:[-‐‑–'’./&·・,: ]|[.,:] )[^\W_]+)*\.?|[A-Za-z](?:\+\+|#)")
_NEITHER_LETTER_NOR_ASCII = re.compile(r"[^\w\0-\x7f]")
# Lone Korean letters (ㅋㅋ, ㅠㅠ), faces made of Latin ones, and addresses.
_FACE = r"[ㄱ-ㆎᄀ-ᇿ]|^([xX][dD]+|[oO0]\.[oO]|T\.?T+|OTL|[oO]rz|www\..*)$"


class Shape(IntEnum):
    SYMBOL = 0
    NUMBER = 1
    WORD = 2


def _unless_combining(found: re.Match[str]) -> str:
    """Combining marks and joiners are parts of letters in many scripts."""
    return "" if unicodedata.category(found[0]) in ("Mn", "Mc", "Cf") else found[0]


@lru_cache(maxsize=2**16)
def _shape(form: str) -> int:
    bare = _NEITHER_LETTER_NOR_ASCII.sub(_unless_combining, form)
    if not _JOINED.fullmatch(bare):
        return Shape.SYMBOL
    return Shape.WORD if any(map(str.isalpha, bare)) else Shape.NUMBER


def shapes_of(forms: pa.StringArray) -> Ints:
    shapes = np.full(len(forms), Shape.WORD, np.int8)
    others = np.flatnonzero(~np.array(pc.utf8_is_alpha(forms)))
    rest = forms.take(others)
    shapes[others[np.array(pc.utf8_is_numeric(rest))]] = Shape.NUMBER
    others = others[~np.array(pc.utf8_is_alnum(rest))]
    shapes[others] = [_shape(form) for form in forms.take(others).to_pylist()]
    shapes[np.array(pc.match_substring_regex(forms, _FACE))] = Shape.SYMBOL
    return shapes


def token_shapes(batch: Batch) -> Ints:
    return shapes_of(batch.coded_forms.dictionary).take(np.asarray(batch.coded_forms.indices))


def words_in(batch: Batch) -> Ints:
    """How many words of each sentence have a letter or a digit: the base of every rate."""
    is_word = counts_in(token_shapes(batch) != Shape.SYMBOL, batch.word_starts) > 0
    return counts_in(is_word, batch.word_bounds)
