"""Splits text into sentences, by rules and by what a treebank shows of its own sentences."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import bounds_from, owners_of
from sureparse.corpus.batch import Batch
from sureparse.corpus.io.lines import compose
from sureparse.corpus.text.characters import BLANKS, HANGUL, UNSPACED, kind_of

MAX_SENTENCE_CHARACTERS = 2_000

_ENDERS = ".!?…。！？｡।؟"
_CLOSERS = ")]}”’»」』》〉）】"
_LINE_ENDS = "\n\r\v\f\x85\u2028\u2029"
# These are followed by a name or a number, never by a new sentence.
_TITLES = re.compile(
    r"Mrs?|Ms|Messrs|Dr|Prof|Rev|Gen|Sen|Rep|Gov|Lt|Col|Capt|Mt|vs|[Cc]f|[Ee]\.g|i\.e"
)
# These end a sentence only before a word that usually starts one.
_ABBREVIATIONS = (
    "al etc approx ca no vol pp fig figs eq ref inc co corp ltd jr sr st dept "
    "jan feb mar apr aug sep sept oct nov dec"
)
_STARTERS = "The This These That It He She They We I You But However In There"
_INITIALS = re.compile(r"(?:[^\W\d_]{1,2}\.)+[^\W\d_]|[A-Z]")
_ITEM_NUMBER = re.compile(r"\d{1,3}(?:\.\d{1,3})*|[IVX]{1,4}|[a-z가나다라마]")
_DATE = re.compile(r"\d{4}\. ?\d\d?\. ?\d\d?\Z")  # as Korean writes it: 2020. 3. 14.
_LAST_WORD = re.compile(r"(?<![\w.])[\w.]*\Z")
_NEXT_WORD = re.compile(r"(\s*+)\W{0,12}+(\w{0,30})")
# What ties a Korean quotation to the rest of its sentence.
_QUOTATIVE = re.compile(r"이?라?(?:고|며|면서|는)|이?란|하(?:고|며|는|면서)|[을를]")
_KOREAN_FINALS = "다요까죠"
# A line this long that stops in mid-sentence was wrapped; a shorter one is a heading or an item.
_WRAPPED_LINE = 50
_CONTEXT = 30
_LEAST_COUNT, _LEAST_FINAL_SHARE = 5, 0.8


def _within_limit(sentence: str) -> Iterator[str]:
    """Cuts an overlong sentence, at a space or a comma where there is one."""
    start = 0
    while len(sentence) - start > MAX_SENTENCE_CHARACTERS:
        limit = start + MAX_SENTENCE_CHARACTERS
        cut = max(sentence.rfind(mark, start, limit) for mark in " \t\n，、") + 1
        cut = cut if cut > start + MAX_SENTENCE_CHARACTERS // 2 else limit
        yield sentence[start:cut]
        start = cut
    yield sentence[start:]


@dataclass(frozen=True)
class Splitter:
    """A treebank's further `enders` and `abbreviations`, and the words that start its sentences."""

    enders: str = ""
    abbreviations: list[str] = field(default_factory=list)
    starters: list[str] = field(default_factory=list)

    @classmethod
    def learn(cls, treebank: Batch) -> Self:
        """`treebank` has no empty sentence."""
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
        return cls("".join(sorted(enders)), sorted(abbreviations), sorted(starters))

    @cached_property
    def _candidates(self) -> re.Pattern[str]:
        enders, closers = re.escape(_ENDERS + self.enders), re.escape(_CLOSERS)
        return re.compile(
            rf"(?P<marks>[{enders}]++)(?P<closers>(?:[\"']| ?[{closers}])*+)|[{_LINE_ENDS}]\s*+"
        )

    @cached_property
    def _abbreviations(self) -> frozenset[str]:
        return frozenset(_ABBREVIATIONS.split() + self.abbreviations)

    @cached_property
    def _starters(self) -> frozenset[str]:
        return frozenset(_STARTERS.split() + self.starters)

    def split(self, text: str) -> list[str]:
        """The sentences, trimmed and with their letters composed. Only blanks are left out."""
        text = text if unicodedata.is_normalized("NFC", text) else compose(text)
        parts, start = [], 0
        for found in self._candidates.finditer(text):
            if found.end() == len(text):
                break
            if self._ends_at_marks(found, start) if found["marks"] else _ends_at_line(found):
                parts.append(text[start : found.end()])
                start = found.end()
        parts.append(text[start:])
        trimmed = (each.strip(BLANKS) for part in parts for each in _within_limit(part))
        return [sentence for sentence in trimmed if sentence]

    def _ends_at_marks(self, found: re.Match[str], start: int) -> bool:
        text, marks, (here, end) = found.string, found["marks"], found.span()
        ahead = _NEXT_WORD.match(text, end)
        assert ahead is not None
        space, following = ahead.groups()
        previous = text[here - 1 : here] or " "
        if not following or text[end + len(space)] in ",;:":
            return False
        if found["closers"] and _QUOTATIVE.fullmatch(following):
            return False
        if marks.endswith(("…", "..")):
            return bool(space) and following[0].isupper()
        if not marks.isascii():
            return not (previous.isdigit() and text[end].isdigit())
        if not space:
            is_korean = previous in _KOREAN_FINALS and kind_of(text[end]) == HANGUL
            return not found["closers"] and (is_korean or kind_of(previous) == UNSPACED)
        may_go_on = (marks == "." or found["closers"]) and kind_of(previous) != HANGUL
        if may_go_on and following.islower() and following.isalpha():
            return False
        return marks != "." or self._ends_at_period(text, start, here, following)

    def _ends_at_period(self, text: str, start: int, here: int, following: str) -> bool:
        near = max(start, here - _CONTEXT)
        last = _LAST_WORD.search(text[near:here])
        word = last[0] if last else ""
        if _TITLES.fullmatch(word):
            return False
        if near == start and _ITEM_NUMBER.fullmatch(text[start:here].strip()):
            return False
        if (word.isdigit() and following.isdigit()) or _DATE.search(text, near, here):
            return False
        is_initials = _INITIALS.fullmatch(word) and kind_of(word[-1]) != HANGUL
        if is_initials or word.lower() in self._abbreviations:
            return following in self._starters
        return True

    def split_records(self, records: Batch) -> Batch:
        """A row for each sentence. A blank record keeps one row, with an empty text."""
        split = [self.split(text or "") or [""] for text in records.rows["text"].to_pylist()]
        bounds = bounds_from(np.array([len(sentences) for sentences in split], np.int32))
        owners = owners_of(bounds)
        texts = pc.list_flatten(pa.array(split, pa.list_(pa.string())))
        numbers = pa.array(np.arange(len(owners), dtype=np.int32) - bounds[owners])
        rows = records.with_column("text", None).select(owners)
        return rows.with_column("text", texts).with_column("sentence", numbers)


def _ends_at_line(found: re.Match[str]) -> bool:
    text, breaks = found.string, found[0].replace("\r\n", "\n")
    if sum(map(breaks.count, _LINE_ENDS)) > 1 or "\u2029" in breaks:
        return True
    line = text[max(found.start() - _WRAPPED_LINE, 0) : found.start()]
    is_wrapped = len(line) == _WRAPPED_LINE and not any(end in line for end in _LINE_ENDS)
    return not (is_wrapped or line.rstrip().endswith(",") or text[found.end()].islower())
