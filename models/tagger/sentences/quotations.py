"""Paired quotation marks and brackets."""

from typing import NamedTuple, Self

import numpy as np

from sureparse.corpus.arrays import Flags, Ints
from sureparse.models.tagger.sentences.records import SEPARATOR, CharacterSet, Records

_PAIRS = ("“”", "‘’", "「」", "『』", "｢｣", "《》", "〈〉", "«»", "()", "（）", '""', "''")
# A mark that is left open must not swallow the sentences up to some later one.
_LONGEST = 400
_LINE_FEED = ord("\n")


_MARKS = CharacterSet("".join(_PAIRS))
_SPACES = " \t\r\n\xa0\u3000" + SEPARATOR
_BLANK = CharacterSet(_SPACES)
_MAY_PRECEDE_OPENING = CharacterSet(_SPACES + "([{—:")
# Where these follow a mark, it is an apostrophe.
_LATIN = CharacterSet(filter(str.isalpha, map(chr, range(0x250))))


class Quotations(NamedTuple):
    """The places of the opening and the closing marks. Pairs may nest."""

    opens: Ints
    closes: Ints

    @classmethod
    def find(cls, records: Records) -> Self:
        codes = records.codes
        places = records.find(_MARKS)
        if len(places) < 2:
            return cls(places[:0], places[:0])
        marks, previous, following = codes[places], codes[places - 1], codes[places + 1]
        may_open = _MAY_PRECEDE_OPENING.has(previous)
        may_open &= ~_BLANK.has(following)
        may_close = ~may_open & ~_BLANK.has(previous)
        inside_word = _LATIN.has(following) & np.isin(marks, [ord("'"), ord("’")])
        rows, opens, closes = records.rows_at(places), [], []
        for left, right in (map(ord, pair) for pair in _PAIRS):
            is_opening = (marks == left) & (may_open | (left != right))
            is_closing = (marks == right) & (may_close | (left != right)) & ~inside_word
            own = np.flatnonzero(is_opening | is_closing)
            first, second = own[:-1], own[1:]
            paired = is_opening[first] & is_closing[second] & (rows[first] == rows[second])
            opens.append(places[first[paired]])
            closes.append(places[second[paired]])
        found = cls(np.concatenate(opens), np.concatenate(closes))
        # Nor does a pair span paragraphs.
        lines = np.flatnonzero(codes == _LINE_FEED)
        breaks = np.searchsorted(lines, found.closes) - np.searchsorted(lines, found.opens)
        return found.select((found.closes - found.opens <= _LONGEST) & (breaks < 2))

    def select(self, which: Flags) -> Self:
        return type(self)(self.opens[which], self.closes[which])

    def hold(self, places: Ints) -> Flags:
        """Whether a cut before each of these characters would part a pair."""
        if not len(self.opens):
            return np.zeros(len(places), np.bool_)
        opened, closed = (np.searchsorted(np.sort(marks), places) for marks in self)
        return np.asarray(opened > closed)

    def embedded(self, records: Records, ends: Ints) -> Self:
        """Those after which the sentence goes on, if sentences end at `ends`."""
        ends = np.sort(np.append(ends, records.starts[1:] - 1))
        # A full stop or a bracket may come between the closing mark and the end.
        return self.select(ends[np.searchsorted(ends, self.closes, side="right")] > self.closes + 2)
