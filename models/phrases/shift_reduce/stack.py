"""The state of the shift-reduce parser: which rules fit the top of its stack, and applying one."""

from typing import NamedTuple

import numpy as np

from sureparse.corpus.arrays import Flags, Floats, Ints
from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled import step
from sureparse.models.phrases.grammar import automaton
from sureparse.models.phrases.grammar.automaton import Alphabet, move
from sureparse.models.phrases.shift_reduce.inventory import Inventory
from sureparse.models.phrases.shift_reduce.tables import (
    BRACKETS,
    BRACKETS_END,
    BUILT,
    EXTENDED,
    FIELD,
    FIRM,
    FROM_PLACE,
    HEAD_PLACE,
    LENGTH,
    NULL,
    PLACE,
    TESTS,
    TESTS_END,
    TO_PLACE,
    VALUE,
    Tables,
)

# The columns of `Stack.tokens`. TAG and WORD are the networks' numbers.
TAG, WORD, JOINED, RULE_TAG, RULE_WORD, NEXT_WORD, NEXT_LANDMARK, LANDMARKS_LEFT = range(8)
# The columns of `Stack.nodes`. A node is a token, or a phrase as one step left it.
SYMBOL, SEEN, START, END, HEAD, FIRST, LAST, PARENT, RULE = range(9)
DEPENDENT = 9  # the child that the last step added to the head
EARLIER = 10  # the dependent before that one
CHAIN = 11  # how many steps in a row took one item
STATUS = 12
_NODE_FIELDS = 16
# A phrase may be extended, has been, or was built by a firm rule and may not be.
FREE, ABSORBED, FIXED = range(3)

# The columns of `Text.given`.
GIVEN_SYMBOL, GIVEN_END, GIVEN_HEAD = range(3)

SHIFT = -1
# Node 0 stands for nothing. It fills the slots below the first item, which features look into.
BOTTOM = 4
_PADDING = 6
LONGEST_CHAIN = 3


class Text(NamedTuple):
    """A batch as numbers. `given` is empty, or for each token a phrase to shift in its place."""

    bounds: Ints
    tags: Ints
    words: Ints
    joined: Flags
    rule_tags: Ints
    rule_words: Ints
    is_landmark: Flags
    tag_uncertainty: Floats
    given: Ints  # (tokens, 3): GIVEN_END is 0 where there is none


class Stack(NamedTuple):
    """Room for one sentence."""

    tokens: Ints  # (longest sentence + padding, LANDMARKS_LEFT + 1)
    nodes: Ints  # (most nodes, _NODE_FIELDS)
    items: Ints  # a node for each slot
    units: Ints  # for each slot, the slot of the item that its token is joined to, or itself
    options: Ints  # rows of `Tables.rules`, or SHIFT
    actions: Ints
    listed: Ints  # for each outcome, where it last stood among the options
    frontier: Ints  # (2, wildcard rules + 1): the trie states that the items read so far lead to


def encode(batch: Batch, joined: Flags, inventory: Inventory, alphabet: Alphabet) -> Text:
    none = np.zeros(len(joined), np.int32)
    return Text(
        batch.bounds,
        inventory.tags.encode(batch.coded_tags),
        inventory.words.encode(batch.coded_forms),
        joined,
        alphabet.tags.encode(batch.coded_tags),
        alphabet.words.encode(batch.coded_forms) if alphabet.words.symbols else none,
        inventory.is_landmark(),
        batch.tag_uncertainty,
        np.zeros((0, 3), np.int32),
    )


def most_phrases(tokens: int, tables: Tables) -> int:
    """Each token and each merge may be followed by a chain of one-item steps."""
    return tokens * (1 + 2 * LONGEST_CHAIN) * tables.growth


def new_stack(text: Text, tables: Tables) -> Stack:
    longest = int(np.diff(text.bounds).max(initial=0))
    return Stack(
        tokens=np.zeros((longest + 2 * _PADDING, LANDMARKS_LEFT + 1), np.int32),
        nodes=np.zeros((1 + longest + most_phrases(longest, tables), _NODE_FIELDS), np.int32),
        items=np.zeros(longest + BOTTOM + 1, np.int32),
        units=np.arange(longest + BOTTOM + 1, dtype=np.int32),
        options=np.zeros(len(tables.rules) + 1, np.int32),
        actions=np.zeros(len(tables.rules) + 1, np.int32),
        listed=np.zeros(len(tables.rules), np.int32),
        frontier=np.zeros((2, tables.wildcard_rules + 1), np.int32),
    )


