"""The deterministic parser: longest substring, first rule that fits, again until nothing changes.

A pass reads the sentence from left to right and sees it as it was when the pass began. Where the
first rule that fits is null, or none fits, the next longest substring is tried. A rule over one
symbol never repeats a label on the same tokens, so every grammar comes to an end.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from sureparse.corpus.arrays import Flags, Ints
from sureparse.corpus.batch import Batch, nest
from sureparse.corpus.compiled import kernel, step
from sureparse.models.phrases.grammar.automaton import (
    EDGE,
    HEAD_TAG,
    SPACING,
    SYMBOL,
    WORD,
    Alphabet,
    Automaton,
    HeadFinder,
    compile_rules,
    move,
)
from sureparse.models.phrases.grammar.rule import Rule

# A node is a token or a phrase. These fields follow the four that tests read.
_START, _END, _HEAD = 4, 5, 6
_BEFORE, _AFTER = 7, 8  # its neighbours while nothing covers it
_REACH = 9  # the last token that the latest failed match from here looked at
_SOLE_CHILD, _PARENT, _BRACKET = 10, 11, 12
_SIZE, _ORDER = 13, 14  # phrases in it; its place in preorder, first within its parent
_FIELDS = 16
_BOS = 0


class Matches(NamedTuple):
    """Phrases in preorder: sentence `i` has `bounds[i]:bounds[i + 1]`. Indices are its own.

    `label` is a number of `Matcher.labels`, `rule` indexes the rules, and a root's `parent` is -1.
    """

    bounds: Ints
    start: Ints
    end: Ints
    head: Ints
    parent: Ints
    label: Ints
    rule: Ints
    underspecified: Flags


class Matcher:
    """Applies firm rules to batches. The rules of stage 0 are exhausted first, then stage 1's."""

    def __init__(
        self, rules: Sequence[Rule], head_rules: HeadFinder, stages: Sequence[int] | None = None
    ) -> None:
        stages = stages or [0] * len(rules)
        self._alphabet = Alphabet(rules)
        self.labels = self._alphabet.labels
        self._automaton = compile_rules(rules, stages, self._alphabet, head_rules)
        self._stages = max(stages, default=0) + 1
        self._longest = max((len(rule.substring) for rule in rules), default=0)
        self._names = pa.array([rule.name for rule in rules], pa.string())
        self._confidences = np.array([rule.confidence for rule in rules], np.float32)

    def match(self, batch: Batch, joined: Flags | None = None) -> Matches:
        """Parse a tagged batch. `joined` replaces the batch's own spacing."""
        tags = self._alphabet.tags.encode(batch.coded_tags)
        words = self._alphabet.words.encode(batch.forms)
        spacing = (batch.joined if joined is None else joined).astype(np.int32)
        widest = int(np.diff(batch.bounds).max(initial=0)) + 2
        bounds = np.zeros(len(batch) + 1, np.int32)
        # Phrases for each token: chains of one-child phrases can exceed any fixed guess.
        room = 2
        while True:
            nodes = np.empty((widest * (room + 1), _FIELDS), np.int32)
            lists = np.empty((5, widest), np.int32)
            found = np.empty((5, len(tags) * room), np.int32)
            tokens = batch.bounds, tags, words, spacing
            limits = self._stages, self._longest
            if _parse_all(self._automaton, *limits, *tokens, nodes, lists, bounds, found):
                break
            room *= 4
        start, end, head, parent, bracket = found[:, : bounds[-1]]
        symbol, _, rule, underspecified = self._automaton.brackets.take(bracket, axis=0).T
        label = symbol - len(self._alphabet.tags)
        return Matches(bounds, start, end, head, parent, label, rule, underspecified > 0)

    def phrases(self, batch: Batch, joined: Flags | None = None) -> pa.ListArray:
        """The `phrases` column, with each rule's name and confidence."""
        found = self.match(batch, joined)
        return nest(
            "phrases",
            found.bounds,
            label=self.labels.decode(found.label),
            start=found.start,
            end=found.end,
            head=found.head,
            parent=found.parent,
            rule=self._names.take(found.rule),
            confidence=self._confidences[found.rule],
            underspecified=found.underspecified,
        )


@step
def _repeats_label(nodes: Ints, node: int, symbol: int) -> bool:
    while node >= 0 and nodes[node, SYMBOL] != symbol:
        node = nodes[node, _SOLE_CHILD]
    return node >= 0


