"""Where punctuation and line breaks end a sentence."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, field, fields
from functools import cache, cached_property
from string import ascii_lowercase, ascii_uppercase, digits
from typing import Any, NamedTuple, Self

import numpy as np
import pyarrow as pa

from sureparse.corpus.arrays import Flags, Ints, before, bounds_at
from sureparse.corpus.batch import Batch
from sureparse.corpus.text.characters import HANGUL, UNSPACED, kind_of
from sureparse.models.tagger.cleaning.truecasing import LONGEST_LISTED_NAME
from sureparse.models.tagger.sentences.abbreviations import Abbreviations
from sureparse.models.tagger.sentences.records import SEPARATOR, CharacterSet, Records, is_syllable
from sureparse.models.tagger.sentences.unspaced import (
    UNSPACED_SENTENCES,
    Marks,
    goes_on_after_break,
)
from sureparse.models.tagger.steps import Steps

_ENDERS = ".!?…。！？｡।؟"
_LATER_ENDERS = "．‼⁇⁈⁉॥۔։።။។"
# Keyboards that lack the danda have the pipe.
_DANDA, _PIPE = "।", "|"
_CLOSERS = ")]}”’»」』》〉）】"
_LINE_ENDS = "\n\r\v\f\x85\u2028\u2029"
# To Arrow's patterns a full-width digit is no \d.
ITEM_DIGITS = "[\\d\uff10-\uff19]{1,3}"
# Before a period 아, 자 and 하 are more often interjections, and the later capitals initials.
_ITEM_LETTERS, _BRACKETED_LETTERS = "[a-zA-EⅠ-Ⅻ가나다라마바사차카타파]", "[A-Z아자하]"
_ITEM_NUMBER = re.compile(
    f"{ITEM_DIGITS}(?:[.-]{ITEM_DIGITS})*|[IVX]{{1,4}}|[ivx]{{2,4}}|{_ITEM_LETTERS}"
)
ITEM_MARKER = (
    f"(?:[(\uff08]?(?:{_ITEM_NUMBER.pattern}|{_BRACKETED_LETTERS})[)\uff09]"
    f"|(?:{_ITEM_NUMBER.pattern})[.\uff0e])"
)
CIRCLED_NUMBERS = "".join(map(chr, range(ord("①"), ord("⑳") + 1)))
BULLETS = "•‣◦▪■□●○◆◇▶►※" + CIRCLED_NUMBERS
_OPENS_ITEM = re.compile(rf"{ITEM_MARKER} |[{BULLETS}]")
_DATE = re.compile(r"\d{4}\. ?\d\d?\. ?\d\d?\.")  # as Korean writes it: 2020. 3. 14.
_LONGEST_DATE = len("2020. 12. 31.")
_LAST_WORDS = re.compile(r"([\w.]*+)(?:\s++(\w++))?")  # read backwards
_NEXT_WORD = re.compile(r"(\s*+)\W{0,12}+(\w{0,30})")
# What ties a Korean quotation to the rest of its sentence.
_QUOTATIVE = re.compile(r"이?라?(?:고|며|면서|는)|이?란|하(?:고|며|는|면서)|[을를]")
_KOREAN_FINALS = "다요까죠"
# A line this long that stops in mid-sentence was wrapped; a shorter one is a heading or an item.
_WRAPPED_LINE = 50
_CONTEXT = 30
_LEAST_COUNT, _LEAST_FINAL_SHARE = 5, 0.8
# A footnote's mark or a short remark that is written on to a sentence's end: .[1] or .(photo)
_NOTE = rf"\[[^\[\].!?{SEPARATOR}\n]{{1,20}}\]|\([^().!?{SEPARATOR}\n]{{1,60}}[.!?]?\)"
_LOWER, _UPPER, _DIGITS, _CLOSING = map(
    CharacterSet, (ascii_lowercase, ascii_uppercase, digits, ')]"”%')
)
_BREAKS, _CALLS = CharacterSet(_LINE_ENDS), CharacterSet("!?")
_kind_of = cache(kind_of)
_CASE_BIT = ord("a") - ord("A")


class MarkedEnds(NamedTuple):
    """Places in a joined text, each just after a mark or a line break. All are sorted.

    `plain` are those of the `ends` that leave no doubt, and `abbreviated` are no ends: they
    follow an abbreviation or a part of a date.
    """

    ends: Ints
    plain: Ints
    abbreviated: Ints


@dataclass(frozen=True)
class Rules:
    """A treebank's further `enders` and `abbreviations`, and the words that start its sentences.

    `informal` adds the rules for footnotes, quotations, lists and Korean without full stops.
    Where sentences have no mark, as in Thai, `spaces` between letters end them. A learned splitter
    cuts between two words with no mark only if it may find `unmarked` ends.
    """

    enders: str = ""
    abbreviations: list[str] = field(default_factory=list)
    starters: list[str] = field(default_factory=list)
    informal: bool = False
    steps: Steps = field(default_factory=lambda: Steps.unlisted("spaced"))
    spaces: bool = False
    unmarked: bool = True

    def stored(self) -> dict[str, Any]:
        """The steps have a file of their own."""
        return {
            each.name: getattr(self, each.name) for each in fields(self) if each.name != "steps"
        }

    @classmethod
    def learn(cls, treebank: Batch, steps: Steps) -> Self:
        treebank = treebank.select(np.diff(treebank.bounds) > 0)
        counts = Counter({e["values"]: e["counts"] for e in treebank.forms.value_counts().tolist()})
        firsts = Counter(treebank.forms.take(treebank.bounds[:-1]).to_pylist())
        lasts = Counter(treebank.forms.take(treebank.bounds[1:] - 1).to_pylist())
        enders = [
            form
            for form, count in lasts.items()
            if len(form) == 1
            and unicodedata.category(form) == "Po"
            and form not in _ENDERS + "\"'"
            and count >= max(_LEAST_COUNT, _LEAST_FINAL_SHARE * counts[form])
        ]
        abbreviations = {
            form[:-1].lower()
            for form, count in counts.items()
            if form.endswith(".") and form[0].isalpha() and count - lasts[form] > counts[form[:-1]]
        }
        starters = [
            form
            for form, count in firsts.items()
            if form.istitle() and count >= max(_LEAST_COUNT, _LEAST_FINAL_SHARE * counts[form])
        ]
        enders += [_PIPE] * (lasts[_DANDA] >= _LEAST_COUNT)
        bare = sum(
            count for form, count in lasts.items() if unicodedata.category(form[-1])[0] != "P"
        )
        spaces = not steps.language.spaces and bare >= _LEAST_FINAL_SHARE * len(treebank)
        lists = sorted(abbreviations), sorted(starters)
        return cls("".join(sorted(enders)), *lists, True, steps, spaces)

    @cached_property
    def _enders(self) -> str:
        return _ENDERS + _LATER_ENDERS * (self.steps.version("sentences") >= 2) + self.enders

    @cached_property
    def _is_unspaced(self) -> bool:
        return bool(self.steps.get(UNSPACED_SENTENCES))

    @cached_property
    def _candidates(self) -> re.Pattern[str]:
        enders, closers = re.escape(self._enders), re.escape(_CLOSERS)
        notes = f"|{_NOTE}" * self.informal
        return re.compile(
            rf"(?P<marks>[{enders}]++)(?P<closers>(?:[\"']| ?[{closers}]{notes})*+)"
            rf"|[{_LINE_ENDS}]\s*+"
        )

    @cached_property
    def _first_characters(self) -> CharacterSet:
        return CharacterSet(self._enders + _LINE_ENDS)

    @cached_property
    def _abbreviation_endings(self) -> Ints:
        listed = map(str.lower, self._abbreviations.listed | self._abbreviations.titles)
        words = Records.of(pa.array(listed, pa.string()))
        return _endings(words, words.starts[1:] - 1)

    @cached_property
    def _abbreviations(self) -> Abbreviations:
        return Abbreviations(self.steps, self.abbreviations, self.informal)

    @cached_property
    def _starters(self) -> frozenset[str]:
        return frozenset(self.steps.words("sentences", "starters") + self.starters)

    def _is_plain_end(self, records: Records, places: Ints) -> Flags:
        """The periods that leave no doubt: after an ordinary word, before a capital or Hangul."""
        last, second, third, fourth = (records.at(places - back) for back in (1, 2, 3, 4))
        is_word = _LOWER.has(last) & _LOWER.has(second) & _LOWER.has(third | _CASE_BIT)
        is_word |= is_syllable(last) & is_syllable(second)
        is_year = _DIGITS.has(last) & _DIGITS.has(second) & _DIGITS.has(third) & _DIGITS.has(fourth)
        following = records.at(places + 2)
        opens_korean = is_syllable(following) | _DIGITS.has(following) | _LOWER.has(following)
        is_plain = (records.at(places) == ord(".")) & (records.at(places + 1) == ord(" "))
        is_plain &= _UPPER.has(following) | (opens_korean & is_syllable(last))
        is_plain &= is_word | is_year | _CLOSING.has(last)
        is_plain &= ~np.isin(_endings(records, places), self._abbreviation_endings)
        if self._abbreviations.guesses:
            is_plain[is_plain.copy()] = ~self._may_be_shortened(records, places[is_plain])
        return np.asarray(is_plain)

    def _may_be_shortened(self, records: Records, places: Ints) -> Flags:
        """Whether the word before each place may be an unlisted abbreviation, before a capital."""
        backwards = records.at(places[:, None] - np.arange(1, LONGEST_LISTED_NAME + 1))
        in_word = np.logical_and.accumulate(_LOWER.has(backwards | _CASE_BIT), axis=1)
        flags = np.asarray((in_word & _UPPER.has(backwards)).any(axis=1))
        ends = places[flags]
        spans = zip((ends - in_word[flags].sum(axis=1)).tolist(), ends.tolist(), strict=True)
        words = (records.joined[start:end] for start, end in spans)
        flags[flags.copy()] = [self._abbreviations.include(word, "", "A") for word in words]
        return flags

    def _screen(self, records: Records, places: Ints) -> tuple[Ints, Ints]:
        """The ends that leave no doubt, and the starts of the runs of marks that leave some."""
        is_mark = ~_BREAKS.has(records.at(places))
        runs = bounds_at((np.diff(places, prepend=-1) > 1) | ~is_mark | ~before(is_mark))
        starts, ends = places[runs[:-1]], places[runs[1:] - 1] + 1
        previous, last, following, second = (records.at(ends + at) for at in (-2, -1, 0, 1))
        word = np.where(following == ord(" "), second, following)
        is_period = last == ord(".")
        goes_on = is_period & _DIGITS.has(previous) & _DIGITS.has(following)
        goes_on |= is_period & (previous == ord(".")) & is_syllable(word)
        is_plain = self._is_plain_end(records, starts)
        is_plain |= _CALLS.has(last) & (following == ord(" ")) & is_syllable(second)
        return ends[is_plain], starts[~(is_plain | goes_on | (following == ord(SEPARATOR)))]

    def marked_ends(self, records: Records) -> MarkedEnds:
        marks = records.find(self._first_characters)
        if (records.at(marks + 1) == ord(SEPARATOR)).all():  # each record is one sentence
            return MarkedEnds(marks[:0], marks[:0], marks[:0])
        plain, places = self._screen(records, marks)
        rows = records.rows_at(places)
        last_plain = np.append(0, plain)[np.searchsorted(plain, places, side="right")]
        columns = places, rows, records.starts[rows], last_plain
        ends, abbreviated, taken = [0], [], 0
        for here, row, origin, start in zip(*(each.tolist() for each in columns), strict=True):
            found = here >= taken and self._candidates.match(records.texts[row], here - origin)
            if not found:
                continue
            taken, start = origin + found.end(), max(start, ends[-1], origin) - origin
            if found.end() == len(found.string):
                continue
            if found["marks"] and self._is_unspaced:
                taken = origin + Marks(found).end
            if self._ends_at_marks(found, start) if found["marks"] else self._ends_at_break(found):
                ends.append(taken)
            elif found[0] == "." and (
                self._is_shortened(found.string, start, here - origin)
                or _is_in_date(found.string, here - origin)
            ):
                abbreviated.append(taken)
        doubtful = np.array(ends[1:], np.int64)
        return MarkedEnds(
            np.sort(np.append(plain, doubtful)), plain, np.array(abbreviated, np.int64)
        )

    def _ends_at_marks(self, found: re.Match[str], start: int) -> bool:
        text, marks, (here, end) = found.string, found["marks"], found.span()
        ahead = _NEXT_WORD.match(text, end)
        assert ahead is not None
        space, following = ahead.groups()
        previous = text[here - 1 : here] or " "
        if not following or text[end + len(space)] in ",;:":
            return False
        if self._is_unspaced and (ends := Marks(found).ends_sentence()) is not None:
            return ends
        if found["closers"] and _QUOTATIVE.fullmatch(following):
            return False
        if marks.endswith(("…", "..")):
            return bool(space) and following[0].isupper()
        if not marks.isascii() or _PIPE in marks:
            return not (previous.isdigit() and text[end].isdigit())
        if not space:
            is_korean = previous in _KOREAN_FINALS and _kind_of(text[end]) == HANGUL
            return not found["closers"] and (is_korean or _kind_of(previous) == UNSPACED)
        may_go_on = (marks == "." or found["closers"]) and _kind_of(previous) != HANGUL
        if may_go_on and following.islower() and following.isalpha():
            return False
        return marks != "." or self._ends_at_period(text, start, here, following)

    def _ends_at_break(self, found: re.Match[str]) -> bool:
        """A list's item starts a sentence, even after a long line or in lower case."""
        opens_item = self.informal and _OPENS_ITEM.match(found.string, found.end())
        return bool(opens_item) or _ends_at_line(found, self._is_unspaced)

    def _is_shortened(self, text: str, start: int, here: int) -> bool:
        if self._abbreviations.guesses and text[max(here - 2, 0) : here].startswith(("'", "’")):
            return False  # the t of don't is no initial
        following = text[here + 1 : here + _CONTEXT].lstrip()
        return self._abbreviations.include(*_last_words(text, start, here), following)

    def _ends_at_period(self, text: str, start: int, here: int, following: str) -> bool:
        near, (word, _) = max(start, here - _CONTEXT), _last_words(text, start, here)
        if word in self._abbreviations.titles:
            return False
        if near == start and _ITEM_NUMBER.fullmatch(text[start:here].strip()):
            return False
        if (word.isdigit() and following.isdigit()) or _is_in_date(text, here):
            return False
        return following in self._starters or not self._is_shortened(text, start, here)


