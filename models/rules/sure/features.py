"""What the parser's network sees of a state, as rows of its input table.

The features come in three parts so that the parser can keep sums: what lies ahead changes only
with a shift, and what lies behind an item never changes.
"""

from typing import NamedTuple

from sureparse.corpus.compiled import Ints, step
from sureparse.models.rules.sure.inventory import Inventory
from sureparse.models.rules.sure.stack import (
    DEPENDENT,
    EARLIER,
    END,
    FIRST,
    HEAD,
    JOINED,
    LANDMARKS_LEFT,
    LAST,
    NEXT_LANDMARK,
    NEXT_WORD,
    SEEN,
    START,
    TAG,
    WORD,
    Stack,
)

# How many small features and how many words each part has.
_AHEAD, _BEHIND, _TOP = (22, 4), (19, 4), (9, 3)
AHEAD, BEHIND, TOP = sum(_AHEAD), sum(_BEHIND), sum(_TOP)
_SMALL_SLOTS = _AHEAD[0] + _BEHIND[0] + _TOP[0]
_WORD_SLOTS = _AHEAD[1] + _BEHIND[1] + _TOP[1]
# Most places need to know the function words only.
COMMON_WORDS = 400


class Sizes(NamedTuple):
    """How many values a small feature and a word can have."""

    small: int
    words: int

    @property
    def rows(self) -> int:
        return 1 + self.small * _SMALL_SLOTS + self.words * _WORD_SLOTS


def sizes_of(inventory: Inventory) -> Sizes:
    common = min(len(inventory.words), COMMON_WORDS)
    return Sizes(max(2 * inventory.symbol_count, common, 32), max(len(inventory.words), 256))


@step
def _put(
    rows: Ints, sizes: Sizes, slots: tuple[int, int], small: tuple[int, ...], words: tuple[int, ...]
) -> None:
    # One word's rows lie together, since it passes through one slot after another.
    for i in range(len(small)):
        rows[i] = 1 + small[i] * _SMALL_SLOTS + slots[0] + i
    for i in range(len(words)):
        rows[len(small) + i] = (
            1 + sizes.small * _SMALL_SLOTS + words[i] * _WORD_SLOTS + slots[1] + i
        )


@step
def rounded(count: int) -> int:
    """Small counts as they are and larger ones in ever wider bands, below 14."""
    if count < 7:
        return max(count + 0, 0)
    return (
        7 + (count > 8) + (count > 11) + (count > 15) + (count > 21) + (count > 30) + (count > 45)
    )


@step
def tag_at(stack: Stack, position: int) -> int:
    return int(2 * stack.tokens[position, TAG] + stack.tokens[position, JOINED])


@step
def word_at(stack: Stack, position: int) -> int:
    return int(stack.tokens[position, WORD] + 0)


@step
def common_at(stack: Stack, position: int) -> int:
    word = word_at(stack, position)
    return word if word < COMMON_WORDS else 0


@step
def symbol_of(stack: Stack, node: int) -> int:
    return int(stack.nodes[node, SEEN] + 0)


@step
def look_ahead(stack: Stack, sizes: Sizes, position: int, size: int, rows: Ints) -> None:
    tokens = stack.tokens
    first_word = tokens[position - 1, NEXT_WORD]
    second_word = tokens[first_word, NEXT_WORD]
    third_word = tokens[second_word, NEXT_WORD]
    landmark = tokens[first_word, NEXT_LANDMARK]
    second_landmark = tokens[landmark + 1, NEXT_LANDMARK]
    third_landmark = tokens[second_landmark + 1, NEXT_LANDMARK]
    small = (
        tag_at(stack, position - 2),
        tag_at(stack, position - 1),
        tag_at(stack, position),
        tag_at(stack, position + 1),
        tag_at(stack, position + 2),
        tag_at(stack, position + 3),
        common_at(stack, position + 2),
        common_at(stack, first_word - 1),
        tag_at(stack, first_word),
        tag_at(stack, second_word - 1),
        common_at(stack, second_word - 1),
        tag_at(stack, second_word),
        common_at(stack, third_word - 1),
        tag_at(stack, third_word),
        tag_at(stack, landmark),
        common_at(stack, landmark),
        rounded(landmark - first_word),
        tag_at(stack, landmark + 1),
        common_at(stack, second_landmark),
        common_at(stack, third_landmark),
        rounded(tokens[position, LANDMARKS_LEFT]),
        rounded(size - position),
    )
    words = (
        word_at(stack, position - 1),
        word_at(stack, position),
        word_at(stack, position + 1),
        word_at(stack, first_word),
    )
    _put(rows, sizes, (0, 0), small, words)


@step
def look_behind(stack: Stack, sizes: Sizes, top: int, rows: Ints) -> None:
    """The three units below a slot. A unit is an item with the tokens that are joined to it."""
    nodes, items, units = stack.nodes, stack.items, stack.units
    first_slot = units[top - 1]
    second_slot = units[first_slot - 1]
    first, second, third = items[first_slot], items[second_slot], items[units[second_slot - 1]]
    start = nodes[items[top], START]
    small = (
        tag_at(stack, start),
        symbol_of(stack, first),
        symbol_of(stack, items[top - 1]),
        tag_at(stack, start - 1),
        common_at(stack, start - 1),
        tag_at(stack, nodes[first, HEAD]),
        tag_at(stack, nodes[first, START]),
        common_at(stack, nodes[first, START]),
        rounded(start - nodes[first, START]),
        symbol_of(stack, nodes[first, FIRST]),
        symbol_of(stack, nodes[first, LAST]),
        common_at(stack, nodes[nodes[first, DEPENDENT], END] - 1),
        symbol_of(stack, second),
        tag_at(stack, nodes[second, HEAD]),
        common_at(stack, nodes[items[first_slot - 1], END] - 1),
        symbol_of(stack, nodes[second, DEPENDENT]),
        symbol_of(stack, third),
        common_at(stack, nodes[items[second_slot - 1], END] - 1),
        rounded(top),
    )
    words = (
        word_at(stack, start),
        word_at(stack, nodes[first, HEAD]),
        word_at(stack, nodes[nodes[first, DEPENDENT], HEAD]),
        word_at(stack, nodes[second, HEAD]),
    )
    _put(rows, sizes, _AHEAD, small, words)


@step
def look_at_top(stack: Stack, sizes: Sizes, top: int, rows: Ints) -> None:
    nodes, node, below = stack.nodes, stack.items[top], stack.items[top - 1]
    dependent = nodes[node, DEPENDENT]
    small = (
        symbol_of(stack, node),
        tag_at(stack, nodes[node, HEAD]),
        rounded(nodes[node, END] - nodes[node, START]),
        rounded(nodes[node, HEAD] - nodes[below, HEAD]),
        symbol_of(stack, nodes[node, FIRST]),
        symbol_of(stack, nodes[node, LAST]),
        symbol_of(stack, nodes[node, EARLIER]),
        common_at(stack, nodes[dependent, END] - 1),
        common_at(stack, nodes[nodes[node, EARLIER], END] - 1),
    )
    words = (
        word_at(stack, nodes[node, HEAD]),
        word_at(stack, nodes[dependent, HEAD]),
        (symbol_of(stack, below) * 131 + symbol_of(stack, node)) % sizes.words,
    )
    _put(rows, sizes, (_AHEAD[0] + _BEHIND[0], _AHEAD[1] + _BEHIND[1]), small, words)