@step
def _first_rule(grammar: Automaton, state: int, nodes: Ints, window: Ints, length: int) -> int:
    """The first rule that fits `window[1 : length + 1]`, or -1 if that is null or none does."""
    tests = grammar.tests
    rule, last = grammar.state_rules[state], grammar.state_rules[state + 1]
    while rule < last:
        test, passed = grammar.rule_tests[rule], grammar.rule_tests[rule + 1]
        while test < passed and nodes[window[tests[test, 0] + 1], tests[test, 1]] == tests[test, 2]:
            test += 1
        if test < passed:
            rule = tests[test, 3]
            continue
        top = grammar.rule_brackets[rule]
        if top == grammar.rule_brackets[rule + 1]:
            return -1
        if length > 1 or not _repeats_label(nodes, window[1], grammar.brackets[top, 0]):
            return int(rule)
        rule += 1
    return -1


@step
def _longest_match(
    grammar: Automaton, state: int, nodes: Ints, node: int, window: Ints, states: Ints
) -> tuple[int, int]:
    """The rule to apply from `node` and its length. `window` gets the nodes and their context."""
    window[0], window[1] = nodes[node, _BEFORE], node
    length, plus = 0, 0
    while plus != EDGE:
        state = move(grammar.moves, state, 2 * nodes[node, SYMBOL] + plus)
        if state < 0:
            break
        length += 1
        states[length] = state
        node = nodes[node, _AFTER]
        window[length + 1] = node
        plus = nodes[node, SPACING]
    nodes[window[1], _REACH] = nodes[node, _START]
    while length > 0:
        rule = _first_rule(grammar, states[length], nodes, window, length)
        if rule >= 0:
            return rule, length
        length -= 1
    return -1, 0


@step
def _build(grammar: Automaton, rule: int, nodes: Ints, window: Ints, top: int) -> None:
    """Make the rule's brackets, innermost first, as the nodes that count down from `top`."""
    first_bracket = grammar.rule_brackets[rule]
    for bracket in range(grammar.rule_brackets[rule + 1] - 1, first_bracket - 1, -1):
        node = top - (bracket - first_bracket)
        first, last = grammar.bracket_children[bracket], grammar.bracket_children[bracket + 1]
        size = 1
        for index in range(first, last):
            place = grammar.children[index]
            child = window[place + 1] if place >= 0 else top - ~place
            nodes[child, _PARENT], nodes[child, _ORDER] = node, size
            size += nodes[child, _SIZE]
            nodes[node, _END] = nodes[child, _END]
            if index == first:
                nodes[node, _START] = nodes[child, _START]
                nodes[node, SPACING] = nodes[child, SPACING]
                nodes[node, _SOLE_CHILD] = child if last - first == 1 else -1
            if index - first == grammar.brackets[bracket, 1]:
                nodes[node, _HEAD] = nodes[child, _HEAD]
                nodes[node, WORD] = nodes[child, WORD]
                nodes[node, HEAD_TAG] = nodes[child, HEAD_TAG]
        nodes[node, SYMBOL], nodes[node, _BRACKET] = grammar.brackets[bracket, 0], bracket
        nodes[node, _SIZE], nodes[node, _PARENT] = size, -1


@step
def _splice(nodes: Ints, built: Ints, replaced: Ints, count: int) -> None:
    """Put each new phrase in the place of the nodes that it covers, from `replaced` on."""
    for index in range(count):
        node, after = built[index], replaced[index]
        before = nodes[after, _BEFORE]
        while nodes[after, _START] < nodes[node, _END]:
            after = nodes[after, _AFTER]
        nodes[node, _BEFORE], nodes[node, _AFTER] = before, after
        nodes[before, _AFTER], nodes[after, _BEFORE] = node, node


@step
def _affected(nodes: Ints, built: Ints, count: int, longest: int, agenda: Ints) -> int:
    """List in order the nodes from which a match may now end differently, and count them.

    Looking only at these keeps a sentence that needs many passes linear in its length.
    """
    size, listed = 0, -1
    for index in range(count):
        node = first = built[index]
        for _ in range(longest):
            if nodes[nodes[first, _BEFORE], _START] <= listed:
                break
            first = nodes[first, _BEFORE]
        while nodes[first, _START] <= nodes[node, _END] and nodes[first, _AFTER] >= 0:
            start = nodes[first, _START]
            reached = start >= nodes[node, _START] or nodes[first, _REACH] >= nodes[node, _START]
            if start > listed and reached:
                agenda[size] = first
                size, listed = size + 1, start
            first = nodes[first, _AFTER]
    return size


