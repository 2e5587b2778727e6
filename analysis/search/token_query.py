"""Runs of tokens that fit a query in CQL."""

import operator
import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.analysis.search.attributes import Attributes, attribute_columns
from sureparse.analysis.search.automaton import Automaton
from sureparse.analysis.search.cql import Cql, Logic, Test, tests_in
from sureparse.analysis.search.expressions import fitting
from sureparse.analysis.search.query import Clues, Matches, Query, Question
from sureparse.analysis.words.heads import checked_spans
from sureparse.analysis.words.reading import Reading
from sureparse.corpus.arrays import Flags, Ints, before
from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled.strings import coded
from sureparse.corpus.trees import base_label

_DIACRITICS = re.compile("[\u0300-\u036f]")


@dataclass(frozen=True)
class TokenQuery(Query):
    """`reading` is of the arcs, and `phrases` of the annotation that `within` looks in."""

    reading: Reading
    phrases: Reading | None
    cql: Cql
    automaton: Automaton
    source: str

    @property
    def tests(self) -> list[Test]:
        return list(tests_in(self.cql.expression))

    @property
    def columns(self) -> list[str]:
        columns = ["tokens.joined"]
        for test in self.tests:
            columns += attribute_columns(test.attribute, self.reading)
        return columns + (self.phrases.columns("label", "start", "end") if self.phrases else [])

    @property
    def rests_on(self) -> list[Reading]:
        uses_arcs = any(test.attribute == "deprel" for test in self.tests)
        return [each for each in (self.reading if uses_arcs else None, self.phrases) if each]

    def find(self, batch: Batch) -> Matches:
        attributes, size = Attributes(batch, self.reading), batch.bounds[-1]
        clues: Clues = set()
        table = np.empty((len(self.automaton.conditions), size), np.bool_)
        for row, condition in zip(table, self.automaton.conditions, strict=True):
            row[:] = _holds(condition, attributes, clues)
        starts, ends = self._regions(batch)
        clues.update([("seen", "within")] * bool(len(starts)))
        found = self.automaton.find(table, starts, ends, self.cql.strategy or "standard")
        return Matches(*found, clues=clues)

    def _regions(self, batch: Batch) -> tuple[Ints, Ints]:
        """The sentences, or the outermost sure phrases that have the label."""
        if self.phrases is None or self.cql.within is None:
            return batch.bounds[:-1], batch.bounds[1:]
        column, wanted = self.phrases.column, self.cql.within.lower()
        labels, (starts, ends, kept) = (
            coded(batch.flat(column, "label")),
            checked_spans(batch, column),
        )
        names = labels.dictionary.to_pylist()
        fits = np.array([wanted in (n.lower(), base_label(n).lower()) for n in names], np.bool_)
        kept &= fits.take(np.asarray(labels.indices))
        if column == "phrases":
            kept &= self.phrases.sure(batch)
        starts, ends = starts[kept], ends[kept]
        is_outermost = starts >= before(np.maximum.accumulate(ends))
        return starts[is_outermost], ends[is_outermost]

    def advise(self, clues: Clues) -> list[str]:
        unseen = [
            each for each in dict.fromkeys(map(str, self.tests)) if ("seen", each) not in clues
        ]
        advice = [f"No token of the dataset has {' or '.join(unseen)}."] * bool(unseen)
        if self.cql.within and ("seen", "within") not in clues:
            advice.append(f"No phrase of the dataset is {self.cql.within}.")
        if self.cql.strategy is None and self.automaton.is_open_ended:
            advice.append(
                "As in CWB, a hit ends as early as it can. "
                "Begin the query with (?longest) for the longest ones."
            )
        return advice

    def rewordings(self, clues: Clues) -> Iterator[Question]:
        unseen = [test for test in self.tests if ("seen", str(test)) not in clues]
        for test in unseen:
            if test.is_literal and test.attribute in ("word", "lemma") and test.value.strip():
                yield Question(text=test.value)
        others = {"word": "lemma", "lemma": "word", "tag": "upos", "upos": "tag"}
        changes: list[Callable[[Test], Test]] = [
            lambda test: replace(test, flags="c" + test.flags.lstrip("c")),
            lambda test: replace(test, attribute=others.get(test.attribute, test.attribute)),
        ]
        for change in changes:
            source = self.source
            for test in reversed(unseen):
                start, end = test.span
                is_bare, is_negated = source[start] in "\"'", re.match(r"\w+\s*!", source[start:])
                written = f"[{change(test)}]" if is_bare else str(change(test))
                source = source[:start] + "!" * bool(is_negated) + written + source[end:]
            yield Question(cql=source)


def _holds(condition: Test | Logic, attributes: Attributes, clues: Clues) -> Flags | np.bool_:
    """For each token, or for all. The tests that some token passes are added to the `clues`."""
    if isinstance(condition, Test):
        flags = passing(attributes, condition)
        clues.update([("seen", str(condition))] * bool(flags.any()))
        return flags
    parts = (_holds(each, attributes, clues) for each in condition.parts)
    if condition.sign == "!":
        return ~next(parts)
    is_and = condition.sign == "&"
    combined: Any = reduce(operator.and_ if is_and else operator.or_, parts, np.array(is_and))
    return np.asarray(combined)


def _bare(text: str) -> str:
    return unicodedata.normalize("NFC", _DIACRITICS.sub("", unicodedata.normalize("NFD", text)))


def passing(attributes: Attributes, test: Test) -> Flags:
    """Which tokens pass a test."""
    values = attributes[test.attribute]
    return _passing(values.dictionary, test).take(np.asarray(values.indices))


def _passing(strings: pa.StringArray, test: Test) -> Flags:
    value, ignores_case = test.value, "c" in test.flags
    if "d" in test.flags:
        strings, value = pa.array(map(_bare, strings.to_pylist()), pa.string()), _bare(value)
    if not test.is_literal:
        return fitting(strings, value, True, ignores_case)
    if ignores_case:
        return np.array(pc.equal(pc.utf8_lower(strings), pc.utf8_lower(value)))
    return np.array(pc.equal(strings, value))
