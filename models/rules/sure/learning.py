"""Teaches the network in the states that the parser itself reaches, wrong ones included."""

from typing import NamedTuple

import numpy as np

from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled import Flags, Floats, Ints, kernel, step
from sureparse.models.network import Learner, Network, draw, finish_learning, learn, start_learning
from sureparse.models.rules.sure.features import (
    AHEAD,
    BEHIND,
    TOP,
    Sizes,
    look_ahead,
    look_at_top,
    look_behind,
    sizes_of,
)
from sureparse.models.rules.sure.inventory import Inventory
from sureparse.models.rules.sure.settings import SureSettings
from sureparse.models.rules.sure.stack import (
    BOTTOM,
    END,
    SEEN,
    SHIFT,
    START,
    Stack,
    Text,
    begin,
    find_options,
    new_stack,
    reduce,
    shift,
)
from sureparse.models.rules.sure.tables import BRACKETS, EXTENDED, LENGTH, Tables

_RATE = 0.1
_DROPOUT = 0.1
_FEATURE_DROPOUT = 0.1
# Out of 1024 steps, how many follow the network rather than the treebank, after the first epoch.
_EXPLORED = 900
# A small treebank gets more epochs, up to this many tokens in all.
_LEAST_TOKENS = 200_000
_HOPELESS = 100


class Gold(NamedTuple):
    """A treebank's phrases. `lowest` is the smallest phrase over each token; -1 is none."""

    symbol: Ints
    start: Ints
    end: Ints
    head_end: Ints  # where the head child ends
    parent: Ints
    lowest: Ints


def gold_of(treebank: Batch, inventory: Inventory) -> Gold:
    bounds = treebank.bounds_of("phrases")
    rows = np.repeat(np.arange(len(treebank)), np.diff(bounds))
    start, end, head, parent = (
        treebank.indices("phrases", field) for field in ("start", "end", "head", "parent")
    )
    parent = np.where(parent < 0, -1, parent + bounds[rows]).astype(np.int32)
    head_end = head + 1
    heads_parent = (parent >= 0) & (start <= head[parent]) & (head[parent] < end)
    head_end[parent[heads_parent]] = end[heads_parent]
    lowest = _lowest(treebank.bounds[rows] + start, treebank.bounds[rows] + end, len(treebank.tags))
    symbol = len(inventory.tags) + inventory.labels.encode(treebank.flat("phrases", "label"))
    return Gold(symbol, start, end, head_end, parent, lowest)


@kernel
def _lowest(start: Ints, end: Ints, tokens: int) -> Ints:
    lowest = np.full(tokens, -1, np.int32)
    for phrase in range(len(start)):
        for token in range(start[phrase], end[phrase]):
            lowest[token] = phrase
    return lowest


@step
def _cost(
    stack: Stack, tables: Tables, gold: Gold, right: Flags, goal: int, top: int, rule: int
) -> int:
    """How badly a step serves the gold phrase `goal`, which is within reach."""
    nodes, item = stack.nodes, stack.items[top]
    end = nodes[item, END]
    spanned = nodes[item, START] == gold.start[goal] and end == gold.end[goal]
    if rule == SHIFT:
        # Dependents on the left come first, so that a tree has one derivation.
        return 1 if end < gold.end[goal] else _HOPELESS
    length, extended = tables.rules[rule, LENGTH], tables.rules[rule, EXTENDED]
    symbol = tables.seen_as[tables.brackets[tables.rules[rule, BRACKETS], 0]]
    if length == 1:
        return 0 if spanned and symbol == gold.symbol[goal] else _HOPELESS
    base = top - length + 1
    if end < gold.head_end[goal] or nodes[stack.items[base], START] < gold.start[goal]:
        return _HOPELESS
    cost = 0 if symbol == gold.symbol[goal] else 8
    if extended >= 0:
        cost += 4 if right[stack.items[base + extended]] else -4
    return cost - (length > 2)


