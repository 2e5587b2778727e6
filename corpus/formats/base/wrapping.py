"""Lines that were broken at a margin: telling them, and joining them again."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

from sureparse.corpus.formats.base.sample import share
from sureparse.corpus.languages.ko.word_edges import cannot_start_word, looks_cut, looks_whole

_SENTENCE_END = re.compile(r"""[.!?…。！？:]["'”’)\]」』]*\s*$""")
_BLANK_LINES = re.compile(r"\n\s*\n")
_WIDE = re.compile("[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\uff01-\uff60]+")
_ONE_SPACE = re.compile(r" \S")
_HANGUL = re.compile("[가-힣]")
# Scripts that put no space between words, and their punctuation.
_UNSPACED = re.compile("[\u0e00-\u0eff\u3001-\u30ff\u3400-\u9fff\uff01-\uff60]")
_LEAST_MARGIN, _MOST_MARGIN = 30, 140

# The lines before and after a break.
_Break = tuple[str, str]


class Wrapping(NamedTuple):
    """How a text's lines are broken."""

    # The width that lines are filled to, if they show one.
    margin: int | None = None
    # Whether every line is filled to the margin, even if that cuts a word.
    cuts_words: bool = False
    # Whether such lines keep the space at a break between words.
    keeps_spaces: bool = False
    # Whether the lines could hardly be separate texts.
    is_evident: bool = False

    @classmethod
    def of(cls, lines: Sequence[str]) -> "Wrapping":
        """From some lines, blank ones included."""
        breaks = [(one, other) for one, other in pairwise(lines) if one.strip() and other.strip()]
        breaks = [pair for pair in breaks if not ends_sentence(pair[0])]
        filled = [line.rstrip() for line in lines if line.strip()]
        if not breaks or share(lambda line: len(line) > _MOST_MARGIN, filled) > 0.05:
            return cls()
        # Some programs count characters, and others columns.
        full = max((_forced(breaks, filled, measure) for measure in (len, width_of)), key=len)
        margin = _margin(filled, width_of)
        is_filled = len(full) * 4 >= len(breaks) * 3 and margin >= _LEAST_MARGIN
        is_evident = is_filled and _is_evident(lines, full)
        return cls(margin if is_filled else None, *_cutting(breaks), is_evident)

    def join(self, lines: Sequence[str]) -> str:
        pieces = [lines[0].rstrip()]
        for one, other in pairwise(lines):
            pieces += " " * self._has_space(one, other), other.strip()
        return "".join(pieces)

    def _has_space(self, one: str, other: str) -> bool:
        before, after = one.strip(), other.strip()
        if not (before and after) or _is_between(_UNSPACED, one, other):
            return False
        if self.margin and width_of(one) < self.margin * 0.6:  # a heading, or an item
            return not cannot_start_word(after)
        if self.keeps_spaces:
            return one[-1].isspace() or other[0].isspace()
        if one[-1] == "-" and one[-2:-1].isalpha() and after[0].isalpha():
            return False
        if one[-1].isspace() or _ONE_SPACE.match(other) or not _HANGUL.match(after):
            return True
        if cannot_start_word(after) or (self.cuts_words and looks_cut(before, after)):
            return False
        return not self.cuts_words or not one[-1].isalnum() or looks_whole(before)


def _cutting(breaks: list[_Break]) -> tuple[bool, bool]:
    """Whether Korean is cut inside words, and whether the breaks between words keep a space."""
    korean = [
        (one.strip(), other.strip()) for one, other in breaks if _is_between(_HANGUL, one, other)
    ]
    is_even = any(
        _are_even([measure(one) for one, _ in breaks], slack)
        for measure, slack in ((len, 0), (width_of, 1))
    )
    spaced = share(lambda pair: pair[0][-1] == " " or _ONE_SPACE.match(pair[1]), breaks)
    if korean and is_even and 0 < spaced < 1:
        return True, True
    is_open = share(lambda pair: not looks_whole(pair[0]), korean) >= 0.5
    return share(lambda pair: looks_cut(*pair), korean) >= 0.2 or (is_even and is_open), False


def _margin(lines: Sequence[str], measure: Callable[[str], int]) -> int:
    """An address or a long word may pass it."""
    return sorted(map(measure, lines))[len(lines) * 19 // 20]


def _forced(breaks: list[_Break], lines: list[str], measure: Callable[[str], int]) -> list[_Break]:
    """The breaks before a word that would hardly have fitted."""
    least = _margin(lines, measure) * 0.92
    return [(one, other) for one, other in breaks if measure(f"{one} {other.split()[0]}") >= least]


def _is_evident(lines: Sequence[str], forced: list[_Break]) -> bool:
    """A wrapped sentence goes on in small letters, and a paragraph ends with a sentence."""
    pairs = list(pairwise([*lines, ""]))
    inner = sum(bool(one.strip() and other.strip()) for one, other in pairs)
    last = [one for one, other in pairs if one.strip() and not other.strip()]
    goes_on = share(lambda pair: not pair[1].lstrip()[0].isupper(), forced) >= 0.5
    has_ends = share(ends_sentence, last) >= 0.4 or (
        len(forced) > 5 and any(map(ends_sentence, lines))
    )
    is_cut_short = any(
        other.lstrip()[0].islower() or cannot_start_word(other) for _, other in forced
    )
    is_repeated = len(forced) > (1 if is_cut_short or len(last) > 1 else 2)
    return is_repeated and len(forced) * 2 > inner and goes_on and has_ends


def _is_between(script: re.Pattern[str], one: str, other: str) -> bool:
    return bool(script.match(one.rstrip()[-1]) and script.match(other.lstrip()))


def _are_even(sizes: list[int], slack: int) -> bool:
    return len(sizes) > 2 and share(lambda size: size >= max(sizes) - slack, sizes) >= 0.8


def ends_sentence(line: str) -> bool:
    return _SENTENCE_END.search(line[-12:]) is not None


def width_of(line: str) -> int:
    """In columns, of which a wide character takes two."""
    return 2 * len(line) - len(_WIDE.sub("", line))


def unwrap(text: str) -> str:
    """A text with each of its paragraphs on one line."""
    text = text.replace("\r\n", "\n")
    wrapping = Wrapping.of(text.split("\n", 400)[:400])
    return "\n\n".join(wrapping.join(each.split("\n")) for each in _BLANK_LINES.split(text))
