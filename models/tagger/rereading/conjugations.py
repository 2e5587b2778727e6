"""Finds a known stem and a known ending in a new Korean word that the segmenter cut badly.

The segmenter reads syllables, so it misses a rare stem that conjugation disguises, as 그 is
disguised in 잠갔다. The token tagger knows the stem, and the table of words knows the ending.
"""

from collections import Counter
from collections.abc import Iterable
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import (
    Flags,
    Ints,
    after,
    before,
    bounds_at,
    bounds_from,
    owners_of,
    ranges,
)
from sureparse.corpus.compiled.strings import substrings
from sureparse.corpus.languages.ko.hangul import FINALS, Irregulars, surface
from sureparse.corpus.languages.ko.stems import conjugates_to, endings_after, stem_ends
from sureparse.models.tagger.rereading.recutting import Analyser, Rereader, Rereading, tags_like
from sureparse.models.tagger.segmenting.by_word import readings_of
from sureparse.models.tagger.segmenting.tokens import Segmented
from sureparse.models.tagger.steps import TaggerStep

_STEMS, _TAKE_ENDINGS, _MARKS = "V[VAX]", "V|XS[VA]|EP", "S[^NLH]"
_WORD, _LONGEST_STEM = "^[가-힣]{1,12}$", 4
# The stem decides among these, so a stand-in's may differ.
_HARMONIC = "아어여았었였"
# A form that training never met is mostly a name, if it was cut with a greater chance than this.
_MOST_CHANCE = 0.65


