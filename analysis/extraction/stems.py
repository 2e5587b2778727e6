"""Content words without their particles and endings: 설치+되+었+다 has the stem 설치되."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.analysis.extraction.language import Language, Role
from sureparse.analysis.extraction.tally import SEPARATOR
from sureparse.corpus.arrays import Flags, Ints, bounds_from
from sureparse.corpus.batch import Batch


@dataclass(frozen=True)
class Stems:
    """For each token: its form, whether that lost a capital, its role, and its stem's bounds.

    A stem is a run of content tokens in one word, and all of them take the role of the last.
    Any other token is a stem of its own.
    """

    tags: pa.DictionaryArray
    forms: pa.Array
    folded: Flags
    roles: Ints
    starts: Ints
    ends: Ints

    @classmethod
    def of(cls, batch: Batch, language: Language) -> Self:
        tags, forms = batch.tags.fill_null("").dictionary_encode(), batch.forms.dictionary_encode()
        spellings = pc.replace_substring(forms.dictionary, SEPARATOR, " ")
        if language.roles is None:
            has_letter = np.array(pc.match_substring_regex(spellings, r"\pL"))
            roles: Ints = (has_letter[np.array(forms.indices)] * Role.WORD).astype(np.int8)
        else:
            roles = language.roles.look_up(tags, batch.forms)
        # "Gene" and "gene" are one word; "DNA" and names keep their capitals.
        is_capitalised = pc.match_substring_regex(spellings, r"^\p{Lu}\p{Ll}+$")
        folded = pc.if_else(is_capitalised, pc.utf8_lower(spellings), spellings)
        choice = np.array(forms.indices) + len(folded) * (roles == Role.NAME)
        roles[roles == Role.NAME] = Role.NOUN

        content = _is_content(roles)
        continues = batch.joined & content & np.roll(content, 1)
        edges = np.append(np.flatnonzero(~continues), len(roles)).astype(np.int32)
        stem = np.cumsum(~continues) - 1
        starts, ends = edges[stem], edges[stem + 1]
        written = pa.concat_arrays([folded, spellings]).take(choice)
        lost_capital = np.append(np.array(is_capitalised), np.zeros(len(folded), np.bool_))[choice]
        return cls(tags, written, lost_capital, roles[ends - 1], starts, ends)

    @property
    def content(self) -> Flags:
        return _is_content(self.roles)

    def spell(self, starts: Ints, ends: Ints, between: str = "") -> pa.Array:
        """The forms of each span of tokens, as one string."""
        bounds = bounds_from(ends - starts)
        tokens = np.arange(bounds[-1]) + np.repeat(starts - bounds[:-1], ends - starts)
        return pc.binary_join(pa.ListArray.from_arrays(bounds, self.forms.take(tokens)), between)

    def spell_stems(self, tokens: Ints) -> pa.Array:
        return self.spell(self.starts[tokens], self.ends[tokens])


def _is_content(roles: Ints) -> Flags:
    return (roles >= Role.NOUN) & (roles <= Role.OTHER)
