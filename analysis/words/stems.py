"""Content words without their particles and endings: 설치+되+었+다 has the stem 설치되."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.analysis.wording import SPAN_COLUMNS, compose
from sureparse.analysis.words.affixes import join_affixes
from sureparse.analysis.words.language import Language, Patterns, Role
from sureparse.analysis.words.symbols import Shape, shapes_of
from sureparse.analysis.words.units import classify_units, word_hyphens
from sureparse.corpus.arrays import (
    Flags,
    Ints,
    after,
    before,
    bounds_at,
    owners_of,
    ranges,
)
from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled.strings import coded, replaced, run_together
from sureparse.corpus.languages.zh.scripts import simplified


def stem_columns(language: Language) -> list[str]:
    """What `Stems` reads of a dataset."""
    lemmas = ["morphology.lemma"] * language.reads_lemmas
    universal = ["morphology.upos", "morphology.feats"] * (language.name == "upos")
    return ["tokens.form", "tokens.tag", "tokens.joined", *SPAN_COLUMNS, *lemmas, *universal]


def morphology_of(batch: Batch, field: str) -> pa.StringArray:
    """For each token, this field of its word's morphology, or null."""
    if not batch.has("morphology"):
        return pa.nulls(len(batch.joined), pa.string())
    words, bounds = owners_of(batch.word_starts), batch.bounds_of("morphology")
    rows = owners_of(batch.bounds)
    is_given = (np.diff(bounds) == np.diff(batch.word_bounds))[rows]
    entries = pa.array(bounds[rows] + words - batch.word_bounds[rows], mask=~is_given)
    return batch.flat("morphology", field).take(entries)


