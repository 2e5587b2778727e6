"""What a model can do besides filling its columns, and the shapes of its answers."""

from collections.abc import Sequence
from enum import Flag, auto
from typing import NamedTuple


class Ability(Flag):
    NONE = 0
    CALIBRATE = auto()  # it has precision curves, which `calibrate` can fit again
    EXPLAIN = auto()  # `--explain` can name the rule behind each phrase or chunk
    LIST_RULES = auto()
    ALTERNATIVES = auto()  # it knows the structures that an underspecified phrase stands for


class ListedRule(NamedTuple):
    """`labels` are those that the rule builds; `tags` and `words`, those that it looks for.

    A label that the rule looks for counts as a tag. `error` is in percent.
    """

    name: str
    text: str
    labels: tuple[str, ...]
    tags: tuple[str, ...]
    words: tuple[str, ...]
    support: int | None
    error: float | None
    example: str | None = None

    def line(self) -> str:
        support = "" if self.support is None else f" support={self.support}"
        error = "" if self.error is None else f" error={round(self.error, 2):g}"
        example = f"  # e.g. {self.example}" if self.example else ""
        return f"{self.name}: {self.text} {support}{error}".rstrip() + example


def distinct(*names: str | None) -> tuple[str, ...]:
    return tuple(dict.fromkeys(filter(None, names)))


class CloseCall(NamedTuple):
    """A choice made with the tokens `start` to `end` on top of the stack.

    The step taken and its rival are rules' names, or None for reading the next token.
    """

    start: int
    end: int
    taken: str | None
    probability: float
    rival: str | None
    rival_probability: float


class ChunkStep(NamedTuple):
    """The tokens `start` to `end`, their rule's name, the tag that it proposed, and their tag."""

    start: int
    end: int
    rule: str | None
    proposed: str
    tag: str


class Explanation(NamedTuple):
    """How a model came to a batch's parses. What it has nothing to say on is empty.

    `reasons` has lines for each phrase that precision 0 gives; the others, a list a sentence.
    """

    reasons: Sequence[Sequence[str]] = ()
    close_calls: Sequence[Sequence[CloseCall]] = ()
    chunk_steps: Sequence[Sequence[ChunkStep]] = ()
