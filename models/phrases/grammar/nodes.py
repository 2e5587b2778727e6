"""The steps that both matchers take on a sentence: find a rule, build its phrases, list them.

`nodes` is [node, FIELDS]: the sentence's start, its tokens, its end, and then phrases as they are
built. `window` lists nodes from left to right, and a rule's substring begins at its index `first`.
"""

from typing import Any

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from sureparse.corpus.arrays import Ints
from sureparse.corpus.compiled import step
from sureparse.corpus.compiled.instructions import choose
from sureparse.models.phrases.grammar.automaton import (
    BRACKETS,
    EDGE,
    FIRST_BRACKET,
    FIRST_CHILD,
    HEAD_CHILD,
    HEAD_TAG,
    LABEL,
    NO_RULE,
    NO_SISTER,
    NUMBER,
    SISTER,
    SPACING,
    STOP_CHILD,
    SYMBOL,
    UNDERSPECIFIED,
    WORD,
    Automaton,
)
from sureparse.models.phrases.grammar.bit_vectors import NO_FIELD, BitVectors
from sureparse.models.phrases.grammar.bits import WORD_BITS, in_both, load_bits, words_of

# These fields follow the five that tests read.
START, END, _HEAD = 5, 6, 7
BEFORE, AFTER = 8, 9  # its neighbours while nothing covers it
_SOLE_CHILD, _PARENT = 10, 11
_ORIGIN = 12  # twice its rule's number, plus one if it is underspecified
_SIZE, _ORDER = 13, 14  # phrases in it; its place in preorder, first within its parent
# Each matcher has its own use for the last field, so that a node fills one cache line.
REACH = 15  # the last token that the latest failed match from here looked at
VETO_RISK = 15  # of the null rules that applied while it was on top of the stack
FIELDS = 16

BOS = 0

# The rows of `found`, which has a column for each phrase.
FOUND_START, FOUND_END, FOUND_HEAD, FOUND_PARENT, FOUND_SYMBOL, FOUND_ORIGIN, FOUND_VETO_RISK = (
    range(7)
)
FOUND_ROWS = 7


@step
def _lay_token(nodes: Ints, node: int, tag: int, word: int, spacing: int) -> None:
    own = np.uint32(node)
    nodes[own, SYMBOL], nodes[own, HEAD_TAG], nodes[own, WORD] = tag, tag, word
    nodes[own, SPACING], nodes[own, SISTER], nodes[own, _SOLE_CHILD] = spacing, NO_SISTER, -1
    nodes[own, START] = nodes[own, _HEAD] = nodes[own, BEFORE] = node - 1
    nodes[own, END], nodes[own, AFTER] = node, node + 1
    nodes[own, _SIZE] = nodes[own, VETO_RISK] = 0


@step
def lay_out(nodes: Ints, tags: Ints, words: Ints, spacing: Ints) -> None:
    """Make a node of each token, between one for each edge of the sentence."""
    size = len(tags)
    for token in range(size):
        _lay_token(nodes, token + 1, tags[token], words[token], spacing[token])
    _lay_token(nodes, BOS, -1, -1, EDGE)
    _lay_token(nodes, size + 1, -1, -1, EDGE)
    nodes[1, SPACING], nodes[size + 1, AFTER] = EDGE, -1


@step
def bracket_count(grammar: Automaton, rule: int) -> int:
    """How many phrases a rule builds: none if it is null."""
    return int(grammar.rules[np.uint32(rule), BRACKETS])


@step
def _repeats_label(grammar: Automaton, rule: int, nodes: Ints, node: int) -> bool:
    if bracket_count(grammar, rule) == 0:
        return False
    symbol = grammar.brackets[grammar.rules[rule, FIRST_BRACKET], LABEL]
    while node >= 0 and nodes[node, SYMBOL] != symbol:
        node = nodes[node, _SOLE_CHILD]
    return node >= 0


@step
def _fitting(tests: BitVectors, block: int, nodes: Ints, window: Ints, first: int) -> Any:
    """The words of a vector of the block's rules that fit."""
    fitting = load_bits(tests.block_vectors, block)
    # Unsigned indices spare Numba's check for negative ones.
    index = np.uint64(tests.block_probes[block])
    # Stopping when no rule is left would cost more in mispredicted branches than it saves.
    while tests.probes[index].field != NO_FIELD:
        probe = tests.probes[index]
        node = window[np.uint64(first + probe.place)]
        value = nodes.flat[np.uint64(node * FIELDS + probe.field)]
        cell = tests.cells[np.uint64(probe.offset + value)]
        allowed = load_bits(tests.vectors, choose(cell.owner == index, cell.vector, index))
        fitting, index = in_both(fitting, allowed), index + np.uint64(1)
    return words_of(fitting)


