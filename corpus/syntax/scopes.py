"""Where a span lies: inside one word or across several, and inside brackets or across one."""

import numpy as np

from sureparse.corpus.arrays import Flags, Ints, bounds_from, spread
from sureparse.corpus.batch import Batch

WITHIN, JOINING = "within", "joining"
SCOPES = {WITHIN: "inside one word", JOINING: "that join words"}

# Straight and single quotation marks do not show which half they are.
_OPENING, _CLOSING = "([{（［｛「『｢《〈【〔“«", ")]}）］｝」』｣》〉】〕”»"
_KINDS = {
    bracket: sign * kind
    for sign, brackets in ((1, _OPENING), (-1, _CLOSING))
    for kind, bracket in enumerate(brackets, 1)
}
_PENN = {"-LRB-": "(", "-RRB-": ")", "-LSB-": "[", "-RSB-": "]", "-LCB-": "{", "-RCB-": "}"}
ANY_BRACKET = "[" + "".join(f"\\x{{{ord(c):x}}}" for c in _OPENING + _CLOSING) + "]|^-[LR].B-$"
# So that unpaired brackets cost no more than linear time.
MOST_SKIPPED = 8


def token_spans(batch: Batch, column: str = "phrases") -> tuple[Ints, Ints]:
    """Each item's start and end among all the batch's tokens."""
    firsts = spread(batch.bounds[:-1], batch.bounds_of(column))
    return firsts + batch.indices(column, "start"), firsts + batch.indices(column, "end")


def joins_words(batch: Batch, starts: Ints, ends: Ints) -> Flags:
    """Whether each span of the batch's tokens reaches into a second word."""
    words = bounds_from(~batch.joined)
    return np.asarray(words.take(ends, mode="clip") > words.take(starts + 1, mode="clip"))


def brackets_in(form: str) -> list[int]:
    """Each bracket's kind, from 1: positive if it opens, and negative if it closes."""
    return [_KINDS[each] for each in _PENN.get(form, form) if each in _KINDS]


def bracket_pairs(forms: list[str]) -> list[tuple[int, int]]:
    """The index of each opening bracket's token, and that of its partner."""
    pairs, opened = [], list[tuple[int, int]]()
    for index, form in enumerate(forms):
        for kind in brackets_in(form):
            if kind > 0:
                opened.append((kind, index))
                continue
            depths = range(len(opened) - 1, max(len(opened) - MOST_SKIPPED, 0) - 1, -1)
            if (depth := next((d for d in depths if opened[d][0] == -kind), None)) is not None:
                pairs.append((opened[depth][1], index))
                del opened[depth:]
    return pairs
