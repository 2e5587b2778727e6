"""The words between spaces that training met, each with the ways in which it was cut.

Most words of a text are looked up here whole. Where one was cut in several ways, as 산 is a noun or
사 + ㄴ, a network chooses among these readings by the neighbouring words.
"""

import json
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from sureparse.corpus.arrays import Flags, Ints, bounds_at, bounds_from, owners_of, ranges, spread
from sureparse.corpus.compiled.hashing import (
    Keys,
    KeyTable,
    combined,
    mix,
    narrow,
    span_keys,
    wide_keys,
)
from sureparse.corpus.compiled.interpreting import interpretable_kernel
from sureparse.corpus.text.characters import Characters
from sureparse.models.base.files import ModelFiles, arrays_to_bytes
from sureparse.models.tagger.labelling.labeller import Labeller
from sureparse.models.tagger.labelling.problem import (
    PROPOSED,
    Choices,
    Labelled,
    LexicalFeatures,
    Neighbourhood,
    Problem,
)
from sureparse.models.tagger.segmenting.segmenter import GoldLabels, count_labels

TABLE, _REWRITES = "words.parquet", "words-rewrites.json"
_MOST_WORDS, _LONGEST = 200_000, 32
# A rarer reading is taken for a slip.
_MOST_READINGS, _LEAST_SHARE = 4, 0.01
# The outline of a word that is not in the table.
_UNKNOWN = 1
_SHIFTS = {
    "word": (-1, 0, 1),
    "outline": (0, 1, 2),
    "last 1": (-2, -1, 1),
    "last 2": (-1,),
    "first 2": (-1, 1),
}


@interpretable_kernel
def _hash_substrings(symbols: Ints, bounds: Ints, longest: int, keys: Keys, cells: Ints) -> None:
    count = 0
    for word in range(len(bounds) - 1):
        for start in range(bounds[word], bounds[word + 1]):
            key = np.uint64(0)
            for size in range(min(longest, bounds[word + 1] - start)):
                key = mix(key, symbols[np.uint64(start + size)] | (size == 0))
                keys[np.uint64(count)], cells[np.uint64(count)] = (
                    narrow(key),
                    start * longest + size,
                )
                count += 1


