"""Chooses each word's category: its UPOS together with its features.

Most words are settled by their tags, or by their form and tags. A network reads the context of the
rest, and chooses among the categories that their tags have had.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np
from numpy.typing import NDArray

from sureparse.corpus.arrays import MISSING, Ints, bounds_from, owners_of
from sureparse.corpus.compiled import kernel
from sureparse.corpus.compiled.hashing import Keys, KeyTable, scattered
from sureparse.models.base.folds import assign_folds
from sureparse.models.nn import feedforward
from sureparse.models.nn.feedforward import Learner, Network, add_rows, class_score, learn, rectify
from sureparse.models.tagger.morphology.lookup import Arrays, Lookup, Tally
from sureparse.models.tagger.morphology.words import Words, string_keys

# A kind, with the distance to a neighbour or the length of an affix.
Feature = tuple[str, int]
FEATURES: list[Feature] = [
    ("remembered", 0),
    ("shape", 0),
    ("first tag", 0),
    ("last tag", 0),
    ("prefix", 2),
    ("stem", 0),
    *(("suffix", length) for length in (1, 2, 3, 4)),
    *(("form", distance) for distance in (-2, -1, 0, 1, 2)),
    *(("tags", distance) for distance in (-2, -1, 0, 1, 2)),
    *(("ending", distance) for distance in (-1, 1)),
]
# How often tags, or a form with its tags, must occur to settle a category, and how surely.
_LEAST_TAGS, _LEAST_FORMS, _LEAST_SHARE = 30, 5, 0.98
_LEAST_FEATURE_COUNT, _MOST_ROWS = 3, 20_000
_EPOCHS, _LEAST_STEPS, _MOST_EPOCHS, _RATE = 6, 100_000, 40, 0.1
_ENDING = 2


@kernel
def _choose(
    network: Network, rows: Ints, groups: Ints, bounds: Ints, choices: Ints, chosen: Ints
) -> None:
    """`rows` is (words, features). Word `w` may have `choices[bounds[g]:bounds[g + 1]]`."""
    for word in range(len(rows)):
        hidden, best = rectify(add_rows(network.inputs, rows[word])), -np.inf
        chosen[word] = choices[bounds[groups[word]]]
        for at in range(bounds[groups[word]], bounds[groups[word] + 1]):
            score = class_score(network, hidden, choices[at])
            if score > best:
                best, chosen[word] = score, choices[at]


@kernel
def _learn_steps(
    learner: Learner, rows: Ints, groups: Ints, bounds: Ints, choices: Ints, gold: Ints, order: Ints
) -> None:
    chances = np.zeros(len(learner.network.biases), np.float32)
    good = np.zeros(len(chances), np.bool_)
    for done, word in enumerate(order):
        allowed = choices[bounds[groups[word]] : bounds[groups[word] + 1]]
        for at in range(len(allowed)):
            good[at] = allowed[at] == gold[word]
        learn(learner, rows[word], allowed, good, _RATE * (1 - done / len(order)), chances)


def _feature_keys(features: Sequence[Feature], words: Words, at: Ints, remembered: Ints) -> Keys:
    """(words, features) keys for the words `at`."""
    spellings, starts = words.spellings, words.batch.word_starts

    @cache
    def neighbours(distance: int) -> tuple[Ints, Keys]:
        """Their places, and 0 where they are beyond the sentence, else 1."""
        inside = words.room[distance > 0][at] >= abs(distance)
        return at + distance * inside, inside.astype(np.uint32)

    def values(kind: str, number: int) -> Ints:
        match kind:
            case "remembered":
                return remembered
            case "shape":
                return np.asarray(
                    2 * spellings.shapes[words.spelling[at]] + (words.room[0][at] == 0)
                )
            case "first tag":
                return words.token_tags[starts[at]]
            case "last tag":
                return words.token_tags[starts[at + 1] - 1]
            case "stem":
                return string_keys(words.batch.forms.take(starts[at]))
            case "prefix":
                return spellings.prefixes(words.spelling[at], number)
            case "suffix":
                return spellings.suffixes(words.spelling[at], number)
        places, inside = neighbours(number)
        if kind == "ending":
            return spellings.suffixes(words.spelling[places], _ENDING) * inside
        return (words.forms(places) if kind == "form" else words.tags[places]) * inside

    keys = np.empty((len(features), len(at)), np.uint32)
    for column, feature in enumerate(features):
        keys[column] = values(*feature)
    keys += scattered(np.arange(1, len(features) + 1))[:, None]
    return scattered(keys.T.ravel()).reshape(len(at), len(features))


def _rows(table: KeyTable, keys: Keys) -> NDArray[np.int32]:
    """Row 0 is the network's bias, and row 1 stands for any feature that it lacks."""
    return table.find(keys.ravel()).reshape(keys.shape) + np.int32(1)


