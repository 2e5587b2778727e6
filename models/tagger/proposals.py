"""A first tokenisation, by rules and by Kiwi, which the segmenter keeps or overrules."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sureparse.corpus.arrays import (
    Flags,
    Ints,
    after,
    before,
    bounds_at,
    counts_in,
    owners_of,
    ranges,
)
from sureparse.corpus.text.characters import (
    DIGIT,
    EMOJI,
    HANGUL,
    LETTER,
    PUNCTUATION,
    UNSPACED,
    Characters,
)
from sureparse.corpus.text.spelling import INSIDE, JOINED, WORD
from sureparse.models.tagger import kiwi

_ADDRESS = re.compile(
    r"(?:https?://|www\.)[!#-&*-;=?-~]*[\w/]|(?<![\w.+-])[\w.+-]++@[\w-]++(?:\.[\w-]++)+", re.ASCII
)
_CLITIC = re.compile(r"(?:n't|(?<=[\w .])'(?:s|re|ve|ll|d|m))(?![\w'])")
_ESCAPE = re.compile(r"(?<= )-[lr][rsc]b-(?= |$)")
# Kiwi's time on one string grows faster than the string's length.
_LONGEST_STRETCH = 100
# Plain Chinese has a space now and then; segmented Chinese has one after every few characters.
_LONGEST_MEAN_WORD = 4


class Ruled(NamedTuple):
    """What each character opens. Where that is `fixed`, no treebank overrules it."""

    openings: NDArray[np.int32]
    fixed: Flags


def _inner_marks(text: Characters) -> Flags:
    """The punctuation that is usually part of a token: 3.14, AT&T, well-known, Dr."""
    kinds, tied = text.kinds, ~text.spaced
    left, right = before(kinds) * tied, after(kinds * tied)
    in_number = text.among(".,:") & (left == DIGIT) & (right == DIGIT)
    in_word = text.among(".-'&_") & (left > 0) & (left <= DIGIT) & (right > 0) & (right <= DIGIT)
    inner: Flags = in_number | in_word
    return inner


def _shortening_periods(text: Characters) -> Flags:
    """A period after a letter shortens a word if the sentence goes on."""
    periods = np.flatnonzero(text.among(".") & ~text.spaced & (before(text.kinds) <= LETTER))
    letters = np.cumsum(text.kinds < EMOJI)
    ends = text.bounds[np.searchsorted(text.bounds, periods, side="right")]
    flags = np.zeros(len(text), np.bool_)
    flags[periods] = (letters[ends - 1] > letters[periods]) | text.goes_on[periods]
    flags &= after(text.folded) != ord(".")
    return flags


def _in_segmented_text(text: Characters) -> Flags:
    """The characters of sentences in an unspaced script whose words someone has set apart."""
    unspaced = text.kinds == UNSPACED
    wide = unspaced | ((text.kinds == PUNCTUATION) & (text.codes > 0x2000))
    divides = text.spaced & wide & before(wide)
    divides[text.bounds[text.bounds < len(text)]] = False
    words, size = counts_in(text.spaced, text.bounds), counts_in(unspaced, text.bounds)
    is_segmented = (counts_in(divides, text.bounds) > 0) & (size <= _LONGEST_MEAN_WORD * words)
    flags: Flags = is_segmented[owners_of(text.bounds)]
    return flags


def apply_rules(text: Characters, script: str, clitics: bool) -> Ruled:
    """Split at spaces and round punctuation. `clitics` splits don't and it's as Penn does."""
    opens = np.zeros(len(text), np.bool_)
    opens[text.pieces[:-1]] = True
    inner = _inner_marks(text)
    repeats = text.among(".-`'!?*=") & (text.codes == before(text.codes))
    opens &= ~(inner | before(inner) | repeats | _shortening_periods(text))
    is_emoji = text.kinds == EMOJI
    fixed = text.is_mark | ((is_emoji | before(is_emoji)) & ~text.spaced)
    if script == "unspaced":
        at_edge = (text.kinds == PUNCTUATION) & (text.spaced | ~after(~text.spaced))
        by_edge = (at_edge | before(at_edge)) & (np.maximum(text.codes, before(text.codes)) > 0x7F)
        given = _in_segmented_text(text) & ~fixed
        opens[given] = by_edge[given]
        fixed |= given
    folded = text.folded
    clues = {_ADDRESS: text.among("@/") | ((folded == ord(".")) & (before(folded) == ord("w")))}
    if clitics:
        clues |= {_CLITIC: folded == ord("'"), _ESCAPE: (folded == ord("-")) & text.spaced}
    for pattern, flags in clues.items():
        starts, ends = text.matches(pattern, flags)
        inside = ranges(starts, ends)
        opens[inside], fixed[inside] = False, True
        opens[starts] = True
    unspaced_opening = JOINED if script == "korean" else WORD
    openings = np.where(text.spaced, WORD, np.where(opens, unspaced_opening, INSIDE))
    return Ruled(openings.astype(np.int32), fixed)


class Advice(NamedTuple):
    """Kiwi's view of each character: its opening and rewrite, and its first and last tag.

    The tags are 0 where Kiwi was not asked, and the rest is as the rules had it.
    """

    openings: NDArray[np.int32]
    rewrites: list[str]
    numbers: NDArray[np.int32]
    first_tags: NDArray[np.int32]
    last_tags: NDArray[np.int32]

    def missing_spaces(self) -> Flags:
        """Writers often put 할수 for 할 수, which no edited treebank can teach."""
        ending, noun = kiwi.TAG_NUMBERS["ETM"], kiwi.TAG_NUMBERS["NNB"]
        flags: Flags = (before(self.last_tags) == ending) & (self.first_tags == noun)
        flags &= self.openings != INSIDE
        return flags


def _stretches(text: Characters, doubtful: Flags) -> tuple[Ints, Ints]:
    """The runs of neighbouring words that have a doubtful character, cut to a bounded length."""
    words = bounds_at(text.spaced)
    asked = np.repeat(counts_in(doubtful, words) > 0, np.diff(words))
    opens = asked != before(asked)
    opens[text.bounds[text.bounds < len(text)]] = True
    runs = bounds_at(opens)
    laps = (np.arange(len(text)) - runs[owners_of(runs)]) // _LONGEST_STRETCH
    word_laps = laps[words[:-1]]
    opens[words[:-1]] |= word_laps != before(word_laps)
    in_word = np.arange(len(text)) - words[owners_of(words)]
    runs = bounds_at(opens | ((in_word > 0) & (in_word % _LONGEST_STRETCH == 0)))
    kept = asked[runs[:-1]]
    return runs[:-1][kept], runs[1:][kept]


def ask_kiwi(text: Characters, ruled: Ruled, doubtful: Flags, rewrites: Sequence[str]) -> Advice:
    """Kiwi sees only the doubtful words, so its answer depends on nothing else and can be kept."""
    numbers, first_tags, last_tags = np.zeros((3, len(text)), np.int32)
    openings = ruled.openings.copy()
    if doubtful.any():
        starts, ends = _stretches(text, doubtful)
        spelling, tags = kiwi.analyse(text.spelled(starts, ends))
        places = ranges(starts, ends)
        first_tags[places], last_tags[places] = (tags[each] for each in spelling.token_numbers())
        rewrites, found = spelling.rewrites(rewrites)
        free = (text.kinds[places] == HANGUL) & ~ruled.fixed[places]
        numbers[places[free]] = found[free]
        free &= (openings[places] == INSIDE) & ~text.spaced[places]
        openings[places[free]] = spelling.openings()[free]
    return Advice(openings, list(rewrites), numbers, first_tags, last_tags)
