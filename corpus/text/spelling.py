"""Which character of a text each character of its tokens comes from.

Mostly they are the same characters. In Korean 했다 holds 하, 었 and 다, and the first two
come from 했.
"""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple, Self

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
    counts_in,
    owners_of,
    ranges,
    spread,
)
from sureparse.corpus.compiled import kernel, step
from sureparse.corpus.languages.ko.hangul import FINALS, FIRST_SYLLABLE, LAST_SYLLABLE, VOWELS
from sureparse.corpus.text.characters import BLANKS, Characters, codes_of, strings_of, text_of

# What a character opens: nothing, a token that continues a word, or a word.
INSIDE, JOINED, WORD = range(3)
# A rewrite is what stands for a character in the tokens. It may hold the character `ITSELF`, and
# the numbers `JOINED` and `WORD`, which open further tokens: no token has a control character.
ITSELF = "\x03"
# The rewrite of a character that no token has, as the hyphen of Portuguese disse-lhe.
DROPPED = "\x04"
REWRITE = re.compile(r"[^\x00-\x02](?:[\x01\x02]?[^\x00-\x02])*")
# So that 간 = 가 + ㄴ and 본 = 보 + ㄴ are one rewrite, private-use characters stand for
# the written syllable with another final consonant, or with another vowel and final.
_NEW_FINAL, _NEW_RHYME = 0x10F000, 0x10F100

_ESCAPES = {"-LRB-": "(", "-RRB-": ")", "-LSB-": "[", "-RSB-": "]", "-LCB-": "{", "-RCB-": "}"}
_ESCAPES |= {"``": '"', "''": '"'}
_FINAL_CODES = np.append(0, codes_of("".join(FINALS)))
_FINALS = len(FINALS)
RHYMES = len(FINALS) * len(VOWELS)
_SILENT_INITIAL = 11
_SKIP_COST = 20
_WIDEST_BAND = 200


def visible_forms(forms: pa.Array) -> pa.Array:
    """Forms as a text has them: Penn's names for marks are undone, and a blank form becomes _."""
    found = pc.index_in(forms, pa.array(list(_ESCAPES)))
    forms = pc.coalesce(pa.array(list(_ESCAPES.values())).take(found), forms)
    return pc.if_else(pc.equal(pc.utf8_trim(forms, BLANKS), ""), "_", forms)


@step
def _final(code: int) -> int:
    if FIRST_SYLLABLE <= code <= LAST_SYLLABLE:
        return int(_FINAL_CODES[(code - FIRST_SYLLABLE) % _FINALS])
    return code


@step
def _ends_alike(written: int, spelled: int) -> bool:
    return _final(spelled) != 0 and _final(written) == _final(spelled)


@step
def _opening_cost(written: int, spelled: int) -> int:
    if written == spelled:
        return 0
    if min(written, spelled) >= FIRST_SYLLABLE and max(written, spelled) <= LAST_SYLLABLE:
        one, other = written - FIRST_SYLLABLE, spelled - FIRST_SYLLABLE
        if one // _FINALS == other // _FINALS:
            return 3
        if one // RHYMES == other // RHYMES:
            return 9 if one // RHYMES == _SILENT_INITIAL else 6
    return 7 if _ends_alike(written, spelled) else 14


