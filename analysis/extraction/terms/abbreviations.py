"""Abbreviations that a text defines in brackets, by the method of Schwartz and Hearst (2003)."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.analysis.extraction.terms.candidates import MOST_TOKENS, Spans, punctuation
from sureparse.analysis.words.language import Role
from sureparse.analysis.words.stems import Stems

_BRACKETS = re.compile(r"[(（]\s*([^()（）,;]{2,120}?)\s*(?:[,;][^()（）]{0,120})?[)）]")
_LAST_WORD = re.compile(r"(?<![A-Za-z\d&.-])[A-Za-z\d&.-]{2,10}$")
_WORD = re.compile(r"[^\s-]+")
_ACRONYM = re.compile(r"[A-Z][A-Z\d&]+s?")
_NOTED = re.compile(rf"[\s,，:：]*(?<![A-Za-z\d])({_ACRONYM.pattern})[)）]$")
_LONGEST_LONG_FORM = 300
# A word of this many syllables is a whole name, as 세계보건기구 is.
_WHOLE_NAME = 5


def _is_short_form(text: str) -> bool:
    return (
        2 <= len(text) <= 10
        and len(text.split()) <= 2
        and text[0].isalnum()
        and text != text.lower()
    )


def long_form_start(short: str, text: str) -> int | None:
    """The start of the shortest end of `text` that has the letters, and opens with the first."""
    letters = [each.lower() for each in short if each.isalnum()]
    words = [each.start() for each in _WORD.finditer(text)]
    at, earliest = len(text), [0, *words][-min(len(short) + 5, 2 * len(short), len(words) + 1)]
    for left, letter in reversed(list(enumerate(letters))):
        at -= 1
        while at >= earliest and (
            text[at].lower() != letter or (not left and text[at - 1 : at].isalnum())
        ):
            at -= 1
        if at < earliest:
            return None
    at = text.rfind(" ", 0, at) + 1
    return at if len(text) - at > len(short) and short not in text[at:].split() else None


def definitions(text: str, cues: Sequence[str] = ()) -> Iterator[tuple[str, int, int]]:
    """Each short form, and the bounds of its long form. The start is -1 if no letters show it."""
    for found in _BRACKETS.finditer(text):
        offset = max(found.start() - _LONGEST_LONG_FORM, 0)
        inside, before = found[1], text[offset : found.start()].rstrip()
        outside = _LAST_WORD.search(before[-11:])
        if _is_short_form(inside) and (start := long_form_start(inside, before)) is not None:
            yield inside, offset + start, offset + len(before)
        elif (
            outside
            and _is_short_form(outside[0])
            and (start := long_form_start(outside[0], inside)) is not None
        ):
            yield outside[0], found.start(1) + start, found.end(1)
        # A long form in a script with no capitals shares no letters with its acronym.
        elif _ACRONYM.fullmatch(inside) and _is_caseless(before[-1:]):
            yield inside, -1, offset + len(before)
        elif outside and _ACRONYM.fullmatch(outside[0]) and _is_caseless(inside):
            yield outside[0], found.start(1), found.end(1)
        elif cues and _is_caseless(before[-1:]) and (short := _closing_acronym(found[0], cues)):
            yield short, -1, offset + len(before)


def _closing_acronym(note: str, cues: Sequence[str]) -> str | None:
    """As in （World Health Organization，WHO） and （簡稱WHO）."""
    if not (found := _NOTED.search(note)):
        return None
    words = note[1 : found.start()]
    is_short = words.endswith(tuple(cues)) or long_form_start(found[1], words) is not None
    return found[1] if is_short else None


def _is_caseless(text: str) -> bool:
    return text.replace(" ", "").isalpha() and text.lower() == text.upper()


def find_abbreviations(stems: Stems) -> tuple[pa.StringArray, Spans]:
    """The short forms of a batch, and the tokens of their long forms."""
    batch, texts = stems.batch, stems.batch.rows["text"].fill_null("")
    rows = np.flatnonzero(pc.match_substring_regex(texts, "[(（]"))
    starts, ends = batch.indices("tokens", "start"), batch.indices("tokens", "end")
    is_mark, shorts, spans = punctuation(stems), [], []
    for row, text in zip(rows.tolist(), texts.take(rows).to_pylist(), strict=True):
        first, last = batch.bounds[row : row + 2].tolist()
        for short, start, end in definitions(text, stems.language.abbreviating):
            closing = first + int(np.searchsorted(ends[first:last], end, side="right"))
            opening = first + int(np.searchsorted(starts[first:last], start))
            if start < 0:
                opening = _name_start(stems, first, closing, len(short))
            fits = 1 < closing - opening <= MOST_TOKENS and not is_mark[opening:closing].any()
            fits = fits and len("".join(stems.forms[opening:closing].to_pylist())) > len(short)
            if (
                fits
                and Role.NOUN <= stems.roles[opening] < Role.OTHER
                and stems.content[closing - 1]
            ):
                shorts.append(short)
                spans.append((opening, closing))
    return pa.array(shorts, pa.string()), Spans(*np.array(spans, np.int64).reshape(-1, 2).T)


def _name_start(stems: Stems, first: int, end: int, most_tokens: int) -> int:
    """The nouns before `end`, a word at a time, until they are long enough to be a name."""
    start = end
    for token in range(end - 1, max(first, end - MOST_TOKENS) - 1, -1):
        if stems.roles[token] != Role.NOUN:
            break
        is_affixed = stems.language.word_suffixes and stems.starts[token] < token
        if not is_affixed and (not stems.batch.joined[token] or stems.marks[token - 1]):
            start, letters = token, "".join(stems.forms[token:end].to_pylist())
            if end - token >= most_tokens or (
                len(letters) >= _WHOLE_NAME and stems.starts[end - 1] == token
            ):
                break
    return start
