"""Negation where a negator comes before its verb, and is often one token with it: 不能, 沒有."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.analysis.words.language import Role
from sureparse.analysis.words.negation import Negation
from sureparse.analysis.words.relations import Dependencies, are_predicates
from sureparse.analysis.words.stems import Stems
from sureparse.corpus.arrays import Flags, Ints, after, before
from sureparse.corpus.compiled.strings import replaced, run_together


class FusedNegation(Negation):
    """Two negations cancel, as in 不得不. A word is shown with the negator that the text has."""

    def __init__(self, stems: Stems) -> None:
        super().__init__(stems)
        language, forms = stems.language, stems.lowered
        has_prefix = pc.match_substring_regex(
            forms.dictionary, f"^[{''.join(language.fused_negators)}]..?$"
        )
        is_negative = pc.or_(
            pc.and_not(has_prefix, pc.is_in(forms.dictionary, pa.array(language.lexicalised))),
            pc.is_in(forms.dictionary, pa.array(language.negative_verbs.keys())),
        )
        self._fused = np.array(is_negative).take(forms.indices) & stems.are(language.fusing)
        self._fused &= stems.ends - stems.starts == 1
        self._negators |= self._fused & (stems.roles == Role.AUXILIARY)
        self._by = np.full(len(self.roles) + 1, -1)

    def words(self, found: Dependencies, governors: Ints) -> Flags:
        stems, size = self._stems, len(self.roles)
        forms = np.asarray(stems.lowered.indices)
        # Nothing is negated in 不只 or in the question 好不好.
        is_idle = stems.before(stems.are(stems.language.not_negated))
        is_idle |= (before(forms) == after(forms)) & stems.after(are_predicates(stems.roles))
        negators = np.flatnonzero(self._negators & ~is_idle)
        heads = np.full(size + 1, -1)
        heads[found.dependents] = found.heads
        targets = np.where(
            self.roles[negators] == Role.AUXILIARY, governors[negators], heads[negators]
        )
        is_adverb = (targets >= 0) & (self.roles[targets] == Role.ADVERB)
        targets = np.where(is_adverb, heads[targets], targets)
        targets = np.where(targets < 0, self._next_predicates(negators), targets)

        lights = np.flatnonzero(self._fused & (stems.roles == Role.LIGHT))
        negators = np.append(negators, lights)
        targets = np.append(targets, self._complements(lights, governors))
        self._by[targets] = negators
        counts = np.bincount(targets[targets >= 0], minlength=size) + self._fused
        return np.asarray(counts % 2 > 0)

    def _next_predicates(self, tokens: Ints) -> Ints:
        """The next of each in its clause, or -1. The negation of a copula is its noun's."""
        stems = self._stems
        ends_clause = stems.marks & ~stems.content & stems.are(stems.language.clause_ends)
        is_stop = are_predicates(stems.roles) | ends_clause
        is_last_noun = (stems.roles == Role.NOUN) & stems.before(ends_clause)
        found = np.where(
            stems.are(stems.language.main_verbs)[tokens],
            stems.next_among(is_last_noun | ends_clause, tokens),
            stems.next_among(is_stop, tokens),
        )
        return np.where((found < 0) | ends_clause[found], -1, stems.ends[found] - 1)

    def _complements(self, lights: Ints, governors: Ints) -> Ints:
        """The verb that each stands for, as in 沒有來; or -1, as in 沒有錢."""
        stems = self._stems
        is_word = stems.content & (stems.roles != Role.ADVERB)
        later = np.flatnonzero(is_word & (governors < np.arange(len(is_word))))[::-1]
        firsts = np.full(len(is_word) + 1, -1)
        firsts[governors[later]] = later
        following = stems.next_among(is_word | stems.marks, lights)
        following = np.where(following < 0, -1, stems.ends[following] - 1)
        is_loose = (governors[following] < 0) | (governors[lights] == following)
        found = np.where((firsts[lights] < 0) & is_loose, following, firsts[lights])
        return np.where(stems.roles[found] == Role.VERB, found, -1)

    def lemmas(self, tokens: Ints, words: pa.StringArray) -> pa.StringArray:
        is_fused, listed = self._fused[tokens], self._stems.language.negative_verbs
        bare = [listed.get(each, each[1:]) for each in words.filter(is_fused).to_pylist()]
        return replaced(words, is_fused, pa.array(bare, pa.string()))

    def shown(self, tokens: Ints, words: pa.StringArray, negated: Flags) -> pa.StringArray:
        stems, own = self._stems, tokens[negated]
        negators = self._by[own]
        # The auxiliary of 不|能|來 or 不|一定|是|學生 is shown too.
        auxiliaries = stems.previous_among(stems.roles == Role.AUXILIARY, own)
        forms = (
            stems.forms.take(pa.array(each, mask=is_none))
            for each, is_none in ((negators, negators < 0), (auxiliaries, auxiliaries <= negators))
        )
        negator, auxiliary = map(pc.fill_null, forms, (stems.language.negative_prefix, ""))
        auxiliary = pc.if_else(negators < 0, "", auxiliary)
        shown = pc.binary_join_element_wise(negator, auxiliary, words.filter(negated), "")
        # 沒有 and 得|不|到 are shown as they are written.
        is_inside = negators == own + 1
        ends = np.minimum(own + 1 + 2 * is_inside, stems.batch.bounds[stems.rows[own] + 1])
        written = run_together(stems.forms, stems.starts[own], ends)
        return replaced(words, negated, pc.if_else(self._fused[own] | is_inside, written, shown))
