"""Each place where one content word depends on another, and the names of their relation."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.analysis.words.constructions import with_constructions, with_main_verbs
from sureparse.analysis.words.fused_negation import FusedNegation
from sureparse.analysis.words.heads import (
    Attachments,
    heads_from_arcs,
    heads_from_phrases,
    with_whole_compounds,
)
from sureparse.analysis.words.implied import find_passives, with_implied
from sureparse.analysis.words.language import RELATION_NAMES, Relation, Role
from sureparse.analysis.words.links import find_links
from sureparse.analysis.words.negation import Negation, negated_sides
from sureparse.analysis.words.reading import Reading
from sureparse.analysis.words.relations import marked_relations, name_links
from sureparse.analysis.words.stems import Stems, stem_columns
from sureparse.analysis.words.symbols import Shape
from sureparse.corpus.arrays import Flags, Floats, Ints, bounds_at
from sureparse.corpus.compiled.hashing import Fingerprints, fingerprints
from sureparse.corpus.compiled.strings import coded, replaced

PAIR_SOURCES = ("arcs", "phrases")

_FIELDS = {
    "arcs": ("dependent", "head", "label"),
    "phrases": ("start", "end", "head", "underspecified"),
}


def pair_columns(reading: Reading) -> list[str]:
    """What `Pairs` reads of a dataset."""
    return [*stem_columns(reading.language), *reading.columns(*_FIELDS[reading.column])]


class Side:
    """The dependents or the heads of some pairs. `particles` are those of phrasal verbs, or -1."""

    def __init__(
        self, stems: Stems, negation: Negation, tokens: Ints, particles: Ints, negated: Flags
    ) -> None:
        self._stems, self._negation, self._particles = stems, negation, particles
        self.tokens, self.negated = tokens, negated
        roles = stems.roles[tokens]
        self.roles: Ints = np.where(roles == Role.LIGHT, np.int8(Role.VERB), roles)

    @cached_property
    def _spelt(self) -> pa.StringArray:
        return self._stems.spell(self.tokens)

    @cached_property
    def stems(self) -> pa.StringArray:
        return self._with_particles(self._spelt)

    @cached_property
    def lemmas(self) -> pa.StringArray:
        lemmas = self._stems.lemmas(self.tokens, self._spelt)
        return self._with_particles(self._negation.lemmas(self.tokens, lemmas))

    def _with_particles(self, words: pa.StringArray) -> pa.StringArray:
        is_phrasal = self._particles >= 0
        particles = self._stems.lowered.take(self._particles[is_phrasal]).dictionary_decode()
        phrasal = pc.binary_join_element_wise(words.filter(is_phrasal), particles, " ")
        return replaced(words, is_phrasal, phrasal)

    def with_negation(self, words: pa.StringArray) -> pa.StringArray:
        return self._negation.shown(self.tokens, words, self.negated)


def _attachments(stems: Stems, reading: Reading) -> Attachments:
    attach = heads_from_arcs if reading.column == "arcs" else heads_from_phrases
    return with_whole_compounds(attach(stems.batch, stems, reading.sure(stems.batch)), stems)


def _with_modals(stems: Stems, roles: Ints) -> Ints:
    """In 약한 것 같다 and 쓸 수 있다, the last two words are auxiliaries."""
    roles = roles.copy()
    for halves in stems.language.modals:
        opening, closing = stems.sequence(*halves)
        fits = stems.after(roles == Role.ENDING)[opening]
        roles[opening[fits]] = roles[closing[fits]] = Role.AUXILIARY
    return roles


class Pairs:
    """The pairs of a batch, in the order of their dependents.

    With `pronouns`, these and numbers and bound nouns make pairs too. Symbols never do.
    A `direct` pair is one arc of the tree. `passive` flags a passive's subject and agent.
    """

    def __init__(self, stems: Stems, reading: Reading, pronouns: bool = False) -> None:
        batch, language = stems.batch, reading.language
        if language.main_verbs:
            stems = with_main_verbs(stems, _attachments(stems, reading).governors)
        self._stems, self._column = stems, reading.column
        self.negation = negation = (FusedNegation if language.fusing else Negation)(stems)
        linking = replace(stems, roles=_with_modals(stems, negation.roles))
        self._attachments = _attachments(linking, reading)
        governors, labels = self._attachments.governors, self._token_labels()
        particles = self._find_particles(labels)
        linking.roles[particles[particles >= 0]] = Role.PASSED_OVER

        links = find_links(batch, linking, governors, language.head_final)
        found = name_links(stems, links, governors, labels)
        negated = negation.words(found, governors)
        found = negation.without_negators(found)
        passives = governors[language.passive_labels.look_up(labels) > 0]
        if language.passive_markers:
            found, marked = with_constructions(stems, found, governors)
            passives = np.append(passives, marked)
        is_passive, found = find_passives(stems, with_implied(stems, found, governors), passives)

        can_pair = (stems.shapes != Shape.SYMBOL) & ((stems.roles != Role.OTHER) | pronouns)
        kept = can_pair[found.dependents] & can_pair[found.heads] & (found.relations > 0)
        kept &= language.function_labels.look_up(labels)[found.attached] == 0
        # A word said twice, as in 너무 너무, is no pair.
        forms = np.asarray(batch.coded_forms.indices)
        is_twice = (forms[found.dependents] == forms[found.heads]) & (found.markers < 0)
        kept &= ~is_twice | (np.abs(found.dependents - found.heads) > 1)
        found = found.take(kept)
        self._found = found = found.take(np.lexsort([found.heads, found.dependents]))

        sides = zip(
            (found.dependents, found.heads), negated_sides(stems, found, negated), strict=True
        )
        self.dependents, self.heads = (
            Side(stems, negation, each, particles[each], flags) for each, flags in sides
        )
        self.relations: Ints = found.relations
        self.negated: Flags = self.dependents.negated | self.heads.negated
        self.passive: Flags = is_passive[found.heads] & found.are(Relation.SUBJECT, Relation.AGENT)
        self.direct: Flags = found.through < 0

    def __len__(self) -> int:
        return len(self.relations)

    def _token_labels(self) -> pa.DictionaryArray:
        """The label of each token's arc; empty if it has none."""
        arcs = self._attachments.outer
        if self._column != "arcs":
            return pa.DictionaryArray.from_arrays(np.zeros_like(arcs), pa.array([""]))
        labels = [self._stems.batch.flat("arcs", "label"), pa.array([""])]
        return coded(pa.concat_arrays(labels)).take(arcs % (len(labels[0]) + 1))

    def _find_particles(self, labels: pa.DictionaryArray) -> Ints:
        """For each token, the particle that makes it a phrasal verb, or -1."""
        stems, language = self._stems, self._stems.language
        is_particle = stems.are(language.verb_particles) | (
            language.particle_labels.look_up(labels) > 0
        )
        particles = np.flatnonzero(is_particle & (stems.ends - stems.starts == 1))
        is_verb = (stems.roles == Role.VERB) | (stems.roles == Role.LIGHT)
        heads = self._attachments.governors[particles]
        verbs = np.where(heads < 0, stems.previous_among(is_verb, particles), heads)
        fits = (verbs >= 0) & is_verb[verbs]
        found = np.full(len(is_verb), -1)
        found[verbs[fits][::-1]] = particles[fits][::-1]
        return found

    @cached_property
    def _marker_forms(self) -> pa.DictionaryArray:
        markers = self._found.markers
        coded = self._stems.forms.take(pa.array(markers, mask=markers < 0)).dictionary_encode()
        return pa.DictionaryArray.from_arrays(coded.indices, pc.utf8_lower(coded.dictionary))

    @cached_property
    def labels(self) -> pa.StringArray:
        if self._column != "arcs":
            return pa.nulls(len(self), pa.string())
        arcs = self._attachments.outer[self._found.attached]
        return self._stems.batch.flat("arcs", "label").take(pa.array(arcs, mask=arcs < 0))

    @cached_property
    def names(self) -> pa.StringArray:
        """The particle or preposition; or else the arc's label; or else a name from word order."""
        by_position = pa.array([None, *self._stems.language.relations.values()], pa.string())
        markers = self._marker_forms.dictionary_decode()
        by_order = by_position.take(self._found.positions)
        return pc.coalesce(
            markers, self.labels, by_order, pa.array(RELATION_NAMES).take(self.relations)
        )

    @cached_property
    def markers(self) -> pa.StringArray:
        """The particle, ending or preposition in its first spelling; or else empty."""
        forms, same = self._marker_forms, self._stems.language.same
        spellings = ["", *(same.get(each, each) for each in forms.dictionary.to_pylist())]
        return pa.array(spellings).take(np.array(forms.indices.fill_null(-1)) + 1)

    @cached_property
    def qualifiers(self) -> pa.StringArray:
        """The marker of an oblique or a clause, or "passive" for a subject; otherwise empty."""
        marked = marked_relations(self._stems)[self._found.markers]
        counts = (marked == Relation.OBLIQUE) | (marked == Relation.CLAUSE)
        counts &= ~self._found.are(Relation.AGENT, Relation.CONJUNCT)
        others = pc.if_else(self.passive & (self.relations == Relation.SUBJECT), "passive", "")
        return pc.if_else(counts, self.markers, others)

    @cached_property
    def headings(self) -> pa.StringArray:
        """The relation with its qualifier: `object`, `oblique in`."""
        names = pa.array(RELATION_NAMES).take(self.relations)
        return pc.utf8_rtrim(pc.binary_join_element_wise(names, self.qualifiers, " "), " ")

    @cached_property
    def contexts(self) -> Fingerprints:
        """A pair competes with those of its relation, qualifier and word classes."""
        qualifiers = self._stems.in_one_script(self.qualifiers)
        return fingerprints(qualifiers, self.classes * len(Relation) + self.relations)

    @property
    def classes(self) -> Ints:
        """One number for the two word classes."""
        return self.dependents.roles.astype(np.int64) * len(Role) + self.heads.roles

    @cached_property
    def dependent_wordings(self) -> pa.StringArray:
        return self.dependents.with_negation(self.dependents.lemmas)

    @cached_property
    def head_wordings(self) -> pa.StringArray:
        return self.heads.with_negation(self.heads.lemmas)

    def spans(self, which: Ints) -> tuple[Ints, Ints]:
        """From the first stem of each of these pairs to the last one's particles or endings."""
        stems, tokens = self._stems, (self.dependents.tokens[which], self.heads.tokens[which])
        is_suffix = (stems.roles == Role.CASE) | (stems.roles == Role.ENDING)
        is_suffix |= ~stems.content & (stems.shapes != Shape.SYMBOL)
        stops = bounds_at(~(stems.batch.joined & is_suffix))
        ends = stops[np.searchsorted(stops, stems.ends[np.maximum(*tokens)])]
        return stems.starts[np.minimum(*tokens)], ends

    def confidences(self) -> Floats:
        """The least of the arcs or phrases that a pair rests on."""
        found = self._found
        tokens = found.attached, np.where(self.direct, found.attached, found.through)
        first, second = (
            self._attachments.confidences(self._stems.batch, self._column, each) for each in tokens
        )
        return np.fmin(first, second)
