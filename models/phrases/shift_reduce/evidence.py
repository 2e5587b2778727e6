"""The evidence on which a phrase is judged: the close calls that bear on it, and its surroundings.

A choice's `own` doubt is the probability of all other options. Its `merging` doubt is that of the
options which differ on whether to merge items at all: the ones that would move a boundary.
"""

from typing import NamedTuple

import numpy as np

from sureparse.corpus.arrays import Floats, Ints
from sureparse.corpus.compiled import step
from sureparse.models.phrases.shift_reduce.features import common_at, rounded, symbol_of, tag_at
from sureparse.models.phrases.shift_reduce.stack import (
    ABSORBED,
    END,
    FIRST,
    HEAD,
    LAST,
    PARENT,
    RULE,
    START,
    STATUS,
    Stack,
)
from sureparse.models.phrases.shift_reduce.tables import Tables

# For each node, when it was made: its step's doubt, that of the steps it extends, and the sums so
# far at its start, at its end and inside it. Then the doubt of the choice that came next.
_OWN, _STEPS, _AT_START, _AT_END, _INSIDE, _NEXT = range(6)
# For each place between tokens: the sums of the choices on items that start and end there, of all
# choices before it, and the last choice there.
_STARTING, _ENDING, _BEFORE, _LATEST = range(4)

_BANDS = 32
_BELOW_LEAST_DOUBT = 2 * (127 - 13)  # the first bits of 2 ** -13
EVIDENCE = 29
# The evidence starts with so many doubts, and goes on with the surroundings.
DOUBT_COLUMNS, OWN_DOUBT_COLUMN = 14, 1


class Doubts(NamedTuple):
    nodes: Floats
    places: Floats
    predicted_tags: int


def new_doubts(stack: Stack, predicted_tags: bool) -> Doubts:
    return Doubts(
        np.zeros((len(stack.nodes), _NEXT + 1), np.float32),
        np.zeros((len(stack.tokens), _LATEST + 1), np.float32),
        int(predicted_tags),
    )


@step
def note_token(doubts: Doubts, stack: Stack, node: int) -> None:
    places, start, end = doubts.places, stack.nodes[node, START], stack.nodes[node, END]
    for field in range(_NEXT + 1):
        doubts.nodes[node, field] = 0
    places[start, _STARTING] = places[end, _STARTING] = 0
    places[end, _ENDING] = places[end, _LATEST] = 0
    places[end, _BEFORE] = places[start, _BEFORE] + places[start, _ENDING]


@step
def note_choice(
    doubts: Doubts, stack: Stack, node: int, chances: Floats, merges: int, chosen: int
) -> float:
    """Note a choice made with `node` on top, and return its own doubt.

    The options from `merges` on merge items.
    """
    keeping = joining = np.float32(0)
    chances[chosen] = 0
    for option in range(merges):
        keeping += chances[option]
    for option in range(merges, len(chances)):
        joining += chances[option]
    own, merging = keeping + joining, joining if chosen < merges else keeping
    doubts.nodes[node, _NEXT] = own
    doubts.places[stack.nodes[node, START], _STARTING] += merging
    doubts.places[stack.nodes[node, END], _ENDING] += merging
    doubts.places[stack.nodes[node, END], _LATEST] = merging
    return float(own)


@step
def note_phrase(doubts: Doubts, stack: Stack, node: int, own: float) -> None:
    places, noted, nodes = doubts.places, doubts.nodes, stack.nodes
    start, end = nodes[node, START], nodes[node, END]
    noted[node, _OWN], noted[node, _STEPS], noted[node, _NEXT] = own, 0, 0
    for child in (nodes[node, FIRST], nodes[node, LAST]):
        if nodes[child, STATUS] == ABSORBED:
            noted[node, _STEPS] = noted[child, _STEPS] + noted[child, _OWN]
    noted[node, _AT_START], noted[node, _AT_END] = places[start, _STARTING], places[end, _ENDING]
    noted[node, _INSIDE] = places[end, _BEFORE] - places[start, _BEFORE] - places[start, _ENDING]


@step
def _band(doubt: float) -> int:
    """Half an octave to a band, read off the float's exponent and first bit."""
    bits = int(np.float32(doubt).view(np.int32))
    return min(max((bits >> 22) - _BELOW_LEAST_DOUBT, 0), _BANDS - 1)


@step
def describe(
    doubts: Doubts, stack: Stack, tables: Tables, node: int, evidence: Ints, row: int
) -> None:
    """Fill a row of `evidence` for a phrase of a finished parse."""
    places, noted, nodes = doubts.places, doubts.nodes, stack.nodes
    start, end, parent = nodes[node, START], nodes[node, END], nodes[node, PARENT]
    values = (
        _band(
            noted[node, _OWN]
            + noted[node, _AT_START]
            + noted[node, _AT_END]
            + places[start, _LATEST]
        ),
        _band(noted[node, _OWN]),
        _band(noted[node, _STEPS]),
        _band(noted[node, _AT_START]),
        _band(noted[node, _AT_END]),
        _band(noted[node, _INSIDE]),
        _band(noted[node, _NEXT]),
        _band(places[start, _STARTING] - noted[node, _AT_START]),
        _band(places[end, _ENDING] - noted[node, _AT_END]),
        _band(places[start, _ENDING]),
        _band(places[start, _LATEST]),
        _band(places[end, _STARTING]),
        _band(noted[parent, _OWN]),
        _band(noted[nodes[node, FIRST], _OWN] + noted[nodes[node, LAST], _OWN]),
        rounded(end - start),
        max(tables.actions[nodes[node, RULE]], 0),
        max(tables.actions[nodes[parent, RULE]], 0) if parent else 0,
        symbol_of(stack, nodes[node, FIRST]),
        symbol_of(stack, nodes[node, LAST]),
        tag_at(stack, start - 1),
        tag_at(stack, start),
        tag_at(stack, end - 1),
        tag_at(stack, end),
        tag_at(stack, nodes[node, HEAD]),
        common_at(stack, start - 1),
        common_at(stack, start),
        common_at(stack, end - 1),
        common_at(stack, end),
        doubts.predicted_tags,
    )
    for i in range(len(values)):
        evidence[row, i] = 1 + values[i] * EVIDENCE + i
