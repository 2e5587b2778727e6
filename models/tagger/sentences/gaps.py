"""The spaces between words, each with features that tell whether a sentence ends there."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Self

import numpy as np

from sureparse.corpus.arrays import Flags, Ints
from sureparse.corpus.compiled.hashing import Keys, combined, span_keys
from sureparse.corpus.text.characters import DIGIT, EMOJI, PUNCTUATION, kinds_of
from sureparse.models.tagger.sentences.records import SEPARATOR, Records
from sureparse.models.tagger.sentences.splitter import Verdicts

_SPACE, _SEPARATOR = ord(" "), ord(SEPARATOR)
# Distances in words from the ends that the rules give.
_BANDS = np.searchsorted([2, 3, 4, 6, 9, 14, 22], np.arange(24))
_WORDS = ("earlier", "this", "next", "later")
# Stored templates count on this order, so new facts go last.
FACTS = (
    *(word + part for word in _WORDS for part in ("", ":shape", ":first", ":last")),
    *("suffix2", "suffix3", "suffix4", "initial", "verdict", "enclosed", "since", "until"),
)
_FEATURES = """
    earlier this next later this:last suffix2 suffix3 suffix4 earlier:last next:first next:last
    verdict+enclosed verdict+this:shape+next:shape verdict+this:last+initial
    verdict+since+this:shape verdict+until+initial verdict+since+until suffix2+initial this+initial
    this+next this:shape+next this:last+next this:last+next:last this:last+earlier:last
    next+later:shape earlier+this earlier:shape+this:shape+next:shape+later:shape
"""
TEMPLATES = np.array([np.isin(FACTS, each.split("+")) for each in _FEATURES.split()], np.int8)


@dataclass(frozen=True, eq=False)
class Gaps:
    """Word `w` is `codes[starts[w]:ends[w]]`, and gap `w` follows it."""

    records: Records
    verdicts: Verdicts
    starts: Ints
    ends: Ints

    @classmethod
    def of(cls, records: Records, verdicts: Verdicts) -> Self:
        is_space = (records.codes <= _SPACE) | (records.codes == _SEPARATOR)
        edges = np.flatnonzero(is_space[1:] != is_space[:-1]) + 1
        return cls(records, verdicts, edges[::2], edges[1::2])

    def at(self, places: Ints) -> Flags:
        """Whether each word ends at one of these places."""
        flags = np.zeros(len(self.records.codes), np.bool_)
        flags[places] = True
        return flags.take(self.ends)

    @cached_property
    def ruled(self) -> Flags:
        return self.at(self.verdicts.ends)

    @cached_property
    def marked(self) -> Flags:
        """The ends by the rules, and those that a quotation hides."""
        return self.ruled | self.at(self.verdicts.quoted)

    @cached_property
    def inner(self) -> Ints:
        """The gaps that are one space between two words of a record."""
        is_space = self.records.codes.take(self.ends[:-1]) == _SPACE
        return np.flatnonzero(is_space & (self.starts[1:] == self.ends[:-1] + 1))

    def follow_a_marker(self, gaps: Ints) -> Flags:
        """Whether the word before each gap opens its line, and is like 2.1, [3] or ##."""
        codes, starts = self.records.codes, self.starts[gaps]
        opens_line = np.isin(codes[starts - 1], (_SEPARATOR, ord("\n")))
        edges = kinds_of(codes[np.stack([starts, self.ends[gaps] - 1])])
        is_marker = np.isin(edges, (DIGIT, EMOJI, PUNCTUATION)).all(axis=0)
        return np.asarray(opens_line & is_marker & ~self.ruled[gaps])

    def follow_a_word(self, gaps: Ints) -> Flags:
        """Whether nothing before each gap could be taken for an end mark."""
        last = self.records.codes[self.ends[gaps] - 1]
        return np.asarray((kinds_of(last) < EMOJI) | np.isin(last, (ord(","), ord(";"))))

    def near_features(self, gaps: Ints) -> Iterator[Keys]:
        """Those of the characters beside each gap, which rule most gaps out."""
        codes, ends = self.records.codes, self.ends[gaps]
        last, following = codes.take(ends - 1), codes.take(ends + 1)
        key = last << 4 | kinds_of(following)
        yield key.view(np.uint32)
        yield combined(key, codes.take(ends - 2))

    def _facts(self, gaps: Ints) -> dict[str, Ints]:
        """A value of each of `FACTS` for each gap."""
        codes, rows = self.records.codes, self.records.rows_at(self.ends[gaps])
        first_words = np.searchsorted(self.starts, self.records.starts)
        room = gaps - first_words[rows], first_words[rows + 1] - 1 - gaps
        facts: dict[str, Ints] = {}
        for distance, name in enumerate(_WORDS, -1):
            # Beyond the record, a word is empty.
            inside = room[distance > 0] >= abs(distance)
            starts = self.starts[gaps + distance * inside]
            ends = np.where(inside, self.ends[gaps + distance * inside], starts)
            first, last = codes[starts] * inside, codes[ends - 1] * inside
            shape = kinds_of(first) + 16 * np.where(last < ord("0"), last + 16, kinds_of(last))
            facts |= {name: span_keys(codes, starts, ends), f"{name}:shape": shape}
            facts |= {f"{name}:first": first, f"{name}:last": last}
        starts, ends = self.starts[gaps], self.ends[gaps]
        for length in (2, 3, 4):
            facts[f"suffix{length}"] = span_keys(codes, np.maximum(starts, ends - length), ends)
        ruled = np.sort(np.append(np.flatnonzero(self.ruled), first_words - 1))
        since = gaps - ruled[np.searchsorted(ruled, gaps) - 1]
        until = ruled[np.searchsorted(ruled, gaps, "right")] - gaps
        return facts | {
            "initial": kinds_of(facts["next:first"]),
            "verdict": self.ruled[gaps] + 2 * self.marked[gaps],
            "enclosed": self.verdicts.quotations.hold(ends).astype(np.int8),
            "since": _BANDS.take(since, mode="clip"),
            "until": _BANDS.take(until, mode="clip"),
        }

    def features(self, gaps: Ints, templates: Ints) -> Iterator[Keys]:
        """`templates` is (features, facts): which facts each feature joins."""
        facts = self._facts(gaps)
        for template in templates.tolist():
            yield combined(*(facts[name] for name in compress(FACTS, template)))
