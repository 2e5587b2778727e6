"""Cuts a new Korean word where it lacks spaces: 배송빠르고 is 배송 and 빠르고.

A network decides each place, from the syllables round it and from the known words that the string
could be read as. A word that the tagger knows whole never comes here.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from sureparse.corpus.arrays import Flags, Floats, Ints, before, owners_of
from sureparse.corpus.compiled.hashing import Keys, combined
from sureparse.corpus.text.characters import DIGIT, HANGUL, Characters
from sureparse.models.base.files import ModelFiles, arrays_to_bytes
from sureparse.models.base.folds import FOLDS
from sureparse.models.tagger.labelling.labeller import Labeller
from sureparse.models.tagger.labelling.memory import Lexicon, with_evidence
from sureparse.models.tagger.labelling.problem import Choices, Neighbourhood, Problem
from sureparse.models.tagger.segmenting.features import symbols_of
from sureparse.models.tagger.segmenting.known_words import WordKeys, WordTable
from sureparse.models.tagger.spacing.lattice import Readings, lattice_of

_NAME, _COSTS, _LEXICON = "spacing", "spacing-costs.parquet", "spacing-lexicon.parquet"
_TOGETHER, _APART, _CLASSES = 1, 2, 3
_CHOICES = Choices.of([[_TOGETHER], [_TOGETHER, _APART]])
# A word's cost is how rare it is, in bits. A new word's grows with its length.
_LONGEST, _NEW_WORD, _NEW_CHARACTER = 8, 18, 5
_NEW_COSTS = _NEW_WORD + _NEW_CHARACTER * np.arange(1, _LONGEST + 1, dtype=np.int32)
_BANDS = np.array([-24, -18, -14, -11, -8, -6, -4, -2, 0, 2, 4, 6, 8, 11, 14, 18, 24])
_BAND_OF = np.searchsorted(_BANDS, np.arange(_BANDS[0], _BANDS[-1] + 2)).astype(np.int32)
# The memory of what was done between two characters. Those of three gained nothing.
_MEMORY = "two"
# A wrong cut in edited text does more harm than a missed one.
_LEAST_CHANCE = 0.6


def _places(words: Characters) -> Neighbourhood:
    """Where a space may be missing: before Hangul, or between it and a letter or digit."""
    is_hangul = words.kinds == HANGUL
    is_open = is_hangul | (before(is_hangul) & (words.kinds <= DIGIT))
    places = np.flatnonzero(is_open & ~words.spaced & ~words.is_mark).astype(np.int32)
    return Neighbourhood(words.bounds, places)


def _memory_keys(words: Characters, window: Neighbourhood) -> dict[str, Keys]:
    symbols = symbols_of(words)
    return {_MEMORY: combined(window.at(symbols, -1), window.at(symbols))}


def _word_features(
    words: Characters, window: Neighbourhood, table: WordTable, costs: NDArray[np.int32]
) -> Iterator[NDArray[Any]]:
    """The known words on each side of a place and across it: how common, and of what tags."""
    inside = table.find_inside(WordKeys(words), _LONGEST, costs > 0)
    lattice = lattice_of(Readings(inside, costs, _NEW_COSTS), words.bounds)
    here, places = window.places, window.places.astype(np.intp)
    left, right, saves, across, behind = (each.take(places) for each in lattice)
    gain = _BAND_OF.take(saves - _BANDS[0], mode="clip")
    yield gain
    yield combined(gain, np.minimum(left, 3), np.minimum(right, 3))
    found, outlines = [], []
    before_place, after_place = here - window.start, window.end - here
    for starts, sizes in (
        (here - left, left),
        (here, right),
        (here - behind, across),
        (window.start, before_place),
        (here, after_place),
    ):
        cells = starts * _LONGEST + ((sizes - 1) & (_LONGEST - 1))
        found.append(inside.take(cells) * (sizes <= _LONGEST))
        word = found[-1].astype(np.intp)
        outlines.append(table.usual_outlines.take(word))
        yield combined(costs.take(word) >> 1, np.minimum(sizes, 5))
        yield outlines[-1]
    yield from found[:2]
    yield combined(*outlines[:2])
    yield combined(across, behind, found[2] > 0)
    yield combined(np.minimum(before_place, 6), np.minimum(after_place, 6))


def _problem(
    words: Characters,
    window: Neighbourhood,
    table: WordTable,
    costs: NDArray[np.int32],
    recalled: Mapping[str, Keys],
) -> Problem:
    def features() -> Iterator[NDArray[Any]]:
        symbols = symbols_of(words)
        near = {shift: window.at(symbols, shift) for shift in range(-2, 3)}
        yield from near.values()
        yield from (combined(near[shift], near[shift + 1]) for shift in (-2, 0))
        yield combined(*(window.at(words.kinds, shift) for shift in range(-2, 2)))
        yield from map(with_evidence, recalled.values())
        yield from _word_features(words, window, table, costs)

    groups = np.zeros(len(words), np.int32)
    groups[window.places] = 1
    return Problem(window, features(), _CHOICES, groups, np.full(len(words), _TOGETHER, np.int32))


@dataclass(frozen=True)
class Spacer:
    """`costs` are those of the `table`'s words, by their numbers, or 0 if too rare to count."""

    table: WordTable
    costs: NDArray[np.int32]
    lexicon: Lexicon
    labeller: Labeller

    @classmethod
    def learn(
        cls, words: Characters, lacks_space: Flags, table: WordTable, counts: Ints, epochs: int
    ) -> Self:
        """From distinct new words, where they lack spaces, and the known words' counts."""
        costs = np.rint(np.log2((1 + counts.sum()) / np.maximum(counts, 1))).astype(np.int32)
        costs[counts == 0] = 0
        window, labels = _places(words), np.where(lacks_space, _APART, _TOGETHER)
        answers = {_MEMORY: window.at(labels)}
        folds = window.at(owners_of(words.bounds)) % FOLDS
        lexicon, recalled = Lexicon.learn(_memory_keys(words, window), answers, folds)
        problem = _problem(words, window, table, costs, recalled)
        return cls(table, costs, lexicon, Labeller.learn(problem, labels, _CLASSES, epochs, False))

    def _cuts(self, words: Characters) -> tuple[Flags, Floats]:
        """The characters that lack a space, and the chance that each decision is right."""
        window = _places(words)
        recalled = self.lexicon.recall(_memory_keys(words, window))
        labels, chances = self.labeller.label(
            _problem(words, window, self.table, self.costs, recalled)
        )
        return (labels == _APART) & (chances >= _LEAST_CHANCE), chances

    def cut(self, words: Characters, are_new: Flags) -> tuple[Characters, Ints, Floats]:
        """As `Cutter` says. Offsets stay those into the words."""
        places = np.flatnonzero(np.repeat(are_new, np.diff(words.bounds)))
        cuts, chances = np.zeros(len(words), np.bool_), np.ones(len(words) + 1, np.float32)
        if len(places):
            cuts[places], chances[places] = self._cuts(words.select(np.flatnonzero(are_new)))
        # A word may be empty, so its bounds are merged with the cuts and not found again.
        inner = np.flatnonzero(cuts)
        bounds = np.sort(np.append(words.bounds, inner)).astype(np.int32)
        firsts = np.arange(len(words.bounds)) + np.searchsorted(inner, words.bounds)
        unfinished = np.zeros(len(bounds) - 1, np.bool_)
        pieces = replace(words, spaced=words.spaced | cuts, bounds=bounds, unfinished=unfinished)
        return pieces, firsts, np.minimum.reduceat(chances, bounds[:-1])

    def write(self) -> dict[str, bytes]:
        return {
            _COSTS: arrays_to_bytes({"costs": self.costs.astype(np.uint8)}),
            _LEXICON: self.lexicon.to_bytes(),
            **self.labeller.write(_NAME),
        }

    @classmethod
    def read(cls, files: ModelFiles, table: WordTable) -> Self:
        costs, lexicon = files.arrays(_COSTS)["costs"], Lexicon.read(files, _LEXICON)
        if costs.shape != table.counts.shape or [*lexicon.memories] != [_MEMORY]:
            raise ValueError("the tables of spacing are another tagger's")
        return cls(table, costs.astype(np.int32), lexicon, Labeller.read(files, _NAME, _CLASSES))
