"""The dynamic oracle: in any state, even after mistakes, the steps that save most gold phrases."""

from typing import NamedTuple

import numpy as np

from sureparse.corpus.arrays import Flags, Ints, owners_of
from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled import kernel, step
from sureparse.models.phrases.shift_reduce.inventory import Inventory
from sureparse.models.phrases.shift_reduce.stack import END, SEEN, SHIFT, START, Stack
from sureparse.models.phrases.shift_reduce.tables import BRACKETS, BUILT, EXTENDED, LENGTH, Tables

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
    rows = owners_of(bounds)
    start, end, head, parent = (
        treebank.indices("phrases", field) for field in ("start", "end", "head", "parent")
    )
    parent = np.where(parent < 0, -1, parent + bounds[rows]).astype(np.int32)
    head_end = head + 1
    heads_parent = (parent >= 0) & (start <= head[parent]) & (head[parent] < end)
    head_end[parent[heads_parent]] = end[heads_parent]
    symbol = len(inventory.tags) + inventory.labels.encode(treebank.flat("phrases", "label"))
    lowest, firsts = np.full(len(treebank.tags), -1, np.int32), treebank.bounds[rows]
    _paint(firsts + start, firsts + end, lowest)
    return Gold(symbol, start, end, head_end, parent, lowest)


@kernel
def _paint(start: Ints, end: Ints, lowest: Ints) -> None:
    for phrase in range(len(start)):
        for token in range(start[phrase], end[phrase]):
            lowest[token] = phrase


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
    symbol = tables.seen_as[tables.brackets[tables.rules[rule, BRACKETS], BUILT]]
    if length == 1:
        return 0 if spanned and symbol == gold.symbol[goal] else _HOPELESS
    base = top - length + 1
    if end < gold.head_end[goal] or nodes[stack.items[base], START] < gold.start[goal]:
        return _HOPELESS
    cost = 0 if symbol == gold.symbol[goal] else 8
    if extended >= 0:
        cost += 4 if right[stack.items[base + extended]] else -4
    return cost - 1 if length > 2 else cost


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
def matching_phrase(stack: Stack, gold: Gold, goal: int, node: int) -> int:
    """The gold phrase, from `goal` up, that a new node is, or -1."""
    nodes = stack.nodes
    while goal >= 0 and gold.end[goal] == nodes[node, END]:
        if gold.start[goal] == nodes[node, START] and gold.symbol[goal] == nodes[node, SEEN]:
            return goal
        goal = gold.parent[goal]
    return -1
