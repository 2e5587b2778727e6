"""The dependencies that a tree implies without drawing them, as enhanced dependencies do."""

import numpy as np

from sureparse.analysis.tally import equal_pairs
from sureparse.analysis.words.language import Relation, Role
from sureparse.analysis.words.relations import (
    Dependencies,
    are_nominal,
    are_predicates,
    flagged,
    marked_relations,
)
from sureparse.analysis.words.stems import Stems
from sureparse.analysis.words.symbols import Shape
from sureparse.corpus.arrays import Flags, Ints

SUBJECTS = (Relation.SUBJECT, Relation.TOPIC)


def with_implied(stems: Stems, found: Dependencies, governors: Ints) -> Dependencies:
    found = _with_antecedents(stems, found)
    if stems.language.head_final:
        found = _with_agents_of_verbs(stems, found)
        found = _with_subjects_across_endings(stems, found)
    else:
        found = found.plus(_shared_by_verbs(stems, found, governors))
    return found.plus(_shared_by_conjuncts(stems, found))


def conjuncts_of(stems: Stems, found: Dependencies) -> Dependencies:
    """Each conjunct, with the one that stands for them all as its head."""
    conjuncts = found.take(found.are(Relation.CONJUNCT))
    leader = np.arange(len(stems.roles))
    leader[conjuncts.dependents] = conjuncts.heads
    # Links have no cycles, so this ends.
    while not np.array_equal(heads := leader[conjuncts.heads], conjuncts.heads):
        conjuncts = conjuncts._replace(heads=heads)
    return conjuncts


def _with_antecedents(stems: Stems, found: Dependencies) -> Dependencies:
    """In "the man who left", the man is the subject."""
    is_relative = stems.are(stems.language.relative_pronouns)[found.dependents]
    own = np.flatnonzero(is_relative & found.are(Relation.SUBJECT, Relation.OBJECT))
    clauses = found.take(found.are(Relation.CLAUSE) & (stems.roles[found.heads] == Role.NOUN))
    pronouns, verbs = equal_pairs(found.heads[own], clauses.dependents)
    follows = clauses.heads[verbs] < found.dependents[own[pronouns]]
    own, clauses = own[pronouns[follows]], clauses.take(verbs[follows])
    dependents, through = found.dependents.copy(), found.through.copy()
    dependents[own], through[own] = clauses.heads, clauses.attached
    return found._replace(dependents=dependents, through=through)


def _with_agents_of_verbs(stems: Stems, found: Dependencies) -> Dependencies:
    """In 국회에 의해 통과되다, 국회 is the agent of 통과되다."""
    is_marker = stems.are(stems.language.agent_markers)
    clauses = found.take(is_marker[found.dependents] & are_predicates(stems.roles[found.heads]))
    # 법에 의해 세금을 걷다 names the means, and its verb is active.
    with_objects = flagged(found.heads[found.are(Relation.OBJECT)], len(is_marker))
    clauses = clauses.take(~with_objects[clauses.heads])
    nouns = found.take(found.are(Relation.OBLIQUE))
    own, verbs = equal_pairs(nouns.heads, clauses.dependents)
    agents = nouns.take(own)._replace(
        heads=clauses.heads[verbs],
        through=clauses.attached[verbs],
        relations=np.full(len(own), Relation.AGENT, np.int8),
    )
    return found.plus(agents)


def _given_to(verbs: Ints, givers: Ints, through: Ints, given: Dependencies) -> Dependencies:
    """Each verb gets those of `given` whose head is its giver."""
    takers, own = equal_pairs(givers, given.heads)
    return given.take(own)._replace(heads=verbs[takers], through=through[takers])


def _shared_by_verbs(stems: Stems, found: Dependencies, governors: Ints) -> Dependencies:
    """Later conjuncts share the subject of the first, and an object that follows them all."""
    size = len(stems.roles)
    # A conjunct with a subject of its own leads those that follow it.
    has_subject = flagged(found.heads[found.are(Relation.SUBJECT)], size)
    conjuncts = conjuncts_of(stems, found.take(~has_subject[found.dependents]))
    conjuncts = conjuncts.take(are_predicates(stems.roles[conjuncts.dependents]))
    # A noun whose head was withheld may be the verb's own subject.
    loose = stems.previous_among(are_nominal(stems.roles) & (governors < 0), conjuncts.dependents)
    conjuncts = conjuncts.take(loose <= conjuncts.heads)

    def shared(relation: Relation) -> Dependencies:
        given = found.take(found.are(relation))
        verbs = conjuncts.take(~flagged(given.heads, size)[conjuncts.dependents])
        return _given_to(verbs.dependents, verbs.heads, verbs.attached, given)

    objects = shared(Relation.OBJECT)
    return shared(Relation.SUBJECT).plus(objects.take(objects.dependents > objects.heads))


