"""Content words without their particles and endings: 설치+되+었+다 has the stem 설치되."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.analysis.extraction.language import Language, Role
from sureparse.analysis.extraction.symbols import Shape, shapes_of
from sureparse.analysis.strings import coded, run_together
from sureparse.corpus.arrays import Flags, Ints, after, before, bounds_at, owners_of
from sureparse.corpus.batch import Batch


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

        # A symbol keeps its place in the tree, unless it only clings to a word: 최고ㅋㅋ.
        is_symbol = _is_content(roles) & (shapes == Shape.SYMBOL)
        roles[_is_content(roles) & (shapes != Shape.WORD)] = Role.OTHER
        roles[is_symbol & (batch.joined | after(batch.joined))] = Role.PASSED_OVER

        content = _is_content(roles)
        # Where a writer left out a space, as in 너무좋다, the word has two stems.
        alone = language.stand_alone.look_up(tags) > 0
        may_join = ~(alone | before(alone)) | (language.suffixes.look_up(tags) > 0)
        edges = bounds_at(~(batch.joined & content & before(content) & may_join))
        stem = owners_of(edges)
        starts, ends = edges.take(stem), edges[1:].take(stem)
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
        if ending := self.language.citation_ending:
            roles, last_tags = self.roles[tokens], self.tags.take(self.ends[tokens] - 1)
            inflects = (roles == Role.VERB) | (roles == Role.ADJECTIVE)
            inflects &= self.language.uninflected.look_up(last_tags) == 0
            endings = pa.array(["", ending]).take(inflects.astype(np.int8))
            return pc.binary_join_element_wise(spelt, endings, "")
        batch = self.batch
        if not batch.has("morphology"):
            return spelt
        words = owners_of(batch.word_starts)[tokens]
        rows, bounds = owners_of(batch.word_bounds)[words], batch.bounds_of("morphology")
        is_whole = np.diff(batch.word_starts)[words] == self.ends[tokens] - self.starts[tokens]
        is_given = is_whole & (np.diff(bounds) == np.diff(batch.word_bounds))[rows]
        entries = pa.array(bounds[rows] + words - batch.word_bounds[rows], mask=~is_given)
        return pc.coalesce(batch.flat("morphology", "lemma").take(entries), spelt)


def _is_content(roles: Ints) -> Flags:
    return (roles >= Role.NOUN) & (roles <= Role.OTHER)
