"""Texts as flat arrays of their visible characters, each knowing whether a space precedes it."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from sureparse.corpus.arrays import (
    Flags,
    Ints,
    before,
    bounds_at,
    bounds_from,
    owners_of,
    ranges,
    spread,
)
from sureparse.corpus.compiled.interpreting import interpretable_kernel
from sureparse.corpus.compiled.strings import Bytes, code_point_at, utf8_buffers
from sureparse.corpus.languages.ko.hangul import LETTER_OF_FINAL, is_syllable

# The kinds of character. A `LETTER` has no case, as in Arabic; `UNSPACED` scripts, such as Chinese,
# put no space between words; a mark modifies the character before it.
LOWER, UPPER, LETTER, DIGIT, HANGUL, UNSPACED, EMOJI, PUNCTUATION, MARK, _BLANK = range(1, 11)

# White space, control characters, and what only steers line breaking or writing direction.
BLANKS = "".join(map(chr, [*range(0x21), *range(0x7F, 0xA1), *range(0x2000, 0x200C)])) + (
    "\u1680\u200e\u200f\u2028\u2029\u202f\u205f\u2060\u3000\ufeff"
)

_KIND_OF_CATEGORY = {"Ll": LOWER, "Lu": UPPER, "Lt": UPPER, "Lo": LETTER, "Lm": LETTER, "Cf": MARK}
_KIND_OF_CLASS = {"N": DIGIT, "M": MARK}
_UNSPACED_SCRIPTS = (
    "CJK",
    "IDEOGRAPHIC",
    "HIRAGANA",
    "KATAKANA",
    "THAI",
    "LAO",
    "KHMER",
    "MYANMAR",
)
_PLAIN_QUOTES = str.maketrans("‘’“”", "''\"\"")
_JOINER = 0x200D
# The last stands for all above.
_IS_BLANK = np.bincount([*map(ord, BLANKS)], minlength=ord(max(BLANKS)) + 2) > 0

# Filled as characters are met: asking `unicodedata` about all of Unicode takes a second.
_KINDS = np.zeros(0x110000, np.int8)
_FOLDED = np.zeros(0x110000, np.int32)


def kind_of(character: str) -> int:
    code, category = ord(character), unicodedata.category(character)
    if is_syllable(character):
        return HANGUL
    if character in BLANKS:
        return _BLANK
    if 0x1F3FB <= code <= 0x1F3FF:  # skin tones
        return MARK
    if 0x1F000 <= code <= 0x1FAFF or 0x2600 <= code <= 0x27BF:
        return EMOJI
    kind = _KIND_OF_CATEGORY.get(category) or _KIND_OF_CLASS.get(category[0], PUNCTUATION)
    is_unspaced = kind == LETTER and unicodedata.name(character, "").startswith(_UNSPACED_SCRIPTS)
    return UNSPACED if is_unspaced else kind


def _fold(character: str) -> str:
    """Case, width and the shape of a quotation mark make no difference to a lexicon."""
    if "\uff01" <= character <= "\uff5e":
        character = unicodedata.normalize("NFKC", character)
    return character.translate(LETTER_OF_FINAL).translate(_PLAIN_QUOTES).lower()[0]


def kinds_of(codes: Ints) -> NDArray[np.int8]:
    kinds = _KINDS.take(codes)
    if kinds.all():
        return kinds
    for code in np.unique(codes[kinds == 0]).tolist():
        _FOLDED[code] = ord(_fold(chr(code)))
        _KINDS[code] = kind_of(chr(code))
    return _KINDS[codes]


def codes_of(text: str) -> NDArray[np.int32]:
    return np.frombuffer(text.encode("utf-32-le"), np.int32)


def text_of(codes: Ints) -> str:
    return codes.astype(np.int32, copy=False).tobytes().decode("utf-32-le")


def strings_of(codes: Ints, bounds: Ints) -> pa.StringArray:
    """The strings `codes[bounds[i]:bounds[i + 1]]`."""
    widths = 1 + (codes >= 0x80) + (codes >= 0x800).astype(np.int8) + (codes >= 0x10000)
    offsets, content = bounds_from(widths)[bounds], text_of(codes).encode()
    return pa.StringArray.from_buffers(
        len(bounds) - 1, pa.py_buffer(offsets), pa.py_buffer(content)
    )


def joined_strings(strings: pa.Array, bounds: Ints, separator: str = "") -> pa.StringArray:
    """Each `strings[bounds[i]:bounds[i + 1]]` as one string."""
    lists = pa.ListArray.from_arrays(pa.array(bounds, pa.int32()), strings)
    return pc.binary_join(lists, separator)


@interpretable_kernel
def _decode(
    content: Bytes,
    edges: Ints,
    is_blank: Flags,
    codes: Ints,
    spaced: Flags,
    offsets: Ints,
    bounds: Ints,
) -> None:
    count = 0
    for row in range(len(edges) - 1):
        at, offset, after_blank = int(edges[row]), 0, True
        while at < edges[row + 1]:
            code, at = code_point_at(content, at)
            place = np.uint64(count)
            codes[place], spaced[place], offsets[place] = code, after_blank, offset
            after_blank = is_blank[np.uint64(min(code, len(is_blank) - 1))]
            count, offset = count + (not after_blank), offset + 1
        bounds[row + 1] = count


@dataclass(frozen=True, eq=False)
class Characters:
    """Text `i` has `codes[bounds[i]:bounds[i + 1]]`; `offsets` are code points into that text.

    A text's first character counts as `spaced`. Texts that are parts of sentences may say which of
    them are `unfinished`: followed by more.
    """

    codes: NDArray[np.int32]
    spaced: Flags
    offsets: NDArray[np.int32]
    bounds: NDArray[np.int32]
    unfinished: Flags | None = None

    @classmethod
    def of(cls, texts: pa.Array) -> Self:
        edges, content = utf8_buffers(texts.fill_null("") if texts.null_count else texts)
        most, bounds = edges[-1] - edges[0], np.zeros(len(texts) + 1, np.int32)
        codes, offsets, spaced = *np.empty((2, most), np.int32), np.empty(most, np.bool_)
        _decode(content, edges, _IS_BLANK, codes, spaced, offsets, bounds)
        return cls(codes[: bounds[-1]], spaced[: bounds[-1]], offsets[: bounds[-1]], bounds)

    def __len__(self) -> int:
        return len(self.codes)

    def select(self, which: Ints) -> Self:
        """These texts, in this order."""
        starts, ends = self.bounds[which], self.bounds[which + 1]
        places = ranges(starts, ends).astype(np.intp)
        unfinished = None if self.unfinished is None else self.unfinished[which]
        kept = self.codes[places], self.spaced[places], self.offsets[places]
        return type(self)(*kept, bounds_from(ends - starts), unfinished)

    def at(self, rows: Ints, offsets: Ints) -> Ints:
        """The first character at or after each offset into one of the texts."""
        places = owners_of(self.bounds).astype(np.int64) << 32 | self.offsets
        return np.searchsorted(places, rows.astype(np.int64) << 32 | offsets)

    @cached_property
    def goes_on(self) -> Flags:
        """Whether each character is in an unfinished text."""
        if self.unfinished is None:
            return np.zeros(len(self), np.bool_)
        return spread(self.unfinished, self.bounds)

    @cached_property
    def is_mark(self) -> Flags:
        """Accents and the like, an emoji after a joiner, and the second letter of a flag."""
        kinds = kinds_of(self.codes)
        is_mark, is_emoji = kinds == MARK, kinds == EMOJI
        if is_emoji.any():
            letters = np.flatnonzero((self.codes >= 0x1F1E6) & (self.codes <= 0x1F1FF))
            runs = bounds_at((np.diff(letters, prepend=-2) > 1) | self.spaced[letters])
            is_mark[letters] |= (np.arange(len(letters)) - spread(runs[:-1], runs)) % 2 == 1
            is_mark |= is_emoji & (before(self.codes) == _JOINER)
        flags: Flags = is_mark & ~self.spaced
        return flags

    @cached_property
    def kinds(self) -> NDArray[np.int8]:
        """A mark takes the kind of the character that it modifies."""
        kinds = np.minimum(kinds_of(self.codes), np.int8(PUNCTUATION))
        if self.is_mark.any():
            bases = bounds_at(~self.is_mark)
            return np.repeat(kinds[bases[:-1]], np.diff(bases))
        return kinds

    @cached_property
    def folded(self) -> NDArray[np.int32]:
        kinds_of(self.codes)
        return _FOLDED.take(self.codes)

    @cached_property
    def by_symbol(self) -> Flags:
        """Whether a character, or the one before it in its text, is punctuation or an emoji."""
        is_symbol = self.kinds >= EMOJI
        flags: Flags = is_symbol | before(is_symbol)
        flags[self.bounds[self.bounds < len(self)]] = False
        return flags

    @cached_property
    def pieces(self) -> NDArray[np.int32]:
        """The bounds of the runs of Hangul, or of letters and digits. The rest stand alone."""
        scripts = np.maximum(self.kinds, DIGIT)
        changes = (scripts != before(scripts)) | (scripts >= UNSPACED)
        return bounds_at(self.spaced | (changes & ~self.is_mark))

    def among(self, characters: str) -> Flags:
        codes = codes_of(characters)
        listed = np.zeros(codes.max(initial=0) + 2, np.bool_)
        listed[codes] = True
        return listed.take(self.folded, mode="clip")

    def spelled(self, starts: Ints, ends: Ints) -> pa.StringArray:
        """These stretches as strings, with one space wherever they had any."""
        places, bounds = ranges(starts, ends), bounds_from(ends - starts)
        spaced = self.spaced[places]
        spaced[bounds[bounds < len(spaced)]] = False
        codes = np.insert(self.codes[places], np.flatnonzero(spaced), ord(" "))
        return strings_of(codes, bounds + bounds_from(spaced)[bounds])

    def texts(self) -> pa.StringArray:
        return self.spelled(self.bounds[:-1], self.bounds[1:])

    def matches(self, pattern: re.Pattern[str], clues: Flags) -> tuple[Ints, Ints]:
        """The starts and ends of a pattern's matches in the spaced words that have a clue.

        The pattern sees those words folded, each after a space.
        """
        words = bounds_at(self.spaced)
        chosen = np.unique(np.searchsorted(words, np.flatnonzero(clues), side="right"))
        places = ranges(words[chosen - 1], words[chosen])
        gaps = np.flatnonzero(self.spaced[places])
        text = text_of(np.insert(self.folded[places], gaps, ord(" ")))
        spans = np.array([found.span() for found in pattern.finditer(text)], np.int64).reshape(
            -1, 2
        )
        spans -= np.searchsorted(gaps + np.arange(len(gaps)), spans)
        return places[spans[:, 0]], places[spans[:, 1] - 1] + 1
