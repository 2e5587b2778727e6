"""Parses through doubt: takes the likeliest step each time, and notes how close the call was."""

from typing import NamedTuple

import numpy as np

from sureparse.corpus.arrays import Flags, Floats, Ints
from sureparse.corpus.compiled import kernel, step
from sureparse.models.nn.feedforward import Network, add_rows, class_score, rectify, softmax
from sureparse.models.nn.vectors import WIDTH, Rows, aligned_rows, load, store, sum_rows
from sureparse.models.phrases.shift_reduce.evidence import (
    EVIDENCE,
    Doubts,
    describe,
    new_doubts,
    note_choice,
    note_phrase,
    note_token,
)
from sureparse.models.phrases.shift_reduce.features import (
    AHEAD,
    BEHIND,
    TOP,
    Sizes,
    expect_word,
    look_ahead,
    look_at_top,
    look_behind,
)
from sureparse.models.phrases.shift_reduce.memo import Memo, new_memo, recall_options
from sureparse.models.phrases.shift_reduce.stack import (
    ABSORBED,
    BOTTOM,
    END,
    FIRST,
    HEAD,
    RULE,
    SHIFT,
    START,
    STATUS,
    SYMBOL,
    WORD,
    Stack,
    Text,
    begin,
    most_phrases,
    new_stack,
    reduce,
    shift,
    shift_given,
)
from sureparse.models.phrases.shift_reduce.tables import NUMBER, Tables

# No item ever stands in this slot, so its sum can be that of what lies ahead.
_AHEAD_SUM = 0


class Parses(NamedTuple):
    """Phrases in preorder. `label` is the alphabet's number, and `rule` indexes the rules."""

    bounds: Ints
    start: Ints
    end: Ints
    head: Ints
    label: Ints
    rule: Ints
    evidence: Ints  # what the judge sees of each phrase


class _Scratch(NamedTuple):
    rows: Ints
    chances: Floats
    sums: Rows  # for each slot, the sum of what lies behind it
    summed: Flags  # whether that sum has been made
    outermost: Ints  # the largest node that starts at each token
    memo: Memo


def parse(
    network: Network, tables: Tables, sizes: Sizes, text: Text, predicted_tags: bool
) -> Parses:
    """The fullest parse of each sentence."""
    stack = new_stack(text, tables)
    slots = len(stack.items)
    scratch = _Scratch(
        np.zeros(max(AHEAD, BEHIND, TOP), np.int32),
        np.zeros(len(stack.options), np.float32),
        aligned_rows(np.zeros((slots, WIDTH))),
        np.zeros(slots, np.bool_),
        np.zeros(slots, np.int32),
        new_memo(),
    )
    # The worst case is far from the usual one, but memory that is never touched costs nothing.
    room = most_phrases(len(text.tags), tables)
    bounds = np.zeros(len(text.bounds), np.int32)
    found, evidence = np.empty((5, room), np.int32), np.empty((room, EVIDENCE), np.int32)
    _parse_all(
        network,
        tables,
        sizes,
        text,
        stack,
        new_doubts(stack, predicted_tags),
        scratch,
        bounds,
        found,
        evidence,
    )
    start, end, head, symbol, rule = found[:, : bounds[-1]]
    return Parses(bounds, start, end, head, symbol - tables.wildcard, rule, evidence[: bounds[-1]])


@step
def _choose(
    network: Network, sizes: Sizes, stack: Stack, scratch: _Scratch, top: int, size: int, count: int
) -> int:
    """Leave each option's probability in `scratch.chances`, and return the best."""
    inputs, rows, sums, summed = network.inputs, scratch.rows, scratch.sums, scratch.summed
    if not summed[_AHEAD_SUM]:
        look_ahead(stack, sizes, stack.nodes[stack.items[top], END], size, rows)
        store(sums, _AHEAD_SUM, add_rows(inputs, rows[:AHEAD]))
    if not summed[top]:
        look_behind(stack, sizes, top, rows)
        store(sums, top, sum_rows(inputs, rows[:BEHIND]))
    summed[_AHEAD_SUM] = summed[top] = True
    look_at_top(stack, sizes, top, rows)
    hidden = rectify(load(sums, _AHEAD_SUM) + load(sums, top) + sum_rows(inputs, rows[:TOP]))
    for option in range(count):
        scratch.chances[option] = class_score(network, hidden, stack.actions[option])
    return softmax(scratch.chances, count)


@step
def _parse_sentence(
    network: Network,
    tables: Tables,
    sizes: Sizes,
    text: Text,
    stack: Stack,
    doubts: Doubts,
    scratch: _Scratch,
    sentence: int,
) -> int:
    size, top, used, position = begin(stack, text, sentence), BOTTOM - 1, 1, 0
    nodes, first = stack.nodes, text.bounds[sentence]
    while position < size:
        expect_word(network.inputs, sizes, stack.tokens[position + 3, WORD])
        top += 1
        shift(stack, top, used, position)
        if len(text.given) and text.given[first + position, 1]:
            shift_given(stack, tables, top, text.given[first + position])
        for covered in range(position, nodes[used, END]):
            scratch.outermost[covered] = 0
        note_token(doubts, stack, used)
        scratch.summed[_AHEAD_SUM] = scratch.summed[top] = False
        position, used = nodes[used, END], used + 1
        while True:
            count, merges = recall_options(scratch.memo, stack, tables, top, size)
            chosen = _choose(network, sizes, stack, scratch, top, size, count) if count > 1 else 0
            doubt = note_choice(
                doubts, stack, stack.items[top], scratch.chances[:count], merges, chosen
            )
            if stack.options[chosen] == SHIFT:
                break
            made = used
            top, used = reduce(stack, tables, stack.options[chosen], top, used)
            for node in range(made, used):
                scratch.outermost[nodes[node, START]] = node
                note_phrase(doubts, stack, node, doubt)
    return size


@kernel
def _parse_all(
    network: Network,
    tables: Tables,
    sizes: Sizes,
    text: Text,
    stack: Stack,
    doubts: Doubts,
    scratch: _Scratch,
    bounds: Ints,
    found: Ints,
    evidence: Ints,
) -> None:
    nodes, written = stack.nodes, 0
    for sentence in range(len(bounds) - 1):
        size = _parse_sentence(network, tables, sizes, text, stack, doubts, scratch, sentence)
        for position in range(size):
            node = scratch.outermost[position]
            while nodes[node, FIRST]:
                if nodes[node, STATUS] != ABSORBED:
                    found[0, written], found[1, written] = position, nodes[node, END]
                    found[2, written], found[3, written] = nodes[node, HEAD], nodes[node, SYMBOL]
                    found[4, written] = tables.rules[nodes[node, RULE], NUMBER]
                    describe(doubts, stack, tables, node, evidence, written)
                    written += 1
                node = nodes[node, FIRST]
        bounds[sentence + 1] = written
