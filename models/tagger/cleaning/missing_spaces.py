"""The space that was left out after a stop, as in `late.We`, but not in `Node.js` or `Ph.D`."""

import re
from functools import partial

from sureparse.corpus.text.edits import Rule
from sureparse.models.tagger.steps import TaggerStep

_LAST_MARK = re.compile(
    r"""[.!?”)"](?:(?<=[.!?])|(?<=[.!?].))"""
    r"""(?=(?P<quote>["“])?(?P<word>[^\W\d_]++)(?P<next>\S{0,2}))"""
)
# Read backwards from the last mark.
_BEFORE = re.compile(r"""[”)"]?(?P<marks>[.!?]++)[”)"%]?(?P<word>\w++)(?P<rest>\S*+)""")
_AFTER = re.compile(r"\S*+")
_ADDRESS_OR_CODE = re.compile(r"[@/\\_=]|www\.|\w\(")
_INNER_PERIOD = re.compile(r"\.\w")
_CONTEXT, _LONGEST_QUOTATION = 80, 400


def _opens_sentence(
    before: re.Match[str], found: re.Match[str], starters: frozenset[str], suffixes: frozenset[str]
) -> bool:
    previous, word = before["word"][::-1], found["word"]
    is_dotted = _INNER_PERIOD.match(found["next"])
    if len(word) == 1:
        return word in "IAi" and not previous.isupper() and len(previous) > 1 and not is_dotted
    if word.capitalize() in starters:
        return word.istitle() or not (is_dotted or word.lower() in suffixes or len(previous) == 1)
    if before["marks"] != ".":
        return word.istitle() and len(previous) > 1
    is_name = word.lower() in suffixes or (
        previous.islower() and _INNER_PERIOD.match(before["rest"])
    )
    return word.istitle() and len(previous) > 1 and not is_name


def _spaced(found: re.Match[str], starters: frozenset[str], suffixes: frozenset[str]) -> str:
    text, mark, end = found.string, found[0], found.end()
    before = _BEFORE.match(text[max(end - _CONTEXT, 0) : end][::-1])
    if not (before and _opens_sentence(before, found, starters, suffixes)):
        return mark
    after = _AFTER.match(text, end, end + _CONTEXT)
    if after and _ADDRESS_OR_CODE.search(before[0][::-1] + after[0]):
        return mark
    if '"' in (mark, found["quote"]):
        # A plain quotation mark closes if another is open, and the space then follows it.
        at = end - (mark == '"')
        is_open = text.count('"', max(at - _LONGEST_QUOTATION, 0), at) % 2 == 1
        return mark + " " * (is_open == (mark == '"'))
    return mark + " "


def missing_spaces(step: TaggerStep) -> Rule:
    starters, suffixes = (frozenset(step.words(name)) for name in ("starters", "suffixes"))
    replacement = partial(_spaced, starters=starters, suffixes=suffixes)
    return Rule('.!?”)"', _LAST_MARK, replacement, inner=True)
