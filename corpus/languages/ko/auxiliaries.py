"""Chung's rule-based chunker of Korean auxiliary phrases, for KAIST and Sejong tags.

    잠자/pvg + [ㄹ/etm 수/nbn 있/paa] + 도록/ecs

The rules are in `data/auxiliaries.txt`.
"""

import re
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sureparse.corpus.batch import Batch
from sureparse.corpus.languages import data_text
from sureparse.corpus.vocabulary import UNKNOWN, Vocabulary

# Kiwi marks regular and irregular verbs, as in VA-I.
_CONJUGATION = re.compile(r"-[RI]$")


class RulePlace(NamedTuple):
    """One place in a rule. With no `forms`, any form matches."""

    tag: str
    forms: tuple[str, ...]


@cache
def auxiliary_rules() -> list[list[RulePlace]]:
    lines = (line.partition("#")[0].strip() for line in data_text("auxiliaries.txt").splitlines())
    return [[_morpheme(each) for each in re.split("[ +]+", line)] for line in lines if line]


def _morpheme(written: str) -> RulePlace:
    tag, _, forms = written.partition("_")
    return RulePlace(tag, tuple(forms.split("|")) if forms else ())


@cache
def _vocabularies() -> tuple[Vocabulary, Vocabulary]:
    morphemes = [morpheme for rule in auxiliary_rules() for morpheme in rule]
    tags = Vocabulary(morpheme.tag for morpheme in morphemes)
    return tags, Vocabulary(form for morpheme in morphemes for form in morpheme.forms)


@cache
def _permitted(forms: tuple[str, ...]) -> NDArray[np.bool_]:
    known = _vocabularies()[1]
    return np.isin(np.arange(len(known)), [known[form] for form in forms])


def in_auxiliary_phrase(batch: Batch) -> NDArray[np.bool_]:
    """Whether each token of the batch is in an auxiliary phrase."""
    known_tags, known_forms = _vocabularies()
    encoded = batch.coded_tags
    numbers = [known_tags[_CONJUGATION.sub("", tag)] for tag in encoded.dictionary.to_pylist()]
    tags = np.append(np.array(numbers, np.int32)[encoded.indices.to_numpy()], UNKNOWN)
    # A phrase follows a stem, so no match has a sentence's first token, or crosses into one.
    tags[batch.bounds] = UNKNOWN
    forms = known_forms.encode(batch.forms)

    @cache
    def matches(rule: tuple[RulePlace, ...]) -> NDArray[np.intp]:
        """The last token of each match. Rules that begin alike share the work."""
        if len(rule) == 1:
            ends = np.flatnonzero(tags == known_tags[rule[0].tag])
        else:
            ends = matches(rule[:-1]) + 1
            ends = ends[tags[ends] == known_tags[rule[-1].tag]]
        return ends[_permitted(rule[-1].forms)[forms[ends]]] if rule[-1].forms else ends

    inside = np.zeros(len(forms), np.bool_)
    for rule in auxiliary_rules():
        if len(ends := matches(tuple(rule))):
            inside[ends[:, None] - np.arange(len(rule))] = True
    return inside


def auxiliary_phrases(batch: Batch) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Each phrase's first token and its end (exclusive), counted over the whole batch."""
    edges = np.flatnonzero(np.diff(in_auxiliary_phrase(batch), prepend=False, append=False))
    return edges[::2], edges[1::2]
