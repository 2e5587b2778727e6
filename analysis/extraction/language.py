"""The word classes of a tag set, from `corpus/data/extraction.ini`."""

from collections.abc import Mapping
from configparser import ConfigParser, ExtendedInterpolation
from dataclasses import dataclass
from enum import IntEnum
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Ints
from sureparse.corpus.languages import data_text


class Role(IntEnum):
    """What a token does in a pair or a term. Those from NOUN to OTHER are content."""

    PASSED_OVER = 0
    NOUN = 1
    NAME = 2
    VERB = 3
    ADJECTIVE = 4
    ADVERB = 5
    WORD = 6
    OTHER = 7
    CASE = 8
    ENDING = 9
    CONJUNCTION = 10
    PREPOSITION = 11
    POSTPOSITION = 12
    AUXILIARY = 13
    LIGHT = 14


class Patterns:
    """Numbers for tags, prefixes of tags (`nc*`) and words (`form/tag`); 0 for anything else."""

    def __init__(self, numbers: Mapping[str, int]) -> None:
        self._tags = {pattern: n for pattern, n in numbers.items() if "/" not in pattern}
        words = {pattern: n for pattern, n in numbers.items() if "/" in pattern}
        self._words = pa.array(words, pa.string())
        self._word_numbers = np.array(list(words.values()), np.int8)
        self._word_tags = {pattern.rsplit("/", 1)[1] for pattern in words}

    def _number(self, tag: str) -> int:
        fitting = [tag, *(tag[:length] + "*" for length in range(len(tag), 0, -1))]
        return next((self._tags[pattern] for pattern in fitting if pattern in self._tags), 0)

    def look_up(self, tags: pa.DictionaryArray, forms: pa.Array | None = None) -> Ints:
        distinct, indices = tags.dictionary.to_pylist(), np.array(tags.indices)
        numbers: Ints = np.array([self._number(tag) for tag in distinct], np.int8)[indices]
        if forms is not None:
            at = np.flatnonzero(np.array([t in self._word_tags for t in distinct], bool)[indices])
            spelt = pc.utf8_lower(forms.take(at)), tags.take(at).dictionary_decode()
            words = pc.binary_join_element_wise(*spelt, "/")
            found = np.array(pc.index_in(words, self._words).fill_null(-1))
            numbers[at[found >= 0]] = self._word_numbers[found[found >= 0]]
        return numbers


@dataclass(frozen=True)
class Language:
    """One section of the data file. `roles` is None for a tag set that has none.

    `relations` maps a dependent's role, its head's, and whether the dependent is first, to a name.
    """

    head_final: bool
    roles: Patterns | None
    in_terms: Patterns
    noun_phrases: Patterns
    same: dict[str, str]
    relations: dict[tuple[Role, Role, bool], str]


@cache
def language_of(tagset: str | None) -> Language:
    data = ConfigParser(interpolation=ExtendedInterpolation())
    data.read_string(data_text("extraction.ini"))
    section = data[tagset if tagset and data.has_section(tagset) else "unknown"]

    def listed(key: str) -> list[str]:
        return section.get(key, "").split()

    roles = {pattern: int(role) for role in Role for pattern in listed(role.name.lower())}
    spellings = [group.split() for group in section.get("same", "").split(",")]
    relations = {}
    for line in section["relations"].strip().splitlines():
        left, arrow, right, name = line.replace(":", "").split()
        dependent, head = (left, right) if arrow == "<" else (right, left)
        relations[Role[dependent.upper()], Role[head.upper()], arrow == "<"] = name
    return Language(
        head_final=bool(section.getboolean("head_final")),
        roles=Patterns(roles) if roles else None,
        in_terms=Patterns(dict.fromkeys(listed("in_terms"), 1)),
        noun_phrases=Patterns(dict.fromkeys(listed("noun_phrases"), 1)),
        same={spelling: group[0] for group in spellings for spelling in group},
        relations=relations,
    )
