"""The deterministic parser: longest substring, first rule that fits, again until nothing changes.

A pass reads the sentence from left to right and sees it as it was when the pass began. Where the
first rule that fits is null, or none fits, the next longest substring is tried. A rule over one
symbol never repeats a label on the same tokens, so every grammar comes to an end.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from sureparse.corpus.arrays import Flags, Floats, Ints
from sureparse.corpus.batch import Batch, nest
from sureparse.corpus.compiled import kernel, step
from sureparse.models.phrases.grammar.automaton import (
    EDGE,
    NO_RULE,
    SPACING,
    SYMBOL,
    Alphabet,
    Automaton,
    HeadFinder,
    compile_rules,
    move,
)
from sureparse.models.phrases.grammar.nodes import (
    AFTER,
    BEFORE,
    BOS,
    END,
    FIELDS,
    FOUND_END,
    FOUND_HEAD,
    FOUND_ORIGIN,
    FOUND_PARENT,
    FOUND_ROWS,
    FOUND_START,
    FOUND_SYMBOL,
    REACH,
    START,
    bracket_count,
    build,
    first_rule,
    lay_out,
    write_out,
)
from sureparse.models.phrases.grammar.rule import Rule

_LISTS = 5


class Tokens(NamedTuple):
    """A batch in an alphabet's numbers: sentence `i` has the tokens `bounds[i]:bounds[i + 1]`."""

    bounds: Ints
    tags: Ints
    words: Ints
    spacing: Ints


class Workspace(NamedTuple):
    """What a matcher's kernel writes to."""

    nodes: Ints  # [node, FIELDS], for one sentence at a time
    lists: Ints  # [list, node]: lists of nodes, each with room for a sentence and its contexts
    bounds: Ints  # [sentence + 1]: bounds of each sentence's phrases
    found: Ints  # [FOUND_ROWS, phrase]
    veto_risks: Ints  # [token]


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
        contexts = (side for rule in rules for side in (rule.left_context, rule.right_context))
        self._widest_context = max([1, *map(len, contexts)])
        self._names = pa.array([rule.name for rule in rules], pa.string())
        self._confidences = np.array([rule.confidence for rule in rules], np.float32)

    def match(self, batch: Batch, joined: Flags | None = None) -> Matches:
        """Parse a tagged batch. `joined` replaces the batch's own spacing."""
        return self._matches(self._parse(batch, joined))

    def phrases(self, batch: Batch, joined: Flags | None = None) -> pa.ListArray:
        """The `phrases` column, with each rule's name and confidence."""
        found = self.match(batch, joined)
        return self.column(found, self._confidences[found.rule])

    def column(self, found: Matches, confidence: Floats) -> pa.ListArray:
        return nest(
            "phrases",
            found.bounds,
            label=self.labels.decode(found.label),
            start=found.start,
            end=found.end,
            head=found.head,
            parent=found.parent,
            rule=self._names.take(found.rule),
            confidence=confidence,
            underspecified=found.underspecified,
        )

    def _parse(self, batch: Batch, joined: Flags | None) -> Workspace:
        tokens = Tokens(
            batch.bounds,
            self._alphabet.tags.encode(batch.coded_tags),
            self._alphabet.words.encode(batch.coded_forms),
            (batch.joined if joined is None else joined).astype(np.int32),
        )
        widest = int(np.diff(batch.bounds).max(initial=0)) + 2 * self._widest_context
        # Phrases for each token: chains of one-child phrases can exceed any fixed guess.
        room = 2
        while True:
            space = Workspace(
                nodes=np.empty((widest * (room + 1), FIELDS), np.int32),
                lists=np.empty((_LISTS, widest), np.int32),
                bounds=np.zeros(len(batch) + 1, np.int32),
                found=np.empty((FOUND_ROWS, len(tokens.tags) * room), np.int32),
                veto_risks=np.zeros(len(tokens.tags), np.int32),
            )
            if self._fill(tokens, space):
                return space._replace(found=space.found[:, : space.bounds[-1]])
            room *= 4

    def _fill(self, tokens: Tokens, space: Workspace) -> bool:
        """Parse all sentences, unless the workspace proves too small."""
        return _parse_all(self._automaton, self._stages, self._longest, tokens, space)

    def _matches(self, space: Workspace) -> Matches:
        found = space.found
        return Matches(
            space.bounds,
            found[FOUND_START],
            found[FOUND_END],
            found[FOUND_HEAD],
            found[FOUND_PARENT],
            label=found[FOUND_SYMBOL] - len(self._alphabet.tags),
            rule=found[FOUND_ORIGIN] >> 1,
            underspecified=(found[FOUND_ORIGIN] & 1).astype(np.bool_),
        )


