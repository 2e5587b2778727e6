"""EVALB's inputs: its parameter file, and a line of brackets as that program sees it.

The treebank readers will not do here. They drop empty elements and wrapper roots and pass over
blank lines, all of which EVALB leaves to its parameters or counts.
"""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from sureparse.corpus.errors import SureparseError

_NUMBERS = ("CUTOFF_LEN", "DEBUG", "LABELED", "MAX_ERROR")
_LABELS = ("DELETE_LABEL", "DELETE_LABEL_FOR_LENGTH", "QUOTE_LABEL")
_PAIRS = ("EQ_LABEL", "EQ_WORD")
# A tagged word, an opening bracket with its label, a closing bracket, or stray text.
_ITEM = re.compile(r"\(([^\s()]*+)(?:\s++([^\s()]*+)\s*+\))?|(\))|[^\s()]+", re.ASCII)


@dataclass(frozen=True)
class Parameters:
    """A parameter file. Each equivalent pair is held in both orders."""

    labelled: bool = True
    cutoff_length: int = 40
    max_errors: int = 10
    deleted: set[str] = field(default_factory=set)
    deleted_for_length: set[str] = field(default_factory=set)
    quote_labels: set[str] = field(default_factory=set)
    equal_labels: set[tuple[str, str]] = field(default_factory=set)
    equal_words: set[tuple[str, str]] = field(default_factory=set)

    def same_label(self, one: str, other: str) -> bool:
        return one == other or (one, other) in self.equal_labels

    def same_word(self, one: str, other: str) -> bool:
        return one == other or (one, other) in self.equal_words


def read_parameters(text: str, path: str) -> Parameters:
    """Read a `.prm` file. `DEBUG` is accepted and has no effect."""
    numbers: dict[str, int] = {}
    labels: dict[str, set[str]] = {keyword: set() for keyword in _LABELS}
    pairs: dict[str, set[tuple[str, str]]] = {keyword: set() for keyword in _PAIRS}
    for number, line in enumerate(text.splitlines(), 1):
        keyword, *values = line.split() or ["#"]
        if keyword.startswith("#"):
            continue
        if keyword in _NUMBERS and re.fullmatch(r"-?\d{1,18}", " ".join(values)):
            numbers[keyword] = int(values[0])
        elif keyword in _LABELS and len(values) == 1:
            labels[keyword].add(values[0])
        elif keyword in _PAIRS and len(values) == 2:
            pairs[keyword] |= {(values[0], values[1]), (values[1], values[0])}
        else:
            raise SureparseError(f"{path}, line {number}: {_complaint(keyword)}.")
    return Parameters(
        labelled=bool(numbers.get("LABELED", Parameters.labelled)),
        cutoff_length=numbers.get("CUTOFF_LEN", Parameters.cutoff_length),
        max_errors=numbers.get("MAX_ERROR", Parameters.max_errors),
        deleted=labels["DELETE_LABEL"],
        deleted_for_length=labels["DELETE_LABEL_FOR_LENGTH"],
        quote_labels=labels["QUOTE_LABEL"],
        equal_labels=pairs["EQ_LABEL"],
        equal_words=pairs["EQ_WORD"],
    )


def _complaint(keyword: str) -> str:
    wants = {_NUMBERS: "one whole number", _LABELS: "one label", _PAIRS: "two values"}
    for keywords, wanted in wants.items():
        if keyword in keywords:
            return f"{keyword} takes {wanted}"
    known = ", ".join(_NUMBERS + _LABELS + _PAIRS)
    return f"{keyword[:40]!r} is not an EVALB parameter. Give one of {known}"


class Leaf(NamedTuple):
    tag: str
    word: str


class Bracket(NamedTuple):
    label: str
    start: int
    end: int


class Line(NamedTuple):
    """Every leaf and bracket of a line, and what is wrong with it, if anything."""

    leaves: list[Leaf]
    brackets: list[Bracket]
    fault: str | None = None


def read_line(text: str) -> Line:
    """Labels lose their function tags; brackets are in the order of their opening."""
    line = Line([], [])
    unclosed: list[int] = []
    for item in _ITEM.finditer(text):
        label, word, closing = item.groups()
        if word is not None:
            line.leaves.append(Leaf(label, word))
        elif label is not None:
            unclosed.append(len(line.brackets))
            line.brackets.append(Bracket(re.split("[-=]", label)[0], len(line.leaves), 0))
        elif closing is None:
            return line._replace(fault=f"{item[0][:40]!r} is not in a (TAG word) bracket")
        elif not unclosed:
            return line._replace(fault="a `)` closes nothing")
        else:
            opened = unclosed.pop()
            line.brackets[opened] = line.brackets[opened]._replace(end=len(line.leaves))
    return line._replace(fault="a bracket is not closed on its line") if unclosed else line
