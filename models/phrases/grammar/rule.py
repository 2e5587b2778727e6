"""A grammar rule as plain values: `left | substring | right -> subtree`."""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

OPEN = "*"


class Symbol(NamedTuple):
    """What one place in a rule matches.

    `name` is the tag or the label; "any" and "edge" (the sentence's start or end) have none.
    `word` and `head_tag` narrow it to a token, or to a phrase with that head. `joined` is the `+`
    between the symbol and the one before it; for a left context, the one after it.
    `sister` narrows a phrase by the child before its head child, or else the one after it; it is
    an "edge" where the head child is alone.
    """

    kind: Literal["tag", "phrase", "any", "edge"]
    name: str = ""
    joined: bool = False
    word: str | None = None
    head_tag: str | None = None
    sister: "Symbol | None" = None

    def bare(self) -> "Symbol":
        """The same symbol with no condition on its words or children."""
        return Symbol(self.kind, self.name, self.joined)


class Bracket(NamedTuple):
    """A phrase over the symbols `start` to `end` (exclusive) of a rule's substring."""

    label: str
    start: int
    end: int
    underspecified: bool = False


# In preorder: the first bracket covers the whole substring.
Subtree = tuple[Bracket, ...]


class Rule(NamedTuple):
    """A context of None matches anything, and a subtree of None forbids the match.

    A rule that is not `firm` only proposes. `error` is in percent. `line` is 0 until it is read.
    `further_left` and `further_right` continue a context outwards. `support` counts occurrences in
    the treebank, and `corpus` those in the sample of annotated corpora.
    """

    name: str
    line: int
    left: Symbol | None
    substring: tuple[Symbol, ...]
    right: Symbol | None
    subtree: Subtree | None
    firm: bool = True
    support: int | None = None
    error: float | None = None
    further_left: tuple[Symbol, ...] = ()
    further_right: tuple[Symbol, ...] = ()
    corpus: int | None = None

    @property
    def added(self) -> bool:
        """Whether a person wrote the rule without a name."""
        return self.name == f"line{self.line}"

    @property
    def label(self) -> str | None:
        """The label of the outermost phrase that the rule builds."""
        return self.subtree[0].label if self.subtree else None

    @property
    def confidence(self) -> float:
        """From 0 to 1. A rule that states no error is trusted."""
        return 1 - (self.error or 0) / 100

    @property
    def left_context(self) -> tuple[Symbol, ...]:
        """From the substring outwards."""
        return (self.left, *self.further_left) if self.left else ()

    @property
    def right_context(self) -> tuple[Symbol, ...]:
        return (self.right, *self.further_right) if self.right else ()

    def within(self, left: Sequence[Symbol], right: Sequence[Symbol]) -> "Rule":
        """The same rule with these contexts, each from the substring outwards."""
        return self._replace(
            left=left[0] if left else None,
            right=right[0] if right else None,
            further_left=tuple(left[1:]),
            further_right=tuple(right[1:]),
        )

    def symbols(self) -> list[Symbol]:
        """The substring with its contexts."""
        return [*self.left_context[::-1], *self.substring, *self.right_context]


def named_by(rules: Iterable[Rule]) -> list[Symbol]:
    """The distinct symbols of these rules, and their sisters."""
    symbols = dict.fromkeys(each for rule in rules for each in rule.symbols())
    return [*symbols, *(each.sister for each in symbols if each.sister)]


def children_of(subtree: Subtree) -> list[list[int]]:
    """Each bracket's children in order: a place in the substring, or `~i` for bracket `i`."""
    children: list[list[int]] = [[] for _ in subtree]
    enclosing: list[int] = []
    following = 0
    for place in range(subtree[0].end):
        while enclosing and subtree[enclosing[-1]].end <= place:
            enclosing.pop()
        while following < len(subtree) and subtree[following].start == place:
            if enclosing:
                children[enclosing[-1]].append(~following)
            enclosing.append(following)
            following += 1
        children[enclosing[-1]].append(place)
    return children
