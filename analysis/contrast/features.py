"""What is known of each case: its neighbours, its head, its free words and its kept columns.

A feature is a column of strings, of flags or of ordered values.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.analysis.contrast.leaks import Scope
from sureparse.analysis.contrast.spelling import Spelling, spelling_of
from sureparse.analysis.search.attributes import Attributes, attribute_columns
from sureparse.analysis.words.language import Role
from sureparse.analysis.words.reading import Reading
from sureparse.analysis.words.stems import Stems
from sureparse.analysis.words.symbols import Shape
from sureparse.corpus.arrays import Flags, Ints, bounds_from, last_where, ranges, spread
from sureparse.corpus.batch import Batch


class Feature(NamedTuple):
    """`yes` and `no` are what a rule says of the subject, with `{}` for a value."""

    subject: str
    yes: str
    no: str
    is_inside: bool = False


Features = Iterator[tuple[Feature, pa.Array]]

_CLASSES = {
    Role.NOUN: "noun",
    Role.VERB: "verb",
    Role.LIGHT: "verb",
    Role.ADJECTIVE: "adjective",
    Role.ADVERB: "adverb",
    Role.CLASSIFIER: "classifier",
    Role.PREPOSITION: "preposition",
    Role.CONJUNCTION: "conjunction",
}
_IS, _TAGGED = ("is “{}”", "is not “{}”"), ("is tagged {}", "is not tagged {}")
_FORM_OF = "is a form of “{}”", "is no form of “{}”"
_LABELLED = "is labelled {}", "is not labelled {}"
_STARTS = "starts with “{}”", "does not start with “{}”"
_ENDS = "ends in “{}”", "does not end in “{}”"
_PLAINLY, _AT_LEAST = ("is {}", "is not {}"), ("is {} or more", "is under {}")
_SOUNDS = {
    "starts_with_vowel": ("starts with a vowel", "does not start with a vowel"),
    "ends_in_vowel": ("ends in a vowel letter", "does not end in a vowel letter"),
    "has_final": ("ends in a final consonant", "has no final consonant"),
    "final": ("ends in the final consonant {}", "does not end in the final consonant {}"),
    "last_vowel": ("has the last vowel {}", "does not have the last vowel {}"),
    "shape": _PLAINLY,
}
_SIDES = {-1: ("previous", "before", "after", "start"), 1: ("next", "after", "before", "end")}
_OPENING, _CLOSING = list("([（"), list(")]）")


def feature_columns(arcs: Reading) -> list[str]:
    """What `features` reads of a dataset, apart from the kept columns."""
    attributes = ("word", "tag", "lemma", "deprel")
    return [*(c for each in attributes for c in attribute_columns(each, arcs)), "arcs.head"]


def _feature(subject: str, wordings: tuple[str, str], values: pa.Array) -> tuple[Feature, pa.Array]:
    return Feature(subject, *wordings), values


def _at(values: pa.Array, tokens: Ints) -> pa.Array:
    """Null for the token -1, and for an empty string."""
    taken = values.take(pa.array(tokens, mask=tokens < 0))
    taken = taken.dictionary_decode() if isinstance(taken, pa.DictionaryArray) else taken
    return pc.if_else(pc.equal(taken, ""), None, taken)


def _spellings(subject: str, words: pa.StringArray) -> Features:
    coded = words.dictionary_encode()
    spellings = list(map(spelling_of, coded.dictionary.to_pylist()))
    for at, name in enumerate(Spelling._fields):
        kind = pa.bool_() if Spelling.__annotations__[name] is bool else pa.string()
        values = pa.array([each[at] for each in spellings], kind).take(coded.indices)
        wordings = _SOUNDS.get(name) or (_STARTS if name.startswith("first") else _ENDS)
        yield _feature(subject, wordings, values)


class Describer:
    """Cases are spans of the batch's tokens. `named` flags the tokens that a query spells out."""

    def __init__(self, batch: Batch, arcs: Reading, starts: Ints, ends: Ints, named: Flags) -> None:
        self._batch, self._starts, self._ends, self._named = batch, starts, ends, named
        self._attributes, self._stems = Attributes(batch, arcs), Stems.of(batch, arcs.language)
        self._rows = self._stems.rows[starts]

    def features(self, scope: Scope, kept: Sequence[pa.Field]) -> Features:
        if scope.before:
            yield from self._side(-1)
        if scope.after:
            yield from self._side(1)
        if scope.head:
            yield from self._head()
        if scope.inside:
            yield from ((each._replace(is_inside=True), values) for each, values in self._inside())
        for field in kept:
            yield from self._kept(field.name, self._batch.rows[field.name].take(self._rows))

    @cached_property
    def _is_spoken(self) -> Flags:
        """An ending such as ㄴ has the shape of a symbol."""
        roles = self._stems.roles
        is_suffix = (roles == Role.ENDING) | (roles == Role.CASE)
        return np.asarray((self._stems.shapes != Shape.SYMBOL) | is_suffix)

    @cached_property
    def _is_in_gloss(self) -> Flags:
        """In brackets that cling to a word. In 정문(旌門)이, 이 is heard after 문."""
        stems, flags = self._stems, np.zeros_like(self._is_spoken)
        opening, closing = (
            np.array(pc.is_in(stems.forms, pa.array(each))) for each in (_OPENING, _CLOSING)
        )
        ends = np.flatnonzero(closing)
        starts = stems.previous_among(opening | closing, ends)
        is_gloss = (starts >= 0) & opening[starts] & stems.batch.joined[starts]
        flags[ranges(starts[is_gloss], ends[is_gloss])] = True
        return flags

    def _neighbours(self, tokens: Ints, step: int) -> Ints:
        """The nearest token on one side that is no mark, and in no other gloss; or -1."""
        nearest = self._stems.next_among if step > 0 else self._stems.previous_among
        found = np.where(
            self._is_in_gloss[tokens],
            nearest(self._is_spoken, tokens),
            nearest(self._is_spoken & ~self._is_in_gloss, tokens),
        )
        return np.where(tokens < 0, -1, found)

    def _side(self, step: int) -> Features:
        attributes, words = self._attributes, self._attributes.words
        adjective, there, here, verb = _SIDES[step]
        edges = self._ends - 1 if step > 0 else self._starts
        near, subject = self._neighbours(edges, step), f"the {adjective} word"
        yield _feature(subject, _IS, _at(attributes["lc"], near))
        yield from _spellings(subject, _at(attributes["word"], near))
        yield from self._word(subject, near)
        # The label of the case's own word was chosen by a parser that saw the case.
        apart = np.where(words[near] == words[edges], -1, near)
        yield _feature(subject, _LABELLED, _at(attributes["deprel"], apart))

        wordings = f"{verb}s the sentence", f"does not {verb} the sentence"
        yield _feature("it", wordings, pa.array(near < 0))
        beside = (edges + step).clip(0, len(words) - 1)
        is_mark = (self._stems.rows[beside] == self._rows) & ~self._is_spoken[beside]
        marks = _at(attributes["word"], np.where(is_mark & (beside != edges), beside, -1))
        yield _feature("it", (f"comes {here} “{{}}”", f"does not come {here} “{{}}”"), marks)
        yield from self._word(f"the second word {there} it", self._neighbours(near, step))

    def _word(self, subject: str, tokens: Ints) -> Features:
        names = [_CLASSES.get(role, "") for role in Role]
        classes = pa.array([each and f"{'an' if each[0] == 'a' else 'a'} {each}" for each in names])
        yield _feature(subject, _PLAINLY, _at(classes.take(self._stems.roles), tokens))
        yield _feature(subject, _TAGGED, _at(self._attributes["tag"], tokens))
        yield _feature(subject, _FORM_OF, _at(self._attributes["lemma_lc"], tokens))

    def _last(self, flags: Flags, starts: Ints, ends: Ints) -> Ints:
        """The last flagged token of each span, or -1."""
        flagged = np.append(-1, np.flatnonzero(flags))
        found = flagged[np.searchsorted(flagged, ends) - 1]
        return np.where(found >= starts, found, -1)

    def _head(self) -> Features:
        """The word outside the case on which a word of the case depends."""
        batch, attributes, words = self._batch, self._attributes, self._attributes.words
        numbers = np.append(batch.indices("arcs", "head"), 0)[attributes.arcs]
        rows = self._stems.rows
        is_word = (numbers > 0) & (numbers <= np.diff(batch.word_bounds)[rows])
        heads = np.where(is_word, batch.word_bounds[rows] + numbers - 1, -1)

        tokens, bounds = ranges(self._starts, self._ends), bounds_from(self._ends - self._starts)
        firsts, lasts = words[self._starts], words[self._ends - 1]
        found = heads[tokens]
        leaves = (found >= 0) & ((found < spread(firsts, bounds)) | (found > spread(lasts, bounds)))
        head = np.append(found, -1)[last_where(leaves, bounds)]
        starts = np.where(head < 0, 0, batch.word_starts[head])
        ends = np.where(head < 0, 0, batch.word_starts[head + 1])
        stem, ending = (
            self._last(each, starts, ends) for each in (self._stems.content, self._is_spoken)
        )
        yield from self._word("its head", np.where(stem < 0, ending, stem))
        yield _feature("its head", _LABELLED, _at(attributes["deprel"], ending))
        ending = np.where((stem >= 0) & (ending > stem), ending, -1)
        yield _feature("its head's ending", _TAGGED, _at(attributes["tag"], ending))
        yield _feature("its head's ending", _IS, _at(attributes["lc"], ending))
        wordings = "comes after it", "does not come after it"
        yield _feature("its head", wordings, pa.array(head > lasts))
        distances = pa.array(np.maximum(head - lasts, firsts - head) * (head >= 0), pa.int64())
        wordings = "is {} or more words away", "is under {} words away"
        yield _feature("its head", wordings, distances)

    def _inside(self) -> Features:
        """Words are told by their class, since their order may be the choice itself."""
        for role in (Role.NOUN, Role.VERB, Role.ADJECTIVE, Role.ADVERB):
            is_free = (self._stems.roles == role) & ~self._named
            subject = f"the {_CLASSES[role]} in it"
            lemmas = _at(
                self._attributes["lemma_lc"], self._last(is_free, self._starts, self._ends)
            )
            yield _feature(subject, _FORM_OF, lemmas)
            yield from _spellings(f"{subject}, as a lemma,", lemmas)
            wordings = "has {} letters or more", "has under {} letters"
            yield _feature(f"{subject}, as a lemma,", wordings, pc.utf8_length(lemmas))

    def _kept(self, name: str, values: pa.Array) -> Features:
        kind = values.type.value_type if pa.types.is_dictionary(values.type) else values.type
        values = values.cast(kind)
        if pa.types.is_floating(kind):
            yield _feature(name, _AT_LEAST, pc.if_else(pc.is_nan(values), None, values))
        elif pa.types.is_integer(kind) or pa.types.is_decimal(kind):
            yield _feature(name, _AT_LEAST, values)
        elif pa.types.is_date(kind) or pa.types.is_timestamp(kind):
            yield _feature(name, ("is {} or later", "is before {}"), values)
        elif kind in (pa.bool_(), pa.string(), pa.large_string()):
            yield _feature(name, _IS, values.cast(pa.string()))
