"""The word classes of a tag set, and its grammatical relations, from `extraction.ini`."""

from collections.abc import Mapping
from configparser import ConfigParser, ExtendedInterpolation
from dataclasses import dataclass, fields
from enum import IntEnum
from functools import cache
from typing import Any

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
    CLASSIFIER = 7
    OTHER = 8
    CASE = 9
    ENDING = 10
    CONJUNCTION = 11
    PREPOSITION = 12
    POSTPOSITION = 13
    AUXILIARY = 14
    LIGHT = 15


class Relation(IntEnum):
    """What a dependent is to its head, whatever particle, label or word order shows it."""

    UNKNOWN = 0
    SUBJECT = 1
    OBJECT = 2
    COMPLEMENT = 3
    OBLIQUE = 4
    MODIFIER = 5
    COMPOUND = 6
    POSSESSOR = 7
    CONJUNCT = 8
    CLAUSE = 9
    TOPIC = 10
    ARGUMENT = 11
    OTHER = 12
    AGENT = 13
    CLASSIFIER = 14


ROLE_NAMES = [role.name.lower() for role in Role]
RELATION_NAMES = [relation.name.lower() for relation in Relation]


class Patterns:
    """Numbers for tags, prefixes of tags (`nc*`) and words (`form/tag`); 0 for anything else."""

    def __init__(self, numbers: Mapping[str, int]) -> None:
        self._numbers = numbers
        self.forms = sorted({pattern.rsplit("/", 1)[0] for pattern in numbers if "/" in pattern})
        self._row = cache(self._find_row)

    def __bool__(self) -> bool:
        return bool(self._numbers)

    def _find_row(self, tag: str) -> list[int]:
        """The numbers of this tag with any form, and then with each form that is listed."""
        fitting = [tag, *(tag[:length] + "*" for length in range(len(tag), -1, -1))]
        usual = next((self._numbers[each] for each in fitting if each in self._numbers), 0)
        return [usual, *(self._numbers.get(f"{form}/{tag}", usual) for form in self.forms)]

    def look_up(self, tags: pa.DictionaryArray, forms: pa.DictionaryArray | None = None) -> Ints:
        """`forms` are in lower case."""
        rows = [self._row(tag) for tag in tags.dictionary.to_pylist()]
        table = np.array(rows, np.int8).reshape(len(rows), len(self.forms) + 1)
        if forms is None or not self.forms:
            return table[:, 0].take(np.asarray(tags.indices))
        listed = pc.index_in(forms.dictionary, pa.array(self.forms)).fill_null(-1)
        columns = (np.asarray(listed) + 1).take(np.asarray(forms.indices))
        return np.asarray(table.take(np.asarray(tags.indices) * table.shape[1] + columns))


@dataclass(frozen=True)
class Language:
    """One section of the data file. `roles` is None for a tag set that has none.

    `relations` maps a dependent's role, its head's, and whether the dependent is first, to a name.
    `markers` and `labels` give a `Relation`.
    """

    name: str
    head_final: bool
    spaces: bool
    two_scripts: bool
    roles: Patterns | None
    same: dict[str, str]
    relations: dict[tuple[Role, Role, bool], str]
    markers: Patterns
    labels: Patterns
    # Words
    stand_alone: Patterns
    compounding: Patterns
    suffixes: Patterns
    bound: Patterns
    deriving: Patterns
    hyphenated: Patterns
    numbered: Patterns
    participles: Patterns
    citation_ending: str
    uninflected: Patterns
    word_prefixes: Patterns
    word_suffixes: Patterns
    verb_suffixes: Patterns
    name_dots: list[str]
    # Pairs
    intransitive: list[str]
    adverbial: list[str]
    pronouns: Patterns
    relative_pronouns: Patterns
    verb_particles: Patterns
    particle_labels: Patterns
    function_labels: Patterns
    coordinating: Patterns
    verdicts: Patterns
    modals: list[tuple[Patterns, Patterns]]
    passive_labels: Patterns
    passive_verbs: Patterns
    passive_participles: Patterns
    passive_auxiliaries: Patterns
    agent_markers: Patterns
    passive_markers: Patterns
    main_verbs: Patterns
    # Negation
    negators: Patterns
    negative_pronouns: Patterns
    not_negated: Patterns
    alternatives: Patterns
    negations: list[tuple[Patterns, Patterns]]
    inserted: Patterns
    negative_features: list[str]
    negative_prefix: str
    fused_negators: list[str]
    fusing: Patterns
    lexicalised: list[str]
    negative_verbs: dict[str, str]
    clause_ends: Patterns
    # Terms
    noun_phrases: Patterns
    nouns_last: bool
    in_terms: Patterns
    not_first: Patterns
    not_last: Patterns
    links: Patterns
    abbreviating: list[str]
    proper: Patterns
    divisible: Patterns
    inflected: Patterns
    plurals: str
    optional: Patterns
    optional_pairs: list[tuple[Patterns, Patterns]]
    # Rules
    frame: str
    slots: str

    @property
    def reads_lemmas(self) -> bool:
        """Whether dictionary forms are the dataset's lemmas, and not made from the stems."""
        return not (self.citation_ending or self.word_suffixes)


