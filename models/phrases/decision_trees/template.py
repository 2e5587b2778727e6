"""The rule template: what a learner takes from a tree as a rule's substring and its contexts."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import pyarrow as pa

from sureparse.corpus.arrays import Flags, Ints
from sureparse.corpus.batch import Batch
from sureparse.models.phrases.decision_trees.inventory import Inventory

# The columns of an occurrence. From `CONTEXTS` on come the context symbols from left to right,
# and then the heads of the left context, the substring and the right context. A window with
# sisters adds a column for each symbol of the substring: 0 for a token, `ALONE` for a phrase of one
# child, and else the number of the head child's sister above that.
GROUP, SENTENCE, STRUCTURE, CONTEXTS = range(4)
SPACINGS = 3
ALONE = 1


class Window(NamedTuple):
    """How many symbols of context a rule may have on each side, and whether it may name sisters.

    A context symbol's cell is its number times `shapes`, plus its shape: the spacings between it
    and the substring as digits of base `SPACINGS`, the nearest lowest.
    """

    left: int = 1
    right: int = 1
    sisters: bool = False

    @property
    def shapes(self) -> int:
        return int(SPACINGS ** max(self.left, self.right))


class Positives(NamedTuple):
    """The substrings that a phrase covers exactly, with subtrees as `Inventory` reads them.

    A subtree is `incomplete` if one of its phrases is underspecified.
    """

    position: Ints
    length: Ints
    structure: pa.BinaryArray
    incomplete: Flags


class States(Protocol):
    """The states that a parser passes through on its way to a batch's trees.

    A substring is a position and a length. `symbol` is 0 where no substring is.
    """

    symbol: Ints  # [position]
    sentence: Ints  # [position]

    def codes(self, positions: Ints, place: int) -> Ints:
        """Twice the symbol so many places on, plus one if a `+` stands before it on the way."""

    def positives(self, max_length: int, max_depth: int) -> Positives: ...

    def decided(self, positions: Ints, length: int) -> Flags:
        """Which of these substrings the parser has a decision to make about."""

    def spans(self, positions: Ints, length: int) -> tuple[Ints, Ints]:
        """Their starts and ends among the batch's tokens."""

    def surroundings(self, positions: Ints, length: int, window: Window) -> list[Ints]:
        """Their columns from `CONTEXTS` on."""


class Template(NamedTuple):
    """`min_count` is the fewest sentences in which a substring must be a phrase."""

    states: Callable[[Batch, Inventory], States]
    window: Window
    max_length: int
    max_depth: int
    min_count: int