def _last_words(text: str, start: int, here: int) -> tuple[str, str]:
    """The last, and the one before it if only a space is between them."""
    backwards = _LAST_WORDS.match(text[max(start, here - _CONTEXT) : here][::-1])
    assert backwards
    return backwards[1][::-1], (backwards[2] or "")[::-1]


def _is_in_date(text: str, period: int) -> bool:
    if not text[period - 1 : period].isdigit():
        return False
    dates = _DATE.finditer(text, max(period - _LONGEST_DATE, 0), period + _LONGEST_DATE)
    return any(date.start() < period < date.end() for date in dates)


def _endings(records: Records, places: Ints) -> Ints:
    """The three characters before each place as one number; of Hangul, two."""
    last, second, third = (records.at(places - back).astype(np.int64) for back in (1, 2, 3))
    return np.asarray(last << 42 | second << 21 | np.where(is_syllable(last), 0, third | _CASE_BIT))


def _ends_at_line(found: re.Match[str], is_unspaced: bool) -> bool:
    text, breaks = found.string, found[0].replace("\r\n", "\n")
    if sum(map(breaks.count, _LINE_ENDS)) > 1 or "\u2029" in breaks:
        return True
    if is_unspaced and goes_on_after_break(found):
        return False
    line = text[max(found.start() - _WRAPPED_LINE, 0) : found.start()]
    is_wrapped = len(line) == _WRAPPED_LINE and not any(end in line for end in _LINE_ENDS)
    return not (is_wrapped or line.rstrip().endswith(",") or text[found.end()].islower())
