"""What the parser's network sees of a state, as rows of its input table.

The features come in three parts so that the parser can keep sums: what lies ahead changes only
with a shift, and what lies behind an item never changes.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from sureparse.corpus.arrays import Ints
from sureparse.corpus.compiled import step
from sureparse.corpus.vocabulary import Vocabulary
from sureparse.models.nn.vectors import ByteRows, prefetch
from sureparse.models.phrases.shift_reduce.inventory import Inventory
from sureparse.models.phrases.shift_reduce.stack import (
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

# How many symbols, small numbers and words each part has.
_AHEAD, _BEHIND, _TOP = (13, 10, 4), (13, 8, 4), (6, 7, 3)
AHEAD, BEHIND, TOP = sum(_AHEAD), sum(_BEHIND), sum(_TOP)
_BEFORE_TOP = _AHEAD[0] + _BEHIND[0], _AHEAD[1] + _BEHIND[1], _AHEAD[2] + _BEHIND[2]
_SYMBOL_SLOTS, _SMALL_SLOTS, _WORD_SLOTS = map(sum, zip(_AHEAD, _BEHIND, _TOP, strict=True))
# Most places need to know the function words only.
_COMMON_WORDS = 400
_FAMILY_LETTERS = 2
_ROUNDED = np.searchsorted([0, 1, 2, 3, 4, 5, 6, 8, 11, 15, 21, 30, 45], np.arange(47))


class Sizes(NamedTuple):
    """How many values each kind of feature can have."""

    symbols: int
    small: int
    words: int

    @property
    def rows(self) -> int:
        slots = _SYMBOL_SLOTS, _SMALL_SLOTS, _WORD_SLOTS
        return 1 + sum(size * count for size, count in zip(self, slots, strict=True))


def sizes_of(inventory: Inventory) -> Sizes:
    words = max(len(inventory.words), _COMMON_WORDS)
    return Sizes(2 * inventory.symbol_count, _COMMON_WORDS, words)


def family_rows(inventory: Inventory) -> Ints:
    """For each row, one beyond the table that related tags share in training, or 0.

    Tags that start alike, such as NN and NNS, are a family, and the rare ones learn from it.
    """
    sizes, tags = sizes_of(inventory), inventory.tags.symbols
    prefixes = [tag[:_FAMILY_LETTERS] for tag in tags]
    families = Vocabulary(prefix for prefix, count in Counter(prefixes).items() if count > 1)
    family = np.repeat([0, *(families[prefix] for prefix in prefixes)], 2)[:, None]
    shared = sizes.rows + (family - 1) * _SYMBOL_SLOTS + np.arange(_SYMBOL_SLOTS)
    rows = np.zeros(sizes.rows, np.int32)
    rows[1 : 1 + shared.size] = np.where(family > 0, shared, 0).ravel()
    return rows


@step
def _put(
    rows: Ints,
    sizes: Sizes,
    slots: tuple[int, int, int],
    symbols: tuple[int, ...],
    small: tuple[int, ...],
    words: tuple[int, ...],
) -> None:
    # One value's rows lie together, since it passes through one slot after another.
    first_small = 1 + sizes.symbols * _SYMBOL_SLOTS
    first_word = first_small + sizes.small * _SMALL_SLOTS
    for i in range(len(symbols)):
        rows[i] = 1 + symbols[i] * _SYMBOL_SLOTS + slots[0] + i
    for i in range(len(small)):
        rows[len(symbols) + i] = first_small + small[i] * _SMALL_SLOTS + slots[1] + i
    for i in range(len(words)):
        rows[len(symbols) + len(small) + i] = first_word + words[i] * _WORD_SLOTS + slots[2] + i


@step
def rounded(count: int) -> int:
    """Small counts as they are and larger ones in ever wider bands, below 14."""
    return int(_ROUNDED[min(max(count, 0), len(_ROUNDED) - 1)])


@step
def tag_at(stack: Stack, position: int) -> int:
    return int(2 * stack.tokens[position, TAG] + stack.tokens[position, JOINED])


@step
def word_at(stack: Stack, position: int) -> int:
    return int(np.int64(stack.tokens[position, WORD]))


@step
def common_at(stack: Stack, position: int) -> int:
    word = word_at(stack, position)
    return word if word < _COMMON_WORDS else 0


@step
def _likeness(stack: Stack, position: int, first: int, count: int) -> int:
    """1 if one of `count` tokens from `first` has this token's tag, and 2 if also its word."""
    tag, word, best = tag_at(stack, position), word_at(stack, position), 0
    for other in range(first, first + count):
        best = max(best, (tag_at(stack, other) == tag) * (1 + (word_at(stack, other) == word)))
    return best


@step
def symbol_of(stack: Stack, node: int) -> int:
    return int(2 * stack.nodes[node, SEEN])


@step
def expect_word(inputs: ByteRows, sizes: Sizes, word: int) -> None:
    """Start fetching a word's rows. They are rarely cached, and the parser would wait for each."""
    first = 1 + sizes.symbols * _SYMBOL_SLOTS + sizes.small * _SMALL_SLOTS + word * _WORD_SLOTS
    for row in range(first, first + _WORD_SLOTS):
        prefetch(inputs, row)


