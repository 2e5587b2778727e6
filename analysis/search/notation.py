"""What the readers of tree patterns and of token queries share."""

import re
from typing import NamedTuple, NoReturn

from rich.cells import cell_len

from sureparse.analysis.search.expressions import BadExpressionError, compiled
from sureparse.corpus.drawing import printable
from sureparse.corpus.errors import SureparseError

MOST_DEPTH = 50


class Token(NamedTuple):
    kind: str
    text: str
    at: int

    @property
    def end(self) -> int:
        return self.at + len(self.text)


class Cursor:
    """A place in the tokens of a query. `noun` is what errors call the query."""

    def __init__(self, noun: str, source: str) -> None:
        self._noun, self.source = noun, source
        self.tokens: list[Token] = []
        self._at = self._depth = 0

    def peek(self, ahead: int = 0) -> Token:
        is_there = 0 <= self._at + ahead < len(self.tokens)
        return (
            self.tokens[self._at + ahead]
            if is_there
            else Token("end", "", len(self.source.rstrip()))
        )

    def take(self) -> Token:
        self._at += 1
        return self.peek(-1)

    def accept(self, kind: str) -> bool:
        is_next = self.peek().kind == kind
        self._at += is_next
        return is_next

    def fail(self, at: int, cause: str) -> NoReturn:
        shown, before = (printable(re.sub(r"\s", " ", s)) for s in (self.source, self.source[:at]))
        raise SureparseError(
            f"Bad {self._noun} at character {at + 1}: {printable(cause)}.\n"
            f"  {shown}\n  {' ' * cell_len(before)}^"
        )

    def expected(self, what: str, advice: str = "") -> NoReturn:
        token = self.peek()
        found = f"the {self._noun} ends" if token.kind == "end" else f"there is {token.text}"
        self.fail(token.at, f"expected {what}, but {found}{advice}")

    def open(self) -> Token:
        """Take an opening bracket."""
        self._depth += 1
        if self._depth > MOST_DEPTH:
            self.fail(self.peek().at, f"brackets may be nested {MOST_DEPTH} deep at most")
        return self.take()

    def close(self, opening: Token, closing: str, other: str) -> None:
        """`other` is what could have come instead."""
        if self.peek().kind == "end":
            self.fail(opening.at, f"this {opening.text} is not closed")
        if not self.accept(closing):
            self.expected(f"{other} or {closing}")
        self._depth -= 1

    def check_expression(self, expression: str, at: int) -> None:
        try:
            compiled(expression, False)
        except BadExpressionError as error:
            self.fail(at + error.at, f"bad regular expression: {error}")