@step
def first_rule(
    grammar: Automaton, state: int, nodes: Ints, window: Ints, first: int, length: int
) -> int:
    """The first of a substring's rules that fits, null or not."""
    tests, blocks = grammar.tests, grammar.tests.state_blocks
    for block in range(
        np.uint32(blocks[np.uint32(state)]), np.uint32(blocks[np.uint32(state + 1)])
    ):
        lowest = tests.block_rules[block]
        for word in _fitting(tests, block, nodes, window, first):
            while word:
                rule = lowest + np.int64(trailing_zeros(word))
                if length > 1 or not _repeats_label(grammar, rule, nodes, window[first]):
                    return int(rule)
                word &= word - np.uint64(1)
            lowest += WORD_BITS
    return NO_RULE


@step
def _child(grammar: Automaton, index: int, window: Ints, first: int, top: int) -> np.uint32:
    place = grammar.children[np.uint32(index)]
    return np.uint32(window[np.uint32(first + place)] if place >= 0 else top - ~place)


@step
def build(grammar: Automaton, rule: int, nodes: Ints, window: Ints, first: int, top: int) -> None:
    """Make the rule's brackets, innermost first, as the nodes that count down from `top`."""
    brackets, own = grammar.brackets, np.uint32(rule)
    for inner in range(grammar.rules[own, BRACKETS] - 1, -1, -1):
        node, bracket = np.uint32(top - inner), np.uint32(grammar.rules[own, FIRST_BRACKET] + inner)
        begin, stop = brackets[bracket, FIRST_CHILD], brackets[bracket, STOP_CHILD]
        middle, is_alone, size = brackets[bracket, HEAD_CHILD], stop - begin == 1, 1
        for index in range(begin, stop):
            child = _child(grammar, index, window, first, top)
            nodes[child, _PARENT], nodes[child, _ORDER] = node, size
            size += nodes[child, _SIZE]
        eldest = _child(grammar, begin, window, first, top)
        head = _child(grammar, middle, window, first, top)
        sister = _child(grammar, middle + 1 - 2 * (middle > begin) - is_alone, window, first, top)
        nodes[node, START], nodes[node, END] = nodes[eldest, START], nodes[child, END]
        nodes[node, SPACING], nodes[node, _HEAD] = nodes[eldest, SPACING], nodes[head, _HEAD]
        nodes[node, WORD], nodes[node, HEAD_TAG] = nodes[head, WORD], nodes[head, HEAD_TAG]
        nodes[node, SISTER] = NO_SISTER if is_alone else nodes[sister, SYMBOL]
        nodes[node, _SOLE_CHILD] = np.int64(eldest) if is_alone else -1
        nodes[node, SYMBOL] = brackets[bracket, LABEL]
        nodes[node, _ORIGIN] = 2 * grammar.rules[own, NUMBER] + brackets[bracket, UNDERSPECIFIED]
        nodes[node, _SIZE], nodes[node, _PARENT], nodes[node, VETO_RISK] = size, -1, 0


@step
def write_out(nodes: Ints, first_phrase: int, used: int, found: Ints, written: int) -> None:
    """List the phrases in preorder, in the columns of `found` from `written` on."""
    order, node = 0, nodes[BOS, AFTER]
    while node >= 0:
        nodes[node, _ORDER] = order
        order, node = order + nodes[node, _SIZE], nodes[node, AFTER]
    # A parent is made after its children, so its place is known when theirs is needed.
    for node in range(used - 1, first_phrase - 1, -1):
        parent = nodes[node, _PARENT]
        if parent >= 0:
            parent = nodes[parent, _ORDER]
            nodes[node, _ORDER] += parent
        at = np.uint32(written + nodes[node, _ORDER])
        found[FOUND_START, at], found[FOUND_END, at] = nodes[node, START], nodes[node, END]
        found[FOUND_HEAD, at], found[FOUND_PARENT, at] = nodes[node, _HEAD], parent
        found[FOUND_SYMBOL, at], found[FOUND_ORIGIN, at] = nodes[node, SYMBOL], nodes[node, _ORIGIN]
        found[FOUND_VETO_RISK, at] = nodes[node, VETO_RISK]