@step
def look_ahead(stack: Stack, sizes: Sizes, position: int, size: int, rows: Ints) -> None:
    tokens = stack.tokens
    first_word = tokens[position - 1, NEXT_WORD]
    second_word = tokens[first_word, NEXT_WORD]
    third_word = tokens[second_word, NEXT_WORD]
    landmark = tokens[first_word, NEXT_LANDMARK]
    second_landmark = tokens[landmark + 1, NEXT_LANDMARK]
    third_landmark = tokens[second_landmark + 1, NEXT_LANDMARK]
    symbols = (
        tag_at(stack, position - 2),
        tag_at(stack, position - 1),
        tag_at(stack, position),
        tag_at(stack, position + 1),
        tag_at(stack, position + 2),
        tag_at(stack, position + 3),
        tag_at(stack, first_word),
        tag_at(stack, second_word - 1),
        tag_at(stack, second_word),
        tag_at(stack, third_word),
        tag_at(stack, third_word + 2),
        tag_at(stack, landmark),
        tag_at(stack, landmark + 1),
    )
    small = (
        common_at(stack, position + 2),
        common_at(stack, first_word - 1),
        common_at(stack, second_word - 1),
        common_at(stack, third_word - 1),
        common_at(stack, landmark),
        rounded(landmark - first_word),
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
    _put(rows, sizes, (0, 0, 0), symbols, small, words)


@step
def look_behind(stack: Stack, sizes: Sizes, top: int, rows: Ints) -> None:
    """The four units below a slot. A unit is an item with the tokens that are joined to it."""
    nodes, items, units = stack.nodes, stack.items, stack.units
    first_slot = units[top - 1]
    second_slot = units[first_slot - 1]
    third_slot = units[second_slot - 1]
    first, second = items[first_slot], items[second_slot]
    start = nodes[items[top], START]
    symbols = (
        tag_at(stack, start),
        symbol_of(stack, first),
        symbol_of(stack, items[top - 1]),
        tag_at(stack, start - 1),
        tag_at(stack, nodes[first, HEAD]),
        tag_at(stack, nodes[first, START]),
        symbol_of(stack, nodes[first, FIRST]),
        symbol_of(stack, nodes[first, LAST]),
        symbol_of(stack, second),
        tag_at(stack, nodes[second, HEAD]),
        symbol_of(stack, nodes[second, DEPENDENT]),
        symbol_of(stack, items[third_slot]),
        symbol_of(stack, items[units[third_slot - 1]]),
    )
    small = (
        common_at(stack, start - 1),
        common_at(stack, nodes[first, START]),
        rounded(start - nodes[first, START]),
        common_at(stack, nodes[nodes[first, DEPENDENT], END] - 1),
        common_at(stack, nodes[items[first_slot - 1], END] - 1),
        common_at(stack, nodes[items[second_slot - 1], END] - 1),
        common_at(stack, nodes[second, START]),
        rounded(top),
    )
    words = (
        word_at(stack, start),
        word_at(stack, nodes[first, HEAD]),
        word_at(stack, nodes[nodes[first, DEPENDENT], HEAD]),
        word_at(stack, nodes[second, HEAD]),
    )
    _put(rows, sizes, _AHEAD, symbols, small, words)


@step
def look_at_top(stack: Stack, sizes: Sizes, top: int, rows: Ints) -> None:
    nodes, node, below = stack.nodes, stack.items[top], stack.items[top - 1]
    dependent, second = nodes[node, DEPENDENT], stack.items[top - 2]
    start, end, head = nodes[node, START], nodes[node, END], nodes[node, HEAD]
    # Conjuncts resemble each other, and one token usually stands between them.
    like_earlier = (
        9 * _likeness(stack, head, nodes[second, HEAD], 1)
        + 3 * _likeness(stack, start, nodes[second, START], 1)
        + _likeness(stack, end - 1, nodes[second, END] - 1, 1)
    )
    like_later = (
        27 * _likeness(stack, start, end + 1, 1)
        + 9 * _likeness(stack, start + 1, end + 2, 1)
        + 3 * _likeness(stack, head, end + 1, 3)
        + _likeness(stack, nodes[below, START], end, 2)
    )
    symbols = (
        symbol_of(stack, node),
        tag_at(stack, head),
        tag_at(stack, nodes[dependent, HEAD]),
        symbol_of(stack, nodes[node, FIRST]),
        symbol_of(stack, nodes[node, LAST]),
        symbol_of(stack, nodes[node, EARLIER]),
    )
    small = (
        like_earlier,
        like_later,
        rounded(end - start),
        rounded(end - start) * 14 + rounded(nodes[second, END] - nodes[second, START]),
        rounded(head - nodes[below, HEAD]),
        common_at(stack, nodes[dependent, END] - 1),
        common_at(stack, nodes[nodes[node, EARLIER], END] - 1),
    )
    words = (
        word_at(stack, head),
        word_at(stack, nodes[dependent, HEAD]),
        (nodes[below, SEEN] * 131 + nodes[node, SEEN]) % sizes.words,
    )
    _put(rows, sizes, _BEFORE_TOP, symbols, small, words)