@dataclass(frozen=True)
class Stems:
    """For each token: its form, whether that lost a capital, its shape, role and stem's bounds.

    A stem is a run of content tokens in one word, a hyphenated compound, or a word with the affixes
    that were cut from it. All its tokens take one role. Any other token is a stem of its own.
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
        distinct, universal = batch.coded_forms, language.name == "upos"
        tags = coded(
            pc.coalesce(morphology_of(batch, "upos"), batch.tags) if universal else batch.tags
        )
        spellings, spelling = distinct.dictionary, np.asarray(distinct.indices)
        lower = pc.utf8_lower(spellings)
        listed = pc.replace_substring(lower, "’", "'")
        lowered = pa.DictionaryArray.from_arrays(distinct.indices, listed, safe=False)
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
        is_suffix = language.suffixes.look_up(tags) > 0
        alone = language.stand_alone.look_up(tags) > language.compounding.look_up(tags, lowered)
        may_join = ~(alone | before(alone)) | is_suffix
        hyphens = word_hyphens(batch, language.hyphenated.look_up(tags) > 0, shapes)
        continues = batch.joined & content & before(content) & may_join
        continues |= hyphens | before(hyphens)
        # And where a writer put in a space, as in 설치 하다, two words have one.
        is_verbal = (roles == Role.VERB) | (roles == Role.ADJECTIVE)
        continues |= is_suffix & is_verbal & before(roles == Role.NOUN)
        if language.word_suffixes:
            continues |= join_affixes(batch, language, tags, lowered, roles)
        continues[batch.bounds[:-1][batch.bounds[:-1] < len(roles)]] = False
        edges = bounds_at(~continues)
        stem = owners_of(edges)
        starts, ends = edges.take(stem), edges[1:].take(stem)
        if language.citation_ending:
            _demote_bound_stems(batch, roles, shapes, edges, language.bound.look_up(tags) > 0)
        classify_units(language, tags, shapes, starts, ends[hyphens] - 1, roles)
        roles = roles.take(ends - 1)
        return cls(batch, language, tags, forms, lowered, folded, shapes, roles, starts, ends)

    @cached_property
    def content(self) -> Flags:
        return _is_content(self.roles)

    @cached_property
    def rows(self) -> Ints:
        """The sentence of each token."""
        return owners_of(self.batch.bounds)

    @cached_property
    def marks(self) -> Flags:
        """Punctuation and symbols. A particle or an ending may be a lone letter, and is none."""
        is_suffix = (self.roles == Role.CASE) | (self.roles == Role.ENDING)
        return np.asarray((self.shapes == Shape.SYMBOL) & ~is_suffix)

    def are(self, patterns: Patterns) -> Flags:
        """Which tokens fit one of the language's lists."""
        if not patterns:
            return np.zeros(len(self.roles), np.bool_)
        return patterns.look_up(self.tags, self.lowered) > 0

    def after(self, flags: Flags) -> Flags:
        """Which tokens come just after a flagged one of their sentence."""
        return np.asarray(before(flags) & (before(self.rows) == self.rows))

    def before(self, flags: Flags) -> Flags:
        """Which tokens come just before a flagged one of their sentence."""
        return np.asarray(after(flags) & (after(self.rows) == self.rows))

    def next_among(self, flags: Flags, tokens: Ints) -> Ints:
        """For each of these tokens, the next flagged one in its sentence, or -1."""
        flagged = np.append(np.flatnonzero(flags), len(flags))
        found = flagged[np.searchsorted(flagged, tokens, side="right")]
        return np.where(found < self.batch.bounds[self.rows[tokens] + 1], found, -1)

    def previous_among(self, flags: Flags, tokens: Ints) -> Ints:
        """For each of these tokens, the last flagged one before it in its sentence, or -1."""
        flagged = np.append(-1, np.flatnonzero(flags))
        found = flagged[np.searchsorted(flagged, tokens) - 1]
        return np.where(found >= self.batch.bounds[self.rows[tokens]], found, -1)

    def sequence(self, firsts: Patterns, seconds: Patterns) -> tuple[Ints, Ints]:
        """Where the two follow each other, with only what may be `inserted` between them."""
        closing = np.flatnonzero(self.are(seconds))
        opening = self.previous_among(~self.are(self.language.inserted), closing)
        fits = np.append(self.are(firsts), False)[opening]
        return opening[fits], closing[fits]

    def spell(self, tokens: Ints) -> pa.StringArray:
        """The stems of these tokens."""
        return run_together(self.forms, self.starts[tokens], self.ends[tokens])

    def lemmas(self, tokens: Ints, spelt: pa.StringArray | None = None) -> pa.StringArray:
        """The dictionary forms of these tokens' stems, or the stems where the dataset has none."""
        spelt = self.spell(tokens) if spelt is None else spelt
        if self.language.reads_lemmas:
            return self._given(tokens, spelt)
        if self.language.citation_ending:
            return self._cited(tokens, spelt)
        ends = self.ends[tokens]
        return run_together(self.forms, self.starts[tokens], ends - self.optional[ends - 1])

    @cached_property
    def optional(self) -> Flags:
        """The ends of words that make no new word, such as a plural's."""
        continues = self.batch.joined
        if self.language.word_suffixes:
            continues = self.starts < np.arange(len(continues))
        return np.asarray(self.are(self.language.optional) & continues)

    def in_one_script(self, strings: pa.StringArray) -> pa.StringArray:
        """For keys under which the spellings of a word count together."""
        return simplified(strings) if self.language.two_scripts else strings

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
        starts, lasts = self.starts[tokens], self.ends[tokens] - 1
        # Of a compound, only a last noun or verb inflects: by-products, but well-known.
        is_compound = (starts < lasts) & ~batch.joined[lasts]
        is_whole = ~batch.joined[starts] & ~after(batch.joined)[lasts]
        is_whole &= ~is_compound | (self.roles[tokens] != Role.ADJECTIVE)
        lemmas = self._word_lemmas.take(pa.array(lasts, mask=~is_whole))
        # A name stays as it is written: the United States are no "Unite State".
        is_name = np.array(pc.utf8_is_upper(pc.utf8_slice_codeunits(lemmas, 0, 1)).fill_null(False))
        is_name |= np.array(pc.match_substring_regex(spelt, r"^\p{Lu}+\d+$"))
        if is_compound.any():
            openings = run_together(self.forms, starts, np.where(is_compound, lasts, starts))
            lemmas = pc.binary_join_element_wise(openings, lemmas, "")
        names = run_together(batch.forms, starts[is_name], lasts[is_name] + 1)
        return replaced(pc.coalesce(lemmas, spelt), is_name, names)

    @cached_property
    def _word_lemmas(self) -> pa.StringArray:
        return morphology_of(self.batch, "lemma")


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
