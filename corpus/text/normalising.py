"""Text without what scraping, print and keyboards leave in it."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cache, cached_property

import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.io.lines import compose
from sureparse.corpus.text.characters import HANGUL, UNSPACED, kind_of
from sureparse.corpus.text.edits import Edited, Rule
from sureparse.corpus.text.markup import MARKUP

# Each of these is the inside of a pattern's class of characters.
_INVISIBLE = "\xad\u034f\u061c\u200b\u200e\u200f\u202a-\u202e\u2060-\u2064\u2066-\u2069\ufeff"
_JOINERS, _HYPHENS = "\u200c\u200d", "\u2010\u2011"
# Unicode's compatibility forms, but for those that mean something else than their letters: ², ½, ①.
_COMPATIBLE = (
    "\xa0\u2000-\u200a\u202f\u205f\u3000"  # spaces
    "\u0132\u0133\u017f\ufb00-\ufdef\ufe70-\ufefc"  # ligatures, and the shapes of Arabic letters
    "\u2f00-\u2fd5\uff66-\uff9f"  # the radicals that PDFs have for hanzi; half-width kana
    "\uff10-\uff19\uff21-\uff3a\uff41-\uff5a"  # full-width digits and letters
    "\U0001d400-\U0001d7ff"  # bold and italic alphabets
)
_WIDE_MARKS = "\uff01-\uff0f\uff1a-\uff20\uff3b-\uff40\uff5b-\uff5e\uffe0\uffe1\uffe5\uffe6"
_LATIN = "A-Za-z\xc0-\xd6\xd8-\xf6\xf8-\u024f\u1e00-\u1eff"
# Joiners shape Persian, the scripts of India and emoji. After these they do nothing.
_UNJOINED = re.compile(f"[\0-\u052f{_LATIN}\u2000-\u206f\u3000-\ud7a3\uff00-\uffef]|")
_IS_INVISIBLE = re.compile(f"[{_INVISIBLE}{_JOINERS}]")
_APOSTROPHES = "'’\u02bc"
# The first three are quotation marks too. The others are an apostrophe at a word's end as well.
_QUOTES, _ACCENTS = "’‘`", "\xb4\u02b9\u02bc\u2032\ua78c"
_COMBINING = "\u0300-\u036f\u1161-\u11c2\u3099\u309a"
_COMPOSING = Rule(_COMBINING, re.compile(f".[{_COMBINING}]+"), lambda found: compose(found[0]))


@cache
def _plain(character: str) -> str:
    if _IS_INVISIBLE.match(character):
        return ""
    return "-" if character in _HYPHENS else unicodedata.normalize("NFKC", character)


def _for_character(found: re.Match[str]) -> str:
    text, (start, end) = found.string, found.span()
    character, following = text[start], text[end : end + 1]
    if character in _JOINERS and not _UNJOINED.fullmatch(text[start - 1 : start]):
        return character
    # A full-width stop holds the space after it, unless it is inside a number or an address.
    if character in "\uff01\uff0e\uff1f" and following.isalpha():
        is_inner = character == "\uff0e" and kind_of(following) not in (HANGUL, UNSPACED)
        return _plain(character) + " " * (not is_inner)
    return _plain(character)


def usual_apostrophe(forms: pa.Array) -> str:
    """The one that most of these words have."""
    words = forms.filter(pc.match_substring_regex(forms, r"\pL"))
    return max(_APOSTROPHES, key=lambda each: pc.sum(pc.count_substring(words, each)).as_py() or 0)


@dataclass(frozen=True)
class Normaliser:
    """`apostrophe` is the one that its look-alikes become.

    `wide_marks` keeps full-width punctuation, which is the usual one in Chinese and Japanese.
    """

    apostrophe: str = "'"
    wide_marks: bool = False

    @cached_property
    def _rules(self) -> tuple[Rule, ...]:
        """Each reads what those before it wrote, as in `sta&#xFB00;&acute;s`."""
        marks = "" if self.wide_marks else _WIDE_MARKS
        odd = _INVISIBLE + _JOINERS + _HYPHENS + _COMPATIBLE + marks
        # A soft hyphen that is printed has the end of its line after it.
        characters = re.compile(rf"[{odd}](?:(?<=\w\xad)(?:\r?\n[ \t]*+| )(?=[^\W\dA-Z]))?")
        alike = "".join(each for each in _QUOTES + _ACCENTS if each != self.apostrophe)
        apostrophes = re.compile(
            rf"[{alike}](?:(?<=[\d{_LATIN}].)(?=[{_LATIN}])|(?<=[^\W\d][{_ACCENTS}])|(?<=\u02bc))"
        )
        return (
            MARKUP,
            Rule(odd, characters, _for_character),
            Rule(alike, apostrophes, self._for_apostrophe),
        )

    def _for_apostrophe(self, _: re.Match[str]) -> str:
        return self.apostrophe

    def normalise(self, texts: pa.Array) -> Edited:
        edited = Edited.of(texts)
        for rule in self._rules:
            edited = edited.by(rule)
        # An accent may have been written as an entity, or have met its letter only now.
        return edited.by(_COMPOSING) if edited.is_changed else edited