@step
def _longest_match(
    grammar: Automaton, state: int, nodes: Ints, node: int, window: Ints, states: Ints
) -> tuple[int, int]:
    """The rule to apply from `node` and its length. `window` gets the nodes and their context."""
    window[0], window[1] = nodes[node, BEFORE], node
    length, plus = 0, 0
    while plus != EDGE:
        state = move(grammar.moves, state, 2 * nodes[node, SYMBOL] + plus)
        if state < 0:
            break
        length += 1
        states[length] = state
        node = nodes[node, AFTER]
        window[length + 1] = node
        plus = nodes[node, SPACING]
    nodes[window[1], REACH] = nodes[node, START]
    while length > 0:
        rule = first_rule(grammar, states[length], nodes, window, 1, length)
        if rule != NO_RULE and bracket_count(grammar, rule):
            return rule, length
        length -= 1
    return NO_RULE, 0


@step
def _splice(nodes: Ints, built: Ints, replaced: Ints, count: int) -> None:
    """Put each new phrase in the place of the nodes that it covers, from `replaced` on."""
    for index in range(count):
        node, after = built[index], replaced[index]
        before = nodes[after, BEFORE]
        while nodes[after, START] < nodes[node, END]:
            after = nodes[after, AFTER]
        nodes[node, BEFORE], nodes[node, AFTER] = before, after
        nodes[before, AFTER], nodes[after, BEFORE] = node, node


@step
def _affected(nodes: Ints, built: Ints, count: int, longest: int, agenda: Ints) -> int:
    """List in order the nodes from which a match may now end differently, and count them.

    Looking only at these keeps a sentence that needs many passes linear in its length.
    """
    size, listed = 0, -1
    for index in range(count):
        node = first = built[index]
        for _ in range(longest):
            if nodes[nodes[first, BEFORE], START] <= listed:
                break
            first = nodes[first, BEFORE]
        while nodes[first, START] <= nodes[node, END] and nodes[first, AFTER] >= 0:
            start = nodes[first, START]
            reached = start >= nodes[node, START] or nodes[first, REACH] >= nodes[node, START]
            if start > listed and reached:
                agenda[size] = first
                size, listed = size + 1, start
            first = nodes[first, AFTER]
    return size


@step
def _run_stage(
    grammar: Automaton, stage: int, longest: int, nodes: Ints, used: int, lists: Ints
) -> int:
    """Apply rules until none fits. Returns how many nodes are in use, or -1 if they ran out."""
    agenda, built, replaced, window, states = lists[0], lists[1], lists[2], lists[3], lists[4]
    waiting, node = 0, nodes[BOS, AFTER]
    while nodes[node, AFTER] >= 0:
        agenda[waiting] = node
        waiting, node = waiting + 1, nodes[node, AFTER]
    while waiting:
        count, covered = 0, 0
        for index in range(waiting):
            node = agenda[index]
            if nodes[node, START] < covered:
                continue
            rule, length = _longest_match(grammar, stage, nodes, node, window, states)
            if length:
                used += bracket_count(grammar, rule)
                if used > len(nodes):
                    return -1
                build(grammar, rule, nodes, window, 1, used - 1)
                built[count], replaced[count] = used - 1, node
                count, covered = count + 1, nodes[used - 1, END]
        _splice(nodes, built, replaced, count)
        waiting = _affected(nodes, built, count, longest, agenda)
    return used


@kernel
def _parse_all(
    grammar: Automaton, stages: int, longest: int, tokens: Tokens, space: Workspace
) -> bool:
    nodes, bounds = space.nodes, space.bounds
    for sentence in range(len(bounds) - 1):
        own = slice(tokens.bounds[sentence], tokens.bounds[sentence + 1])
        lay_out(nodes, tokens.tags[own], tokens.words[own], tokens.spacing[own])
        used = first_phrase = own.stop - own.start + 2
        for stage in range(stages):
            used = _run_stage(grammar, stage, longest, nodes, used, space.lists)
            if used < 0:
                return False
        bounds[sentence + 1] = bounds[sentence] + used - first_phrase
        if bounds[sentence + 1] > space.found.shape[1]:
            return False
        write_out(nodes, first_phrase, used, space.found, bounds[sentence])
    return True
