"""Each place where one content word depends on another, and the names of their relation."""

from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.analysis.words.heads import heads_from_arcs, heads_from_phrases
from sureparse.analysis.words.language import RELATION_NAMES, Relation, Role
from sureparse.analysis.words.links import find_links
from sureparse.analysis.words.reading import Reading
from sureparse.analysis.words.stems import Stems, stem_columns
from sureparse.analysis.words.symbols import Shape
from sureparse.corpus.arrays import Flags, Floats, Ints, bounds_at, owners_of
from sureparse.corpus.compiled.hashing import Fingerprints, fingerprints
from sureparse.corpus.compiled.strings import coded

PAIR_SOURCES = ("arcs", "phrases")

_FIELDS = {
    "arcs": ("dependent", "head", "label"),
    "phrases": ("start", "end", "head", "underspecified"),
}


def pair_columns(reading: Reading) -> list[str]:
    """What `Pairs` reads of a dataset."""
    return [*stem_columns(reading.language), *reading.columns(*_FIELDS[reading.column])]


class Side:
    """The dependents or the heads of some pairs."""

    def __init__(self, stems: Stems, tokens: Ints) -> None:
        self._stems = stems
        self.tokens = tokens
        roles = stems.roles[tokens]
        self.roles: Ints = np.where(roles == Role.LIGHT, np.int8(Role.VERB), roles)

    @cached_property
    def stems(self) -> pa.StringArray:
        return self._stems.spell(self.tokens)

    @cached_property
    def lemmas(self) -> pa.StringArray:
        return self._stems.lemmas(self.tokens, self.stems)


