"""Lemmas by edit scripts: what to cut from a word's two ends, what to add, and in which case.

A known word takes the script that it had with its category, or else with its UPOS. A new one takes
that of its longest known suffix, unless only a shorter suffix leads to a known lemma.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from functools import cached_property, reduce
from itertools import repeat
from typing import NamedTuple, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import MISSING, Flags, Ints, or_else
from sureparse.corpus.compiled.hashing import Keys, KeyTable, combined
from sureparse.corpus.strings import Utf8
from sureparse.corpus.text.casing import capitalised, lower, upper
from sureparse.models.tagger.morphology.lookup import Arrays, Lookup, Tally
from sureparse.models.tagger.morphology.words import (
    CAPITALISED,
    CAPITALS,
    MIXED,
    Spellings,
    string_keys,
)

_CASINGS = (None, lower, capitalised, upper)
_LOWER = _CASINGS.index(lower)
_LONGEST_SUFFIX, _SUFFIXES_BY_UPOS = 6, 3
_SUFFIX_LEVELS = 1 + _SUFFIXES_BY_UPOS + _LONGEST_SUFFIX
_LEAST_COMMON, _LONGEST_COMPARED = 3, 60
# Where fewer words of a category than this differ from their lemmas, those are taken for slips.
_LEAST_INFLECTED_SHARE = 0.002


class Script(NamedTuple):
    """`stem_only` keeps the first morpheme and nothing else."""

    cut_front: int = 0
    prefix: str = ""
    cut_back: int = 0
    suffix: str = ""
    stem_only: bool = False

    @classmethod
    def between(cls, word: str, lemma: str) -> Self:
        if word == lemma:
            return cls()
        if word.startswith(lemma + "+") and "+" not in lemma:
            return cls(stem_only=True)
        starts = word[:_LONGEST_COMPARED], lemma[:_LONGEST_COMPARED]
        in_word, in_lemma, size = SequenceMatcher(None, *starts).find_longest_match()
        shared = next((n for n, (a, b) in enumerate(zip(*starts, strict=False)) if a != b), None)
        if shared is None or size < max(_LEAST_COMMON, shared + 2):
            in_word, in_lemma, size = 0, 0, min(map(len, starts)) if shared is None else shared
        return cls(in_word, lemma[:in_lemma], len(word) - in_word - size, lemma[in_lemma + size :])


class Entries(NamedTuple):
    """Distinct pairs of a word, by its place in `spellings`, and a category, with its UPOS."""

    spellings: Spellings
    words: Ints
    categories: Ints
    upos: Ints

    def select(self, which: Ints | Flags) -> "Entries":
        return Entries(self.spellings, self.words[which], self.categories[which], self.upos[which])

    def suffix_keys(self) -> Iterator[Keys]:
        """From the least specific to the most."""
        spellings, words = self.spellings, self.words
        yield combined(self.categories)
        for length in range(1, _LONGEST_SUFFIX + 1):
            suffixes = spellings.suffixes(words, length)
            if length <= _SUFFIXES_BY_UPOS:
                yield combined(suffixes, self.upos)
            yield combined(suffixes, self.categories)

    def word_keys(self) -> list[Keys]:
        keys = self.spellings.keys[self.words]
        return [combined(keys, self.upos), combined(keys, self.categories)]

    def casing_keys(self) -> list[Keys]:
        spellings = self.spellings
        shapes = combined(spellings.shapes[self.words], self.upos)
        return [shapes, combined(spellings.keys[self.words], shapes)]


def _learn_backoff(
    levels: Iterable[Keys], labels: Ints, weights: Iterable[Ints], default: int = 0
) -> list[Lookup]:
    """A table for each level, with just the keys that correct the levels before it."""
    tables, found = [], np.full(len(labels), default, np.int32)
    for keys, times in zip(levels, weights, strict=False):
        tally = Tally.of(np.repeat(keys, times), np.repeat(labels, times))
        best = tally.lookup().find(keys)
        tables.append(tally.lookup(np.isin(tally.keys, keys[best != found])))
        found = best
    return tables


def _back_off(tables: Sequence[Lookup], levels: Iterable[Keys], default: int) -> Ints:
    """The label in the last table that has the key."""
    found = (table.find(keys) for table, keys in zip(tables, levels, strict=True))
    return np.asarray(reduce(lambda coarse, fine: or_else(fine, coarse), found, np.array(default)))


def _scripts_between(entries: Entries, lemmas: pa.Array) -> list[Script]:
    words, dotless = entries.spellings.lower.take(entries.words), entries.spellings.dotless
    return list(map(Script.between, words.to_pylist(), lower(lemmas, dotless).to_pylist()))


def _for_unseen_shapes(lemmas: Spellings, upos: Ints) -> Lookup:
    """A word in capitals has a small lemma if most words of its UPOS do."""
    is_small = np.array(pc.equal(lemmas.written, lemmas.lower))
    small = np.flatnonzero(2 * np.bincount(upos, is_small) > np.bincount(upos))
    shapes = np.array([CAPITALISED, CAPITALS, MIXED], np.int8)
    keys = combined(np.repeat(shapes, len(small)), np.tile(small, len(shapes)))
    return Lookup(np.unique(keys), np.full(len(np.unique(keys)), _LOWER))


def _known_lemmas(spellings: Spellings, upos: Ints, scripts: Sequence[Script]) -> KeyTable:
    every = np.arange(len(upos))
    endings = string_keys(pa.array([script.suffix for script in scripts]))
    keys = []
    for length in range(_LONGEST_SUFFIX):
        suffixes = spellings.suffixes(every, length)
        at = every[np.isin(suffixes, endings) & (spellings.lengths(every) > length + 1)]
        keys.append(combined(spellings.trimmed(at, 0, length), suffixes[at], upos[at]))
    return KeyTable.counted(np.concatenate(keys))


@dataclass(frozen=True)
class Lemmatizer:
    """Script 0 changes nothing. Only the words of `inflected` categories look up a script.

    `known_lemmas` has a key for each way to cut a lemma into a stem and a script's suffix.
    `exceptions` give the scripts of some words with their categories, inflected or not.
    """

    scripts: Sequence[Script]
    inflected: Flags
    word_tables: Sequence[Lookup]
    suffix_tables: Sequence[Lookup]
    known_lemmas: KeyTable
    casing_tables: Sequence[Lookup]
    exceptions: Lookup | None = None

    @classmethod
    def learn(cls, entries: Entries, lemmas: pa.Array, counts: Ints, size: int) -> Self:
        """Each entry had its lemma `counts` times. The categories are below `size`."""
        found, dotless = _scripts_between(entries, lemmas), entries.spellings.dotless
        scripts = list(dict.fromkeys([Script(), *dict(Counter(found).most_common())]))
        numbers = {script: number for number, script in enumerate(scripts)}
        labels = np.array([numbers[script] for script in found], np.int32)
        changed, total = (
            np.bincount(entries.categories, each, size) for each in (counts * (labels > 0), counts)
        )
        inflected = changed > _LEAST_INFLECTED_SHARE * total

        # New words are like rare ones, so for a suffix each distinct word counts once.
        once, open_ = np.ones_like(counts), inflected[entries.categories]
        taught, targets = entries.select(open_), labels[open_]
        suffix_tables = _learn_backoff(taught.suffix_keys(), targets, repeat(once[open_]))
        word_tables = _learn_backoff(taught.word_keys(), targets, repeat(counts[open_]), MISSING)
        known = _known_lemmas(Spellings(lemmas.filter(open_), dotless), taught.upos, scripts)
        uncased = cls(scripts, inflected, word_tables, suffix_tables, known, [])

        edited = uncased._edit(entries, labels)
        fits = [pc.equal(each(edited, dotless) if each else edited, lemmas) for each in _CASINGS]
        casings = np.array([each.to_numpy(False) for each in fits]).argmax(axis=0)
        _, by_word = _learn_backoff(entries.casing_keys(), casings, [once, counts])
        seen = Tally.of(entries.casing_keys()[0], casings).lookup()
        by_shape = _for_unseen_shapes(Spellings(lemmas, dotless), entries.upos).updated(seen)
        return replace(uncased, casing_tables=[by_shape, by_word])

    def corrected(self, entries: Entries, lemmas: pa.Array) -> Self:
        """One that gives these entries these lemmas. It stores only those that it got wrong."""
        found = _scripts_between(entries, lemmas)
        scripts = list(dict.fromkeys([*self.scripts, *found]))
        numbers = {script: number for number, script in enumerate(scripts)}
        labels, result = np.array([numbers[s] for s in found]), replace(self, scripts=scripts)

        def mistakes(keys: Keys) -> Lookup:
            wrong = np.array(pc.not_equal(result.lemmatize(entries), lemmas))
            return Tally.of(keys[wrong], labels[wrong]).lookup()

        # A script for a word with its UPOS serves all its categories, unless it has one already.
        (by_upos, by_category), (coarse, fine) = self.word_tables, entries.word_keys()
        result = replace(result, word_tables=[mistakes(coarse).updated(by_upos), by_category])
        return replace(result, exceptions=mistakes(fine))

    @cached_property
    def _columns(self) -> pa.RecordBatch:
        return pa.RecordBatch.from_pylist([script._asdict() for script in self.scripts])

    @cached_property
    def _cuts(self) -> Ints:
        """(scripts, 2): the characters cut from the front and from the back."""
        return np.array([(script.cut_front, script.cut_back) for script in self.scripts])

    @cached_property
    def _suffixes(self) -> Keys:
        return string_keys(self._columns["suffix"])

    def _guess(self, entries: Entries) -> Ints:
        """The scripts of new words."""
        spellings, size = entries.spellings, len(entries.words)
        tables = zip(self.suffix_tables, entries.suffix_keys(), strict=True)
        found = np.stack([np.zeros(size, np.int32), *(table.find(keys) for table, keys in tables)])
        levels, at = np.nonzero(found != MISSING)
        scripts, words = found[levels, at], entries.words[at]
        fits = self._cuts[scripts].sum(axis=1) < spellings.lengths(words)
        levels, at, scripts, words = levels[fits], at[fits], scripts[fits], words[fits]
        stems = spellings.trimmed(words, *self._cuts[scripts].T)
        known = self.known_lemmas.find(combined(stems, self._suffixes[scripts], entries.upos[at]))
        ranks = np.zeros(found.shape, np.int32)
        ranks[levels, at] = levels + len(found) * (known > 0)
        return np.asarray(found[ranks.argmax(axis=0), np.arange(size)])

    def _edit(self, entries: Entries, chosen: Ints) -> pa.Array:
        words = entries.spellings.written.take(entries.words)
        if not (changes := chosen > 0).any():
            return words
        mask, scripts = pa.array(changes), self._columns.take(chosen[changes])
        text = Utf8.of(inflected := words.filter(mask))
        starts = text.bounds[:-1] + scripts["cut_front"].to_numpy()
        kept = text.cut(starts, text.bounds[1:] - scripts["cut_back"].to_numpy())
        edited = pc.binary_join_element_wise(scripts["prefix"], kept, scripts["suffix"], "")
        if pc.any(stem_only := scripts["stem_only"]).as_py():
            stems = pc.list_element(pc.split_pattern(edited, "+", max_splits=1), 0)
            edited = pc.if_else(stem_only, stems, edited)
        edited = pc.utf8_trim_whitespace(edited)
        edited = pc.if_else(pc.equal(edited, ""), inflected, edited)
        return pc.replace_with_mask(words, mask, edited)

    def lemmatize(self, entries: Entries) -> pa.Array:
        chosen, open_ = np.zeros(len(entries.words), np.int32), self.inflected[entries.categories]
        chosen[open_] = _back_off(self.word_tables, entries.select(open_).word_keys(), MISSING)
        if (is_new := chosen == MISSING).any():
            chosen[is_new] = self._guess(entries.select(is_new))
        if self.exceptions:
            chosen = np.array(or_else(self.exceptions.find(entries.word_keys()[1]), chosen))
        # Two words may share a key.
        chosen[self._cuts[chosen].sum(axis=1) > entries.spellings.lengths(entries.words)] = 0
        lemmas = self._edit(entries, chosen)
        casings = _back_off(self.casing_tables, entries.casing_keys(), 0)
        for number, recase in enumerate(_CASINGS):
            if recase and (mask := casings == number).any():
                recased = recase(lemmas.filter(mask), entries.spellings.dotless)
                lemmas = pc.replace_with_mask(lemmas, pa.array(mask), recased)
        return lemmas

    def arrays(self) -> Arrays:
        arrays: Arrays = {"inflected": self.inflected, "lemmas": self.known_lemmas.keys}
        named = {"word": self.word_tables, "suffix": self.suffix_tables, "case": self.casing_tables}
        named["exceptions"] = [self.exceptions] if self.exceptions else []
        for name, tables in named.items():
            for level, table in enumerate(tables):
                arrays = {**arrays, **table.arrays(f"{name} {level}")}
        return arrays

    @classmethod
    def read(cls, arrays: Arrays, scripts: Sequence[Script], size: int) -> Self:
        if arrays["inflected"].shape != (size,) or not scripts:
            raise ValueError("the lemmas are for other categories")
        if any(min(script.cut_front, script.cut_back) < 0 for script in scripts):
            raise ValueError("a script cuts less than nothing")
        return cls(
            scripts,
            arrays["inflected"].astype(np.bool_),
            [Lookup.read(arrays, f"word {level}", len(scripts)) for level in range(2)],
            [Lookup.read(arrays, f"suffix {n}", len(scripts)) for n in range(_SUFFIX_LEVELS)],
            KeyTable(arrays["lemmas"]),
            [Lookup.read(arrays, f"case {level}", len(_CASINGS)) for level in range(2)],
            Lookup.read(arrays, "exceptions 0", len(scripts))
            if "exceptions 0 keys" in arrays
            else None,
        )
