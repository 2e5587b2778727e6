"""Which words a sentence negates.

A negation is never lost with a withheld arc or phrase: word order stands in for those.
"""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.analysis.words.implied import conjuncts_of
from sureparse.analysis.words.language import Relation, Role
from sureparse.analysis.words.relations import Dependencies, are_nominal, are_predicates, flagged
from sureparse.analysis.words.stems import Stems, morphology_of
from sureparse.corpus.arrays import Flags, Ints
from sureparse.corpus.compiled.strings import replaced


class Negation:
    """`roles` are those to link words by: a negator is an adverb, or else an auxiliary."""

    def __init__(self, stems: Stems) -> None:
        self._stems, language = stems, stems.language
        self.roles = stems.roles.copy()
        is_single = stems.ends - stems.starts == 1
        negators = stems.are(language.negators) & is_single
        self._inherent = stems.are(language.negative_pronouns) & is_single
        if language.negative_features:
            pattern = "|".join(map(re.escape, language.negative_features))
            features = morphology_of(stems.batch, "feats")
            is_negative = np.array(pc.match_substring_regex(features, pattern).fill_null(False))
            is_negator = ~are_predicates(stems.roles) & (stems.roles != Role.NOUN)
            is_negator &= ~stems.are(language.pronouns)
            negators |= is_negative & is_negator
            self._inherent |= is_negative & ~is_negator
        if language.head_final:
            self._inherent |= self._by_order(negators)
            negators[:] = False
        self.roles[negators & (stems.roles != Role.AUXILIARY)] = Role.ADVERB
        self._negators = negators

    def _by_order(self, negators: Flags) -> Flags:
        """The stems with an odd number of negations round them: 안 좋다, 좋지 않다."""
        stems, size = self._stems, len(self.roles)
        openings = []
        for halves in stems.language.negations:
            opening, closing = stems.sequence(*halves)
            openings.append(opening)
            closing = closing[stems.roles[opening] == Role.ENDING]
            # In 먹지 못 하다, the verb after the adverb is the auxiliary.
            adverbs = closing[(negators & stems.before(are_predicates(stems.roles)))[closing]]
            closing = np.append(closing, adverbs + 1)
            self.roles[closing], negators[closing] = Role.AUXILIARY, False
        is_verbal = are_predicates(self.roles) | (self.roles == Role.AUXILIARY)
        adverbs = np.flatnonzero(negators & stems.before(is_verbal))
        # Before an auxiliary, as in 해 안 주다, it is the verb before that is negated.
        is_late = self.roles[adverbs + 1] == Role.AUXILIARY
        is_content = stems.content & (self.roles != Role.AUXILIARY)
        earlier = stems.previous_among(is_content, np.concatenate([*openings, adverbs[is_late]]))
        negated = np.append(earlier[earlier >= 0], adverbs[~is_late] + 1)
        return np.asarray(np.bincount(stems.starts[negated], minlength=size)[stems.starts] % 2 > 0)

    def words(self, found: Dependencies, governors: Ints) -> Flags:
        """Which tokens are negated, given the dependencies that the parser drew."""
        stems, language = self._stems, self._stems.language
        is_alternative = stems.are(language.alternatives)
        # Nothing is negated in "not only" or in "whether or not".
        negates = (
            self._negators
            & ~stems.before(stems.are(language.not_negated))
            & ~stems.after(is_alternative)
        )
        negators = np.flatnonzero(negates)
        heads = np.full(len(negates) + 1, -1)
        heads[found.dependents] = found.heads
        targets = np.where(
            self.roles[negators] == Role.AUXILIARY, governors[negators], heads[negators]
        )
        # "No longer works" negates the verb.
        is_adverb = (targets >= 0) & (self.roles[targets] == Role.ADVERB)
        is_loose = governors[np.where(is_adverb, targets, negators)] < 0
        targets = np.where(is_adverb, heads[targets], targets)
        is_noun = stems.roles == Role.NOUN
        following = np.where(
            stems.roles[negators] == Role.OTHER,
            stems.next_among(is_noun, negators),
            stems.next_among(is_noun | are_predicates(stems.roles), negators),
        )
        following = np.where(following < 0, -1, stems.ends[following] - 1)
        negated = (
            flagged(np.where(is_loose, following, targets), len(negates))[:-1] | self._inherent
        )

        conjuncts = conjuncts_of(stems, found)
        conjunction = stems.previous_among(stems.roles == Role.CONJUNCTION, conjuncts.dependents)
        alternatives = conjuncts.take((conjunction >= 0) & is_alternative[conjunction])
        # In "no pool, bar or gym" the last conjunction speaks for all.
        is_open = flagged(alternatives.heads, len(negates))[conjuncts.heads]
        is_open &= (
            stems.previous_among(stems.roles >= Role.AUXILIARY, conjuncts.dependents)
            < conjuncts.heads
        )
        is_open &= ~flagged(found.heads[found.are(Relation.SUBJECT)], len(negates))[
            conjuncts.dependents
        ]
        negated[conjuncts.dependents] |= is_open & negated[conjuncts.heads]
        # "No guest liked the food" negates the verb for its object too.
        subjects = found.take(
            found.are(Relation.SUBJECT) & are_nominal(stems.roles[found.dependents])
        )
        negated[subjects.heads[negated[subjects.dependents]]] = True
        return np.asarray(negated)

    def without_negators(self, found: Dependencies) -> Dependencies:
        """Or the adverbs that make one expression with them: no longer, not only."""
        stems, gone = self._stems, self._negators.copy()
        is_bound = flagged(found.heads[gone[found.dependents]], len(gone))[:-1]
        is_bound |= stems.are(stems.language.not_negated)
        gone |= stems.after(gone) & is_bound & (stems.roles == Role.ADVERB)
        return found.take(~gone[found.dependents] & ~gone[found.heads])

    def lemmas(self, tokens: Ints, words: pa.StringArray) -> pa.StringArray:
        """These tokens' dictionary forms, without a negator that is part of them."""
        return words

    def shown(self, tokens: Ints, words: pa.StringArray, negated: Flags) -> pa.StringArray:
        """These tokens' words with their negation: 안 좋다, not like."""
        language = self._stems.language
        parts = language.negative_prefix, words.filter(negated)
        return replaced(words, negated, pc.binary_join_element_wise(*parts, " " * language.spaces))


def negated_sides(stems: Stems, found: Dependencies, negated: Flags) -> tuple[Flags, Flags]:
    """Whether each pair's dependent is negated, and its head.

    "Has no pool" negates the verb. "Is not a big city" says nothing against big cities.
    """
    of_noun = are_nominal(stems.roles[found.dependents]) & ~found.are(Relation.CLAUSE)
    to_noun = are_nominal(stems.roles[found.heads])
    heads = negated[found.heads] & (~to_noun | found.are(Relation.SUBJECT, Relation.TOPIC))
    # Nor does a noun bring its negation into its relative clause, or out of its copula's.
    is_own = ~stems.are(stems.language.relative_pronouns)[found.attached]
    is_own &= ~flagged(found.heads[found.are(Relation.SUBJECT)], len(negated))[found.dependents]
    is_own &= ~stems.are(stems.language.negative_pronouns)[found.dependents]
    dependents = negated[found.dependents] & (is_own | ~of_noun)
    return dependents & ~of_noun, heads | (dependents & of_noun & ~to_noun)