class Conjugations(Rereader):
    def __init__(self, step: TaggerStep, analyser: Analyser) -> None:
        super().__init__(step, analyser)
        self._irregulars = Irregulars(*(tuple(step.words(name)) for name in Irregulars._fields))
        self._with_stand_ins = cache(self._conjugate_stand_ins)

    def _conjugate_stand_ins(self, start: str) -> list[tuple[str, str]]:
        """Each stand-in that can take an ending's first character, and how the two are written."""
        is_letter = start in FINALS
        stems = self.step.words("open-stems") + self.step.words("closed-stems") * (not is_letter)
        if is_letter or start in _HARMONIC:
            tags, irregulars = ("VV", "EC"), self._irregulars
            return [(stem, surface((stem, start), tags, irregulars=irregulars)) for stem in stems]
        return [(stem, stem + start) for stem in stems]

    def _like(self, pattern: str, tags: Ints) -> Flags:
        flags: Flags = tags_like(pattern, self.tags).take(tags)
        return flags

    def _are_odd(self, segmented: Segmented, tags: Ints, opens: Flags, at: Ints) -> Flags:
        """Which tokens `at` break Korean's order of morphemes, or are new and uncertain."""
        like, own = self._like, tags[at]
        previous = np.where(opens[at], 0, tags[at - 1])
        following = np.where(after(~opens)[at], tags.take(at + 1, mode="clip"), 0)
        are_odd = like(_TAKE_ENDINGS, own) & ~like("E", following)
        are_odd |= like("E", own) & ~like(_TAKE_ENDINGS, previous)
        are_odd |= like("N", own) & like("EC", previous)

        are_stems, are_uncertain = like(_STEMS, own), segmented.chances[at] <= _MOST_CHANCE
        # 잠 + 가 and 풍 + 기 are pieces of one verb.
        follow_syllable = segmented.ends[at - 1] - segmented.starts[at - 1] == 1
        are_odd |= are_stems & are_uncertain & follow_syllable & like("NN|J", previous)
        # A long noun, or one with a case particle or 하 after it, is mostly what it seems.
        are_uncertain &= segmented.ends[at] - segmented.starts[at] <= _LONGEST_STEM
        asked = np.flatnonzero(are_stems | (are_uncertain & ~like("XS[VA]|JK|JC", following)))
        forms = segmented.sentences.tokens.forms.take(at[asked]).dictionary_decode()
        are_odd[asked] |= self.tagger.usual_tags(forms)[0] == 0
        return are_odd

    def _suspects(self, segmented: Segmented, tags: Ints) -> tuple[Ints, Ints]:
        """The first and end tokens of the words, less their marks, that seem wrongly cut."""
        is_mark = self._like(_MARKS, tags)
        opens = ~segmented.sentences.tokens.joined | is_mark | before(is_mark)
        at = np.flatnonzero((segmented.chances < 1) & ~is_mark)
        odd, bounds = at[self._are_odd(segmented, tags, opens, at)], bounds_at(opens)
        words = np.unique(np.searchsorted(bounds, odd, "right") - 1)
        # What follows a closing bracket or quote is no word of its own.
        words = words[~self._like("J|E|VCP|XS", tags[bounds[words]])]
        return bounds[words], bounds[words + 1]

    def _stems(self, words: pa.Array) -> list[tuple[int, str]]:
        """The known stems that may open each word, by its number."""
        lengths = np.minimum(pc.utf8_length(words).to_numpy(), _LONGEST_STEM)
        owners, places = owners_of(bounds_from(lengths)), ranges(np.zeros_like(lengths), lengths)
        written = substrings(words, owners, places, places + 1).dictionary_encode()
        ends = pa.array(map(stem_ends, written.dictionary.to_pylist())).take(written.indices)
        pivots = np.asarray(ends.value_parent_indices())
        starts = substrings(words, owners, np.zeros_like(places), places).take(pivots)
        stems = pc.binary_join_element_wise(starts, ends.flatten(), "")
        commonest, rival = self.tagger.usual_tags(stems)
        # 하 and 가 are more often a suffix or a particle.
        are_stems = np.array(pc.is_in(stems, pa.array(self.step.words("open-stems"), pa.string())))
        kept = np.flatnonzero(are_stems | self._like(_STEMS, commonest) | self._like(_STEMS, rival))
        return list(zip(owners[pivots[kept]].tolist(), stems.take(kept).to_pylist(), strict=True))

    def _cuts(self, endings: Iterable[str]) -> dict[str, tuple[int, list[str]]]:
        """For each ending that a stand-in was seen with, its commonest cut and how many had it."""
        asked = [
            (ending, stem, start + ending[1:])
            for ending in endings
            for stem, start in self._with_stand_ins(ending[0])
        ]
        words = pa.array([word for _, _, word in asked], pa.string())
        found = readings_of(words, self.known, self.tokenisation)
        votes: Counter[tuple[str, ...]] = Counter()
        for ending, stem, word in asked:
            for first, *rest in found.get(word, ()):
                if first == stem and rest and (ending[0] in _HARMONIC) == (rest[0][0] in _HARMONIC):
                    if ending[0] in _HARMONIC:
                        rest[0] = ending[0] + rest[0][1:]
                    votes[ending, *rest] += 1
        return {ending: (count, forms) for (ending, *forms), count in reversed(votes.most_common())}

    def _readings(self, words: pa.Array) -> dict[str, list[str]]:
        """The longest known stem of each word that has one, with its commonest endings."""
        listed = words.to_pylist()
        options = [
            (listed[number], stem, ending)
            for number, stem in self._stems(words)
            for ending in endings_after(stem, listed[number])
        ]
        cuts = self._cuts({ending for _, _, ending in options}) if options else {}
        options = [
            (word, stem, ending)
            for word, stem, ending in options
            if ending in cuts and conjugates_to(stem, ending, word, self._irregulars)
        ]
        options.sort(key=lambda each: (-len(each[1]), -cuts[each[2]][0]))
        return {word: [stem, *cuts[ending][1]] for word, stem, ending in reversed(options)}

    def find(self, texts: pa.Array, segmented: Segmented, tags: Ints) -> list[Rereading]:
        (tokens, bounds, _), starts, ends, _ = segmented
        firsts, limits = self._suspects(segmented, tags)
        used, rows = np.unique(np.searchsorted(bounds, firsts, "right") - 1, return_inverse=True)
        words = substrings(texts.take(used), rows, starts[firsts], ends[limits - 1])
        are_hangul = pc.match_substring_regex(words, _WORD)
        if not are_hangul.true_count:
            return []
        readings = self._readings(words.filter(are_hangul).unique())
        return [
            Rereading(first, limit - first, word, readings[word], _STEMS)
            for first, limit, word in zip(
                firsts.tolist(), limits.tolist(), words.to_pylist(), strict=True
            )
            if word in readings and readings[word] != tokens.forms[first:limit].to_pylist()
        ]