class Pairs:
    """The pairs of a batch, in the order of their dependents.

    With `pronouns`, these and numbers and bound nouns make pairs too. Symbols never do.
    """

    def __init__(self, stems: Stems, reading: Reading, pronouns: bool = False) -> None:
        batch, language = stems.batch, reading.language
        self._stems, self._column = stems, reading.column
        attach = heads_from_arcs if reading.column == "arcs" else heads_from_phrases
        self._attachments = attach(batch, stems, reading.sure(batch))
        links = find_links(batch, stems, self._attachments.governors, language.head_final)

        can_pair = (stems.shapes != Shape.SYMBOL) & ((stems.roles != Role.OTHER) | pronouns)
        kept = can_pair[links.dependents] & can_pair[links.heads]
        # A word said twice, as in 너무 너무, is no pair.
        forms = np.asarray(batch.coded_forms.indices)
        is_twice = (forms[links.dependents] == forms[links.heads]) & (links.markers < 0)
        kept &= ~is_twice | (np.abs(links.dependents - links.heads) > 1)
        positions = self._positions(links.dependents, links.heads)
        is_named = (links.markers >= 0) | (positions > 0)
        if reading.column == "arcs":
            has_label = np.array(batch.flat("arcs", "label").is_valid())
            is_named |= has_label[self._attachments.outer[links.attached]]
        found = np.flatnonzero(kept & is_named)
        found = found[np.argsort(links.dependents[found], kind="stable")]

        self.dependents = Side(stems, links.dependents[found])
        self.heads = Side(stems, links.heads[found])
        self._markers, self._attached = links.markers[found], links.attached[found]
        self._position = positions[found]
        # Which objects are marked as such, whether or not they make a pair.
        self._links = links

    def __len__(self) -> int:
        return len(self._markers)

    def _positions(self, dependents: Ints, heads: Ints) -> Ints:
        """Which of the language's `relations` fits each link, from 1."""
        language = self._stems.language
        numbers = np.zeros((len(Role), len(Role), 2), np.int8)
        for number, (dependent, head, is_first) in enumerate(language.relations, 1):
            numbers[dependent, head, int(is_first)] = number
        numbers[Role.LIGHT] = numbers[Role.VERB]
        numbers[:, Role.LIGHT] = numbers[:, Role.VERB]
        # A pronoun stands where a noun would.
        for head in (Role.VERB, Role.LIGHT, Role.ADJECTIVE):
            numbers[Role.OTHER, head] = numbers[Role.NOUN, head]
        roles = self._stems.roles
        return numbers[roles[dependents], roles[heads], (dependents < heads).astype(np.int8)]

    @cached_property
    def _marker_forms(self) -> pa.DictionaryArray:
        forms = self._stems.forms.take(pa.array(self._markers, mask=self._markers < 0))
        coded = forms.dictionary_encode()
        return pa.DictionaryArray.from_arrays(coded.indices, pc.utf8_lower(coded.dictionary))

    @cached_property
    def labels(self) -> pa.StringArray:
        if self._column != "arcs":
            return pa.nulls(len(self), pa.string())
        return self._stems.batch.flat("arcs", "label").take(self._attachments.outer[self._attached])

    @cached_property
    def names(self) -> pa.StringArray:
        """The particle or preposition; or else the arc's label; or else a name from word order."""
        by_position = pa.array([None, *self._stems.language.relations.values()], pa.string())
        markers = self._marker_forms.dictionary_decode()
        return pc.coalesce(markers, self.labels, by_position.take(self._position))

    @cached_property
    def _marked_as(self) -> Ints:
        """The `Relation` that each token marks. The last entry is for no token."""
        stems = self._stems
        return np.append(stems.language.markers.look_up(stems.tags, stems.lowered), np.int8(0))

    @cached_property
    def relations(self) -> Ints:
        """The `Relation` of each pair."""
        language = self._stems.language
        relations = self._marked_as[self._markers]
        is_verbal = (self.dependents.roles == Role.VERB) | (self.dependents.roles == Role.ADJECTIVE)
        if not language.head_final:
            relations[(relations == Relation.OBLIQUE) & is_verbal] = Relation.CLAUSE
        if self._column == "arcs":
            labelled = language.labels.look_up(coded(self.labels))
            # 는 and a comma say less than a label does, and other markers more.
            marker_roles = self._stems.roles[self._markers]
            is_weak = (relations == Relation.TOPIC) | (marker_roles == Role.CONJUNCTION)
            relations = np.where((is_weak | (relations == 0)) & (labelled > 0), labelled, relations)
            relations[(relations == 0) & np.array(self.labels.is_valid())] = Relation.OTHER
        by_position = [Relation.OTHER] + [
            RELATION_NAMES.index(name) if name in RELATION_NAMES else Relation.OTHER
            for name in language.relations.values()
        ]
        unnamed = relations == 0
        relations[unnamed] = np.array(by_position, np.int8)[self._position[unnamed]]
        if language.intransitive:
            bare = np.flatnonzero(relations == Relation.ARGUMENT)
            relations[bare] = self._guess_arguments(bare)
        return relations

    def _guess_arguments(self, bare: Ints) -> Ints:
        """A noun with no case particle, just before its predicate: 밥 먹다, 비 오다, 오늘 보다."""
        stems, links, language = self._stems, self._links, self._stems.language
        dependents, heads = self.dependents.tokens[bare], self.heads.tokens[bare]
        words = owners_of(stems.batch.word_starts)
        has_object = np.zeros(len(words), np.bool_)
        has_object[links.heads[self._marked_as[links.markers] == Relation.OBJECT]] = True
        is_next = (words[heads] - words[dependents] <= 1) & ~has_object[heads]
        is_intransitive = _is_among(stems.forms.take(stems.ends[heads] - 1), language.intransitive)
        is_intransitive |= _is_among(stems.spell(heads), language.intransitive)
        return np.select(
            [
                _is_among(stems.spell(dependents), language.adverbial),
                ~is_next,
                is_intransitive | (stems.roles[heads] == Role.ADJECTIVE),
            ],
            [Relation.MODIFIER, Relation.ARGUMENT, Relation.SUBJECT],
            Relation.OBJECT,
        )

    @cached_property
    def qualifiers(self) -> pa.StringArray:
        """The marker of an oblique or a clause, in its first spelling; otherwise empty."""
        forms, same = self._marker_forms, self._stems.language.same
        spellings = ["", *(same.get(each, each) for each in forms.dictionary.to_pylist())]
        marked = self._marked_as[self._markers]
        counts = (marked == Relation.OBLIQUE) | (marked == Relation.CLAUSE)
        return pa.array(spellings).take((np.array(forms.indices.fill_null(-1)) + 1) * counts)

    @cached_property
    def headings(self) -> pa.StringArray:
        """The relation with its qualifier: `object`, `oblique in`."""
        names = pa.array(RELATION_NAMES).take(self.relations)
        return pc.utf8_rtrim(pc.binary_join_element_wise(names, self.qualifiers, " "), " ")

    @cached_property
    def contexts(self) -> Fingerprints:
        """A pair competes with those of its relation, qualifier and word classes."""
        return fingerprints(self.qualifiers, self.classes * len(Relation) + self.relations)

    @property
    def classes(self) -> Ints:
        """One number for the two word classes."""
        return self.dependents.roles.astype(np.int64) * len(Role) + self.heads.roles

    def spans(self, which: Ints) -> tuple[Ints, Ints]:
        """From the first stem of each of these pairs to the last one's particles or endings."""
        stems, tokens = self._stems, (self.dependents.tokens[which], self.heads.tokens[which])
        is_suffix = (stems.roles == Role.CASE) | (stems.roles == Role.ENDING)
        is_suffix |= ~stems.content & (stems.shapes != Shape.SYMBOL)
        stops = bounds_at(~(stems.batch.joined & is_suffix))
        ends = stops[np.searchsorted(stops, stems.ends[np.maximum(*tokens)])]
        return stems.starts[np.minimum(*tokens)], ends

    def confidences(self) -> Floats:
        return self._attachments.confidences(self._stems.batch, self._column, self._attached)


def _is_among(strings: pa.StringArray, wanted: list[str]) -> Flags:
    return np.array(pc.is_in(strings, pa.array(wanted, pa.string())))