@step
def _run_stage(
    grammar: Automaton, stage: int, longest: int, nodes: Ints, used: int, lists: Ints
) -> int:
    """Apply rules until none fits. Returns how many nodes are in use, or -1 if they ran out."""
    agenda, built, replaced, window, states = lists[0], lists[1], lists[2], lists[3], lists[4]
    waiting, node = 0, nodes[_BOS, _AFTER]
    while nodes[node, _AFTER] >= 0:
        agenda[waiting] = node
        waiting, node = waiting + 1, nodes[node, _AFTER]
    while waiting:
        count, covered = 0, 0
        for index in range(waiting):
            node = agenda[index]
            if nodes[node, _START] < covered:
                continue
            rule, length = _longest_match(grammar, stage, nodes, node, window, states)
            if length:
                used += grammar.rule_brackets[rule + 1] - grammar.rule_brackets[rule]
                if used > len(nodes):
                    return -1
                _build(grammar, rule, nodes, window, used - 1)
                built[count], replaced[count] = used - 1, node
                count, covered = count + 1, nodes[used - 1, _END]
        _splice(nodes, built, replaced, count)
        waiting = _affected(nodes, built, count, longest, agenda)
    return used


@step
def _lay_out(nodes: Ints, tags: Ints, words: Ints, spacing: Ints) -> None:
    """Make a node of each token, between one for each edge of the sentence."""
    size = len(tags)
    for node in range(size + 2):
        inside = 0 < node <= size
        nodes[node, SYMBOL] = nodes[node, HEAD_TAG] = tags[node - 1] if inside else -1
        nodes[node, WORD] = words[node - 1] if inside else -1
        nodes[node, SPACING] = spacing[node - 1] if inside and node > 1 else EDGE
        nodes[node, _START] = nodes[node, _HEAD] = nodes[node, _BEFORE] = node - 1
        nodes[node, _END], nodes[node, _AFTER] = node, node + 1
        nodes[node, _SOLE_CHILD], nodes[node, _SIZE] = -1, 0
    nodes[size + 1, _AFTER] = -1


@step
def _write_out(nodes: Ints, first_phrase: int, used: int, found: Ints, written: int) -> None:
    order, node = 0, nodes[_BOS, _AFTER]
    while node >= 0:
        nodes[node, _ORDER] = order
        order, node = order + nodes[node, _SIZE], nodes[node, _AFTER]
    # A parent is made after its children, so its place is known when theirs is needed.
    for node in range(used - 1, first_phrase - 1, -1):
        parent = nodes[node, _PARENT]
        if parent >= 0:
            parent = nodes[parent, _ORDER]
            nodes[node, _ORDER] += parent
        at = written + nodes[node, _ORDER]
        found[0, at], found[1, at] = nodes[node, _START], nodes[node, _END]
        found[2, at], found[3, at] = nodes[node, _HEAD], parent
        found[4, at] = nodes[node, _BRACKET]


@kernel
def _parse_all(
    grammar: Automaton,
    stages: int,
    longest: int,
    token_bounds: Ints,
    tags: Ints,
    words: Ints,
    spacing: Ints,
    nodes: Ints,
    lists: Ints,
    bounds: Ints,
    found: Ints,
) -> bool:
    """Fill `bounds` and `found`, unless `nodes` or `found` proves too small."""
    for sentence in range(len(bounds) - 1):
        first, last = token_bounds[sentence], token_bounds[sentence + 1]
        _lay_out(nodes, tags[first:last], words[first:last], spacing[first:last])
        used = first_phrase = last - first + 2
        for stage in range(stages):
            used = _run_stage(grammar, stage, longest, nodes, used, lists)
            if used < 0:
                return False
        bounds[sentence + 1] = bounds[sentence] + used - first_phrase
        if bounds[sentence + 1] > found.shape[1]:
            return False
        _write_out(nodes, first_phrase, used, found, bounds[sentence])
    return True
