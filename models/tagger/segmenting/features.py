"""What the segmenter knows about a character: its neighbours, and what the treebank did there."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sureparse.corpus.arrays import Flags, Ints, after, before, bounds_at, counts_in, owners_of
from sureparse.corpus.compiled.hashing import Keys, combined, span_keys
from sureparse.corpus.languages.ko.hangul import FINALS, FIRST_SYLLABLE
from sureparse.corpus.languages.profiles import Profile
from sureparse.corpus.text.characters import DIGIT, HANGUL, Characters
from sureparse.corpus.text.spelling import Tokens
from sureparse.corpus.text.surface import odd_occurrences
from sureparse.models.tagger.labelling.memory import (
    commonest,
    evidence,
    two_commonest,
    with_evidence,
)
from sureparse.models.tagger.labelling.problem import Neighbourhood
from sureparse.models.tagger.segmenting.advice import Advice

_TOKEN_LENGTHS = (2, 3, 4, 5)
_OF_TOKENS = tuple(f"token of {length}" for length in _TOKEN_LENGTHS)
# Further memories of labels, for spaced scripts: affixes, and the syllables of a word with spaces.
OF_AFFIXES = ("head", "tail")
OF_SYLLABLES = ("syllables", "syllable before")
_SHORTEST_STEM = 2


def _of_labels(language: Profile) -> tuple[str, ...]:
    """The memories of a character's label."""
    if language.morphemes:
        return "word", "trigram", "head", "tail"
    return ("word", "trigram", "piece pair") if language.spaces else ("trigram", "left", "right")


def memories_of(language: Profile) -> tuple[str, ...]:
    """Those of labels, and those of the tag of a token that ends or starts with a string."""
    if language.morphemes:
        return *_of_labels(language), *_OF_TOKENS, "stem", "ending"
    return _of_labels(language) + (() if language.spaces else (*_OF_TOKENS, "token of 1"))


def symbols_of(text: Characters) -> NDArray[np.int32]:
    """Folded characters, with all digits alike."""
    return np.where(text.kinds == DIGIT, np.int32(ord("0")), text.folded)


