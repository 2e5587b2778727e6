"""Finds the treebank's tokens in a text, by giving each character an opening and a rewrite.

In 갔다 the first syllable opens a word and is rewritten as 가 + 았, and the second opens a token
that continues the word. In English and Chinese nearly every character is rewritten as itself.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from sureparse.corpus.arrays import Flags, Ints, after, before, owners_of
from sureparse.corpus.compiled.hashing import Keys, KeyTable, combined
from sureparse.corpus.languages.ko.hangul import FIRST_SYLLABLE
from sureparse.corpus.text.characters import HANGUL, LETTER, PUNCTUATION, Characters
from sureparse.corpus.text.multiword import spell_multiword
from sureparse.corpus.text.spelling import (
    INSIDE,
    ITSELF,
    JOINED,
    REWRITE,
    RHYMES,
    WORD,
    Spelling,
    Tokens,
    invents_text,
    spell,
)
from sureparse.models.base.files import ModelFiles
from sureparse.models.tagger.labelling.labeller import Labeller
from sureparse.models.tagger.labelling.memory import Lexicon
from sureparse.models.tagger.labelling.problem import (
    PROPOSED,
    Choices,
    Labelled,
    Neighbourhood,
    Problem,
    labels_by_group,
)
from sureparse.models.tagger.labelling.tables import LabellerTables
from sureparse.models.tagger.segmenting.advice import Advice, ask_kiwi
from sureparse.models.tagger.segmenting.cutter import WordCutter, cut_words
from sureparse.models.tagger.segmenting.features import (
    OF_AFFIXES,
    OF_SYLLABLES,
    CharacterView,
    memories_of,
    symbols_of,
)
from sureparse.models.tagger.segmenting.rules import Ruled, apply_rules
from sureparse.models.tagger.segmenting.tokens import Tokenisation

_OPENINGS = 3
_MOST_REWRITES = 500
# In a large treebank a rewrite that occurs once or twice is a slip.
_CHARACTERS_A_SLIP, _MOST_SLIPS = 300_000, 4
_LOG_STEPS = 4096


def _labels(openings: Ints, rewrites: Ints) -> NDArray[np.int32]:
    return (1 + openings + _OPENINGS * rewrites).astype(np.int32)


def _by_lone_mark(text: Characters, tokenisation: Tokenisation) -> Flags:
    """The characters at or after punctuation that the treebank never has inside a token."""
    alone = (text.kinds == PUNCTUATION) & ~text.among(tokenisation.inner_marks)
    flags: Flags = text.by_symbol & (alone | before(alone))
    return flags


def _force_openings(text: Characters, tokenisation: Tokenisation, openings: Ints) -> None:
    """A word has a space inside it only next to punctuation, or if the treebank's tokens do."""
    if tokenisation.spaced_tokens:
        openings[text.bounds[text.bounds < len(text)]] = WORD
    else:
        openings[text.spaced & ((openings == INSIDE) | ~text.by_symbol)] = WORD
    opens = (text.kinds == HANGUL) & ~text.is_mark & _by_lone_mark(text, tokenisation)
    openings[opens & (openings == INSIDE)] = JOINED


