"""Content words without their particles and endings: 설치+되+었+다 has the stem 설치되."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.analysis.wording import compose
from sureparse.analysis.words.language import Language, Role
from sureparse.analysis.words.symbols import Shape, shapes_of
from sureparse.corpus.arrays import Flags, Ints, after, before, bounds_at, owners_of, ranges
from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled.strings import coded, replaced, run_together


def stem_columns(language: Language) -> list[str]:
    """What `Stems` reads of a dataset."""
    lemmas = [] if language.citation_ending else ["morphology.lemma"]
    return ["tokens.form", "tokens.tag", "tokens.joined", *lemmas]


@dataclass(frozen=True)
class Stems:
    """For each token: its form, whether that lost a capital, its shape, role and stem's bounds.

    A stem is a run of content tokens in one word, and all of them take the role of the last.
    Any other token is a stem of its own.
    """

    batch: Batch
    language: Language
    tags: pa.DictionaryArray
    forms: pa.Array
    lowered: pa.DictionaryArray
    folded: Flags
    shapes: Ints
    roles: Ints
    starts: Ints
    ends: Ints

    @classmethod
    def of(cls, batch: Batch, language: Language) -> Self:
        tags, distinct = coded(batch.tags), batch.coded_forms
        spellings, spelling = distinct.dictionary, np.asarray(distinct.indices)
        lower = pc.utf8_lower(spellings)
        lowered = pa.DictionaryArray.from_arrays(distinct.indices, lower, safe=False)
        shapes = shapes_of(spellings).take(spelling)
        if language.roles is None:
            roles: Ints = ((shapes == Shape.WORD) * Role.WORD).astype(np.int8)
        else:
            roles = language.roles.look_up(tags, lowered)

        # "Gene" and "gene" are one word; "DNA" and names keep their capitals.
        is_capitalised = np.array(pc.utf8_is_title(spellings)) & np.array(
            pc.and_(pc.utf8_is_alpha(spellings), pc.greater(pc.utf8_length(spellings), 1))
        )
        is_name = roles == Role.NAME
        folded = is_capitalised.take(spelling) & ~is_name
        forms = batch.forms
        if folded.any():
            both = pa.concat_arrays([spellings, lower])
            forms = both.take(spelling + len(spellings) * folded)
        roles[is_name] = Role.NOUN

        _set_symbols_aside(batch, roles, shapes)

        content = _is_content(roles)
        # Where a writer left out a space, as in 너무좋다, the word has two stems.
        alone = language.stand_alone.look_up(tags) > language.compounding.look_up(tags, lowered)
        may_join = ~(alone | before(alone)) | (language.suffixes.look_up(tags) > 0)
        edges = bounds_at(~(batch.joined & content & before(content) & may_join))
        stem = owners_of(edges)
        starts, ends = edges.take(stem), edges[1:].take(stem)
        if language.citation_ending:
            _demote_bound_stems(batch, roles, shapes, edges, language.bound.look_up(tags) > 0)
        roles = roles.take(ends - 1)
        return cls(batch, language, tags, forms, lowered, folded, shapes, roles, starts, ends)

    @cached_property
    def content(self) -> Flags:
        return _is_content(self.roles)

    def spell(self, tokens: Ints) -> pa.StringArray:
        """The stems of these tokens."""
        return run_together(self.forms, self.starts[tokens], self.ends[tokens])

    def lemmas(self, tokens: Ints, spelt: pa.StringArray | None = None) -> pa.StringArray:
        """The dictionary forms of these tokens' stems, or the stems where the dataset has none."""
        spelt = self.spell(tokens) if spelt is None else spelt
        return (
            self._cited(tokens, spelt)
            if self.language.citation_ending
            else self._given(tokens, spelt)
        )

    def _cited(self, tokens: Ints, spelt: pa.StringArray) -> pa.StringArray:
        roles, ends = self.roles[tokens], self.ends[tokens]
        inflects = (roles == Role.VERB) | (roles == Role.ADJECTIVE)
        inflects &= self.language.uninflected.look_up(self.tags.take(ends - 1)) == 0
        is_derived = inflects & self._derives[ends]
        derived = compose(self.batch, self.starts[tokens[is_derived]], ends[is_derived] + 2)
        endings = pa.array(["", self.language.citation_ending]).take(inflects.astype(np.int8))
        return pc.binary_join_element_wise(replaced(spelt, is_derived, derived), endings, "")

    @cached_property
    def _derives(self) -> Flags:
        """Whether each token is the 어 of 어지다 or 어하다. The last entry is for no token."""
        joined = self.batch.joined
        is_deriving = self.language.deriving.look_up(self.tags, self.lowered) > 0
        derives = joined & after(joined & is_deriving)
        derives[derives] = np.array(pc.is_in(self.forms.filter(derives), pa.array([*"어아여"])))
        return np.append(derives, False)

    def _given(self, tokens: Ints, spelt: pa.StringArray) -> pa.StringArray:
        batch = self.batch
        if not batch.has("morphology"):
            return spelt
        words = owners_of(batch.word_starts)[tokens]
        rows, bounds = owners_of(batch.word_bounds)[words], batch.bounds_of("morphology")
        is_whole = np.diff(batch.word_starts)[words] == self.ends[tokens] - self.starts[tokens]
        is_given = is_whole & (np.diff(bounds) == np.diff(batch.word_bounds))[rows]
        entries = pa.array(bounds[rows] + words - batch.word_bounds[rows], mask=~is_given)
        lemmas = pc.coalesce(batch.flat("morphology", "lemma").take(entries), spelt)
        # A name stays as it is written: the United States are no "Unite State".
        is_name = is_given & np.array(pc.utf8_is_upper(pc.utf8_slice_codeunits(lemmas, 0, 1)))
        names = tokens[is_name]
        return replaced(
            lemmas, is_name, run_together(batch.forms, self.starts[names], self.ends[names])
        )


