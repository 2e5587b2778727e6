"""What the confidence model sees of a phrase: the close calls near it, and its surroundings.

A choice's `own` uncertainty is the probability of all other options. Its `merging` one is that of
the options which differ on whether to merge items at all: those that would move a boundary.
"""

from typing import NamedTuple

import numpy as np

from sureparse.corpus.arrays import Floats, Ints
from sureparse.corpus.compiled import step
from sureparse.models.phrases.shift_reduce.features import (
    common_at,
    put_rows,
    rounded,
    symbol_of,
    tag_at,
    word_at,
)
from sureparse.models.phrases.shift_reduce.layout import Layout
from sureparse.models.phrases.shift_reduce.stack import (
    ABSORBED,
    END,
    FIRST,
    HEAD,
    JOINED,
    LAST,
    PARENT,
    RULE,
    START,
    STATUS,
    WORD,
    Stack,
)
from sureparse.models.phrases.shift_reduce.tables import Tables

# For each node, when it was made: its step's uncertainty, that of the steps it extends, and the
# sums so far at its start, at its end and inside it. Then the greatest of any step inside it, and
# that of the choice that came next.
_OWN, _STEPS, _AT_START, _AT_END, _INSIDE, _GREATEST, _NEXT = range(7)
# For each place between tokens: the sums of the choices on items that start and end there, of all
# choices before it, and the last choice there.
_STARTING, _ENDING, _BEFORE, _LATEST = range(4)
# For each place, sums over the tokens before it: the tagger's uncertainty, new words, all words.
_TAGGER, _NEW_WORDS, _WORDS = range(3)

BANDS = 32
_BELOW_FIRST_BAND = 2 * (127 - 13)  # the first bits of 2 ** -13


class Uncertainties(NamedTuple):
    nodes: Floats  # (most nodes, _NEXT + 1)
    places: Floats  # (tokens, _LATEST + 1)
    sums: Floats  # (tokens, _WORDS + 1)
    predicted_tags: int


def new_uncertainties(stack: Stack, predicted_tags: bool) -> Uncertainties:
    return Uncertainties(
        np.zeros((len(stack.nodes), _NEXT + 1), np.float32),
        np.zeros((len(stack.tokens), _LATEST + 1), np.float32),
        np.zeros((len(stack.tokens), _WORDS + 1), np.float32),
        int(predicted_tags),
    )


@step
def note_sentence(uncertainties: Uncertainties, stack: Stack, tag_uncertainty: Floats) -> None:
    sums = uncertainties.sums
    for at in range(len(tag_uncertainty) + 1):
        inside = at < len(tag_uncertainty)
        sums[at + 1, _TAGGER] = sums[at, _TAGGER] + (tag_uncertainty[at] if inside else 0)
        sums[at + 1, _NEW_WORDS] = sums[at, _NEW_WORDS] + (stack.tokens[at, WORD] == 0)
        sums[at + 1, _WORDS] = sums[at, _WORDS] + 1 - stack.tokens[at, JOINED]


@step
def _between(uncertainties: Uncertainties, column: int, start: int, end: int) -> float:
    return float(uncertainties.sums[end, column] - uncertainties.sums[max(start, 0), column])


@step
def note_token(uncertainties: Uncertainties, stack: Stack, node: int) -> None:
    places, start, end = uncertainties.places, stack.nodes[node, START], stack.nodes[node, END]
    for field in range(_NEXT + 1):
        uncertainties.nodes[node, field] = 0
    places[start, _STARTING] = places[end, _STARTING] = 0
    places[end, _ENDING] = places[end, _LATEST] = 0
    places[end, _BEFORE] = places[start, _BEFORE] + places[start, _ENDING]


@step
def note_choice(
    uncertainties: Uncertainties, stack: Stack, node: int, chances: Floats, merges: int, chosen: int
) -> float:
    """Note a choice made with `node` on top, and return its own uncertainty.

    The options from `merges` on merge items.
    """
    keeping = joining = np.float32(0)
    chances[chosen] = 0
    for option in range(merges):
        keeping += chances[option]
    for option in range(merges, len(chances)):
        joining += chances[option]
    own, merging = keeping + joining, joining if chosen < merges else keeping
    uncertainties.nodes[node, _NEXT] = own
    uncertainties.places[stack.nodes[node, START], _STARTING] += merging
    uncertainties.places[stack.nodes[node, END], _ENDING] += merging
    uncertainties.places[stack.nodes[node, END], _LATEST] = merging
    return float(own)


@step
def note_phrase(uncertainties: Uncertainties, stack: Stack, node: int, own: float) -> None:
    places, noted, nodes = uncertainties.places, uncertainties.nodes, stack.nodes
    start, end = nodes[node, START], nodes[node, END]
    noted[node, _OWN], noted[node, _STEPS], noted[node, _NEXT] = own, 0, 0
    for child in (nodes[node, FIRST], nodes[node, LAST]):
        if nodes[child, STATUS] == ABSORBED:
            noted[node, _STEPS] = noted[child, _STEPS] + noted[child, _OWN]
    inner = max(noted[nodes[node, FIRST], _GREATEST], noted[nodes[node, LAST], _GREATEST])
    noted[node, _GREATEST] = max(inner, own)
    noted[node, _AT_START], noted[node, _AT_END] = places[start, _STARTING], places[end, _ENDING]
    noted[node, _INSIDE] = places[end, _BEFORE] - places[start, _BEFORE] - places[start, _ENDING]


@step
def _band(uncertainty: float) -> int:
    """Half an octave to a band, read off the float's exponent and first bit."""
    bits = int(np.float32(uncertainty).view(np.int32))
    return min(max((bits >> 22) - _BELOW_FIRST_BAND, 0), BANDS - 1)


@step
def describe(
    uncertainties: Uncertainties,
    stack: Stack,
    tables: Tables,
    layout: Layout,
    size: int,
    node: int,
    rows: Ints,
) -> None:
    """Fill `rows` for a phrase of a finished parse of `size` tokens. `layout.py` names them."""
    places, noted, nodes = uncertainties.places, uncertainties.nodes, stack.nodes
    start, end, parent = nodes[node, START], nodes[node, END], nodes[node, PARENT]
    head = nodes[node, HEAD]
    is_new_start, is_new_end = word_at(stack, start) == 0, word_at(stack, end - 1) == 0
    close_calls = (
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
    )
    surroundings = (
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
        uncertainties.predicted_tags,
    )
    further = (
        _band(_between(uncertainties, _TAGGER, start, end)),
        _band(_between(uncertainties, _TAGGER, start - 2, start)),
        _band(_between(uncertainties, _TAGGER, start, start + 1)),
        _band(_between(uncertainties, _TAGGER, end - 1, end)),
        _band(_between(uncertainties, _TAGGER, end, min(end + 2, size))),
        _band(_between(uncertainties, _TAGGER, head, head + 1)),
        rounded(int(_between(uncertainties, _NEW_WORDS, start, end))),
        4 * is_new_start + 2 * is_new_end + (word_at(stack, head) == 0),
        rounded(int(_between(uncertainties, _WORDS, start + 1, end))),
        14 * rounded(start) + rounded(size - end),
        _band(noted[node, _GREATEST]),
        _band(places[min(end + 4, size), _BEFORE] - places[end, _BEFORE] - places[end, _ENDING]),
        _band(places[nodes[parent, START], _LATEST]) if parent else 0,
    )
    at = put_rows(rows, 0, layout, 0, close_calls)
    put_rows(rows, put_rows(rows, at, layout, 0, surroundings), layout, 0, further)
