"""The yes-or-no questions that a group's decision tree may ask of an occurrence."""

from collections.abc import Iterable

import numpy as np

from sureparse.corpus.arrays import Ints
from sureparse.models.phrases.choi.candidates import HEADS, LEFT, RIGHT
from sureparse.models.phrases.choi.inventory import Inventory
from sureparse.models.phrases.grammar.automaton import EDGE, JOINED
from sureparse.models.phrases.grammar.rule import Symbol

Pattern = tuple[Symbol | None, tuple[Symbol, ...], Symbol | None]


class Questions:
    """A question fixes one place's context and head as far as it names them.

    `answers[row]` lists the questions that are true of an occurrence. A place has a column for
    each degree of detail: a context's `+`, its symbol, then the head's tag, then the head's word.
    Plainer questions have lower numbers.
    """

    def __init__(self, rows: Ints, substring: tuple[Symbol, ...], inventory: Inventory) -> None:
        self._substring, self._inventory = substring, inventory
        self._places = len(substring) + 2
        heads = rows[:, HEADS:].astype(np.int64)
        tags = heads % len(inventory.tags)
        contexts = np.zeros_like(heads)
        sides = slice(None, None, self._places - 1)
        contexts[:, sides] = rows[:, [LEFT, RIGHT]]
        # A token's tag is its symbol, so only a phrase is asked for its head's tag.
        headed = np.array([True, *(each.kind == "phrase" for each in substring), True])
        tag_asked = tags.copy()
        tag_asked[:, sides] *= contexts[:, sides] >= 3 * len(inventory.tags)
        places, scale = np.arange(self._places), self._places * 3 * inventory.symbol_count
        symbols = contexts * self._places + places + 1
        codes = np.hstack(
            [
                (contexts[:, sides] % 3) * self._places + places[sides] + 1,
                symbols[:, sides] * (contexts[:, sides] >= 3),
                ((symbols + tag_asked * scale) * (tag_asked > 0))[:, headed],
                (symbols + heads * scale) * (heads > tags),
            ]
        )
        # Code 0 is there and sorts first, which makes it `NO_QUESTION`.
        self._codes, numbers = np.unique(np.append(codes, 0), return_inverse=True)
        self.answers = numbers[:-1].reshape(len(rows), -1).astype(np.int32)

    def pattern(self, questions: Iterable[int]) -> Pattern:
        """The contexts and substring of a rule that fits where all these questions are true."""
        symbols = dict(enumerate(self._substring, 1))
        # Sorted, a place's most detailed question comes last and includes the others.
        for question in sorted(questions):
            rest, place = divmod(int(self._codes[question]) - 1, self._places)
            head, context = divmod(rest, 3 * self._inventory.symbol_count)
            if place in (0, self._places - 1):
                symbols[place] = self._context(*divmod(context, 3))
            symbols[place] = self._inventory.with_head(symbols[place], head)
        left, right = symbols.pop(0, None), symbols.pop(self._places - 1, None)
        return left, tuple(symbols.values()), right

    def _context(self, symbol: int, spacing: int) -> Symbol:
        if symbol:
            return self._inventory.symbol(symbol, spacing == JOINED)
        return Symbol("edge") if spacing == EDGE else Symbol("any", joined=spacing == JOINED)
