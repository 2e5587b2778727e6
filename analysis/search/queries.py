"""The two kinds of question: a tree pattern, and a pair of words."""

import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.analysis.cutoffs import Cutoffs
from sureparse.analysis.search.matcher import Matcher, tree_columns
from sureparse.analysis.search.pattern import Name, Pattern, names_in, parse_pattern
from sureparse.analysis.words.language import RELATION_NAMES
from sureparse.analysis.words.pairs import PAIR_SOURCES, Pairs, Side, pair_columns
from sureparse.analysis.words.reading import Reading, Survey
from sureparse.analysis.words.stems import Stems
from sureparse.corpus.arrays import Flags, Floats, Ints
from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError

TREE_SOURCES = ("phrases", "chunks")


class Matches(NamedTuple):
    """Spans of a batch's tokens, in order. A confidence may be NaN.

    `details` gives the query's own columns for some of the matches. `clues` are for `advise`.
    """

    starts: Ints
    ends: Ints
    confidences: Floats
    details: Callable[[Ints], list[pa.Array]]
    clues: set[tuple[str, str]]


class Query(ABC):
    fields: ClassVar[tuple[str, ...]]
    reading: Reading

    @property
    @abstractmethod
    def columns(self) -> list[str]:
        """What it reads of a dataset."""

    @abstractmethod
    def find(self, batch: Batch) -> Matches: ...

    @abstractmethod
    def advise(self, clues: set[tuple[str, str]]) -> list[str]:
        """What may be wrong with the query, given the clues of the whole dataset."""


@dataclass(frozen=True)
class TreeQuery(Query):
    """The cut-offs apply to the node that is the hit. Tags and words have no confidence."""

    fields: ClassVar[tuple[str, ...]] = ("label",)

    reading: Reading
    pattern: Pattern

    @property
    def columns(self) -> list[str]:
        return tree_columns(self.reading)

    def find(self, batch: Batch) -> Matches:
        matcher = Matcher(batch, self.reading)
        nodes = np.flatnonzero(matcher.fits(self.pattern))
        confidences = np.full(len(nodes), np.nan, np.float32)
        if self.reading.column == "phrases":
            nodes = nodes[matcher.of_phrases(self.reading.sure(batch), nodes, True)]
            each = np.array(batch.flat("phrases", "confidence").fill_null(np.nan))
            confidences = matcher.of_phrases(each, nodes, np.nan)
        return Matches(
            matcher.forest.start[nodes],
            matcher.forest.end[nodes],
            confidences,
            lambda which: [matcher.labels(nodes[which])],
            {("seen", _spelt(name)) for name in matcher.seen},
        )

    def advise(self, clues: set[tuple[str, str]]) -> list[str]:
        names = dict.fromkeys(map(_spelt, names_in(self.pattern)))
        unseen = [name for name in names if ("seen", name) not in clues]
        return [f"No label, tag or word of the dataset is {' or '.join(unseen)}."] * bool(unseen)


def _spelt(name: Name) -> str:
    return name.prefix + (f"/{name.text}/" if name.is_regex else name.text)


@dataclass(frozen=True)
class PairQuery(Query):
    """Words are dictionary forms. `relation` is a grammatical relation, a marker or a label."""

    fields: ClassVar[tuple[str, ...]] = (
        *("dependent", "relation", "head"),
        *("dependent_lemma", "grammatical_relation", "head_lemma"),
    )

    reading: Reading
    head: str | None = None
    dependent: str | None = None
    relation: str | None = None

    @property
    def columns(self) -> list[str]:
        return [*pair_columns(self.reading), *self.reading.columns("confidence")]

    def find(self, batch: Batch) -> Matches:
        pairs = Pairs(Stems.of(batch, self.reading.language), self.reading, pronouns=True)
        kept, clues = np.ones(len(pairs), np.bool_), set()
        for word, side in ((self.head, pairs.heads), (self.dependent, pairs.dependents)):
            if word is not None:
                kept &= np.array(pc.equal(side.lemmas, word))
                clues |= {(word, each) for each in lemmas_like(word, side)}
        if self.relation is not None:
            fits = self._has_relation(pairs, self.relation)
            kept &= fits
            clues |= {("", self.relation)} if fits.any() else set()
        found = np.flatnonzero(kept)

        def details(which: Ints) -> list[pa.Array]:
            names = pa.array(RELATION_NAMES).take(pairs.relations)
            wording = [pairs.dependents.stems, pairs.names, pairs.heads.stems]
            columns = [*wording, pairs.dependents.lemmas, names, pairs.heads.lemmas]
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

    def advise(self, clues: set[tuple[str, str]]) -> list[str]:
        advice = [
            not_found(word, {lemma for asked, lemma in clues if asked == word}, f"the {side} of")
            for side, word in (("head", self.head), ("dependent", self.dependent))
            if word is not None and (word, word) not in clues
        ]
        if self.relation is not None and ("", self.relation) not in clues:
            advice.append(
                f"No pair has the relation {self.relation}. Give a particle, a preposition, "
                f"an arc's label, or one of {', '.join(RELATION_NAMES[1:])}."
            )
        return advice


def lemmas_like(word: str, side: Side) -> list[str]:
    """The dictionary forms of the words that are spelt so, whatever their capitals."""
    lower = pc.utf8_lower(word)
    are_alike = [pc.equal(pc.utf8_lower(each), lower) for each in (side.stems, side.lemmas)]
    return list(pc.unique(side.lemmas.filter(pc.or_(*are_alike))).to_pylist())


def not_found(word: str, alike: set[str], place: str) -> str:
    remedy = f"Did you mean {' or '.join(sorted(alike))}?" if alike else "Is it a dictionary form?"
    return f"{word} is not {place} any pair. {remedy}"


def as_typed(text: str) -> str:
    """A user's word, in the form that datasets have."""
    if any(unicodedata.category(each) == "Cs" for each in text):
        raise SureparseError(f"{text!a} is not UTF-8. Check the terminal's encoding.")
    return unicodedata.normalize("NFC", text)


def make_query(
    survey: Survey,
    pattern: str | None,
    pair: tuple[str | None, str | None, str | None],
    column: str | None,
    cutoffs: Callable[[str], Cutoffs],
) -> Query:
    """`pair` is a head, a dependent and a relation. `cutoffs` gives those of a column."""
    if (pattern is None) == all(each is None for each in pair):
        raise SureparseError(
            "Give either a pattern, or some of --head, --dependent and --relation."
        )
    sources = PAIR_SOURCES if pattern is None else TREE_SOURCES
    if column is not None and column not in sources:
        kind = "pair" if pattern is None else "pattern"
        raise SureparseError(f"A {kind} is found in {' or '.join(sources)}, not in {column}.")
    if pattern is None:
        column = survey.require([column] if column else sources, "pairs")
        words = (each if each is None else as_typed(each) for each in pair)
        return PairQuery(survey.reading(column, cutoffs(column)), *words)
    parsed = parse_pattern(as_typed(pattern))
    # With neither annotation, a pattern still finds tags and words.
    column = survey.require([column], "trees") if column else survey.first_of(sources) or "phrases"
    return TreeQuery(survey.reading(column, cutoffs(column)), parsed)
