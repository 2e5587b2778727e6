"""What the two kinds of picture share: the shape of a forest, and the heights of arcs."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from sureparse.corpus.sentence import Arc, Phrase, Sentence
from sureparse.corpus.trees import walk

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Spell out the characters that would steer a terminal or that XML forbids."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def first_annotation(sentence: Sentence) -> str:
    """The column to draw when the caller names none."""
    filled = (name for name in ("phrases", "arcs", "chunks") if getattr(sentence, name))
    return next(filled, "tokens")


@dataclass
class Node:
    """A phrase or chunk, with its index in the sentence's list. An integer child is a token."""

    index: int
    phrase: Phrase
    children: list["Node | int"] = field(default_factory=list)

    @property
    def label(self) -> str:
        return printable(self.phrase.label) + ("?" if self.phrase.underspecified else "")


def forest(sentence: Sentence, column: str) -> tuple[list[Node | int], list[Node]]:
    """The top level of the phrases or chunks, and all their nodes in preorder."""
    spans = [] if column == "tokens" else getattr(sentence, column) or []
    phrases = [Phrase(*span) for span in spans]
    nodes = [Node(index, phrase) for index, phrase in enumerate(phrases)]
    levels: list[list[Node | int]] = [[]]
    for event, index in walk(Sentence(sentence.tokens, phrases)):
        if event == "close":
            levels.pop()
        elif event == "token":
            levels[-1].append(index)
        else:
            levels[-1].append(nodes[index])
            levels.append(nodes[index].children)
    return levels[0], nodes


def word_cells(sentence: Sentence) -> list[tuple[str, str]]:
    """Each word's morphemes and its tags, joined by `+`."""
    words = (sentence.tokens[word.start : word.stop] for word in sentence.words())
    return [
        (printable("+".join(t.form for t in word)), printable("+".join(t.tag for t in word)))
        for word in words
    ]


def arc_heights(arcs: Sequence[Arc], words: int) -> list[int]:
    """A height for each arc, from 1, above all shorter arcs that it overlaps. A root has 0."""
    heights = [0] * len(arcs)
    over_gap = [0] * (words + 1)
    for index, arc in sorted(
        enumerate(arcs), key=lambda item: abs(item[1].head - item[1].dependent)
    ):
        if arc.head not in (0, arc.dependent):
            low, high = sorted((arc.head, arc.dependent))
            heights[index] = 1 + max(over_gap[low:high])
            over_gap[low:high] = [heights[index]] * (high - low)
    return heights


def percentage(confidence: float | None) -> str:
    """A confidence, rounded down so that nothing uncertain reads as certain."""
    return "" if confidence is None else f"{int(confidence * 100 + 1e-4)}%"
