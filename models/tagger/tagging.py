"""Gives each token a tag, from its spelling, its neighbours and what the treebank did with them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from sureparse.corpus.arrays import Ints, after, before, bounds_at, counts_in, owners_of
from sureparse.corpus.text.characters import EMOJI, Characters
from sureparse.corpus.text.spelling import Tokens, visible_forms
from sureparse.corpus.text.surface import odd_occurrences
from sureparse.models.base.files import ModelFiles
from sureparse.models.nn.hashing import Keys, KeyTable, combined, span_keys
from sureparse.models.tagger.character_features import symbols_of
from sureparse.models.tagger.labeller import (
    PROPOSED,
    Choices,
    Labeller,
    Problem,
    Window,
    labels_by_group,
)
from sureparse.models.tagger.memory import Lexicon, commonest, two_commonest, with_evidence
from sureparse.models.tagger.proposals import Advice
from sureparse.models.tagger.tables import Tables

_MEMORIES = ("form", "cased form", "word", "left pair", "right pair", "suffix", "prefix")
# A form seen this often takes only the tags that it had.
_FAMILIAR = 30


class _View:
    """Some sentences' tokens, as keys."""

    def __init__(self, tokens: Tokens, bounds: Ints, advice: Advice, script: str) -> None:
        self.bounds, self._joined, self._script = bounds, tokens.joined, script
        self._spelled = spelled = Characters.of(visible_forms(tokens.forms))
        self._symbols = symbols_of(spelled)
        self._starts, self._ends = spelled.bounds[:-1], spelled.bounds[1:]
        self.forms = span_keys(self._symbols, self._starts, self._ends)
        self.is_symbol = counts_in(spelled.kinds < EMOJI, spelled.bounds) == 0
        self._words = bounds_at(~tokens.joined)
        self._word = owners_of(self._words)
        own = tokens.opens_character()
        self._advised = np.where(
            own, advice.first_tags[tokens.first], advice.last_tags[tokens.first]
        )
        # Kiwi's tag says more of a token that Kiwi also found.
        opens = np.append(advice.openings > 0, True)
        self._agrees = (opens[tokens.first] + 2 * opens[tokens.end]) * (self._advised > 0)
        self._last_advised = advice.last_tags[tokens.end - 1]

    def _suffixes(self, length: int) -> Keys:
        return span_keys(self._symbols, np.maximum(self._starts, self._ends - length), self._ends)

    def _prefixes(self, length: int) -> Keys:
        return span_keys(self._symbols, self._starts, np.minimum(self._ends, self._starts + length))

    def _shapes(self) -> Keys:
        """The kinds of a token's first and last runs of characters: Pax6 is upper, lower, digit."""
        kinds = np.minimum(self._spelled.kinds, EMOJI)
        changes = (kinds != before(kinds)) | self._spelled.spaced
        runs = np.append(0, np.cumsum(changes))[self._spelled.bounds]
        shapes = span_keys(kinds[changes], runs[:-1], np.minimum(runs[1:], runs[:-1] + 3))
        return combined(shapes, kinds[self._ends - 1])

    def _quotes(self) -> NDArray[Any]:
        """1 for a quotation mark that seems to open, and 2 for one that seems to close."""
        single, states = self._ends - self._starts == 1, np.zeros(len(self.forms), np.int32)
        codes = self._spelled.codes[self._starts]
        for plain, opening, closing in ('"“”', "'‘’"):
            is_plain = single & (codes == ord(plain))
            states += (2 * is_plain) - odd_occurrences(is_plain, self.bounds)
            states += single * ((codes == ord(opening)) + 2 * (codes == ord(closing)))
        return states

    def memory_keys(self) -> dict[str, Keys]:
        at, forms = Window(self.bounds).at, self.forms
        words = span_keys(forms.view(np.int32), self._words[:-1], self._words[1:])
        in_word = np.arange(len(forms)) - self._words[self._word]
        first_kinds = self._spelled.kinds[self._starts]
        affix = 3 if self._script == "spaced" else 1
        lengths = np.minimum(self._ends - self._starts, affix + 2)
        keys = (
            forms,
            combined(forms, first_kinds, self._joined, after(self._joined)),
            combined(words[self._word], in_word),
            combined(at(forms, -1), forms),
            combined(forms, at(forms, 1)),
            combined(self._suffixes(affix + (affix > 1)), first_kinds, lengths),
            combined(self._prefixes(affix + 2 * (affix > 1)), lengths),
        )
        return dict(zip(_MEMORIES, keys, strict=True))

    def features(self, window: Window, recalled: Mapping[str, Keys]) -> Iterator[NDArray[Any]]:
        at, shapes = window.at, self._shapes()
        yield from (at(self.forms, shift) for shift in range(-2, 3))
        yield from (at(with_evidence(recalled[name])) for name in _MEMORIES)
        yield from (at(two_commonest(recalled["form"]), shift) for shift in (0, 1))
        yield from (at(with_evidence(recalled["cased form"]), shift) for shift in (1, 2))
        yield at(with_evidence(recalled["left pair"]), 1)
        yield combined(at(shapes), window.places == window.start)
        yield from (at(shapes, shift) for shift in (-1, 1))
        suffixes = [self._suffixes(length) for length in (1, 2)]
        yield from (at(each) for each in suffixes)
        yield at(self._prefixes(1))
        yield at(suffixes[self._script == "spaced"], 1)
        remaining = np.minimum(window.end - window.places, 4)
        yield combined(at(np.minimum(self._ends - self._starts, 6)), at(self._quotes()), remaining)
        if self._script == "spaced":
            yield from (at(self._suffixes(3)), at(self._prefixes(3)))
        if self._script == "korean":
            yield from self._korean_features(window, recalled)

    def _korean_features(self, window: Window, recalled: Mapping[str, Keys]) -> Iterator[Keys]:
        at, word = window.at, self._word[window.places]
        words = Window(np.searchsorted(self._words, self.bounds), word)
        yield combined(*(at(self._joined, shift) for shift in range(-1, 3)))
        yield from (words.at(self.forms[self._words[1:] - 1], shift) for shift in (0, 1))
        yield words.at(with_evidence(recalled["cased form"])[self._words[:-1]], 1)
        yield combined(at(self._advised), at(self._agrees))
        yield combined(at(self._last_advised), at(self._advised, 1))