class WordKeys:
    """Some words as keys. All digits are alike, and the `checks` expose a clash of keys."""

    def __init__(self, words: Characters) -> None:
        is_digit = (words.codes >= ord("0")) & (words.codes <= ord("9"))
        self._symbols = np.where(is_digit, ord("0"), words.codes) * 2 + words.spaced
        self._bounds = words.bounds
        self._starts, self._ends = words.bounds[:-1], words.bounds[1:]
        self.lengths = np.diff(words.bounds)
        self.keys = span_keys(self._symbols, self._starts, self._ends)
        if words.unfinished is not None:
            self.keys = combined(self.keys, words.unfinished)
        self.checks = (self._symbols.take(self._starts, mode="clip") >> 1).astype(np.uint8)

    @classmethod
    def alone(cls, words: Characters) -> Self:
        """Of words that are cut alike wherever they stand, as Korean ones are."""
        return cls(replace(words, unfinished=np.zeros(len(words.bounds) - 1, np.bool_)))

    def inside(self, longest: int) -> tuple[Keys, Ints, NDArray[np.uint8]]:
        """The keys of the words' substrings, as `alone`, and a check for each character.

        Between them are the substrings' cells in an array of [first character, length - 1].
        """
        short = np.minimum(self.lengths, longest)
        count = (short * (short + 1) // 2 + (self.lengths - short) * longest).sum()
        keys, cells = np.empty(count, np.uint32), np.empty(count, np.int32)
        _hash_substrings(self._symbols, self._bounds, longest, keys, cells)
        checks = (self._symbols >> 1).astype(np.uint8)
        return combined(keys, np.zeros(count, np.bool_)), cells, checks

    def lexical_feature(self, name: str) -> Keys:
        starts, ends = self._starts, self._ends
        match name.split():
            case ["last", length]:
                return span_keys(self._symbols, np.maximum(starts, ends - int(length)), ends)
            case ["first", length]:
                return span_keys(self._symbols, starts, np.minimum(ends, starts + int(length)))
        return self.keys


class StoredWords(NamedTuple):
    """The table as it is stored. A word's commonest reading comes first.

    A reading's outline numbers its first and last tags and its size, so that what is learned about
    one word's contexts serves the others.
    """

    keys: Keys  # [word], rising
    checks: NDArray[np.uint8]  # [word]
    lengths: NDArray[np.uint8]  # [word]
    readings: NDArray[np.uint8]  # [word]: how many it has
    outlines: NDArray[np.uint16]  # [reading]
    labels: NDArray[np.uint16]  # [character of a reading]


def _commonest(groups: NDArray[Any], values: NDArray[Any], counts: Ints) -> tuple[Ints, Ints]:
    """For each item, one item with its group's commonest value, and that value's count."""
    _, first, pairs = np.unique(wide_keys([groups, values]), return_index=True, return_inverse=True)
    totals = np.bincount(pairs, counts).astype(np.int64)
    order = np.lexsort((first, -totals, groups[first]))
    leaders = order[np.diff(groups[first][order], prepend=-1) > 0]
    best = leaders[np.searchsorted(groups[first][leaders], groups)]
    return first[best], totals[best]


def _numbered(*columns: NDArray[Any]) -> Ints:
    return np.unique(wide_keys(columns), return_inverse=True)[1]


def _entries(
    words: Characters, labels: Ints, outlines: Ints, counts: Ints
) -> tuple[StoredWords, Ints]:
    """The table of some analysed words, and the outline that stands for each one's reading."""
    spellings = WordKeys(words)
    word = _numbered(spellings.keys, spellings.lengths, spellings.checks)
    cuts = _numbered(word, span_keys(labels, words.bounds[:-1], words.bounds[1:]))
    outlines = outlines[_commonest(cuts, outlines, counts)[0]]
    # 들었다 is 들 or 듣 with one outline, so a word's second way of that kind gets another.
    leaders = _commonest(_numbered(word, outlines), cuts, counts)[0]
    outlines = 2 * outlines + (cuts != cuts[leaders])
    chosen, often = _commonest(_numbered(word, outlines), cuts, counts)
    totals = np.bincount(word, counts)[word]
    fitting = np.flatnonzero(spellings.lengths <= _LONGEST)
    rising = np.unique(spellings.keys[fitting], return_inverse=True)[1]
    rivals = _commonest(rising, word[fitting], counts[fitting])[0]
    kept = np.unique(chosen[fitting[word[fitting] == word[fitting[rivals]]]])
    kept = kept[np.lexsort((-often[kept], spellings.keys[kept]))]
    bounds = bounds_at(np.diff(word[kept], prepend=-1) != 0)
    rank = np.arange(len(kept)) - spread(bounds[:-1], bounds)
    frequent = np.zeros(len(bounds) - 1, np.bool_)
    frequent[np.argsort(-totals[kept[bounds[:-1]]], kind="stable")[:_MOST_WORDS]] = True
    wanted = (rank == 0) | ((rank < _MOST_READINGS) & (often[kept] >= _LEAST_SHARE * totals[kept]))
    wanted &= spread(frequent, bounds)
    kept, bounds = kept[wanted], bounds_at(rank[wanted] == 0)
    used, numbers = np.unique(outlines[kept], return_inverse=True)
    firsts = kept[bounds[:-1]]
    entries = StoredWords(
        spellings.keys[firsts],
        spellings.checks[firsts],
        spellings.lengths[firsts].astype(np.uint8),
        np.diff(bounds).astype(np.uint8),
        (numbers + _UNKNOWN + 1).astype(np.uint16),
        labels[ranges(words.bounds[kept], words.bounds[kept + 1])].astype(np.uint16),
    )
    renumbered = np.searchsorted(used, outlines) + _UNKNOWN + 1
    return entries, np.where(np.isin(outlines, used), renumbered, _UNKNOWN)


class WordTable:
    """Words are numbered from 1, and so are readings. Word 0 is any other, with one reading."""

    def __init__(self, entries: StoredWords) -> None:
        self.entries, self._keys = entries, KeyTable(entries.keys)
        self._checks, self._lengths = (
            np.append(np.uint8(0), entries.checks),
            np.append(0, entries.lengths),
        )
        self.counts = np.append(1, entries.readings).astype(np.int32)
        self.first_readings = bounds_from(self.counts)
        self.outlines = np.append(_UNKNOWN, entries.outlines).astype(np.int32)
        self.first_labels = bounds_from(np.repeat(self._lengths, self.counts))
        self.usual_outlines = self.outlines.take(self.first_readings[:-1], mode="clip")
        sizes = (len(self._keys), len(self.outlines), len(entries.labels))
        if sizes != (len(self._checks), self.first_readings[-1], self.first_labels[-1]):
            raise ValueError("the words' tables differ in size")
        if not (self.counts.all() and self.outlines.all()):
            raise ValueError("a word has no reading")

    def find(self, spellings: WordKeys) -> NDArray[np.int32]:
        found = self._keys.find(spellings.keys)
        found *= (self._checks[found] == spellings.checks) & (
            self._lengths[found] == spellings.lengths
        )
        return found

    def find_inside(self, spellings: WordKeys, longest: int, among: Flags) -> NDArray[np.int32]:
        """For each character, the flagged words of each length from 1 that start with it."""
        keys, cells, checks = spellings.inside(longest)
        words = self._keys.find(keys)
        hits = np.flatnonzero(among.take(words))
        words, cells = words.take(hits).astype(np.intp), cells.take(hits).astype(np.intp)
        starts = cells // longest
        fit = self._lengths.take(words) == cells - starts * longest + 1
        fit &= self._checks.take(words) == checks.take(starts)
        found = np.zeros((len(checks), longest), np.int32)
        found.ravel()[cells] = words * fit
        return found

    def labels_of(self, readings: Ints) -> NDArray[np.uint16]:
        """The labels of these readings' characters, one reading after another."""
        stored = ranges(self.first_labels[readings], self.first_labels[readings + 1])
        return self.entries.labels[stored]

    def extended(self, words: Characters, labels: Ints) -> Self:
        """The table with as many more words as fit, in this order. They have no outline."""
        spellings, old = WordKeys(words), self.entries
        new = np.sort(np.unique(spellings.keys, return_index=True)[1])
        new = new[(spellings.lengths[new] <= _LONGEST) & ~np.isin(spellings.keys[new], old.keys)]
        new = new[: _MOST_WORDS - len(old.keys)]
        keys, lengths = (
            np.append(old.keys, spellings.keys[new]),
            np.append(old.lengths, spellings.lengths[new]),
        )
        counts: Ints = np.append(old.readings, np.ones(len(new), np.int32))
        order = np.argsort(keys)

        def in_order(values: Ints, sizes: Ints) -> NDArray[np.uint16]:
            bounds = bounds_from(sizes)
            return values[ranges(bounds[order], bounds[order + 1])].astype(np.uint16)

        labels = np.append(old.labels, labels[ranges(words.bounds[new], words.bounds[new + 1])])
        entries = StoredWords(
            keys[order],
            np.append(old.checks, spellings.checks[new])[order],
            lengths[order].astype(np.uint8),
            counts[order].astype(np.uint8),
            in_order(np.append(old.outlines, np.full(len(new), _UNKNOWN)), counts),
            in_order(labels, counts * lengths),
        )
        return type(self)(entries)

    @cached_property
    def _choices(self) -> tuple[Choices, NDArray[np.int32]]:
        """A group for each word with several readings, after one for all others."""
        several = self.counts > 1
        labels = np.append(PROPOSED, self.outlines[np.repeat(several, self.counts)])
        choices = Choices(labels.astype(np.int32), bounds_from(np.append(1, self.counts[several])))
        return choices, (np.cumsum(several) * several).astype(np.int32)

    def problem(self, spellings: WordKeys, found: Ints, types: Ints, bounds: Ints) -> Problem:
        """The choice of an outline for each word of some sentences, given as their `types`."""
        choices, groups = self._choices
        groups, usual = groups[found][types], self.usual_outlines.take(found)
        lexical = LexicalFeatures(
            types.astype(np.int32, copy=False),
            lambda name: usual if name == "outline" else spellings.lexical_feature(name),
        )
        window = Neighbourhood(bounds, choices.are_open(groups))
        return Problem(window, (), choices, groups, usual[types], lexical)


@dataclass(frozen=True)
class KnownWords:
    """The `rewrites` of its labels start with the segmenter's."""

    table: WordTable
    rewrites: list[str]
    chooser: Labeller

    @classmethod
    def learn(
        cls,
        words: Characters,
        gold: GoldLabels,
        outlines: Ints,
        types: Ints,
        bounds: Ints,
        epochs: int,
    ) -> Self:
        """Learn from distinct analysed words, and from the sentences that have them as `types`."""
        entries, outlines = _entries(words, gold.labels, outlines, np.bincount(types))
        table, spellings = WordTable(entries), WordKeys(words)
        found = table.find(spellings)
        problem = table.problem(spellings, found, types, bounds)
        targets = np.where(problem.groups > 0, outlines[types], problem.proposals)
        classes = int(table.outlines.max()) + 1
        chooser = Labeller.learn(problem, targets, classes, 2 * epochs, False, _SHIFTS)
        return cls(table, gold.rewrites, chooser)

    def choose(self, spellings: WordKeys, found: Ints, types: Ints, bounds: Ints) -> Labelled:
        """Which of its readings each word of some sentences has, counting from 0."""
        problem = self.table.problem(spellings, found, types, bounds)
        outlines, chances = self.chooser.label(problem)
        places, ranks = problem.window.places, np.zeros(len(types), np.int32)
        words = found[types[places]]
        starts, counts = self.table.first_readings[words], self.table.counts[words]
        readings, owners = ranges(starts, starts + counts), owners_of(bounds_from(counts))
        hits = self.table.outlines[readings] == outlines[places][owners]
        ranks[places[owners[hits]]] = (readings - starts[owners])[hits]
        return Labelled(ranks, chances)

    def write(self) -> dict[str, bytes]:
        return {
            TABLE: arrays_to_bytes(self.table.entries._asdict()),
            _REWRITES: json.dumps(self.rewrites, ensure_ascii=False).encode(),
            **self.chooser.write("words"),
        }

    @classmethod
    def read(cls, files: ModelFiles) -> Self:
        table, rewrites = (
            WordTable(StoredWords(**files.arrays(TABLE))),
            json.loads(files.text(_REWRITES)),
        )
        labels = table.entries.labels
        if not labels.all() or labels.max(initial=0) >= count_labels(rewrites):
            raise ValueError("a word's label has no rewrite")
        classes = int(table.outlines.max()) + 1
        return cls(table, rewrites, Labeller.read(files, "words", classes, _SHIFTS))
