"""The same rules in shift-reduce order: after each token, reduce the stack while a rule fits.

As in the paper's order, the longest substring is tried first, and of its rules the first that
fits; a null rule yields to a shorter substring. But a substring ends at the top of the stack, so
each attachment is decided once. The left context is the stack, and the right context is tokens.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sureparse.corpus.arrays import Flags, Ints
from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled import kernel, step
from sureparse.models.phrases.grammar.automaton import (
    JOINED,
    NO_RULE,
    NUMBER,
    SPACING,
    SYMBOL,
    Automaton,
    HeadFinder,
)
from sureparse.models.phrases.grammar.matcher import Matcher, Matches, Tokens, Workspace
from sureparse.models.phrases.grammar.nodes import (
    AFTER,
    BOS,
    END,
    FOUND_VETO_RISK,
    VETO_RISK,
    bracket_count,
    build,
    first_rule,
    lay_out,
    write_out,
)
from sureparse.models.phrases.grammar.rule import Rule
from sureparse.models.phrases.grammar.suffixes import LENGTH, NO_STATE, SHORTER, Suffixes

# A risk is -log(1 - error), so the risks of several decisions add up to that of any being wrong.
RISK_UNITS = 1000
MOST_RISK = 4095


def risk_of(percent: ArrayLike) -> Ints:
    """Errors as risks, in whole units."""
    chance = np.minimum(np.asarray(percent, np.float64) / 100, 0.999)
    risks: Ints = np.minimum(np.rint(-np.log1p(-chance) * RISK_UNITS), MOST_RISK).astype(np.int32)
    return risks


class Trace(NamedTuple):
    """A parse, with the risks taken on the way to it.

    A veto is a null rule that applied. It counts for the node that was on top of the stack.
    """

    matches: Matches
    rule_risks: Ints  # [rule]
    phrase_veto_risks: Ints  # [phrase]
    token_veto_risks: Ints  # [token]


class StackMatcher(Matcher):
    """Rules that a person added read the sentence first, alone, and later beat the learned ones.

    `rules` is the list that `Matches.rule` indexes.
    """

    def __init__(self, rules: Sequence[Rule], head_rules: HeadFinder) -> None:
        added = [rule for rule in rules if rule.added]
        # In the learned rules' stage, an added null rule holds back those of its substring.
        self.rules = [*added, *added, *(rule for rule in rules if not rule.added)]
        stages = [0] * len(added) + [int(bool(added))] * len(rules)
        super().__init__(self.rules, head_rules, stages)
        symbols = len(self._alphabet.tags) + len(self.labels)
        self._suffixes = Suffixes.of(self._automaton, self._stages, symbols)
        self._risks = risk_of([rule.error or 0 for rule in self.rules])

    def trace(self, batch: Batch, joined: Flags | None = None) -> Trace:
        space = self._parse(batch, joined)
        matches = self._matches(space)
        vetoes = space.found[FOUND_VETO_RISK], space.veto_risks
        return Trace(matches, self._risks, *vetoes)

    def _fill(self, tokens: Tokens, space: Workspace) -> bool:
        limits = self._stages, self._widest_context
        return _parse_all(self._automaton, self._suffixes, self._risks, *limits, tokens, space)


@step
def _reduction(
    grammar: Automaton, suffixes: Suffixes, risks: Ints, stage: int, top: int, space: Workspace
) -> tuple[int, int]:
    """The rule of this stage that reduces the top of the stack, and its substring's length."""
    nodes, stack, states = space.nodes, space.lists[0], space.lists[1 + stage]
    node = np.uint32(stack[np.uint32(top)])
    key = 2 * nodes[node, SYMBOL] + (nodes[node, SPACING] == JOINED)
    state: Any = np.int64(suffixes.moves[np.uint32(states[np.uint32(top - 1)]), np.uint32(key)])
    states[np.uint32(top)] = state
    while state != NO_STATE:
        length = suffixes.substrings[np.uint32(state), LENGTH]
        rule = first_rule(grammar, state, nodes, stack, top - length + 1, length)
        if rule != NO_RULE:
            if bracket_count(grammar, rule):
                return rule, length
            nodes[node, VETO_RISK] += risks[np.uint32(grammar.rules[np.uint32(rule), NUMBER])]
        state = suffixes.substrings[np.uint32(state), SHORTER]
    return NO_RULE, 0


@step
def _read_sentence(
    grammar: Automaton,
    suffixes: Suffixes,
    risks: Ints,
    stages: int,
    context: int,
    eos: int,
    used: int,
    space: Workspace,
) -> int:
    """Shift each uncovered node and reduce. Returns the nodes in use, or -1 if they ran out."""
    nodes, stack = space.nodes, space.lists[0]
    # The stack lies between its contexts: the sentence's start below, and the next tokens above.
    for index in range(context):
        stack[index] = BOS
    # The next lists have each stage's state for each height of the stack.
    for stage in range(stages):
        space.lists[1 + stage, context - 1] = stage
    top, following = context - 1, nodes[BOS, AFTER]
    while following != eos:
        top += 1
        stack[top], following = following, nodes[following, AFTER]
        stage, moved = 0, True
        while stage < stages:
            if moved:
                end = nodes[np.uint32(stack[top]), END]
                for distance in range(1, context + 1):
                    stack[np.uint32(top + distance)] = min(end + distance, eos)
            rule, length = _reduction(grammar, suffixes, risks, stage, top, space)
            stage, moved = (0 if length else stage + 1), length > 1
            if length:
                used += bracket_count(grammar, rule)
                if used > len(nodes):
                    return -1
                top -= length - 1
                build(grammar, rule, nodes, stack, top, used - 1)
                stack[top] = used - 1
    stack[top + 1] = eos
    for index in range(context - 1, top + 1):
        nodes[stack[index], AFTER] = stack[index + 1]
    return used


@kernel
def _parse_all(
    grammar: Automaton,
    suffixes: Suffixes,
    risks: Ints,
    stages: int,
    context: int,
    tokens: Tokens,
    space: Workspace,
) -> bool:
    nodes, bounds = space.nodes, space.bounds
    for sentence in range(len(bounds) - 1):
        own = slice(tokens.bounds[sentence], tokens.bounds[sentence + 1])
        lay_out(nodes, tokens.tags[own], tokens.words[own], tokens.spacing[own])
        eos = own.stop - own.start + 1
        used = eos + 1
        for stage in range(stages):
            used = _read_sentence(grammar, suffixes, risks, stage + 1, context, eos, used, space)
            if used < 0:
                return False
        bounds[sentence + 1] = bounds[sentence] + used - eos - 1
        if bounds[sentence + 1] > space.found.shape[1]:
            return False
        write_out(nodes, eos + 1, used, space.found, bounds[sentence])
        for node in range(1, eos):
            space.veto_risks[own.start + node - 1] = nodes[node, VETO_RISK]
    return True