class CharacterView:
    """The characters at a window's places. Outside spaced scripts that is every character."""

    def __init__(self, text: Characters, window: Neighbourhood, language: Profile) -> None:
        self.text, self.window, self.language = text, window, language
        self.symbols = symbols_of(text)
        # A symbol, with whether a space comes before it and after it.
        self._placed = self.symbols * 4 + text.spaced * 2 + ~after(~text.spaced)
        self._placed = self._placed.astype(np.int32)
        self._piece = owners_of(text.pieces)[window.places]
        self._start, self._end = text.pieces[self._piece], text.pieces[self._piece + 1]
        self._piece_keys = span_keys(self.symbols, text.pieces[:-1], text.pieces[1:])
        self._pieces = Neighbourhood(np.searchsorted(text.pieces, text.bounds), self._piece)
        # In Korean a word is known whatever punctuation it is written with.
        words = bounds_at(text.spaced) if language.alphabetic else text.pieces
        word = owners_of(words)[window.places]
        self._word_keys = span_keys(self.symbols, words[:-1], words[1:])[word]
        self._in_word = window.places - words[word]

    def memory_keys(self, names: Iterable[str]) -> dict[str, Keys]:
        return {name: self._memory_key(name) for name in names}

    def _memory_key(self, name: str) -> Keys:
        here, at, symbols = self.window.places, self.window.at, self.symbols
        match name:
            case "word":
                return combined(self._word_keys, self._in_word)
            case "trigram":
                return combined(at(symbols, -1), at(self._placed), at(symbols, 1))
            case "left" | "right":
                return combined(at(self._placed), at(symbols, -1 if name == "left" else 1))
            case "piece pair" | "syllables":
                neighbours = (self._pieces.at(self._piece_keys, shift) for shift in (-1, 0))
                return combined(*neighbours, here - self._start, at(self.text.spaced))
            case "syllable before":
                return combined(self._pieces.at(self._piece_keys, -1), here - self._start)
            case "head":
                ends = np.minimum(here + 2, self._end)
                return combined(span_keys(symbols, self._start, ends), ends - here)
            case "tail":
                starts = np.maximum(here - 1, self._start)
                return combined(span_keys(symbols, starts, self._end), here - starts)
            case "stem":
                return span_keys(symbols, self._start, here + 1)
            case "ending":
                return span_keys(symbols, here, self._end)
        ends = here + int(name.split()[-1])
        limits = self._end if self.language.morphemes else self.window.end
        return span_keys(symbols, here, np.where(ends <= limits, ends, here))

    def memory_labels(self, labels: Ints, tokens: Tokens, tags: Ints) -> dict[str, Ints]:
        """What each memory is to recall at each place."""
        names = (*_of_labels(self.language), *OF_AFFIXES, *OF_SYLLABLES)
        found: dict[str, Ints] = dict.fromkeys(names, self.window.at(labels))
        if self.language.alphabetic:
            return found
        own = tokens.opens_character()

        def tags_at(places: Ints, chosen: Flags) -> Ints:
            marked = np.zeros(len(self.text), np.int32)
            marked[places[chosen]] = tags[chosen]
            return marked

        for length in (1, *_TOKEN_LENGTHS):
            chosen = own & (tokens.end - tokens.first == length)
            if self.language.morphemes:
                chosen &= tokens.end <= self._end[tokens.first]
            found[f"token of {length}"] = tags_at(tokens.first, chosen)
        found["stem"] = tags_at(tokens.end - 1, ~after(~own))
        found["ending"] = tags_at(
            tokens.first, own & (tokens.joined | (tokens.first > self._start[tokens.first]))
        )
        return found

    def uncertain(self, recalled: Mapping[str, Keys], kiwi: str) -> Flags:
        """The Hangul of new words; for "new-stems", but for known stems with a known ending."""
        if kiwi == "never":
            return np.zeros(len(self.text), np.bool_)
        known = recalled["word"] > 0
        if kiwi == "new-stems":
            ends_stem = recalled["stem"] > 0
            follows = np.flatnonzero(before(ends_stem) & (self._in_word >= _SHORTEST_STEM))
            explained = ends_stem & (self._in_word + 1 >= _SHORTEST_STEM)
            # A compound of two known stems is as good as known.
            for length, name in zip(_TOKEN_LENGTHS, _OF_TOKENS, strict=True):
                explained[
                    follows[
                        (recalled[name][follows] > 0) & (follows + length <= self._end[follows])
                    ]
                    + length
                    - 1
                ] = True
            is_last = self.window.places + 1 == self._end
            known |= before(explained & ~is_last) & (evidence(recalled["ending"]) >= 4)
            known |= (explained | ends_stem) & is_last
        is_new = counts_in(known, self.text.pieces) == 0
        flags: Flags = is_new[self._piece] & (self.text.kinds == HANGUL)
        return flags

    def remembered(self, recalled: Mapping[str, Keys]) -> Ints:
        """The commonest label of each syllable of a known Korean word, and 0 elsewhere."""
        labels = np.zeros(len(self.text), np.int32)
        if self.language.morphemes and "word" in recalled:
            labels[:] = commonest(recalled["word"]) * (self.text.kinds == HANGUL)
        return labels

    def features(
        self, recalled: Mapping[str, Keys], proposals: Ints, advice: Advice
    ) -> Iterator[NDArray[Any]]:
        at, text, here = self.window.at, self.text, self.window.places
        kinds = text.kinds * 2 + text.spaced
        near = {shift: at(self._placed, shift) for shift in range(-2, 3)}
        yield from near.values()
        yield combined(near[-1], near[0])
        yield combined(near[0], near[1])
        yield combined(*(at(kinds, shift) for shift in range(-2, 2)))
        if self.language.morphemes and "word" not in recalled:
            yield from self._new_word_features(recalled, proposals)
            return
        yield combined(at(proposals), at(advice.first_tags) > 0)
        quotes = odd_occurrences(text.among('"'), text.bounds)
        quotes |= odd_occurrences(text.among("'"), text.bounds)
        remaining = np.minimum(self.window.end - here, 4) + 4 * text.goes_on[here]
        yield combined(remaining, at(quotes), at(quotes, -1))
        for name in _of_labels(self.language):
            yield with_evidence(recalled[name])
        if self.language.alphabetic:
            yield from (self._pieces.at(self._piece_keys, shift) for shift in range(-2, 3))
            yield combined(*(at(kinds, shift) for shift in range(4)))
            if OF_AFFIXES[0] in recalled:
                yield from self._affix_features(recalled)
            if OF_SYLLABLES[0] in recalled:
                yield from self._syllable_features(recalled)
            return
        yield from self._token_features(recalled)
        if self.language.morphemes:
            yield from self._morpheme_features(recalled, proposals, advice)
        else:
            yield from (with_evidence(at(recalled["token of 1"], shift)) for shift in (-1, 0, 1))
            yield combined(
                near[-1] == near[0], near[0] == near[1], near[-2] == near[0], near[-1] == near[1]
            )
            yield with_evidence(at(recalled["trigram"], 1))

    def _new_word_features(
        self, recalled: Mapping[str, Keys], proposals: Ints
    ) -> Iterator[NDArray[Any]]:
        """For Korean words that come one by one, and only when they are not known whole."""
        yield proposals
        yield from (with_evidence(recalled[name]) for name in _of_labels(self.language)[1:])
        yield from self._token_features(recalled)
        yield from self._stem_features(recalled)

    def _affix_features(self, recalled: Mapping[str, Keys]) -> Iterator[NDArray[Any]]:
        here = self.window.places
        yield from (with_evidence(recalled[name]) for name in OF_AFFIXES)
        yield span_keys(self.symbols, here, self._end)
        yield span_keys(self.symbols, np.maximum(here - 3, self._start), here)
        first_kinds = self._pieces.at(self.text.kinds[self.text.pieces[:-1]])
        yield combined(
            np.minimum(here - self._start, 5), np.minimum(self._end - here, 6), first_kinds
        )

    def _syllable_features(self, recalled: Mapping[str, Keys]) -> Iterator[NDArray[Any]]:
        """Whether the syllables near this one made words with each other, and their capitals."""
        places, pieces = self.window.places, self.text.pieces
        first_kinds = self.text.kinds[pieces[:-1]]
        yield combined(*(self._pieces.at(first_kinds, shift) for shift in range(-2, 2)))
        opens = places == self._start
        for name in (*OF_SYLLABLES, "word"):
            of_pieces = np.zeros(len(pieces) - 1, np.uint32)
            of_pieces[self._piece[opens]] = with_evidence(recalled[name][opens])
            yield from (self._pieces.at(of_pieces, shift) for shift in (-1, 0, 1))

    def _token_features(self, recalled: Mapping[str, Keys]) -> Iterator[NDArray[Any]]:
        """The longest known tokens that start here, end just before, and run across."""
        at = self.window.at
        starting, ending, crossing = np.zeros((3, len(self.text)), np.uint32)
        for length, name in zip(_TOKEN_LENGTHS, _OF_TOKENS, strict=True):
            places = np.flatnonzero(recalled[name])
            places = places[places + length <= self.window.end[places]]
            found = recalled[name][places]
            described = (commonest(found) * 4 + evidence(found) // 4) * 8 + length
            starting[places] = ending[places + length - 1] = described
            strength = evidence(found) // 4 * 8 + length
            for inside in range(1, length):
                crossing[places + inside] = np.maximum(crossing[places + inside], strength)
        yield from (starting, at(starting, 1), ending, at(ending, -1))
        yield combined(crossing, at(crossing, 1))
        yield combined(crossing, starting % 8, at(ending, -1) % 8)

    def _stem_features(self, recalled: Mapping[str, Keys]) -> Iterator[NDArray[Any]]:
        at, text, here = self.window.at, self.text, self.window.places
        yield from (with_evidence(at(recalled["stem"], shift)) for shift in (-1, 0))
        yield from (with_evidence(at(recalled["ending"], shift)) for shift in (0, 1))
        finals = (text.codes - FIRST_SYLLABLE) % len(FINALS) * (text.kinds == HANGUL)
        yield combined(
            np.minimum(self._in_word, 5), np.minimum(self._end - here, 5), at(finals, -1) > 0
        )

    def _morpheme_features(
        self, recalled: Mapping[str, Keys], proposals: Ints, advice: Advice
    ) -> Iterator[NDArray[Any]]:
        at, text = self.window.at, self.text
        yield two_commonest(recalled["word"])
        for shift in (-1, 0, 1):
            yield combined(at(advice.first_tags, shift) > 0, at(proposals, shift) > 3)
        yield from self._stem_features(recalled)
        yield self._pieces.at(self._piece_keys, 1)
        yield self._pieces.at(self.symbols[text.pieces[1:] - 1], -1)
        yield combined(at(advice.last_tags, -1), advice.first_tags, (proposals - 1) % 3)
        yield combined(advice.last_tags, at(advice.first_tags, 1), (at(proposals, 1) - 1) % 3)
