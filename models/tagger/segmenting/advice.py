"""Kiwi's analysis of some words, which the segmenter keeps or overrules."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sureparse.corpus.arrays import (
    Flags,
    Ints,
    before,
    bounds_at,
    counts_in,
    owners_of,
    ranges,
)
from sureparse.corpus.text.characters import (
    HANGUL,
    Characters,
)
from sureparse.corpus.text.spelling import INSIDE
from sureparse.models.tagger.segmenting import kiwi
from sureparse.models.tagger.segmenting.rules import Ruled

# Kiwi's time on one string grows faster than the string's length.
_LONGEST_STRETCH = 100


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


def _stretches(text: Characters, uncertain: Flags) -> tuple[Ints, Ints]:
    """The runs of neighbouring words that have a uncertain character, cut to a bounded length."""
    words = bounds_at(text.spaced)
    asked = np.repeat(counts_in(uncertain, words) > 0, np.diff(words))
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


def ask_kiwi(text: Characters, ruled: Ruled, uncertain: Flags, rewrites: Sequence[str]) -> Advice:
    """Kiwi sees only the uncertain words, so its answer depends on nothing else and can be kept."""
    numbers, first_tags, last_tags = np.zeros((3, len(text)), np.int32)
    openings = ruled.openings.copy()
    if uncertain.any():
        starts, ends = _stretches(text, uncertain)
        spelling, tags = kiwi.analyse(text.spelled(starts, ends))
        places = ranges(starts, ends)
        first_tags[places], last_tags[places] = (tags[each] for each in spelling.token_numbers())
        rewrites, found = spelling.rewrites(rewrites)
        free = (text.kinds[places] == HANGUL) & ~ruled.fixed[places]
        numbers[places[free]] = found[free]
        free &= (openings[places] == INSIDE) & ~text.spaced[places]
        openings[places[free]] = spelling.openings()[free]
    return Advice(openings, list(rewrites), numbers, first_tags, last_tags)
