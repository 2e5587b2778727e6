"""Lines that were broken at a margin: telling them, and joining them again."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

from sureparse.corpus.formats.sample import share

_SENTENCE_END = re.compile(r"""[.!?…。！？:]["'”’)\]」』]*\s*$""")
_BLANK_LINES = re.compile(r"\n\s*\n")
_WIDE = re.compile("[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\uff01-\uff60]+")
_HANGUL = re.compile("[가-힣]")
# Scripts that put no space between words, and their punctuation.
_UNSPACED = re.compile("[\u0e00-\u0eff\u3001-\u30ff\u3400-\u9fff\uff01-\uff60]")
# Korean particles and endings that are never words by themselves.
_BOUND = re.compile(
    r"(을|를|은|는|에|에는|에서|에게|의|로|으로|와|과|부터|까지|야|며|니다|습니다|다(?=\.))(?![가-힣])"
)
# A Korean word that ends so is nearly always whole.
_WHOLE_WORD = re.compile(r"(?:[가-힣][을를은는의와며]|에서|에게|으로|하여|하고|^및|\s및)$")
_LEAST_MARGIN, _MOST_MARGIN = 30, 140

# The lines before and after a break.
_Break = tuple[str, str]


class Wrapping(NamedTuple):
    """How a text's lines are broken."""

    # The width that lines are filled to, if they show one.
    margin: int | None = None
    # Whether every line is filled to the margin, even if that cuts a word.
    cuts_words: bool = False
    # Whether a break between words keeps its space.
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
        if len(full) * 4 < len(breaks) * 3 or margin < _LEAST_MARGIN:
            return cls()
        korean = [pair for pair in full if _is_between(_HANGUL, *pair)]
        is_even = any(
            _are_even([measure(one) for one, _ in full], slack)
            for measure, slack in ((len, 0), (width_of, 1))
        )
        is_cut = any(_BOUND.match(other) for _, other in korean)
        ends_words = share(lambda pair: _WHOLE_WORD.search(pair[0]), korean) > 0.5
        has_space = share(lambda pair: pair[0][-1] == " " or pair[1][0] == " ", full)
        cuts_words = bool(korean) and (is_cut or (is_even and not ends_words))
        return cls(margin, cuts_words, 0 < has_space < 1, _is_evident(lines, full))

    def join(self, lines: Sequence[str]) -> str:
        pieces = [lines[0].rstrip()]
        for one, other in pairwise(lines):
            pieces += " " * self._has_space(one, other), other.strip()
        return "".join(pieces)

    def _has_space(self, one: str, other: str) -> bool:
        if not (one.strip() and other.strip()):
            return False
        if _is_between(_UNSPACED, one, other):
            return False
        if one[-1] == "-" and one[-2:-1].isalpha() and other.lstrip()[0].isalpha():
            return False
        if one[-1].isspace() or not _HANGUL.match(other.lstrip()):
            return True
        if _BOUND.match(other.lstrip()):
            return False
        if not self.cuts_words or (self.keeps_spaces and other[0].isspace()):
            return True
        if self.margin and width_of(one) < self.margin * 0.85:
            return True
        return not self.keeps_spaces and (
            not one[-1].isalnum() or bool(_WHOLE_WORD.search(one[-4:]))
        )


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
    is_cut_short = any(other.lstrip()[0].islower() or _BOUND.match(other) for _, other in forced)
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