class _Situations(NamedTuple):
    """A character's labels are those seen with its `narrow` key, or else with its `broad` one.

    The narrow key of Hangul is its vowel and final, and that of a letter in a word its neighbours.
    """

    narrow: Keys
    broad: Keys
    in_word: Flags

    @classmethod
    def of(cls, text: Characters, tokenisation: Tokenisation, ruled: Ruled) -> Self:
        kinds, symbols = text.kinds, symbols_of(text)
        starts_piece = np.zeros(len(text), np.bool_)
        starts_piece[text.pieces[:-1]] = True
        # A syllable is rewritten in the same ways whatever punctuation comes before it.
        context = text.spaced * 2 + text.by_symbol * 4 + _by_lone_mark(text, tokenisation) * 8
        place = starts_piece + context * (kinds != HANGUL)
        in_word = (kinds <= LETTER) & np.where(
            text.spaced, not tokenisation.spaced_tokens, ~starts_piece
        )
        # Where a rule keeps a mark in its token, only examples of that very case may overrule it.
        kept = text.by_symbol & (ruled.openings == INSIDE)
        case = symbols * (kinds == PUNCTUATION) + before(symbols * (kinds == PUNCTUATION))
        broad = combined(place, np.where(in_word, 0, kinds), kept * (case * 16 + before(kinds)))
        trigrams = combined(before(symbols) * ~text.spaced, symbols, after(symbols * ~text.spaced))
        detail = np.where(in_word, trigrams, (text.codes - FIRST_SYLLABLE) % RHYMES)
        narrow = np.where(in_word | (kinds == HANGUL), combined(broad, detail), broad)
        return cls(narrow, broad, in_word)

    def groups(self, table: KeyTable, ruled: Ruled) -> NDArray[np.int32]:
        groups = table.find(self.narrow)
        rest = np.flatnonzero((groups == 0) & ~self.in_word)
        groups[rest] = table.find(self.broad[rest])
        groups[ruled.fixed] = 0
        return groups

    def learn(
        self, labels: Ints, ruled: Ruled, classes: int, multiword: bool
    ) -> tuple[KeyTable, Choices]:
        """Group 0 leaves only the proposal. So does a spelling for which that was always right."""
        free = ~ruled.fixed & (labels < classes)
        plain = free & ~self.in_word & ((labels <= _OPENINGS) | multiword)
        choices = labels_by_group(self.broad[plain], labels[plain])
        overruled = free & (labels != _labels(ruled.openings, np.zeros_like(labels)))
        special = free & (self.narrow != self.broad) & (overruled | ~self.in_word)
        least = 1 + min(len(labels) // _CHARACTERS_A_SLIP, _MOST_SLIPS)
        narrow, first = np.unique(self.narrow[special], return_index=True)
        broad_of = dict(zip(narrow.tolist(), self.broad[special][first].tolist(), strict=True))
        for key, found in labels_by_group(self.narrow[special], labels[special], least).items():
            choices[key] = found | choices.get(broad_of[key], set())
        keys = sorted(choices)
        groups = [{PROPOSED}, *({PROPOSED} | choices[key] for key in keys)]
        return KeyTable(np.array(keys, np.uint32)), Choices.of(groups)


class GoldLabels(NamedTuple):
    """All rewrites, commonest first; how many are worth learning; and each character's label."""

    rewrites: list[str]
    kept: int
    labels: NDArray[np.int32]


def gold_labels(spelling: Spelling, tokenisation: Tokenisation) -> GoldLabels:
    text = spelling.text
    rewrites, numbers = spelling.rewrites(drops=tokenisation.multiword)
    counts = np.bincount(numbers, minlength=len(rewrites))
    counts[0] = len(text)
    order = np.argsort(-counts, kind="stable")
    kept = min(
        int((counts > min(len(text) // _CHARACTERS_A_SLIP, _MOST_SLIPS)).sum()), _MOST_REWRITES
    )
    openings = spelling.openings()
    _force_openings(text, tokenisation, openings)
    labels = _labels(openings, np.argsort(order)[numbers])
    return GoldLabels([rewrites[each] for each in order], kept, labels)


def _least_memories(tokenisation: Tokenisation) -> tuple[str, ...]:
    """A Korean word that is known whole never reaches a segmenter that works by word."""
    forgets_words = tokenisation.language.morphemes and tokenisation.by_word
    return tuple(
        name for name in memories_of(tokenisation.language) if name != "word" or not forgets_words
    )


def _view(
    text: Characters, tokenisation: Tokenisation, choices: Choices, groups: Ints
) -> CharacterView:
    places = choices.are_open(groups) if tokenisation.language.alphabetic else None
    return CharacterView(text, Neighbourhood(text.bounds, places), tokenisation.language)


@dataclass(frozen=True)
class Segmenter:
    tokenisation: Tokenisation
    rewrites: list[str]
    tables: LabellerTables

    @classmethod
    def learn(
        cls,
        spelling: Spelling,
        gold: GoldLabels,
        tags: Ints,
        folds: Ints,
        tokenisation: Tokenisation,
        epochs: int,
    ) -> tuple[Self, Advice]:
        """Learn from tokens with their `tags`, in sentences with their `folds`.

        The advice is what Kiwi said about the words that the other folds lack.
        """
        text = spelling.text
        rewrites, kept, labels = gold
        classes = 1 + _OPENINGS * kept
        ruled = apply_rules(text, tokenisation.steps)
        situations = _Situations.of(text, tokenisation, ruled)
        table, choices = situations.learn(labels, ruled, classes, tokenisation.multiword)
        groups = situations.groups(table, ruled)
        view = _view(text, tokenisation, choices, groups)
        answers = view.memory_labels(np.minimum(labels, classes), spelling.tokens, tags)
        folds = view.window.at(folds[owners_of(text.bounds)])
        names = _least_memories(tokenisation) + OF_AFFIXES * tokenisation.language.alphabetic
        names += OF_SYLLABLES * tokenisation.spaced_tokens
        lexicon, recalled = Lexicon.learn(view.memory_keys(names), answers, folds)
        advice = ask_kiwi(text, ruled, view.uncertain(recalled, tokenisation.kiwi), rewrites)
        proposals = _proposals(view.remembered(recalled), ruled, advice, classes)
        features = view.features(recalled, _described(proposals, classes), advice)
        problem = Problem(view.window, features, choices, groups, proposals)
        # The rules know nothing of where an unspaced word ends.
        labeller = Labeller.learn(problem, labels, classes, epochs, tokenisation.language.spaces)
        return cls(
            tokenisation, rewrites[:kept], LabellerTables(table, choices, lexicon, labeller)
        ), advice

    def prepare(self, text: Characters) -> tuple[Problem, Advice]:
        table, choices, lexicon, labeller = self.tables
        ruled = apply_rules(text, self.tokenisation.steps)
        groups = _Situations.of(text, self.tokenisation, ruled).groups(table, ruled)
        view = _view(text, self.tokenisation, choices, groups)
        recalled = lexicon.recall(view.memory_keys(lexicon.memories))
        advice = ask_kiwi(
            text, ruled, view.uncertain(recalled, self.tokenisation.kiwi), self.rewrites
        )
        classes = len(labeller.network.biases)
        proposals = _proposals(view.remembered(recalled), ruled, advice, classes)
        features = view.features(recalled, _described(proposals, classes), advice)
        return Problem(view.window, features, choices, groups, proposals), advice

    def label(self, text: Characters, cutter: WordCutter | None = None) -> tuple[Labelled, Advice]:
        """The labels' rewrites are the advice's. A `cutter` takes the network's place."""
        if cutter:
            ruled = apply_rules(text, self.tokenisation.steps)
            advice = ask_kiwi(text, ruled, np.zeros(len(text), np.bool_), self.rewrites)
            openings, sure = cut_words(text, ruled, cutter)
            return Labelled(_labels(openings, advice.numbers), sure.astype(np.float32)), advice
        problem, advice = self.prepare(text)
        labels, chances = self.tables.labeller.label(problem)
        numbers, openings = np.divmod(labels - 1, _OPENINGS)
        _force_openings(text, self.tokenisation, openings)
        openings[advice.missing_spaces()] = WORD
        return Labelled(_labels(openings, numbers), chances), advice

    def write(self) -> dict[str, bytes]:
        return self.tables.write("segmenter")

    @classmethod
    def read(cls, files: ModelFiles, tokenisation: Tokenisation, rewrites: list[str]) -> Self:
        if not isinstance(tokenisation.inner_marks, str):
            raise TypeError("inner_marks is not a string")
        tables = LabellerTables.read(files, "segmenter", count_labels(rewrites), keyless=1)
        if not set(_least_memories(tokenisation)) <= set(tables.lexicon.memories):
            raise ValueError("a lexicon is missing")
        return cls(tokenisation, rewrites, tables)


def count_labels(rewrites: list[str]) -> int:
    """How many labels some stored rewrites make, with `PROPOSED`."""
    if rewrites[0] != ITSELF or not all(map(REWRITE.fullmatch, rewrites)):
        raise ValueError("a rewrite is malformed")
    if len(set(rewrites)) < len(rewrites):
        raise ValueError("a rewrite is listed twice")
    return 1 + _OPENINGS * len(rewrites)


def tokens_from(
    text: Characters, labelled: Labelled, rewrites: list[str], tokenisation: Tokenisation
) -> tuple[Tokens, NDArray[np.float32]]:
    """The tokens that the characters' labels make, and the chance that each is rightly cut."""
    numbers, openings = np.divmod(labelled.labels - 1, _OPENINGS)
    numbers[np.array(list(map(invents_text, rewrites)))[numbers]] = 0
    spelled = spell_multiword if tokenisation.multiword else spell
    tokens = spelled(text, openings, rewrites, numbers)
    # Whole numbers add up to the same in any batch.
    logs = np.zeros(len(text) + 1, np.int64)
    np.cumsum((np.log(labelled.chances) * _LOG_STEPS).astype(np.int32), out=logs[1:])
    return tokens, np.exp((logs[tokens.end] - logs[tokens.first]).astype(np.float32) / _LOG_STEPS)


def _proposals(remembered: Ints, ruled: Ruled, advice: Advice, classes: int) -> NDArray[np.int32]:
    """What the treebank did with a word, or else what Kiwi or the rules would do."""
    usable = (remembered > 0) & (remembered < classes) & ~ruled.fixed
    return np.where(usable, remembered, _labels(advice.openings, advice.numbers)).astype(np.int32)


def _described(proposals: Ints, classes: int) -> Ints:
    """Proposals as features. New rewrites are numbered as they come, so all must look alike."""
    return np.where(proposals < classes, proposals, classes + (proposals - 1) % _OPENINGS)