def _groups(view: _View, familiar: KeyTable) -> NDArray[np.int32]:
    """Group 0 is for other words and group 1 for other symbols; each familiar form has its own."""
    numbers = familiar.find(view.forms)
    return np.where(numbers > 0, numbers + 1, view.is_symbol).astype(np.int32)


def _problem(
    view: _View, recalled: Mapping[str, Keys], choices: Choices, groups: NDArray[np.int32]
) -> Problem:
    window = Window(view.bounds, choices.are_open(groups))
    # A form's commonest tag; a new form gets the commonest of all.
    proposals = np.clip(commonest(recalled["form"]), 1, choices.labels.max()).astype(np.int32)
    return Problem(window, view.features(window, recalled), choices, groups, proposals)


@dataclass(frozen=True)
class TokenTagger:
    """Tags are numbers from 1."""

    script: str
    tables: Tables

    @classmethod
    def learn(
        cls,
        tokens: Tokens,
        bounds: Ints,
        advice: Advice,
        tags: Ints,
        folds: Ints,
        script: str,
        epochs: int,
    ) -> Self:
        view = _View(tokens, bounds, advice, script)
        familiar = KeyTable.counted(view.forms, _FAMILIAR)
        groups = _groups(view, familiar)
        seen, every = labels_by_group(groups, tags), set(np.unique(tags).tolist())
        seen.setdefault(1, set(np.unique(tags[view.is_symbol]).tolist()))
        for group in (0, 1):
            seen[group] = {PROPOSED} | (seen.get(group) or every)
        choices = Choices.of([seen[group] for group in range(len(familiar) + 1)])
        answers = dict.fromkeys(_MEMORIES, tags)
        lexicon, recalled = Lexicon.learn(view.memory_keys(), answers, folds[owners_of(bounds)])
        problem = _problem(view, recalled, choices, groups)
        labeller = Labeller.learn(problem, tags, max(every) + 1, epochs)
        return cls(script, Tables(familiar, choices, lexicon, labeller))

    def tag(
        self, tokens: Tokens, bounds: Ints, advice: Advice
    ) -> tuple[NDArray[np.int32], NDArray[np.float32]]:
        familiar, choices, lexicon, labeller = self.tables
        view = _View(tokens, bounds, advice, self.script)
        recalled = lexicon.recall(view.memory_keys())
        return labeller.label(_problem(view, recalled, choices, _groups(view, familiar)))

    def write(self) -> dict[str, bytes]:
        return self.tables.write("tags")

    @classmethod
    def read(cls, files: ModelFiles, script: str, tags: int) -> Self:
        return cls(script, Tables.read(files, "tags", _MEMORIES, tags + 1, keyless=2))
