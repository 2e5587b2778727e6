"""For inspection: the other rules that fitted where a phrase was built, and right after."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise
from typing import NamedTuple

from sureparse.corpus.sentence import Token
from sureparse.models.phrases.grammar.rule import Rule, Symbol


class Node(NamedTuple):
    """A token or a phrase on the stack. Its symbol is whole, with its head and its own `+`.

    `labels` are those that its tokens have already, which no rule over one symbol may repeat.
    """

    symbol: Symbol
    start: int
    below: "Node | None"
    labels: tuple[str, ...] = ()


class Span(NamedTuple):
    label: str
    start: int
    end: int
    head: int


class State(NamedTuple):
    """The top of the stack, and the index of the next token."""

    top: Node
    following: int


def replay(tokens: Sequence[Token], phrases: Sequence[Span]) -> list[tuple[State, State]]:
    """For each phrase in preorder, the states just before it was built and just after."""
    ending = defaultdict(list)
    for index in reversed(range(len(phrases))):
        ending[phrases[index].end].append(index)
    states, top = {}, None
    for place, token in enumerate(tokens):
        top = Node(_of_token(token), place, top)
        for index in ending[place + 1]:
            label, start, end, head = phrases[index]
            children = [top]
            while (below := children[-1].below) and below.start >= start:
                children.append(below)
            word = tokens[head]
            symbol = Symbol(
                "phrase",
                label,
                tokens[start].joined,
                word.form,
                word.tag,
                _sister(children[::-1], head),
            )
            labels = label, *(top.labels if len(children) == 1 else ())
            top = Node(symbol, start, children[-1].below, labels)
            states[index] = State(children[0], end), State(top, end)
    return [states[index] for index in range(len(phrases))]


def _sister(children: Sequence[Node], head: int) -> Symbol:
    if len(children) == 1:
        return Symbol("edge")
    before_head = sum(child.start <= head for child in children) - 1
    return Symbol(*children[before_head - 1 if before_head else 1].symbol[:2])


def _of_token(token: Token) -> Symbol:
    return Symbol("tag", token.tag, token.joined, token.form, token.tag)


def _fits(wanted: Symbol, found: Symbol) -> bool:
    return (
        (wanted.kind == "any" or wanted[:2] == found[:2])
        and wanted.word in (None, found.word)
        and wanted.head_tag in (None, found.head_tag)
        and wanted.sister in (None, found.sister)
    )


def _context_fits(wanted: Sequence[Symbol], found: Sequence[Symbol]) -> bool:
    if wanted and wanted[-1].kind == "edge":
        if len(found) != len(wanted) - 1:
            return False
        wanted = wanted[:-1]
    pairs = zip(wanted, found, strict=False)
    return len(wanted) <= len(found) and all(a.joined == b.joined and _fits(a, b) for a, b in pairs)


class RuleIndex:
    """A grammar by substring, each with its rules in the order that they are tried."""

    def __init__(self, rules: Sequence[Rule]) -> None:
        self._by_substring = defaultdict(list)
        for rule in sorted(rules, key=lambda rule: not rule.added):
            self._by_substring[tuple(each.bare() for each in rule.substring)].append(rule)
        self._longest = max(map(len, self._by_substring), default=0)
        self._reach = max((len(rule.symbols()) for rule in rules), default=0)

    def fitting(self, state: State, tokens: Sequence[Token]) -> Iterator[list[Rule]]:
        """The rules that fit, for each substring that has any, the longest first."""
        stack: list[Symbol] = []
        node: Node | None = state.top
        while node and len(stack) < self._longest + self._reach:
            stack.append(node.symbol)
            node = node.below
        right = [
            _of_token(each) for each in tokens[state.following : state.following + self._reach]
        ]
        # A left context's `+` is the one after it.
        left = [each._replace(joined=above.joined) for above, each in pairwise(stack)]
        for length in range(min(len(stack), self._longest), 0, -1):
            first, *rest = stack[:length][::-1]
            inside = first._replace(joined=False), *rest
            rules = [
                rule
                for rule in self._by_substring.get(tuple(each.bare() for each in inside), ())
                if all(map(_fits, rule.substring, inside))
                and (length > 1 or rule.label not in state.top.labels)
                and _context_fits(rule.right_context, right)
                and _context_fits(rule.left_context, left[length - 1 :])
            ]
            if rules:
                yield rules

    def veto(self, wanted: Span, state: State, tokens: Sequence[Token]) -> str | None:
        """The name of the `null` rule that decided on the substring which `wanted` would cover."""
        length, below = 1, state.top.below
        while below and below.start >= wanted.start:
            length, below = length + 1, below.below
        firsts = (rules[0] for rules in self.fitting(state, tokens))
        return next((r.name for r in firsts if len(r.substring) == length and not r.subtree), None)

    def rivals(
        self, winner: Rule, before: State, after: State, tokens: Sequence[Token]
    ) -> Iterator[tuple[str, Rule]]:
        """The rules to show beside the one that built a phrase, each with its part."""
        for rules in self.fitting(before, tokens):
            if len(rules[0].substring) == len(winner.substring):
                beaten = (rule for rule in rules if rule.subtree != winner.subtree)
                yield from (("beat", rule) for rule in islice(beaten, 1))
            elif rules[0].subtree:
                yield "beat", rules[0]
            elif len(rules[0].substring) > len(winner.substring):
                yield "after", rules[0]
        for rules in self.fitting(after, tokens):
            if rules[0].subtree:
                break
            yield "then", rules[0]