@step
def begin(stack: Stack, text: Text, sentence: int) -> int:
    """Lay out a sentence and return its length. Tokens before and after it read as blanks."""
    tokens, first = stack.tokens, text.bounds[sentence]
    size = int(text.bounds[sentence + 1] - first)
    for at in range(size, size + _PADDING):
        tokens[at, TAG] = tokens[at, WORD] = tokens[at, JOINED] = tokens[at, LANDMARKS_LEFT] = 0
        tokens[at, NEXT_WORD] = tokens[at, NEXT_LANDMARK] = size + 1
    word, landmark, landmarks = size, size, 0
    for at in range(size - 1, -1, -1):
        tag, joined = text.tags[first + at], text.joined[first + at]
        tokens[at, TAG], tokens[at, WORD], tokens[at, JOINED] = tag, text.words[first + at], joined
        tokens[at, RULE_TAG] = text.rule_tags[first + at]
        tokens[at, RULE_WORD] = text.rule_words[first + at]
        if text.is_landmark[tag]:
            landmark, landmarks = at, landmarks + 1
        tokens[at, NEXT_WORD], tokens[at, NEXT_LANDMARK] = word, landmark
        tokens[at, LANDMARKS_LEFT] = landmarks
        word = word if joined else at
    stack.nodes[0, START] = stack.nodes[0, HEAD] = -1
    return size


@step
def shift(stack: Stack, top: int, node: int, position: int) -> None:
    """Put the token at `position` in the slot `top`, as the new `node`."""
    nodes, tokens = stack.nodes, stack.tokens
    for field in range(_NODE_FIELDS):
        nodes[node, field] = 0
    nodes[node, SYMBOL], nodes[node, SEEN] = tokens[position, RULE_TAG], tokens[position, TAG]
    nodes[node, START], nodes[node, END], nodes[node, HEAD] = position, position + 1, position
    stack.items[top] = node
    stack.units[top] = stack.units[top - 1] if tokens[position, JOINED] else top


@step
def shift_given(stack: Stack, tables: Tables, top: int, given: Ints) -> None:
    """Turn the token that was just shifted into the phrase that firm rules found there."""
    nodes, node = stack.nodes, stack.items[top]
    nodes[node, SYMBOL], nodes[node, SEEN] = (
        given[GIVEN_SYMBOL],
        tables.seen_as[given[GIVEN_SYMBOL]],
    )
    nodes[node, END], nodes[node, HEAD], nodes[node, STATUS] = (
        given[GIVEN_END],
        given[GIVEN_HEAD],
        FIXED,
    )
    stack.units[top] = top


@step
def reduce(stack: Stack, tables: Tables, rule: int, top: int, used: int) -> tuple[int, int]:
    """Apply a rule. Returns the new top slot, and how many nodes are in use."""
    nodes, items, rules = stack.nodes, stack.items, tables.rules
    length = rules[rule, LENGTH]
    base = top - length + 1
    chain = nodes[items[top], CHAIN] + 1 if length == 1 else 0
    if rules[rule, EXTENDED] >= 0:
        nodes[items[base + rules[rule, EXTENDED]], STATUS] = ABSORBED
    for bracket in range(rules[rule, BRACKETS], rules[rule, BRACKETS_END]):
        symbol = tables.brackets[bracket, BUILT]
        start, end = (
            base + tables.brackets[bracket, FROM_PLACE],
            base + tables.brackets[bracket, TO_PLACE],
        )
        first, last, head = (
            items[start],
            items[end - 1],
            items[base + tables.brackets[bracket, HEAD_PLACE]],
        )
        nodes[used, SYMBOL], nodes[used, SEEN] = symbol, tables.seen_as[symbol]
        nodes[used, START], nodes[used, END] = nodes[first, START], nodes[last, END]
        nodes[used, HEAD], nodes[used, FIRST], nodes[used, LAST] = nodes[head, HEAD], first, last
        nodes[used, DEPENDENT] = 0 if first == last else items[end - 2] if head == last else last
        nodes[used, EARLIER] = nodes[head, DEPENDENT]
        nodes[used, PARENT], nodes[used, RULE], nodes[used, CHAIN] = 0, rule, chain
        nodes[used, STATUS] = FIXED if tables.actions[rule] == FIRM else FREE
        for slot in range(start, end):
            nodes[items[slot], PARENT] = used
        for slot in range(start, end):
            items[slot] = used
        used += 1
    stack.units[base] = base
    return int(base), used