def _is_content(roles: Ints) -> Flags:
    return (roles >= Role.NOUN) & (roles <= Role.OTHER)


def _set_symbols_aside(batch: Batch, roles: Ints, shapes: Ints) -> None:
    """A symbol keeps its place in the tree, unless it only clings to a word: 최고ㅋㅋ.

    A gloss in brackets, as in 정문(旌門)을, leaves its place to the word that it explains.
    """
    content, joined = _is_content(roles), batch.joined
    roles[content & (shapes != Shape.WORD)] = Role.OTHER
    roles[content & (shapes == Shape.SYMBOL) & (joined | after(joined))] = Role.PASSED_OVER

    marks = np.flatnonzero(joined & (shapes == Shape.SYMBOL))
    forms = batch.forms.take(marks)
    underscores, opening, closing = (marks[np.array(pc.equal(forms, each))] for each in "_()")
    # Such as formula_1, which wikiextractor leaves in the place of a formula.
    underscores = underscores[content[underscores - 1] & after(content & joined)[underscores]]
    roles[underscores - 1] = roles[underscores + 1] = Role.OTHER

    opening = opening[content[opening - 1]]
    closing = np.append(closing, len(roles))[np.searchsorted(closing, opening)]
    is_gloss = closing < batch.word_starts[np.searchsorted(batch.word_starts, opening)]
    # In 가(나(다)) the first opening has the same closing as the second.
    is_gloss &= np.diff(closing, prepend=-1) > 0
    roles[ranges(opening[is_gloss], closing[is_gloss])] = Role.PASSED_OVER


def _demote_bound_stems(
    batch: Batch, roles: Ints, shapes: Ints, edges: Ints, is_bound: Flags
) -> None:
    """만하다 is an auxiliary, and 번째 and 2면 are no more content words than a number is."""
    firsts, lasts = edges[:-1], edges[1:] - 1
    bound = lasts[is_bound[firsts]]
    inflects = (roles[bound] == Role.VERB) | (roles[bound] == Role.ADJECTIVE)
    roles[bound[inflects]] = Role.AUXILIARY
    roles[bound[roles[bound] == Role.NOUN]] = Role.OTHER
    counters = lasts[(shapes[firsts] == Shape.NUMBER) & (lasts == firsts + 1)]
    roles[counters[np.array(pc.utf8_length(batch.forms.take(counters))) == 1]] = Role.OTHER
