"""Rules as flat arrays, with a trie that reads the parser's stack from the top down."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sureparse.corpus.arrays import Ints, bounds_from
from sureparse.models.phrases.grammar.automaton import Alphabet, HeadFinder, hash_table, tests_of
from sureparse.models.phrases.grammar.rule import OPEN, Rule, Symbol, children_of
from sureparse.models.phrases.shift_reduce.inventory import Inventory

# The columns of `Tables.rules`.
NUMBER, LENGTH, EXTENDED, TESTS, TESTS_END, BRACKETS, BRACKETS_END = range(7)
# The columns of `Tables.tests` and of `Tables.brackets`. A place counts a rule's symbols.
PLACE, FIELD, VALUE = range(3)
BUILT, FROM_PLACE, TO_PLACE, HEAD_PLACE = range(4)
# The actions that no network chooses.
FIRM, NULL = -1, -2
_SIZES = "one symbol", "two symbols", "more symbols"


class Tables(NamedTuple):
    moves: Ints
    state_rules: Ints  # bounds of each state's rules
    rules: Ints  # (rules, 7): NUMBER is the rule as given, and EXTENDED the starred place or -1
    actions: Ints
    outcomes: Ints  # the same for rules that build the same thing
    # As learned rules are: they fit wherever their symbols do, and their inner symbols are joined.
    regular: bool
    tests: Ints  # (tests, 3)
    brackets: Ints  # (brackets, 4), each rule's innermost first
    seen_as: Ints  # each symbol as the networks know it
    wildcard: int  # the symbol for `_`; a label's symbol is its number above this
    wildcard_rules: int
    # The most brackets that a rule builds for each item that it takes off the stack.
    growth: int


def extended_place(rule: Rule) -> int:
    """Where the phrase stands that the rule extends, or -1."""
    for place, symbol in enumerate(rule.substring):
        starred = symbol.kind == "phrase" and symbol.name.endswith(OPEN)
        if starred and rule.label in (None, symbol.name[:-1]):
            return place
    return -1


def outcome_of(rule: Rule) -> str:
    size, extended = len(rule.substring), extended_place(rule)
    verb = "make" if extended < 0 else "append to" if extended == 0 else "prepend to"
    return f"{verb} {rule.label} from {_SIZES[min(size, 3) - 1]}"


def action_of(rule: Rule) -> str:
    """What the network scores when this rule proposes. Many rules share an action."""
    guessed = len(rule.substring) == 2 and any(each.kind == "any" for each in rule.substring)
    return outcome_of(rule) + ", backing off" * guessed


def _unstarred(rule: Rule) -> Rule:
    place = extended_place(rule)
    if place < 0:
        return rule
    symbols = list(rule.substring)
    symbols[place] = symbols[place]._replace(name=symbols[place].name[:-1])
    return rule._replace(substring=tuple(symbols))


def compile_tables(
    rules: Sequence[Rule], inventory: Inventory, heads: HeadFinder
) -> tuple[Tables, Alphabet]:
    plain = [_unstarred(rule) for rule in rules]
    alphabet = Alphabet(plain)
    moves, groups = _trie(plain, alphabet)
    rows: list[tuple[int, ...]] = []
    tests: list[tuple[int, ...]] = []
    brackets: list[tuple[int, ...]] = []
    for group in groups:
        for number in sorted(group, key=lambda number: _proposes(rules[number])):
            rule, extended = rules[number], extended_place(rules[number])
            first_test, first_bracket = len(tests), len(brackets)
            tests += tests_of(plain[number], alphabet)
            brackets += _brackets(plain[number], extended, alphabet, heads)
            spans = first_test, len(tests), first_bracket, len(brackets)
            rows.append((number, len(rule.substring), extended, *spans))
    ordered = [rules[row[NUMBER]] for row in rows]
    actions = [
        inventory.actions[action_of(rule)] if _proposes(rule) else FIRM if rule.subtree else NULL
        for rule in ordered
    ]
    outcomes = np.unique([outcome_of(rule) for rule in ordered], return_inverse=True)[1]
    seen_as = [
        *(inventory.tags[tag] for tag in ["", *alphabet.tags.symbols]),
        *(
            len(inventory.tags) + inventory.labels[label]
            for label in ["", *alphabet.labels.symbols]
        ),
    ]
    tables = Tables(
        moves=hash_table(moves),
        state_rules=bounds_from(np.array([len(group) for group in groups], np.int32)),
        rules=np.array(rows, np.int32).reshape(-1, BRACKETS_END + 1),
        actions=np.array(actions, np.int32),
        outcomes=outcomes.astype(np.int32),
        regular=not tests and all(map(_is_regular, rules)),
        tests=np.array(tests, np.int32).reshape(-1, 3),
        brackets=np.array(brackets, np.int32).reshape(-1, 4),
        seen_as=np.array(seen_as, np.int32),
        wildcard=alphabet.of_symbol(Symbol("any")),
        wildcard_rules=sum(any(each.kind == "any" for each in rule.substring) for rule in rules),
        growth=max([1, *(-(-len(r.subtree or ()) // max(len(r.substring) - 1, 1)) for r in rules)]),
    )
    return tables, alphabet


def _is_regular(rule: Rule) -> bool:
    return not rule.firm and all(each.joined for each in rule.substring[1:-1])


def _proposes(rule: Rule) -> bool:
    return not rule.firm and rule.subtree is not None


def _trie(
    rules: Sequence[Rule], alphabet: Alphabet
) -> tuple[dict[tuple[int, int], int], list[list[int]]]:
    """A move reads a symbol and the `+` after it."""
    moves: dict[tuple[int, int], int] = {}
    groups: list[list[int]] = [[]]
    for number, rule in enumerate(rules):
        state, joined = 0, False
        for symbol in reversed(rule.substring):
            state = moves.setdefault((state, 2 * alphabet.of_symbol(symbol) + joined), len(groups))
            joined = symbol.joined
            if state == len(groups):
                groups.append([])
        groups[state].append(number)
    return moves, groups


def _brackets(
    rule: Rule, extended: int, alphabet: Alphabet, heads: HeadFinder
) -> list[tuple[int, ...]]:
    if rule.subtree is None:
        return []
    rows: list[tuple[int, ...]] = []
    head_places: dict[int, int] = {}
    for index, children in reversed(list(enumerate(children_of(rule.subtree)))):
        bracket = rule.subtree[index]
        named = [i for i in children if i < 0 or rule.substring[i].kind != "any"] or children
        names = [rule.substring[i].name if i >= 0 else rule.subtree[~i].label for i in named]
        head = extended if extended in named and extended >= 0 else None
        head = named[heads.head_child(bracket.label, names)] if head is None else head
        head_places[index] = head if head >= 0 else head_places[~head]
        symbol = alphabet.of_label(bracket.label)
        rows.append((symbol, bracket.start, bracket.end, head_places[index]))
    return rows
