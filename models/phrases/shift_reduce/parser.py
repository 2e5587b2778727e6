"""Greedy shift-reduce parsing: takes the likeliest step each time, and notes how close it was."""

from typing import NamedTuple

import numpy as np

from sureparse.corpus.arrays import Flags, Floats, Ints
from sureparse.corpus.compiled import kernel, step
from sureparse.models.nn.feedforward import Network, add_rows, class_score, rectify, softmax
from sureparse.models.nn.vectors import WIDTH, Rows, aligned_rows, load, store, sum_rows
from sureparse.models.phrases.shift_reduce.evidence import (
    Uncertainties,
    describe,
    new_uncertainties,
    note_choice,
    note_phrase,
    note_sentence,
    note_token,
)
from sureparse.models.phrases.shift_reduce.features import (
    expect_word,
    look_ahead,
    look_at_top,
    look_behind,
)
from sureparse.models.phrases.shift_reduce.layout import AHEAD, BEHIND, TOP, Layout
from sureparse.models.phrases.shift_reduce.memo import Memo, new_memo, recall_options
from sureparse.models.phrases.shift_reduce.stack import (
    ABSORBED,
    BOTTOM,
    END,
    FIRST,
    GIVEN_END,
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
# The rows of the phrases found.
_FOUND_START, _FOUND_END, _FOUND_HEAD, _FOUND_SYMBOL, _FOUND_RULE = range(5)
# The columns of `Parses.calls`. The steps are indices of rules, or SHIFT.
CALL_SENTENCE, CALL_START, CALL_END, TAKEN, TAKEN_CHANCE, RIVAL, RIVAL_CHANCE = range(7)
# A choice is a close call if another step had this probability.
CLOSE = 0.05


class Parses(NamedTuple):
    """Phrases in preorder. `label` is the alphabet's number, and `rule` indexes the rules."""

    bounds: Ints
    start: Ints
    end: Ints
    head: Ints
    label: Ints
    rule: Ints
    evidence: Ints  # (phrases, features): rows of the confidence model's inputs
    calls: Floats  # (close calls, 7), if they were asked for


class _Scratch(NamedTuple):
    rows: Ints
    chances: Floats
    sums: Rows  # (slots, WIDTH): the sum of what lies behind it
    summed: Flags  # whether that sum has been made
    outermost: Ints  # the largest node that starts at each token
    memo: Memo
    calls: Floats  # room for close calls; none if they are not wanted
    call_count: Ints  # (1,)


def parse(
    network: Network,
    tables: Tables,
    layout: Layout,
    evidence_layout: Layout,
    text: Text,
    predicted_tags: bool,
    with_calls: bool = False,
) -> Parses:
    """The fullest parse of each sentence."""
    stack = new_stack(text, tables)
    slots = len(stack.items)
    # The worst case is far from the usual one, but memory that is never touched costs nothing.
    room = most_phrases(len(text.tags), tables)
    scratch = _Scratch(
        np.zeros(max(AHEAD, BEHIND, TOP), np.int32),
        np.zeros(len(stack.options), np.float32),
        aligned_rows(np.zeros((slots, WIDTH))),
        np.zeros(slots, np.bool_),
        np.zeros(slots, np.int32),
        new_memo(),
        np.empty((2 * room * with_calls, RIVAL_CHANCE + 1)),
        np.zeros(1, np.int64),
    )
    bounds = np.zeros(len(text.bounds), np.int32)
    found = np.empty((5, room), np.int32)
    evidence = np.empty((room, len(evidence_layout.first)), np.int32)
    _parse_all(
        network,
        tables,
        layout,
        evidence_layout,
        text,
        stack,
        new_uncertainties(stack, predicted_tags),
        scratch,
        bounds,
        found,
        evidence,
    )
    start, end, head, symbol, rule = found[:, : bounds[-1]]
    label, calls = symbol - tables.wildcard, scratch.calls[: scratch.call_count[0]]
    return Parses(bounds, start, end, head, label, rule, evidence[: bounds[-1]], calls)


@step
def _choose(
    network: Network,
    layout: Layout,
    stack: Stack,
    scratch: _Scratch,
    top: int,
    size: int,
    count: int,
) -> int:
    """Leave each option's probability in `scratch.chances`, and return the best."""
    inputs, rows, sums, summed = network.inputs, scratch.rows, scratch.sums, scratch.summed
    if not summed[_AHEAD_SUM]:
        look_ahead(stack, layout, stack.nodes[stack.items[top], END], size, rows)
        store(sums, _AHEAD_SUM, add_rows(inputs, rows[:AHEAD]))
    if not summed[top]:
        look_behind(stack, layout, top, rows)
        store(sums, top, sum_rows(inputs, rows[:BEHIND]))
    summed[_AHEAD_SUM] = summed[top] = True
    look_at_top(stack, layout, top, rows)
    hidden = rectify(load(sums, _AHEAD_SUM) + load(sums, top) + sum_rows(inputs, rows[:TOP]))
    for option in range(count):
        scratch.chances[option] = class_score(network, hidden, stack.actions[option])
    return softmax(scratch.chances, count)


@step
def _note_call(
    tables: Tables,
    stack: Stack,
    scratch: _Scratch,
    sentence: int,
    top: int,
    count: int,
    chosen: int,
) -> None:
    rival = 1 if chosen == 0 else 0
    for option in range(count):
        if option != chosen and scratch.chances[option] > scratch.chances[rival]:
            rival = option
    if scratch.chances[rival] < CLOSE:
        return
    call, node = scratch.calls[scratch.call_count[0]], stack.items[top]
    scratch.call_count[0] += 1
    call[CALL_SENTENCE] = sentence
    call[CALL_START], call[CALL_END] = stack.nodes[node, START], stack.nodes[node, END]
    call[TAKEN_CHANCE], call[RIVAL_CHANCE] = scratch.chances[chosen], scratch.chances[rival]
    call[TAKEN] = tables.rules[stack.options[chosen], NUMBER] if chosen else SHIFT
    call[RIVAL] = tables.rules[stack.options[rival], NUMBER] if rival else SHIFT


@step
def _parse_sentence(
    network: Network,
    tables: Tables,
    layout: Layout,
    text: Text,
    stack: Stack,
    uncertainties: Uncertainties,
    scratch: _Scratch,
    sentence: int,
) -> int:
    size, top, used, position = begin(stack, text, sentence), BOTTOM - 1, 1, 0
    nodes, first = stack.nodes, text.bounds[sentence]
    note_sentence(uncertainties, stack, text.tag_uncertainty[first : first + size])
    while position < size:
        expect_word(network.inputs, layout, stack.tokens[position + 3, WORD])
        top += 1
        shift(stack, top, used, position)
        if len(text.given) and text.given[first + position, GIVEN_END]:
            shift_given(stack, tables, top, text.given[first + position])
        for covered in range(position, nodes[used, END]):
            scratch.outermost[covered] = 0
        note_token(uncertainties, stack, used)
        scratch.summed[_AHEAD_SUM] = scratch.summed[top] = False
        position, used = nodes[used, END], used + 1
        while True:
            count, merges = recall_options(scratch.memo, stack, tables, top, size)
            chosen = _choose(network, layout, stack, scratch, top, size, count) if count > 1 else 0
            if count > 1 and len(scratch.calls):
                _note_call(tables, stack, scratch, sentence, top, count, chosen)
            uncertainty = note_choice(
                uncertainties, stack, stack.items[top], scratch.chances[:count], merges, chosen
            )
            if stack.options[chosen] == SHIFT:
                break
            made = used
            top, used = reduce(stack, tables, stack.options[chosen], top, used)
            for node in range(made, used):
                scratch.outermost[nodes[node, START]] = node
                note_phrase(uncertainties, stack, node, uncertainty)
    return size


@kernel
def _parse_all(
    network: Network,
    tables: Tables,
    layout: Layout,
    evidence_layout: Layout,
    text: Text,
    stack: Stack,
    uncertainties: Uncertainties,
    scratch: _Scratch,
    bounds: Ints,
    found: Ints,  # (5, room)
    evidence: Ints,  # (room, features)
) -> None:
    nodes, written = stack.nodes, 0
    for sentence in range(len(bounds) - 1):
        size = _parse_sentence(
            network, tables, layout, text, stack, uncertainties, scratch, sentence
        )
        for position in range(size):
            node = scratch.outermost[position]
            while nodes[node, FIRST]:
                if nodes[node, STATUS] != ABSORBED:
                    found[_FOUND_START, written] = position
                    found[_FOUND_END, written] = nodes[node, END]
                    found[_FOUND_HEAD, written] = nodes[node, HEAD]
                    found[_FOUND_SYMBOL, written] = nodes[node, SYMBOL]
                    found[_FOUND_RULE, written] = tables.rules[nodes[node, RULE], NUMBER]
                    describe(
                        uncertainties, stack, tables, evidence_layout, size, node, evidence[written]
                    )
                    written += 1
                node = nodes[node, FIRST]
        bounds[sentence + 1] = written