@cache
def _sections() -> ConfigParser:
    data = ConfigParser(interpolation=ExtendedInterpolation())
    data.read_string(data_text("extraction.ini"))
    return data


def borrowing_tagsets() -> dict[str, tuple[str, list[str]]]:
    """The language and the tags of each tag set that its tags alone do not tell from others."""
    sections = _sections().items()
    return {name: (own["language"], own["tags"].split()) for name, own in sections if "tags" in own}


def _entries(text: str) -> list[str]:
    """`a|b/TAG` is `a/TAG b/TAG`."""
    parts = (each.rpartition("/") for each in text.split())
    return [form + slash + tag for forms, slash, tag in parts for form in forms.split("|")]


@cache
def language_of(tagset: str | None) -> Language:
    data = _sections()
    section = data[tagset if tagset and data.has_section(tagset) else "unknown"]

    def text(key: str) -> str:
        return section.get(key, "").strip()

    def listed(key: str) -> list[str]:
        return _entries(text(key))

    def lines_of(key: str) -> list[str]:
        return text(key).splitlines()

    def any_of(key: str) -> Patterns:
        return Patterns(dict.fromkeys(listed(key), 1))

    def sequences(key: str) -> list[tuple[Patterns, ...]]:
        halves = (line.split(">") for line in lines_of(key))
        return [tuple(Patterns(dict.fromkeys(half.split(), 1)) for half in each) for each in halves]

    def by_relation(key: str) -> Patterns:
        lines = map(_entries, lines_of(key))
        return Patterns(
            {each: Relation[name.rstrip(":").upper()] for name, *rest in lines for each in rest}
        )

    roles = {pattern: int(role) for role in Role for pattern in listed(role.name.lower())}
    spellings = [group.split() for group in section.get("same", "").split(",")]
    relations = {}
    for line in lines_of("relations"):
        left, arrow, right, name = line.replace(":", "").split()
        dependent, head = (left, right) if arrow == "<" else (right, left)
        relations[Role[dependent.upper()], Role[head.upper()], arrow == "<"] = name
    readers: dict[Any, Any] = {Patterns: any_of, list[str]: listed, str: text}
    readers[list[tuple[Patterns, Patterns]]] = sequences
    readers[bool] = lambda key: section.getboolean(key, False)
    negative_verbs = (line.replace(":", " ").split() for line in lines_of("negative_verbs"))
    values = {f.name: readers[f.type](f.name) for f in fields(Language) if f.type in readers}
    values.update(
        name=section.name,
        negative_verbs={each: verb for verb, *forms in negative_verbs for each in forms},
        roles=Patterns(roles) if roles else None,
        same={spelling: group[0] for group in spellings for spelling in group},
        relations=relations,
        markers=by_relation("markers"),
        labels=by_relation("labels"),
    )
    return Language(**values)