@step
def mark_good(
    stack: Stack,
    tables: Tables,
    gold: Gold,
    right: Flags,
    goal: int,
    top: int,
    count: int,
    good: Flags,
) -> None:
    """Flag the options that best serve the smallest gold phrase, from `goal` up, still in reach."""
    slot = top
    while goal >= 0:
        while stack.nodes[stack.items[slot], START] > gold.start[goal]:
            slot -= 1
        if stack.nodes[stack.items[slot], START] == gold.start[goal]:
            least = _HOPELESS
            for option in range(count):
                cost = _cost(stack, tables, gold, right, goal, top, stack.options[option])
                if cost < least:
                    least = cost
                    for earlier in range(option):
                        good[earlier] = False
                good[option] = cost == least
            if least < _HOPELESS:
                return
        goal = gold.parent[goal]
    for option in range(count):
        good[option] = option == 0


@step
def _matching(stack: Stack, gold: Gold, goal: int, node: int) -> int:
    """The gold phrase, from `goal` up, that a new node is, or -1."""
    nodes = stack.nodes
    while goal >= 0 and gold.end[goal] == nodes[node, END]:
        if gold.start[goal] == nodes[node, START] and gold.symbol[goal] == nodes[node, SEEN]:
            return goal
        goal = gold.parent[goal]
    return -1


@kernel
def _learn_sentences(
    learner: Learner,
    tables: Tables,
    sizes: Sizes,
    text: Text,
    gold: Gold,
    stack: Stack,
    order: Ints,
    rates: tuple[float, float],
    explored: int,
) -> None:
    rows = np.zeros(AHEAD + BEHIND + TOP, np.int32)
    good, chances = np.zeros(len(stack.options), np.bool_), np.zeros(len(stack.options), np.float32)
    right = np.zeros(len(stack.nodes), np.bool_)
    for done in range(len(order)):
        rate = rates[0] + (rates[1] - rates[0]) * done / len(order)
        _learn_sentence(
            learner, tables, sizes, text, gold, stack, order[done], rate, explored,
            rows, good, chances, right,
        )  # fmt: skip


@step
def _learn_sentence(
    learner: Learner,
    tables: Tables,
    sizes: Sizes,
    text: Text,
    gold: Gold,
    stack: Stack,
    sentence: int,
    rate: float,
    explored: int,
    rows: Ints,
    good: Flags,
    chances: Floats,
    right: Flags,
) -> None:
    size, top, used = begin(stack, text, sentence), BOTTOM - 1, 1
    for position in range(size):
        top += 1
        shift(stack, top, used, position)
        used += 1
        goal = np.int64(gold.lowest[text.bounds[sentence] + position])
        look_ahead(stack, sizes, position + 1, size, rows)
        while True:
            count = find_options(stack, tables, top, size)
            if count == 1:
                break
            look_behind(stack, sizes, top, rows[AHEAD:])
            look_at_top(stack, sizes, top, rows[AHEAD + BEHIND :])
            mark_good(stack, tables, gold, right, goal, top, count, good)
            chosen = learn(learner, rows, stack.actions[:count], good, rate, chances)
            if not good[chosen] and draw(learner) >= explored:
                chosen = 0
                while not good[chosen]:
                    chosen += 1
            if chosen == 0:
                break
            top, used = reduce(stack, tables, stack.options[chosen], top, used)
            matched = _matching(stack, gold, goal, used - 1)
            right[used - 1] = matched >= 0
            goal = gold.parent[matched] if matched >= 0 else goal


def learn_network(
    tables: Tables,
    inventory: Inventory,
    text: Text,
    gold: Gold,
    settings: SureSettings,
) -> Network:
    """Train on the sentences of a treebank."""
    sizes, stack = sizes_of(inventory), new_stack(text, tables)
    learner = start_learning(sizes.rows, len(inventory.actions), 0, _DROPOUT, _FEATURE_DROPOUT)
    sentences, tokens = len(text.bounds) - 1, len(text.tags)
    epochs = settings.epochs * min(max(_LEAST_TOKENS // max(tokens * 4, 1), 1), 4)
    random, rates = np.random.default_rng(0), np.linspace(_RATE, 0, epochs + 1).tolist()
    for epoch in range(epochs):
        order, explored = (
            random.permutation(sentences),
            _EXPLORED * (epoch > 0 and settings.explore),
        )
        span = rates[epoch], rates[epoch + 1]
        _learn_sentences(learner, tables, sizes, text, gold, stack, order, span, explored)
    return finish_learning(learner)
