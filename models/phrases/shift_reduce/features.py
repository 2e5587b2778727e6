"""What the parser's network sees of a state, as rows of its input table.

The features come in three parts so that the parser can keep sums: what lies ahead changes only
with a shift, and what lies behind an item never changes. `layout.py` names them.
"""

import numpy as np

from sureparse.corpus.arrays import Ints
from sureparse.corpus.compiled import step
from sureparse.models.nn.vectors import ByteRows, prefetch
from sureparse.models.phrases.shift_reduce.layout import AHEAD, BEHIND, COMMON_WORDS, Layout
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

_ROUNDED = np.searchsorted([0, 1, 2, 3, 4, 5, 6, 8, 11, 15, 21, 30, 45], np.arange(47))


@step
def put_rows(rows: Ints, at: int, layout: Layout, feature: int, values: tuple[int, ...]) -> int:
    """Fill `rows` from `at`, where `rows[0]` is that of `feature`. Returns where they end."""
    for i in range(len(values)):
        rows[at + i] = layout.first[feature + at + i] + values[i] * layout.stride[feature + at + i]
    return at + len(values)


@step
def _put(
    rows: Ints,
    layout: Layout,
    feature: int,
    symbols: tuple[int, ...],
    small: tuple[int, ...],
    words: tuple[int, ...],
) -> None:
    at = put_rows(rows, 0, layout, feature, symbols)
    put_rows(rows, put_rows(rows, at, layout, feature, small), layout, feature, words)


@step
def expect_word(inputs: ByteRows, layout: Layout, word: int) -> None:
    """Start fetching a word's rows. They are rarely cached, and the parser would wait for each."""
    first = layout.first_word_row + word * layout.word_slots
    for row in range(first, first + layout.word_slots):
        prefetch(inputs, row)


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
    return word if word < COMMON_WORDS else 0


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
def look_ahead(stack: Stack, layout: Layout, position: int, size: int, rows: Ints) -> None:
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
    _put(rows, layout, 0, symbols, small, words)


@step
def look_behind(stack: Stack, layout: Layout, top: int, rows: Ints) -> None:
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
    _put(rows, layout, AHEAD, symbols, small, words)


@step
def look_at_top(stack: Stack, layout: Layout, top: int, rows: Ints) -> None:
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
        (nodes[below, SEEN] * 131 + nodes[node, SEEN]) % layout.words,
    )
    _put(rows, layout, AHEAD + BEHIND, symbols, small, words)
