"""The step `unspaced-sentences`: what marks do in Chinese, where no space or capital follows."""

import re
from dataclasses import dataclass

from sureparse.corpus.text.characters import UNSPACED, kind_of

UNSPACED_SENTENCES = "unspaced-sentences"
_FULL_STOPS, _DOTS, _PAUSES = "。｡", ".．", "，、；：,;:"
_OPENING_OF = dict(zip("”’」』", "“‘「『", strict=True))
# These hold a title or an aside, whose exclamation ends no sentence.
_BRACKETS = "》〉）)】"
# How far to look, in characters. A hanzi is as wide as two letters.
_NEAR, _LONGEST_PARAGRAPH, _WRAPPED_LINE = 200, 2_000, 25


def _is_unspaced(character: str) -> bool:
    return bool(character) and kind_of(character) == UNSPACED


@dataclass(frozen=True)
class Marks:
    """A match of marks, with the quotation marks and brackets that close after them."""

    found: re.Match[str]

    @property
    def end(self) -> int:
        """A straight quotation mark that has no pair yet opens the next sentence."""
        text, end = self.found.string, self.found.end()
        paragraph = text[max(end - _LONGEST_PARAGRAPH, 0) : end].rpartition("\n")[2]
        return end - (paragraph.endswith('"') and paragraph.count('"') % 2)

    def ends_sentence(self) -> bool | None:
        """None if the letters on both sides are of a spaced script, whose rules then hold."""
        text, marks, here, end = (
            self.found.string,
            self.found["marks"],
            self.found.start(),
            self.end,
        )
        previous, closers = text[here - 1 : here], text[here + len(marks) : end]
        following = text[end : end + _NEAR].lstrip()[:1]
        is_spaced = text[end : end + 1].isspace()
        if marks.isascii() and previous.isascii() and following.isascii():
            return None
        if not following or following in _PAUSES:
            return False
        if any(mark in _FULL_STOPS for mark in marks):
            return not (previous.isdigit() and text[end].isdigit())
        if closers:
            return closers[-1] not in _BRACKETS and not self._is_cited(closers[-1])
        if marks.endswith(("…", "..")):
            return is_spaced
        if marks not in _DOTS:
            return is_spaced or not (marks == "!" and previous.isascii())
        if previous.isascii() and previous.isalnum():
            return None
        # Beside full stops, a dot parts a name, as in 约翰.史密斯.
        near = text[max(here - _NEAR, 0) : end + _NEAR]
        return is_spaced or not (following.isascii() or any(x in near for x in _FULL_STOPS))

    def _is_cited(self, closer: str) -> bool:
        """A quotation that opens straight after a word is part of that word's clause."""
        text, here = self.found.string, self.found.start()
        opens = text.rfind(_OPENING_OF.get(closer, closer), max(here - _NEAR, 0), here)
        return opens > 0 and _is_unspaced(text[opens - 1])


def goes_on_after_break(found: re.Match[str]) -> bool:
    """Whether the line before a single break stops at a pause, or was wrapped."""
    line = found.string[max(found.start() - _WRAPPED_LINE, 0) : found.start()]
    is_wrapped = len(line) == _WRAPPED_LINE and len(line.splitlines()) == 1
    return line.rstrip().endswith(("，", "、")) or (is_wrapped and _is_unspaced(line[-1]))
