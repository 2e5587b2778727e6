"""Rules as flat arrays: a trie of substrings, and each substring's tests."""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple, Protocol

import numpy as np

from sureparse.corpus.arrays import Ints, bounds_from
from sureparse.corpus.compiled import step
from sureparse.corpus.compiled.hashing import mix, narrow
from sureparse.corpus.vocabulary import Vocabulary
from sureparse.models.phrases.grammar.bit_vectors import BitVectors, Test, to_bit_vectors
from sureparse.models.phrases.grammar.rule import Rule, Subtree, Symbol, children_of, named_by

# What a test can ask of a token or phrase, and the values of a spacing.
SYMBOL, WORD, HEAD_TAG, SPACING, SISTER = range(5)
SPACED, JOINED, EDGE = range(3)
NO_SISTER = -1

NO_RULE = -1
# The columns of a rule: its index in the rules as given, and its brackets, of which null has none.
NUMBER, FIRST_BRACKET, BRACKETS = range(3)
# The columns of a bracket. Its children are `children[FIRST_CHILD:STOP_CHILD]`.
LABEL, UNDERSPECIFIED, HEAD_CHILD, FIRST_CHILD, STOP_CHILD = range(5)
# The columns of a hash table.
_STATE, _KEY, _TARGET = range(3)


class HeadFinder(Protocol):
    def head_child(self, label: str, child_symbols: Sequence[str], /) -> int: ...


class Automaton(NamedTuple):
    """Rules are numbered by state, then in their own order. The first states are the stages."""

    moves: Ints  # [slot, 3]: a `hash_table` from a state, and a symbol with its `+`
    tests: BitVectors
    rules: Ints  # [rule, NUMBER to BRACKETS]
    brackets: Ints  # [bracket, LABEL to STOP_CHILD], in preorder; rules share equal subtrees
    children: Ints  # [child]: as `children_of` gives them


class Alphabet:
    """Numbers what the rules mention. A symbol's number is a tag's, or a label's above those."""

    def __init__(self, rules: Sequence[Rule]) -> None:
        symbols = named_by(rules)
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
    numbers = [number for group in groups for number in group]
    brackets: list[tuple[int, ...]] = []
    children: list[int] = []

    @cache
    def add_brackets(subtree: Subtree, symbols: tuple[str, ...]) -> int:
        for bracket, below in zip(subtree, children_of(subtree) if subtree else [], strict=True):
            names = tuple(symbols[i] if i >= 0 else subtree[~i].label for i in below)
            first = len(children)
            children.extend(below)
            head, symbol = (
                first + heads.head_child(bracket.label, names),
                alphabet.of_label(bracket.label),
            )
            brackets.append((symbol, bracket.underspecified, head, first, len(children)))
        return len(brackets) - len(subtree)

    rows = []
    for number in numbers:
        subtree, symbols = rules[number].subtree or (), rules[number].substring
        rows.append(
            (number, add_brackets(subtree, tuple(each.name for each in symbols)), len(subtree))
        )
    state_rules = bounds_from(np.array([len(group) for group in groups], np.int32))
    tests = [tests_of(rules[number], alphabet) for number in numbers]
    values = max(len(alphabet.words), len(alphabet.tags) + len(alphabet.labels), EDGE + 1)
    return Automaton(
        moves=hash_table(moves),
        tests=to_bit_vectors(state_rules, tests, values),
        rules=np.array(rows, np.int32).reshape(-1, BRACKETS + 1),
        brackets=np.array(brackets, np.int32).reshape(-1, STOP_CHILD + 1),
        children=np.array(children, np.int32),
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
            joined = place > 0 and symbol.joined
            state = moves.setdefault((state, 2 * of_symbol(symbol) + joined), len(groups))
            if state == len(groups):
                groups.append([])
        groups[state].append(number)
    return moves, groups


@step
def _first_slot(state: Any, symbol: Any, mask: int) -> Any:
    return narrow(mix(state * 1021, symbol)) & mask


def hash_table(moves: dict[tuple[int, int], int]) -> Ints:
    mask = (1 << (3 * len(moves) + 1).bit_length()) - 1
    slots = [(-1, -1, -1)] * (mask + 1)
    states, symbols = np.array([*moves], np.int64).reshape(-1, 2).T
    firsts: Any = _first_slot(states, symbols, mask)
    for ((state, symbol), target), slot in zip(moves.items(), firsts.tolist(), strict=True):
        while slots[slot][_STATE] >= 0:
            slot = (slot + 1) & mask
        slots[slot] = state, symbol, target
    return np.array(slots, np.int32)


@step
def move(moves: Ints, state: int, symbol: int) -> int:
    """The next state in a `hash_table`, or -1."""
    mask = len(moves) - 1
    slot = np.uint32(_first_slot(state, symbol, mask))
    while moves[slot, _STATE] >= 0 and (
        moves[slot, _STATE] != state or moves[slot, _KEY] != symbol
    ):
        slot = np.uint32((slot + 1) & mask)
    return int(moves[slot, _TARGET])


def tests_of(rule: Rule, alphabet: Alphabet) -> list[Test]:
    """All that a rule asks beyond the symbols of its substring."""
    tests = []
    for place, symbol in enumerate(rule.symbols(), -len(rule.left_context)):
        if not 0 <= place < len(rule.substring):
            spacing = EDGE if symbol.kind == "edge" else int(symbol.joined)
            # A node holds the spacing before it.
            tests.append((place + (place < 0), SPACING, spacing))
            if symbol.kind in ("tag", "phrase"):
                tests.append((place, SYMBOL, alphabet.of_symbol(symbol)))
        if symbol.head_tag:
            tests.append((place, HEAD_TAG, alphabet.tags[symbol.head_tag]))
        if sister := symbol.sister:
            wanted = NO_SISTER if sister.kind == "edge" else alphabet.of_symbol(sister)
            tests.append((place, SISTER, wanted))
        if symbol.word:
            tests.append((place, WORD, alphabet.words[symbol.word]))
    return tests
