"""Tells a shortened word from a sentence's last, and learns such words from raw text."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Flags, Ints, after, bounds_from
from sureparse.corpus.text.characters import HANGUL, kind_of
from sureparse.models.tagger.cleaning.truecasing import LONGEST_LISTED_NAME, TRUECASING
from sureparse.models.tagger.steps import Steps, TaggerStep

_INITIALS = re.compile(r"(?:[^\W\d_]{1,2}\.)+[^\W\d_]|[A-Z]")
_NO_VOWEL = re.compile(r"[B-DF-HJ-NP-TV-XZ][b-df-hj-np-tv-xz]{1,4}")
# In a smaller vocabulary it means nothing that a word is not there.
_LEAST_VOCABULARY = 20_000
_LEAST_COUNT, _LEAST_SHARE = 3, 0.75
_LENGTHS = range(2, 9)
_LEAST_STARTS, _LEAST_STARTING_SHARE = 10, 0.6
_kind_of = cache(kind_of)


@lru_cache(maxsize=8)
def _words_of(*lists: str) -> frozenset[str]:
    words = " ".join(lists).split()
    return frozenset(words if len(words) >= _LEAST_VOCABULARY else ())


@dataclass(frozen=True)
class Abbreviations:
    """Those of the steps, and `further` ones. `letters` counts c. and v. too."""

    steps: Steps
    further: Sequence[str] = ()
    letters: bool = False

    @cached_property
    def titles(self) -> frozenset[str]:
        return frozenset(self.steps.words("sentences", "titles"))

    @cached_property
    def guesses(self) -> bool:
        """Whether a short word that no list has may be one."""
        return self.steps.version("sentences") >= 2

    @cached_property
    def _numbered(self) -> frozenset[str]:
        return frozenset(self.steps.words("sentences", "numbered"))

    @cached_property
    def _vocabulary(self) -> frozenset[str]:
        step = self.steps.get(TRUECASING)
        return _words_of(step.lists["lower"], step.lists["names"]) if step else frozenset()

    @cached_property
    def listed(self) -> frozenset[str]:
        """One in lower case stands for any case."""
        return frozenset([*self.steps.words("sentences", "abbreviations"), *self.further])

    def include(self, word: str, previous: str, following: str) -> bool:
        """Whether the word before a period is one, between these words of its sentence."""
        if word in self.titles or word in self.listed or word.lower() in self.listed:
            return True
        if self.letters and len(word) == 1 and word.islower():
            return True
        if _INITIALS.fullmatch(word) and _kind_of(word[-1]) != HANGUL:
            return True
        return self.guesses and self._seems_one(word, previous, following)

    def _seems_one(self, word: str, previous: str, following: str) -> bool:
        before_number = following[:1].isdigit()
        if _NO_VOWEL.fullmatch(word) or (before_number and word.lower() in self._numbered):
            return True
        known = self._vocabulary
        is_short = 1 < len(word) <= LONGEST_LISTED_NAME and word.isascii() and word.isalpha()
        if not (known and is_short and word[1:].islower()) or word in known:
            return False
        # After a name, a capitalised word is more of that name.
        if word.istitle() and previous[:1].isupper() and previous.lower() not in known:
            return False
        if word.lower() in known:
            return before_number and bool(previous)
        return word.istitle() or not following[:1].isupper()


def with_abbreviations(steps: Steps, texts: pa.Array) -> Steps:
    """The steps, with the abbreviations of some raw text and the words that start its sentences.

    An abbreviation seldom lacks its period, and mostly has no such starter after it.
    """
    split = pc.utf8_split_whitespace(texts)
    coded = split.flatten().dictionary_encode()
    written, numbers = coded.dictionary, np.asarray(coded.indices)
    parts = pc.extract_regex(written, r"^\PL*(?P<word>\pL+)(?P<period>\.[,;:]?$)?(?:\PL*$)")
    words = parts.field("word").dictionary_encode()
    word, size = np.asarray(words.indices)[numbers], len(words.dictionary)
    has_period = np.array(pc.not_equal(parts.field("period"), ""))[numbers]
    is_last = np.zeros(len(numbers) + 1, np.bool_)
    is_last[bounds_from(split.value_lengths().to_numpy())[1:] - 1] = True
    is_last = is_last[:-1]

    def counts(flags: Flags) -> Ints:
        return np.bincount(word[flags], minlength=size)

    spelled, every = words.dictionary, np.bincount(word, minlength=size)
    small = pc.index_in(pc.utf8_lower(spelled), spelled).fill_null(size).to_numpy()
    starts = counts(np.roll(has_period | is_last, 1))
    is_titled = np.array(pc.utf8_is_title(spelled))
    is_common = is_titled & (np.append(every, 0)[small] > every - starts)
    is_starter = is_common & (starts >= np.maximum(_LEAST_STARTS, _LEAST_STARTING_SHARE * every))
    periods, goes_on = counts(has_period), counts(has_period & ~is_last & ~after(is_common[word]))
    is_short = (goes_on >= np.maximum(_LEAST_COUNT, _LEAST_SHARE * periods)) & ~is_common
    is_short &= (periods >= _LEAST_SHARE * every) & np.isin(pc.utf8_length(spelled), _LENGTHS)

    step = steps.get("sentences")
    assert step
    lists = dict(step.lists)
    for name, flags in (("abbreviations", is_short), ("starters", is_starter)):
        lists[name] = " ".join(sorted({*step.words(name), *spelled.filter(flags).to_pylist()}))
    return steps.with_step(TaggerStep(step.name, step.version, lists))
