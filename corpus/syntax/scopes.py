"""Where a span lies: inside one word or across several, and inside brackets or across one."""

from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Flags, Ints, bounds_from, spread
from sureparse.corpus.batch import Batch

WITHIN, JOINING = "within", "joining"
SCOPES = {WITHIN: "inside one word", JOINING: "that join words"}

# Straight and single quotation marks do not show which half they are.
_OPENING, _CLOSING = "([{（［｛「『｢《〈【〔“«", ")]}）］｝」』｣》〉】〕”»"
_PENN = {"-LRB-": "(", "-RRB-": ")", "-LSB-": "[", "-RSB-": "]", "-LCB-": "{", "-RCB-": "}"}
_ANY_BRACKET = "[" + "".join(f"\\x{{{ord(c):x}}}" for c in _OPENING + _CLOSING) + "]|^-[LR].B-$"
# So that unpaired brackets cost no more than linear time.
_MOST_SKIPPED = 8


def token_spans(batch: Batch, column: str = "phrases") -> tuple[Ints, Ints]:
    """Each item's start and end among all the batch's tokens."""
    firsts = spread(batch.bounds[:-1], batch.bounds_of(column))
    return firsts + batch.indices(column, "start"), firsts + batch.indices(column, "end")


def joins_words(batch: Batch, starts: Ints, ends: Ints) -> Flags:
    """Whether each span of the batch's tokens reaches into a second word."""
    words = bounds_from(~batch.joined)
    return np.asarray(words.take(ends, mode="clip") > words.take(starts + 1, mode="clip"))


def bracket_pairs(forms: list[str]) -> list[tuple[int, int]]:
    """The index of each opening bracket's token, and that of its partner."""
    pairs, opened = [], list[tuple[int, int]]()
    for index, form in enumerate(forms):
        for character in _PENN.get(form, form):
            if (kind := _OPENING.find(character)) >= 0:
                opened.append((kind, index))
            elif (kind := _CLOSING.find(character)) >= 0:
                depths = range(len(opened) - 1, max(len(opened) - _MOST_SKIPPED, 0) - 1, -1)
                if (depth := next((d for d in depths if opened[d][0] == kind), None)) is not None:
                    pairs.append((opened[depth][1], index))
                    del opened[depth:]
    return pairs


def splits_brackets(batch: Batch, starts: Ints, ends: Ints) -> Flags:
    """Whether each span of the batch's tokens holds just one half of a pair of brackets."""
    coded = batch.coded_forms
    is_bracket = pc.match_substring_regex(coded.dictionary, _ANY_BRACKET).fill_null(False)
    places = np.flatnonzero(np.array(is_bracket).take(np.asarray(coded.indices)))
    forms = batch.forms.take(pa.array(places)).to_pylist()
    edges = np.unique(np.searchsorted(places, batch.bounds)).tolist()
    pairs = [
        (first + left, first + right)
        for first, limit in pairwise(edges)
        for left, right in bracket_pairs(forms[first:limit])
    ]
    if not pairs:
        return np.zeros(len(starts), np.bool_)
    # Pairs nest, so a span splits none if the same pair is innermost at both of its edges.
    innermost = np.zeros(len(batch.forms) + 1, np.int32)
    for number, (left, right) in enumerate(places[np.array(pairs[::-1])].tolist(), 1):
        innermost[left + 1 : right + 1] = number
    return np.asarray(innermost[starts] != innermost[ends])