@dataclass(frozen=True)
class Candidates:
    """The categories that each common sequence of tags has had. Group 0, for the rest, has all."""

    tags: KeyTable
    bounds: NDArray[np.int32]
    choices: NDArray[np.int32]

    @classmethod
    def learn(cls, tags: Keys, gold: Ints, size: int) -> Self:
        table = KeyTable.counted(tags, _LEAST_TAGS)
        pairs = np.union1d(table.find(tags).astype(np.int64) * size + gold, np.arange(size))
        bounds = bounds_from(np.bincount(pairs // size))
        return cls(table, bounds, (pairs % size).astype(np.int32))

    def of(self, tags: Keys) -> tuple[Ints, Ints, Ints]:
        return self.tags.find(tags), self.bounds, self.choices


def _settled(keys: Keys, gold: Ints, least: int) -> Lookup:
    tally = Tally.of(keys, gold)
    return tally.lookup((tally.totals >= least) & (tally.counts >= _LEAST_SHARE * tally.totals))


def _remembered_elsewhere(keys: Keys, gold: Ints, folds: Ints) -> Ints:
    """What the other folds know of each word, so that the network learns how far to trust it."""
    remembered = np.full(len(keys), MISSING)
    for fold in np.unique(folds):
        own = folds == fold
        remembered[own] = Tally.of(keys[~own], gold[~own]).lookup().find(keys[own])
    return remembered


@dataclass(frozen=True)
class CategoryClassifier:
    features: Sequence[Feature]
    by_tags: Lookup
    by_form: Lookup
    memory: Lookup
    candidates: Candidates
    table: KeyTable
    network: Network

    @classmethod
    def learn(cls, words: Words, gold: Ints, size: int) -> Self:
        """`gold` has each word's category, below `size`, or `MISSING`."""
        known = np.flatnonzero(gold != MISSING)
        tags, forms, gold = words.tags[known], words.tagged_forms(known), gold[known]
        by_tags = _settled(tags, gold, _LEAST_TAGS)
        is_open = by_tags.find(tags) == MISSING
        by_form = _settled(forms[is_open], gold[is_open], _LEAST_FORMS)
        candidates = Candidates.learn(tags, gold, size)
        # One of each settled word is enough to show what its tags and its affixes mean.
        taught = is_open & (by_form.find(forms) == MISSING)
        memory = Tally.of(forms[taught], gold[taught]).lookup()
        taught[np.unique(forms, return_index=True)[1]] = True
        at, gold = known[taught], gold[taught].astype(np.int32)
        folds = assign_folds(len(words.batch))[owners_of(words.batch.word_bounds)[at]]
        keys = _feature_keys(FEATURES, words, at, _remembered_elsewhere(forms[taught], gold, folds))
        table = KeyTable.counted(keys.ravel(), _LEAST_FEATURE_COUNT, _MOST_ROWS)

        learner = feedforward.start_learning(len(table) + 1, size, feature_dropout=0.15)
        random = np.random.default_rng(0)
        epochs = min(max(_EPOCHS, _LEAST_STEPS // len(at)), _MOST_EPOCHS)
        order = np.concatenate([random.permutation(len(at)) for _ in range(epochs)])
        _learn_steps(learner, _rows(table, keys), *candidates.of(tags[taught]), gold, order)
        network = feedforward.finish_learning(learner)
        return cls(FEATURES, by_tags, by_form, memory, candidates, table, network)

    def predict(self, words: Words) -> Ints:
        chosen = self.by_tags.find(words.tags)
        at = np.flatnonzero(chosen == MISSING)
        chosen[at] = self.by_form.find(words.tagged_forms(at))
        at = at[chosen[at] == MISSING]
        if len(at):
            keys = _feature_keys(self.features, words, at, self.memory.find(words.tagged_forms(at)))
            candidates = self.candidates.of(words.tags[at])
            found = np.empty(len(at), np.int32)
            _choose(self.network, _rows(self.table, keys), *candidates, found)
            chosen[at] = found
        return chosen

    def arrays(self) -> Arrays:
        return {
            **self.by_tags.arrays("by tags"),
            **self.by_form.arrays("by form"),
            **self.memory.arrays("memory"),
            "candidate tags": self.candidates.tags.keys,
            "candidate bounds": self.candidates.bounds,
            "candidates": self.candidates.choices,
            "features": self.table.keys,
        }

    @classmethod
    def read(cls, arrays: Arrays, features: Sequence[Feature], network: Network) -> Self:
        size, tags = len(network.biases), KeyTable(arrays["candidate tags"])
        bounds, choices = (
            arrays[name].astype(np.int32).ravel() for name in ("candidate bounds", "candidates")
        )
        # The kernel does not check its indices.
        is_whole = len(bounds) == len(tags) + 1 and (bounds[0], bounds[-1]) == (0, len(choices))
        if not (is_whole and (np.diff(bounds) > 0).all() and np.isin(choices, range(size)).all()):
            raise ValueError("the candidates are not the model's categories")
        if unknown := {kind for kind, _ in features} - {kind for kind, _ in FEATURES}:
            raise ValueError(f"there is no feature `{min(unknown)}`")
        lookups = [Lookup.read(arrays, name, size) for name in ("by tags", "by form", "memory")]
        by_tags, by_form, memory = lookups
        candidates, table = Candidates(tags, bounds, choices), KeyTable(arrays["features"])
        return cls(features, by_tags, by_form, memory, candidates, table, network)
