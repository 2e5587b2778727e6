"""Pairs of words, by their head, their dependent or their relation."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.analysis.search.query import Clues, Matches, Query, Question, Sieve
from sureparse.analysis.words.language import RELATION_NAMES, Language
from sureparse.analysis.words.pairs import Pairs, Side, pair_columns
from sureparse.analysis.words.reading import Reading
from sureparse.analysis.words.stems import Stems
from sureparse.corpus.arrays import Flags, Ints
from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled.strings import utf8_buffers

_WORDING = ("dependent", "relation", "head")
_LEMMAS = ("dependent_lemma", "grammatical_relation", "head_lemma")


@dataclass(frozen=True)
class PairQuery(Query):
    """Words are dictionary forms. `relation` is a grammatical relation, a marker or a label."""

    fields: ClassVar[Mapping[str, pa.DataType]] = {
        **dict.fromkeys((*_WORDING, *_LEMMAS), pa.string()),
        **dict.fromkeys(("negated", "passive"), pa.bool_()),
        **dict.fromkeys(("dependent_wording", "head_wording"), pa.string()),
    }

    reading: Reading
    head: str | None = None
    dependent: str | None = None
    relation: str | None = None

    @property
    def columns(self) -> list[str]:
        return [*pair_columns(self.reading), *self.reading.columns("confidence")]

    @property
    def _words(self) -> dict[str, str]:
        sides = {"head": self.head, "dependent": self.dependent}
        return {side: word for side, word in sides.items() if word is not None}

    @property
    def sieve(self) -> Sieve | None:
        words = list(self._words.values())
        return lemma_sieve(words, self.reading.language) if words else None

    def find(self, batch: Batch) -> Matches:
        pairs = Pairs(Stems.of(batch, self.reading.language), self.reading, pronouns=True)
        kept, clues = np.ones(len(pairs), np.bool_), set()
        for name, word in self._words.items():
            side = pairs.heads if name == "head" else pairs.dependents
            # As results print it, 안 좋다 finds only the negated pairs.
            words = side.lemmas, side.with_negation(side.lemmas)
            fits = np.array(pc.or_(*(pc.equal(each, word) for each in words)))
            kept &= fits
            clues |= {(name, word)} if fits.any() else set()
            clues |= {(name, each) for each in lemmas_like(word, side)}
        if self.relation is not None:
            fits = self._has_relation(pairs, self.relation)
            kept &= fits
            clues |= {("relation", self.relation)} if fits.any() else set()
        found = np.flatnonzero(kept)

        def details(which: Ints) -> list[pa.Array]:
            names = pa.array(RELATION_NAMES).take(pairs.relations)
            wording = [pairs.dependents.stems, pairs.names, pairs.heads.stems]
            columns = [*wording, pairs.dependents.lemmas, names, pairs.heads.lemmas]
            columns += [pa.array(pairs.negated), pa.array(pairs.passive)]
            columns += [pairs.dependent_wordings, pairs.head_wordings]
            return [each.take(found[which]) for each in columns]

        return Matches(*pairs.spans(found), pairs.confidences()[found], details, clues)

    def _has_relation(self, pairs: Pairs, name: str) -> Flags:
        if name in RELATION_NAMES:
            return np.asarray(pairs.relations == RELATION_NAMES.index(name))
        same = self.reading.language.same
        spellings = [name, *(each for each in same if same[each] == same.get(name))]
        is_named = pc.is_in(pairs.names, pa.array(spellings))
        is_labelled = pc.equal(pairs.labels, name).fill_null(False)
        return np.array(pc.or_(pc.or_(is_named, is_labelled), pc.equal(pairs.headings, name)))

    def advise(self, clues: Clues) -> list[str]:
        advice = [
            not_found(word, {lemma for name, lemma in clues if name == side}, f"the {side} of")
            for side, word in self._words.items()
            if (side, word) not in clues
        ]
        if self.relation not in (None, *RELATION_NAMES) and not (
            advice or ("relation", self.relation) in clues
        ):
            advice.append(
                f"No such pair has the relation {self.relation}. Give a particle, a preposition, "
                f"an arc's label, or one of {', '.join(RELATION_NAMES[1:])}."
            )
        return advice

    def rewordings(self, clues: Clues) -> Iterator[Question]:
        for side, word in self._words.items():
            if (side, word) not in clues and word.strip():
                yield Question(text=word)
        yield Question(head=self.dependent, dependent=self.head, relation=self.relation)
        if self._words and self.relation is not None:
            yield Question(head=self.head, dependent=self.dependent)


def lemma_sieve(lemmas: Sequence[str], language: Language) -> Sieve:
    """For the sentences that may have one of these dictionary forms, or a word spelt like it."""
    ending, negative, clues = language.citation_ending, f"{language.negative_prefix} ", []
    negators = [language.negative_prefix, *language.negators.forms, *language.negative_verbs]
    for lemma in lemmas:
        # Of `give up` or `mother-in-law`, only the first part is sure to be in one piece.
        first = next(iter(re.findall(r"[^\W_]+", lemma.removeprefix(negative))), "")
        # A negator may stand apart from its verb, or be one token with it: 不再吃, 沒 for 沒有.
        if not language.spaces and any(first.startswith(each) for each in negators):
            first = first[-1]
        clues += [each for each, verb in language.negative_verbs.items() if verb == first]
        stem = first.removesuffix(ending)
        # The forms of 알려지다 are 알리, 어 and 지.
        clues += [stem, f"[어아여]{stem[-1:]}"] if stem != first else [stem]
    # Arrow does not pair the Turkish letters with their capitals.
    expression = "(?i)" + re.sub("[iı]", "[iıİ]", "|".join(clues))
    fields = [("tokens", "form"), *[("morphology", "lemma")] * language.reads_lemmas]

    def passes(batch: Batch) -> Flags:
        found = np.zeros(len(batch), np.bool_)
        for column, field in fields:
            bounds, content = utf8_buffers(batch.flat(column, field).fill_null(""))
            buffers = map(pa.py_buffer, (bounds[batch.bounds_of(column)], content))
            sentences = pa.StringArray.from_buffers(len(batch), *buffers)
            found |= np.array(pc.match_substring_regex(sentences, expression))
        return found

    return Sieve([".".join(each) for each in fields], passes)


def lemmas_like(word: str, side: Side) -> list[str]:
    """The dictionary forms of the words that are spelt so, whatever their capitals."""
    lower = pc.utf8_lower(word)
    are_alike = [pc.equal(pc.utf8_lower(each), lower) for each in (side.stems, side.lemmas)]
    return list(pc.unique(side.lemmas.filter(pc.or_(*are_alike))).to_pylist())


def not_found(word: str, alike: set[str], place: str) -> str:
    remedy = f"Did you mean {' or '.join(sorted(alike))}?" if alike else "Is it a dictionary form?"
    return f"{word} is not {place} any pair. {remedy}"
