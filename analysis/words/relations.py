"""What each link between two words is: a subject, an object, a modifier and so on."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.analysis.words.language import RELATION_NAMES, Relation, Role
from sureparse.analysis.words.links import Links
from sureparse.analysis.words.stems import Stems
from sureparse.corpus.arrays import Flags, Ints, owners_of


class Dependencies(NamedTuple):
    """`Links` with their `Relation`, and which of the language's `relations` fits their order.

    One that follows from two links has the `attached` token of the second as `through`.
    """

    dependents: Ints
    heads: Ints
    markers: Ints
    attached: Ints
    through: Ints
    positions: Ints
    relations: Ints

    def take(self, which: Ints | Flags) -> "Dependencies":
        return Dependencies(*(column[which] for column in self))

    def plus(self, others: "Dependencies") -> "Dependencies":
        return Dependencies(*(np.append(*each) for each in zip(self, others, strict=True)))

    def are(self, *relations: Relation) -> Flags:
        return np.isin(self.relations, relations)


def are_predicates(roles: Ints) -> Flags:
    return np.asarray((roles == Role.VERB) | (roles == Role.ADJECTIVE) | (roles == Role.LIGHT))


def are_nominal(roles: Ints) -> Flags:
    return np.asarray((roles == Role.NOUN) | (roles == Role.OTHER))


def flagged(tokens: Ints, size: int) -> Flags:
    """A flag for each token, and a last one, for -1, that is never set."""
    flags = np.zeros(size + 1, np.bool_)
    flags[tokens] = True
    flags[-1] = False
    return flags


def marked_relations(stems: Stems) -> Ints:
    """The `Relation` that each token marks. The last entry is for no token."""
    return np.append(stems.language.markers.look_up(stems.tags, stems.lowered), np.int8(0))


def name_links(
    stems: Stems, links: Links, governors: Ints, labels: pa.DictionaryArray
) -> Dependencies:
    """`labels` has the label of each token's arc, which is empty if there is none."""
    language, roles = stems.language, stems.roles
    marked_as, positions = marked_relations(stems), _positions(stems, links)
    relations = marked_as[links.markers]
    if not language.head_final:
        is_clause = (relations == Relation.OBLIQUE) & are_predicates(roles[links.dependents])
        relations[is_clause] = Relation.CLAUSE

    labels = labels.take(links.attached)
    labelled = language.labels.look_up(labels)
    # 는 and a comma say less than a label does, and other markers more.
    is_weak = (relations == 0) | (relations == Relation.TOPIC)
    is_weak |= roles[links.markers] == Role.CONJUNCTION
    if not language.head_final:
        is_weak |= (labelled == Relation.CONJUNCT) | (labelled == Relation.AGENT)
    relations = np.where(is_weak & (labelled > 0), labelled, relations)
    has_label = np.array(pc.not_equal(labels.dictionary, "")).take(labels.indices)
    relations[(relations == 0) & has_label] = Relation.OTHER

    by_position = [Relation.UNKNOWN] + [
        RELATION_NAMES.index(name) if name in RELATION_NAMES else Relation.OTHER
        for name in language.relations.values()
    ]
    unnamed = relations == 0
    relations[unnamed] = np.array(by_position, np.int8)[positions[unnamed]]
    relations[(relations == 0) & (links.markers >= 0)] = Relation.OTHER
    if not language.head_final:
        # In "Paris is a city", the copula heads both nouns.
        copulas = governors[links.attached]
        is_copular = (roles[copulas] == Role.AUXILIARY) & (links.dependents < copulas)
        relations[unnamed & is_copular & (relations == Relation.COMPOUND)] = Relation.SUBJECT
    if language.intransitive:
        bare = np.flatnonzero(relations == Relation.ARGUMENT)
        objects = links.heads[marked_as[links.markers] == Relation.OBJECT]
        relations[bare] = _guess_arguments(
            stems, links.dependents[bare], links.heads[bare], objects
        )
        # Whatever the label, a bare noun is not the object of a predicate that takes none.
        bare = np.flatnonzero((relations == Relation.OBJECT) & (marked_as[links.markers] == 0))
        relations[bare[_are_intransitive(stems, links.heads[bare])]] = Relation.SUBJECT
        is_bare = np.isin(marked_as[links.markers], (Relation.UNKNOWN, Relation.TOPIC))
        bare = np.flatnonzero(is_bare & (relations == Relation.OBJECT))
        is_adverbial = _is_among(stems.spell(links.dependents[bare]), language.adverbial)
        relations[bare[is_adverbial]] = Relation.MODIFIER
    return Dependencies(*links, np.full(len(relations), -1), positions, relations)


def _positions(stems: Stems, links: Links) -> Ints:
    """Which of the language's `relations` fits each link, from 1."""
    numbers = np.zeros((len(Role), len(Role), 2), np.int8)
    for number, (dependent, head, is_first) in enumerate(stems.language.relations, 1):
        numbers[dependent, head, int(is_first)] = number
    numbers[Role.LIGHT] = numbers[Role.VERB]
    numbers[:, Role.LIGHT] = numbers[:, Role.VERB]
    # A pronoun stands where a noun would.
    for head in (Role.VERB, Role.LIGHT, Role.ADJECTIVE):
        numbers[Role.OTHER, head] = numbers[Role.NOUN, head]
    are_first = (links.dependents < links.heads).astype(np.int8)
    return numbers[stems.roles[links.dependents], stems.roles[links.heads], are_first]


def _guess_arguments(stems: Stems, dependents: Ints, heads: Ints, with_objects: Ints) -> Ints:
    """A noun with no case particle, just before its predicate: 밥 먹다, 비 오다, 오늘 보다."""
    language, words = stems.language, owners_of(stems.batch.word_starts)
    is_next = (words[heads] - words[dependents] <= 1) & ~flagged(with_objects, len(words))[heads]
    return np.select(
        [
            _is_among(stems.spell(dependents), language.adverbial),
            ~is_next,
            _are_intransitive(stems, heads),
        ],
        [Relation.MODIFIER, Relation.ARGUMENT, Relation.SUBJECT],
        Relation.OBJECT,
    )


def _are_intransitive(stems: Stems, predicates: Ints) -> Flags:
    listed = stems.language.intransitive
    return np.asarray(
        _is_among(stems.forms.take(stems.ends[predicates] - 1), listed)
        | _is_among(stems.spell(predicates), listed)
        | (stems.roles[predicates] == Role.ADJECTIVE)
    )


def _is_among(strings: pa.StringArray, wanted: list[str]) -> Flags:
    return np.array(pc.is_in(strings, pa.array(wanted, pa.string())))
