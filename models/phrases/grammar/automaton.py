"""Rules as flat arrays: a trie of substrings, and each substring's ordered tests."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple, Protocol

import numpy as np

from sureparse.corpus.arrays import Ints, bounds_from
from sureparse.corpus.compiled import step
from sureparse.corpus.vocabulary import Vocabulary
from sureparse.models.nn.hashing import mix, narrow
from sureparse.models.phrases.grammar.rule import Rule, Subtree, Symbol, children_of

# What a test can ask of a token or phrase, and the values of the last.
SYMBOL, WORD, HEAD_TAG, SPACING = range(4)
SPACED, JOINED, EDGE = range(3)

# A place in the substring (-1 is the left context), a field, and the value that it must have.
Test = tuple[int, int, int]


class HeadFinder(Protocol):
    def head_child(self, label: str, child_symbols: Sequence[str], /) -> int: ...


class Automaton(NamedTuple):
    """Rules are numbered by substring, then in their own order. The first states are the stages."""

    moves: Ints  # an open hash table of (state, symbol and its `+`, next state)
    state_rules: Ints  # bounds of each state's rules
    rule_tests: Ints  # bounds of each rule's tests
    tests: Ints  # (place, field, value, the rule to try if it fails)
    rule_brackets: Ints  # bounds of each rule's brackets, in preorder; none for a null rule
    brackets: Ints  # (symbol, head child, rule as given, underspecified)
    bracket_children: Ints  # bounds of each bracket's children
    children: Ints  # as `children_of` gives them


class Alphabet:
    """Numbers what the rules mention. A symbol's number is a tag's, or a label's above those."""

    def __init__(self, rules: Sequence[Rule]) -> None:
        symbols = dict.fromkeys(each for rule in rules for each in rule.symbols())
        self.words = Vocabulary(each.word for each in symbols if each.word)
        tags = [each.name for each in symbols if each.kind == "tag"]
        self.tags = Vocabulary(tags + [each.head_tag for each in symbols if each.head_tag])
        built = [bracket.label for rule in rules for bracket in rule.subtree or ()]
        self.labels = Vocabulary(built + [each.name for each in symbols if each.kind == "phrase"])

    def of_label(self, label: str) -> int:
        return len(self.tags) + self.labels[label]

    def of_symbol(self, symbol: Symbol) -> int:
        return self.tags[symbol.name] if symbol.kind == "tag" else self.of_label(symbol.name)


def compile_rules(
    rules: Sequence[Rule], stages: Sequence[int], alphabet: Alphabet, heads: HeadFinder
) -> Automaton:
    moves, groups = _trie(rules, stages, alphabet)
    head_child = cache(heads.head_child)
    children_in = cache(children_of)
    test_counts: list[int] = []
    tests: list[tuple[int, ...]] = []
    bracket_counts: list[int] = []
    brackets: list[tuple[int, ...]] = []
    children: list[list[int]] = []
    for group in groups:
        asked = [tests_of(rules[number], alphabet) for number in group]
        for number, linked in zip(group, _link_failures(asked, len(test_counts)), strict=True):
            test_counts.append(len(linked))
            tests += linked
            subtree: Subtree = rules[number].subtree or ()
            bracket_counts.append(len(subtree))
            substring = rules[number].substring
            for bracket, below in zip(
                subtree, children_in(subtree) if subtree else [], strict=True
            ):
                names = tuple(substring[i].name if i >= 0 else subtree[~i].label for i in below)
                head = head_child(bracket.label, names)
                symbol = alphabet.of_label(bracket.label)
                brackets.append((symbol, head, number, bracket.underspecified))
                children.append(below)
    return Automaton(
        moves=hash_table(moves),
        state_rules=bounds_from(np.array([len(group) for group in groups], np.int32)),
        rule_tests=bounds_from(np.array(test_counts, np.int32)),
        tests=np.array(tests, np.int32).reshape(-1, 4),
        rule_brackets=bounds_from(np.array(bracket_counts, np.int32)),
        brackets=np.array(brackets, np.int32).reshape(-1, 4),
        bracket_children=bounds_from(np.array([len(each) for each in children], np.int32)),
        children=np.array([child for each in children for child in each], np.int32),
    )


def _trie(
    rules: Sequence[Rule], stages: Sequence[int], alphabet: Alphabet
) -> tuple[dict[tuple[int, int], int], list[list[int]]]:
    """The trie's moves, and the rules that end in each state."""
    moves: dict[tuple[int, int], int] = {}
    groups: list[list[int]] = [[] for _ in range(max(stages, default=0) + 1)]
    of_symbol = cache(alphabet.of_symbol)
    for number, (rule, state) in enumerate(zip(rules, stages, strict=True)):
        for place, symbol in enumerate(rule.substring):
            move = state, 2 * of_symbol(symbol) + (symbol.joined and place > 0)
            state = moves.setdefault(move, len(groups))
            if state == len(groups):
                groups.append([])
        groups[state].append(number)
    return moves, groups


@step
def _first_slot(state: int, symbol: int, mask: int) -> int:
    return narrow(mix(state * 1021, symbol)) & mask


def hash_table(moves: dict[tuple[int, int], int]) -> Ints:
    mask = (1 << (2 * len(moves) + 1).bit_length()) - 1
    slots = [(-1, -1, -1)] * (mask + 1)
    for (state, symbol), target in moves.items():
        with np.errstate(over="ignore"):
            slot = _first_slot(state, symbol, mask)
        while slots[slot][0] >= 0:
            slot = (slot + 1) & mask
        slots[slot] = state, symbol, target
    return np.array(slots, np.int32)


@step
def move(moves: Ints, state: int, symbol: int) -> int:
    """The next state in a `hash_table`, or -1."""
    mask = len(moves) - 1
    slot = _first_slot(state, symbol, mask)
    while moves[slot, 0] >= 0 and (moves[slot, 0] != state or moves[slot, 1] != symbol):
        slot = (slot + 1) & mask
    return int(moves[slot, 2])


def tests_of(rule: Rule, alphabet: Alphabet) -> list[Test]:
    """All that a rule asks beyond the symbols of its substring."""
    tests = []
    size = len(rule.substring)
    for place, symbol in enumerate((rule.left, *rule.substring, rule.right), -1):
        if symbol is None:
            continue
        if place in (-1, size):
            spacing = EDGE if symbol.kind == "edge" else int(symbol.joined)
            tests.append((max(place, 0), SPACING, spacing))
            if symbol.kind in ("tag", "phrase"):
                tests.append((place, SYMBOL, alphabet.of_symbol(symbol)))
        if symbol.head_tag:
            tests.append((place, HEAD_TAG, alphabet.tags[symbol.head_tag]))
        if symbol.word:
            tests.append((place, WORD, alphabet.words[symbol.word]))
    return tests


def _link_failures(asked: list[list[Test]], first: int) -> list[list[tuple[int, ...]]]:
    """Give each test the next rule that does not share it, and ask the widest-reaching first.

    Rules read off a decision tree are then tried as fast as the tree itself.
    """
    linked: list[list[tuple[int, ...]]] = []
    following: dict[Test, int] = {}
    for index in reversed(range(len(asked))):
        following = {test: following.get(test, first + index + 1) for test in asked[index]}
        linked.append([(*test, following[test]) for test in following])
        linked[-1].sort(key=lambda test: -test[3])
    return linked[::-1]
