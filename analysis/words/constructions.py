"""Relations that word order and a few function words show, where the labels of arcs do not."""

from dataclasses import replace

import numpy as np

from sureparse.analysis.tally import equal_pairs
from sureparse.analysis.words.language import Relation, Role
from sureparse.analysis.words.relations import Dependencies, are_predicates, flagged
from sureparse.analysis.words.stems import Stems
from sureparse.corpus.arrays import Ints


def with_main_verbs(stems: Stems, governors: Ints) -> Stems:
    """在 is a verb in 他在家, and a preposition in 他在家吃飯."""
    size = len(governors)
    has_words = flagged(governors[stems.roles != Role.PASSED_OVER], size)[:-1]
    is_coverb = (stems.roles == Role.PREPOSITION) & (governors > np.arange(size))
    is_main = stems.are(stems.language.main_verbs) & has_words & ~is_coverb
    return replace(stems, roles=np.where(is_main, np.int8(Role.VERB), stems.roles))


def with_constructions(
    stems: Stems, found: Dependencies, governors: Ints
) -> tuple[Dependencies, Ints]:
    """The dependencies, and the verbs that a marker makes passive."""
    found = _with_copular_subjects(stems, _with_linkers(stems, found), governors)
    found = _with_classifiers(stems, _with_late_markers(stems, found))
    found, passives = _with_agents(stems, found, governors)
    return found.plus(_shared_in_series(stems, found)), passives


def _with_linkers(stems: Stems, found: Dependencies) -> Dependencies:
    """的 follows a possessor (哥哥的書), an adjective (很舊的書) or a clause (他寫的書)."""
    roles, is_linked = stems.roles[found.dependents], found.are(Relation.POSSESSOR)
    relations = np.select(
        [is_linked & (roles == Role.ADJECTIVE), is_linked & are_predicates(roles)],
        [np.int8(Relation.MODIFIER), np.int8(Relation.CLAUSE)],
        found.relations,
    )
    return found._replace(relations=relations)


def _with_copular_subjects(stems: Stems, found: Dependencies, governors: Ints) -> Dependencies:
    """Phrases have no labels, and the two nouns of 他是學生 would be a compound."""
    is_copula = stems.are(stems.language.main_verbs) & (stems.roles == Role.AUXILIARY)
    copulas = np.full(len(governors) + 1, -1)
    copulas[governors[is_copula]] = np.flatnonzero(is_copula)
    is_subject = found.are(Relation.COMPOUND) & (found.dependents < copulas[found.heads])
    return found._replace(
        positions=np.where(is_subject, np.int8(0), found.positions),
        relations=np.where(is_subject, np.int8(Relation.SUBJECT), found.relations),
    )


def _with_late_markers(stems: Stems, found: Dependencies) -> Dependencies:
    """In 出生於北京, the tree gives 於 to the verb and makes 北京 an object."""
    is_marker = stems.are(stems.language.verb_suffixes) & (stems.roles == Role.PREPOSITION)
    is_marked = stems.before(is_marker)[found.heads] & (found.dependents > found.heads)
    is_marked &= found.are(Relation.OBJECT)
    return found._replace(
        markers=np.where(is_marked, found.heads + 1, found.markers),
        relations=np.where(is_marked, np.int8(Relation.OBLIQUE), found.relations),
    )


def _with_classifiers(stems: Stems, found: Dependencies) -> Dependencies:
    """A classifier pairs with its noun alone. In 三本書 the tree gives it to the number."""
    roles, own = stems.roles, np.arange(len(found.heads))
    is_classifier = roles[found.dependents] == Role.CLASSIFIER
    links = np.full(len(roles), -1)
    links[found.dependents] = own
    is_counted = is_classifier & (roles[found.heads] == Role.OTHER) & (links[found.heads] >= 0)
    upper = np.where(is_counted, links[found.heads], own)
    heads = found.heads[upper]
    fits = is_classifier & (roles[heads] == Role.NOUN) & (heads > found.dependents)
    found = found._replace(
        heads=heads,
        markers=np.where(fits, -1, found.markers),
        through=np.where(is_counted, found.attached[upper], found.through),
        relations=np.where(fits, np.int8(Relation.CLASSIFIER), found.relations),
    )
    return found.take(fits | ~(is_classifier | (roles[heads] == Role.CLASSIFIER)))


def _with_agents(stems: Stems, found: Dependencies, governors: Ints) -> tuple[Dependencies, Ints]:
    """In 魚被貓吃了 and 比賽由學校主辦, the second subject is the agent."""
    size, is_verb = len(governors), stems.roles == Role.VERB
    is_marker = stems.are(stems.language.passive_markers)
    markers = np.flatnonzero(is_marker)
    # A marker depends on its verb, or heads it; where the arc was withheld, the verb is the next.
    verbs = np.where(governors[markers] > markers, governors[markers], -1)
    following = stems.next_among(is_verb, markers)
    verbs = np.where((governors[markers] < 0) & (following >= 0), stems.ends[following] - 1, verbs)
    headed = np.flatnonzero(is_verb & np.append(is_marker, False)[governors])
    headed = headed[governors[headed] < headed][::-1]
    verb_of = np.full(size + 1, -1)
    verb_of[markers] = verbs
    verb_of[governors[headed]] = headed

    nearest = stems.previous_among(is_marker, found.dependents)
    is_agent = found.are(Relation.SUBJECT) & (verb_of[nearest] == found.heads)
    is_agent &= found.dependents < found.heads
    # 學校由他出任校長 is no passive, and says nothing that the school did.
    is_active = is_agent & (stems.roles[nearest] != Role.AUXILIARY)
    is_active &= flagged(found.heads[found.are(Relation.OBJECT)], size)[found.heads]
    is_outer = found.are(Relation.SUBJECT) & flagged(found.heads[is_active], size)[found.heads]
    is_outer &= ~is_agent
    is_agent &= ~is_active
    found = found._replace(
        markers=np.where(is_agent, nearest, found.markers),
        relations=np.where(is_agent, np.int8(Relation.AGENT), found.relations),
    )
    # Without an agent, 由 is only "from".
    return found.take(~is_outer), verb_of[markers[stems.roles[markers] == Role.AUXILIARY]]


def _shared_in_series(stems: Stems, found: Dependencies) -> Dependencies:
    """In 他買了票進場, the verb between the subject and its head has that subject too."""
    subjects = found.take(found.are(Relation.SUBJECT))
    clauses = found.take(
        found.are(Relation.CLAUSE)
        & (stems.roles[found.dependents] == Role.VERB)
        & are_predicates(stems.roles[found.heads])
        & (found.dependents < found.heads)
        & ~flagged(subjects.heads, len(stems.roles))[found.dependents]
    )
    takers, own = equal_pairs(clauses.heads, subjects.heads)
    shared = subjects.take(own)._replace(
        heads=clauses.dependents[takers], through=clauses.attached[takers]
    )
    return shared.take(shared.dependents < shared.heads)