def _with_subjects_across_endings(stems: Stems, found: Dependencies) -> Dependencies:
    """정부는 법을 만들고 예산을 늘렸다 has one subject, whichever verb the parser gave it to."""
    size, roles, language = len(stems.roles), stems.roles, stems.language
    are_verbal = are_predicates(roles[found.dependents]) & are_predicates(roles[found.heads])
    clauses = found.take(found.are(Relation.CLAUSE, Relation.CONJUNCT) & are_verbal)
    is_coordinating = np.append(stems.are(language.coordinating), False)
    is_subject = found.are(*SUBJECTS)
    subjects, has_subject = found.take(is_subject), flagged(found.heads[is_subject], size)
    is_word = stems.content & (roles != Role.ADVERB)

    def are_neighbours(firsts: Ints, seconds: Ints) -> Flags:
        return np.asarray(
            stems.next_among(is_word, stems.ends[firsts] - 1) == stems.starts[seconds]
        )

    firsts = clauses.take(~has_subject[clauses.dependents])
    takers, own = equal_pairs(firsts.heads, subjects.heads)
    firsts, given = firsts.take(takers), subjects.take(own)
    is_coordinated = is_coordinating[firsts.markers] & (
        roles[firsts.dependents] == roles[firsts.heads]
    )
    is_next = are_neighbours(given.dependents, firsts.dependents)
    is_next &= is_coordinating[firsts.markers] | (roles[firsts.dependents] == Role.ADJECTIVE)
    fits = (given.dependents < firsts.dependents) & (is_coordinated | is_next)
    backwards = given._replace(heads=firsts.dependents, through=firsts.attached).take(fits)
    # In 배송도 빠르고 좋아요 and 배송이 빨라서 놀랐다, only the first is said of the delivery.
    is_verdict = stems.are(language.verdicts)[stems.ends - 1]
    moved = np.flatnonzero(is_subject)[
        own[fits & is_next & (is_verdict[firsts.heads] | ~is_coordinating[firsts.markers])]
    ]

    # A dropped subject is so common that the second predicate must show that it is like the first.
    has_object = flagged(found.heads[found.are(Relation.OBJECT)], size)
    are_alike = has_object[clauses.dependents] & has_object[clauses.heads]
    are_adjectives = (roles[clauses.dependents] == Role.ADJECTIVE) & (
        roles[clauses.heads] == Role.ADJECTIVE
    )
    are_alike |= are_adjectives & are_neighbours(clauses.dependents, clauses.heads)
    are_alike &= is_coordinating[clauses.markers] & ~is_verdict[clauses.heads]
    seconds = clauses.take(~has_subject[clauses.heads] & are_alike)
    marked = subjects.take(np.isin(marked_relations(stems)[subjects.markers], SUBJECTS))
    forwards = _given_to(seconds.heads, seconds.dependents, seconds.attached, marked)
    return found.take(~flagged(moved, len(is_subject))[:-1]).plus(backwards).plus(forwards)


def _shared_by_conjuncts(stems: Stems, found: Dependencies) -> Dependencies:
    """Each conjunct depends on what their leader does, with its own preposition if it has one."""
    conjuncts, roles = conjuncts_of(stems, found), stems.roles
    are_alike = are_predicates(roles[conjuncts.dependents]) == are_predicates(
        roles[conjuncts.heads]
    )
    conjuncts = conjuncts.take(are_alike)
    given = found.take(
        ~found.are(Relation.UNKNOWN, Relation.CONJUNCT, Relation.CLAUSE, Relation.OTHER)
    )
    takers, own = equal_pairs(conjuncts.heads, given.dependents)
    conjuncts, given = conjuncts.take(takers), given.take(own)
    has_own = (conjuncts.markers >= 0) & (roles[conjuncts.markers] == Role.PREPOSITION)
    has_own &= given.are(Relation.OBLIQUE)
    shared = given._replace(
        dependents=conjuncts.dependents,
        markers=np.where(has_own, conjuncts.markers, given.markers),
        through=conjuncts.attached,
    )
    return shared.take(shared.dependents != shared.heads)


def find_passives(stems: Stems, found: Dependencies, labelled: Ints) -> tuple[Flags, Dependencies]:
    """Which tokens are passive verbs, and the dependencies with their agents named.

    `labelled` are the verbs that an arc's label shows to be passive.
    """
    language, size = stems.language, len(stems.roles)
    is_participle = stems.are(language.passive_participles) & (stems.roles == Role.VERB)
    participles = np.flatnonzero(is_participle)
    is_adverb = (stems.roles == Role.ADVERB) | stems.are(language.negators)
    previous = stems.previous_among(~is_adverb, participles)
    after_be = np.append(stems.are(language.passive_auxiliaries), False)[previous]
    is_bare = (previous < 0) | (stems.roles[previous] < Role.AUXILIARY)

    is_passive = flagged(np.append(labelled, participles[after_be]), size)
    is_passive[:-1] |= stems.are(language.passive_verbs)[stems.ends - 1]
    conjuncts, bare = conjuncts_of(stems, found), flagged(participles[is_bare], size)
    is_passive[conjuncts.dependents] |= bare[conjuncts.dependents] & is_passive[conjuncts.heads]
    # A participle that modifies a noun needs no auxiliary: a plan approved by the council.
    modifiers = found.dependents[found.are(Relation.CLAUSE) & are_nominal(stems.roles[found.heads])]
    has_subject = flagged(found.heads[found.are(Relation.SUBJECT)], size)
    is_passive[modifiers] |= bare[modifiers] & ~has_subject[modifiers]

    is_agent = np.append(stems.are(language.agent_markers), False)[found.markers]
    is_agent &= found.are(Relation.OBLIQUE) & is_passive[found.heads]
    is_agent &= stems.shapes[found.dependents] != Shape.NUMBER
    found = found._replace(relations=np.where(is_agent, np.int8(Relation.AGENT), found.relations))
    is_passive[found.heads[found.are(Relation.AGENT)]] = True
    return is_passive, found