@step
def _passes(stack: Stack, tables: Tables, rule: int, top: int, size: int) -> bool:
    """Whether the rule's contexts and words fit. The right context is the next token."""
    nodes, tokens = stack.nodes, stack.tokens
    base, position = top - tables.rules[rule, LENGTH] + 1, nodes[stack.items[top], END]
    for test in range(tables.rules[rule, TESTS], tables.rules[rule, TESTS_END]):
        slot, field = base + tables.tests[test, PLACE], tables.tests[test, FIELD]
        node = stack.items[min(slot, top)]
        start = position if slot > top else nodes[node, START]
        head = position if slot > top else nodes[node, HEAD]
        if field == automaton.SPACING:
            value = tokens[start, JOINED] if 0 < start < size else automaton.EDGE
        elif not 0 <= head < size:
            return False
        elif field == automaton.SYMBOL and slot <= top:
            value = nodes[node, SYMBOL]
        else:
            value = tokens[head, RULE_WORD if field == automaton.WORD else RULE_TAG]
        if value != tables.tests[test, VALUE]:
            return False
    return True


@step
def _fits(stack: Stack, tables: Tables, rule: int, top: int, size: int) -> bool:
    rules, nodes = tables.rules, stack.nodes
    length, extended = rules[rule, LENGTH], rules[rule, EXTENDED]
    if extended >= 0 and nodes[stack.items[top - length + 1 + extended], STATUS] == FIXED:
        return False
    if length == 1 and tables.actions[rule] == FIRM:
        node, symbol = stack.items[top], tables.brackets[rules[rule, BRACKETS_END] - 1, BUILT]
        while nodes[node, SYMBOL] != symbol and nodes[node, CHAIN] > 0:
            node = nodes[node, FIRST]
        if nodes[node, SYMBOL] == symbol:
            return False
    return _passes(stack, tables, rule, top, size)


@step
def find_options(stack: Stack, tables: Tables, top: int, size: int) -> tuple[int, int]:
    """List the shift and each step that a rule proposes, or else the longest firm rule that fits.

    Rules that name their symbols come before back-off rules, and the first for an outcome counts.
    Returns how many options there are, and where those that merge several items begin.
    """
    options, frontier, listed = stack.options, stack.frontier, stack.listed
    options[0], stack.actions[0] = SHIFT, 0
    count, merges, firm = 1, 1, -1
    frontier[top & 1, 0], states, joined, slot = 0, 1, 0, top
    while states and slot >= BOTTOM:
        node, reached, first_option = stack.items[slot], 0, count
        settled = slot == top and stack.nodes[node, CHAIN] >= LONGEST_CHAIN
        for path in range(2 * states):
            symbol = tables.wildcard if path & 1 else stack.nodes[node, SYMBOL]
            state = move(tables.moves, frontier[slot & 1, path >> 1], 2 * symbol + joined)
            if state < 0:
                continue
            frontier[~slot & 1, reached], reached = state, reached + 1
            for rule in range(tables.state_rules[state], tables.state_rules[state + 1]):
                if settled or not (tables.regular or _fits(stack, tables, rule, top, size)):
                    continue
                action, outcome = tables.actions[rule], tables.outcomes[rule]
                if action < 0:
                    settled, firm = True, firm if action == NULL else rule
                elif not (
                    first_option <= listed[outcome] < count
                    and tables.outcomes[options[listed[outcome]]] == outcome
                ):
                    options[count], stack.actions[count], listed[outcome] = rule, action, count
                    count += 1
        merges = count if slot == top else merges
        states, joined, slot = reached, stack.tokens[stack.nodes[node, START], JOINED], slot - 1
    if firm >= 0:
        options[0] = firm
        return 1, 1
    return count, merges