@kernel
def _align_one(text: Ints, spelled: Ints, opens_word: Flags, sources: Ints) -> None:
    """The cheapest monotone alignment within a band round the diagonal."""
    size, count, never = len(text), len(spelled), 1 << 40
    width = min(size, 48 + size // 8, _WIDEST_BAND)
    came_from = np.zeros((count, width), np.int32)
    last, costs = np.zeros(width, np.int64), np.zeros(width, np.int64)
    last_low = 0
    for j in range(count):
        low = min(max(j * size // count - width // 2, 0), size - width)
        # The cheapest way to leave an earlier character, less the cost of skipping from the start.
        leaving, left, seen = (0 if j == 0 else never), -1, last_low
        for i in range(low, low + width):
            while j > 0 and seen < min(i, last_low + width):
                if last[seen - last_low] - _SKIP_COST * (seen + 1) < leaving:
                    leaving, left = last[seen - last_low] - _SKIP_COST * (seen + 1), seen
                seen += 1
            cost, source = leaving + _SKIP_COST * i + _opening_cost(text[i], spelled[j]), left
            if j > 0 and i < last_low + width:
                sharing = 25 if opens_word[j] else 5 if _ends_alike(text[i], spelled[j]) else 10
                if last[i - last_low] + sharing < cost:
                    cost, source = last[i - last_low] + sharing, i
            costs[i - low], came_from[j, i - low] = cost, source
        last, costs, last_low = costs, last, low
    best = 0
    for i in range(width):
        if last[i] - _SKIP_COST * i < last[best] - _SKIP_COST * best:
            best = i
    source = last_low + best
    for j in range(count - 1, -1, -1):
        low = min(max(j * size // count - width // 2, 0), size - width)
        sources[j] = source
        source = came_from[j, source - low]


@kernel
def _align(
    text: Ints, bounds: Ints, spelled: Ints, spelled_bounds: Ints, opens_word: Flags, sources: Ints
) -> None:
    for row in range(len(bounds) - 1):
        start, end = bounds[row], bounds[row + 1]
        first, last = spelled_bounds[row], spelled_bounds[row + 1]
        same = end - start == last - first
        for j in range(first, last):
            sources[j] = j - first
            same = same and spelled[j] == text[start + j - first]
        if not same and first < last and start < end:
            _align_one(
                text[start:end], spelled[first:last], opens_word[first:last], sources[first:last]
            )
        for j in range(first, last):
            sources[j] = start + sources[j] if start < end else -1


class Tokens(NamedTuple):
    """The tokens of some texts. Each covers their characters from `first` up to `end`."""

    forms: pa.Array
    joined: Flags
    first: NDArray[np.int32]
    end: NDArray[np.int32]

    def bounds_in(self, text: Characters) -> NDArray[np.int32]:
        """Text `i` has the tokens `bounds[i]:bounds[i + 1]`."""
        return np.searchsorted(self.first, text.bounds).astype(np.int32)

    def opens_character(self) -> Flags:
        """False for a token that starts in a syllable that an earlier token has a part in."""
        flags: Flags = self.first >= before(self.end)
        return flags


@dataclass(frozen=True, eq=False)
class Spelling:
    """Character `j` of the tokens, `spelled`, comes from character `sources[j]` of the text."""

    text: Characters
    spelled: Characters
    sources: NDArray[np.int32]
    tokens: Tokens

    @classmethod
    def align(cls, text: Characters, forms: pa.Array, joined: Flags, bounds: Ints) -> Self:
        """Text `i` has the tokens `bounds[i]:bounds[i + 1]`, and is not blank if it has any."""
        forms = visible_forms(forms)
        spelled = Characters.of(forms)
        opens_word, sources = np.zeros(len(spelled), np.bool_), np.zeros(len(spelled), np.int32)
        opens_word[spelled.bounds[:-1]] = ~joined
        _align(
            text.folded, text.bounds, spelled.folded, spelled.bounds[bounds], opens_word, sources
        )
        first, end = sources[spelled.bounds[:-1]], sources[spelled.bounds[1:] - 1] + 1
        # Some treebanks leave out the 으 that an ending takes after a consonant.
        first -= (first == before(end) + 1) & joined & (text.codes[first - 1] == ord("으"))
        return cls(text, spelled, sources, Tokens(forms, joined, first, end))

    @cached_property
    def bounds(self) -> NDArray[np.int32]:
        """Character `i` of the text gives the spelled characters `bounds[i]:bounds[i + 1]`."""
        return bounds_from(np.bincount(self.sources, minlength=len(self.text)))

    @cached_property
    def _opens(self) -> NDArray[np.int32]:
        opens = np.zeros(len(self.spelled) + 1, np.int32)
        opens[self.spelled.bounds[:-1]] = np.where(self.tokens.joined, JOINED, WORD)
        return opens

    def openings(self) -> NDArray[np.int32]:
        """What each character of the text opens."""
        openings, own = np.zeros(len(self.text), np.int32), self.tokens.opens_character()
        openings[self.tokens.first[own]] = np.where(self.tokens.joined[own], JOINED, WORD)
        return openings

    def token_numbers(self) -> tuple[Ints, Ints]:
        """The first and the last token that each character of the text has a part in."""
        owners = owners_of(self.spelled.bounds)
        return owners.take(self.bounds[:-1], mode="clip"), owners[self.bounds[1:] - 1]

    def rewrites(
        self, known: Sequence[str] = (ITSELF,), drops: bool = False
    ) -> tuple[list[str], NDArray[np.int32]]:
        """The `known` rewrites followed by any others, and the number of each character's.

        A character that the tokens leave out counts as itself, unless it `drops` out.
        """
        starts, ends = self.bounds[:-1], self.bounds[1:]
        inner = np.diff(self.sources, prepend=-1) == 0
        codes = _relative(self.spelled.codes, self.text.codes[self.sources], inner)
        codes[self.spelled.folded == self.text.folded[self.sources]] = ord(ITSELF)
        is_first_kept = codes.take(starts, mode="clip") == ord(ITSELF)
        changed = np.flatnonzero(ends - starts > is_first_kept)
        both = text_of(np.stack([self._opens[:-1] * inner, codes], axis=1).ravel())
        numbered = {rewrite: number for number, rewrite in enumerate(known)}
        numbers = np.zeros(len(self.text), np.int32)
        numbers[changed] = [
            numbered.setdefault(both[2 * start : 2 * end].replace("\0", ""), len(numbered))
            for start, end in zip(starts[changed].tolist(), ends[changed].tolist(), strict=True)
        ]
        if drops and (starts == ends).any():
            numbers[starts == ends] = numbered.setdefault(DROPPED, len(numbered))
        return list(numbered), numbers


def _are_syllables(codes: Ints) -> Flags:
    return (codes >= FIRST_SYLLABLE) & (codes <= LAST_SYLLABLE)


def _relative(spelled: Ints, written: Ints, inner: Flags) -> NDArray[np.int32]:
    codes = spelled.astype(np.int32)
    related = _are_syllables(spelled) & _are_syllables(written) & ~inner
    new, old = spelled - FIRST_SYLLABLE, written - FIRST_SYLLABLE
    for first, size in ((_NEW_RHYME, RHYMES), (_NEW_FINAL, _FINALS)):
        shares_start = related & (new // size == old // size)
        codes[shares_start] = first + new[shares_start] % size
    return codes


def _absolute(codes: Ints, written: Ints) -> NDArray[np.int32]:
    spelled = np.where(codes == ord(ITSELF), written, codes).astype(np.int32)
    relative = np.flatnonzero(codes >= _NEW_FINAL)
    for first, size in ((_NEW_RHYME, RHYMES), (_NEW_FINAL, _FINALS)):
        places = relative[(codes[relative] >= first) & (codes[relative] < first + size)]
        old = written[places]
        new = old - (old - FIRST_SYLLABLE) % size + codes[places] - first
        spelled[places] = np.where(_are_syllables(old), new, old)
    return spelled


@lru_cache(maxsize=1 << 14)
def invents_text(rewrite: str) -> bool:
    """Whether it adds a digit or a mark, as one learned from the 2020. of 2020. 7. 1 would.

    A contraction hides only letters, and the marks with which treebanks write its words.
    """
    return any(unicodedata.category(each)[0] in "NPS" and each not in "_-'’" for each in rewrite)


def spell(text: Characters, openings: Ints, rewrites: Sequence[str], numbers: Ints) -> Tokens:
    """The tokens that follow from each character's opening and rewrite: `Spelling` in reverse."""
    pool, edges = codes_of("".join(rewrites)), bounds_from(np.array(list(map(len, rewrites))))
    starts, ends = edges.take(numbers), edges[1:].take(numbers)
    codes, bounds = pool.take(ranges(starts, ends)), bounds_from(ends - starts)
    is_opening = codes <= WORD
    opens = before(codes * is_opening)
    opens[bounds[:-1]] = openings
    codes, opens, sources = (each[~is_opening] for each in (codes, opens, owners_of(bounds)))
    tokens = bounds_at(opens != INSIDE)
    joined, first = opens.take(tokens[:-1]) == JOINED, sources.take(tokens[:-1])
    end = sources.take(tokens[1:] - 1)
    written = text.codes.take(sources)
    kept = codes != ord(DROPPED)
    codes = _absolute(codes, written)
    if not kept.all() or (text.spaced & (openings == INSIDE)).any():
        # No token is dropped whole.
        codes, kept = (
            np.where(kept, codes, written),
            kept | spread(counts_in(kept, tokens) == 0, tokens),
        )
        gaps = text.spaced[sources] & (opens == INSIDE) & (sources != before(sources)) & kept
        tokens = bounds_from(kept.astype(np.int32) + gaps)[tokens]
        codes = np.insert(codes[kept], np.flatnonzero(gaps[kept]), ord(" "))
    return Tokens(strings_of(codes, tokens), joined, first, end + 1)
