"""The spaces between words, each with features that tell whether a sentence ends there."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from sureparse.corpus.arrays import Flags, Ints
from sureparse.corpus.text.characters import kind_of
from sureparse.models.nn.hashing import Keys, combined, span_keys
from sureparse.models.tagger.sentences.records import SEPARATOR, Records
from sureparse.models.tagger.sentences.splitter import Verdicts

_SPACE, _SEPARATOR = ord(" "), ord(SEPARATOR)
_DISTANCES = np.array([2, 3, 4, 6, 9, 14, 22])
# Filled as characters are met.
_KINDS = np.zeros(0x110000, np.uint8)


def _kinds(codes: Ints) -> Ints:
    kinds = _KINDS.take(codes)
    if kinds.all():
        return kinds
    for code in np.unique(codes[kinds == 0]).tolist():
        _KINDS[code] = kind_of(chr(code))
    return _KINDS.take(codes)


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

    def near_features(self, gaps: Ints) -> Iterator[Keys]:
        """Those of the characters beside each gap, which rule most gaps out."""
        codes, ends = self.records.codes, self.ends[gaps]
        last, following = codes.take(ends - 1), codes.take(ends + 1)
        key = last << 4 | _kinds(following)
        yield key.view(np.uint32)
        yield combined(key, codes.take(ends - 2))

    def features(self, gaps: Ints) -> Iterator[Keys]:
        codes, verdicts = self.records.codes, self.verdicts
        rows = self.records.rows_at(self.ends[gaps])
        first_words = np.searchsorted(self.starts, self.records.starts)
        room = gaps - first_words[rows], first_words[rows + 1] - 1 - gaps

        def word(distance: int) -> tuple[Keys, Keys, Ints, Ints]:
            """Its key, its shape and its place. Beyond the record it is empty."""
            inside = room[distance > 0] >= abs(distance)
            starts = self.starts[gaps + distance * inside]
            ends = np.where(inside, self.ends[gaps + distance * inside], starts)
            last = codes[ends - 1]
            shape = combined(_kinds(codes[starts]), np.where(last < ord("0"), last, _kinds(last)))
            return span_keys(codes, starts, ends), shape * inside, starts, ends

        earlier, earlier_shape, earlier_start, earlier_end = word(-1)
        this, shape, start, end = word(0)
        following, next_shape, next_start, next_end = word(1)
        later, later_shape, _, _ = word(2)
        suffixes = [span_keys(codes, np.maximum(start, end - n), end) for n in (1, 2, 3, 4)]
        initial = _kinds(codes[next_start])
        ruled = np.sort(np.append(np.flatnonzero(self.ruled), first_words - 1))
        since = np.searchsorted(_DISTANCES, gaps - ruled[np.searchsorted(ruled, gaps) - 1])
        until = np.searchsorted(_DISTANCES, ruled[np.searchsorted(ruled, gaps, "right")] - gaps)
        verdict = self.ruled[gaps] + 2 * self.marked[gaps]
        yield from (this, following, earlier, later, *suffixes)
        yield combined(verdict, verdicts.quotations.hold(end))
        yield combined(verdict, shape, next_shape)
        yield combined(verdict, suffixes[0], initial)
        yield combined(verdict, since, shape)
        yield combined(verdict, until, initial)
        yield combined(suffixes[1], initial)
        yield combined(this, initial)
        yield combined(this, following)
        yield combined(shape, following)
        yield combined(suffixes[0], following)
        yield combined(following, later_shape)
        yield combined(earlier, this)
        yield combined(earlier_shape, shape, next_shape, later_shape)
        yield span_keys(codes, np.maximum(earlier_start, earlier_end - 1), earlier_end)
        yield span_keys(codes, next_start, np.minimum(next_start + 1, next_end))
        yield span_keys(codes, np.maximum(next_start, next_end - 1), next_end)
