"""What a word's letters show of its shape and its sounds, in any alphabet and in Hangul."""

import unicodedata
from typing import NamedTuple

from sureparse.corpus.languages.ko.hangul import FINALS, is_syllable, letters_of

_VOWELS = set("aeiouæøœıəαεηιουωаеиоуыэюяіє")
_SILENT_INITIAL = "ㅇ"


class Spelling(NamedTuple):
    """In the order in which a rule should prefer them. None is for what does not apply."""

    starts_with_vowel: bool
    ends_in_vowel: bool
    has_final: bool
    final: str | None
    last_vowel: str | None
    first_letter: str
    last_letter: str
    shape: str | None
    first_two: str | None
    last_two: str | None
    first_three: str | None
    last_three: str | None


def _is_vowel(letter: str) -> bool:
    """Whatever its accents; but й is not и."""
    return letter != "й" and unicodedata.normalize("NFD", letter)[0] in _VOWELS


def _shape(word: str) -> str | None:
    if word[0].isdigit():
        return "a number"
    if word.isupper() and len(word) > 1:
        return "in capitals"
    return "capitalised" if word[0].isupper() else None


def spelling_of(word: str) -> Spelling:
    """`word` is not empty."""
    lower = word.lower()
    first, last = lower[0], lower[-1]
    initial = letters_of(first)[0] if is_syllable(first) else None
    # An ending such as ㄴ is written as the final of the syllable before it.
    final = letters_of(last)[2] if is_syllable(last) else last * (last in FINALS)
    vowels = (letters_of(c)[1] if is_syllable(c) else c * _is_vowel(c) for c in reversed(lower))
    ends = (each for size in (2, 3) for each in (lower[:size], lower[-size:]))
    two, last_two, three, last_three = (
        each if len(each) == size else None for each, size in zip(ends, (2, 2, 3, 3), strict=True)
    )
    return Spelling(
        starts_with_vowel=initial == _SILENT_INITIAL or _is_vowel(first),
        ends_in_vowel=_is_vowel(last),
        has_final=bool(final),
        final=final or None,
        last_vowel=next(filter(None, vowels), None),
        first_letter=initial or first,
        last_letter=last,
        shape=_shape(word),
        first_two=two,
        last_two=last_two,
        first_three=three,
        last_three=last_three,
    )
