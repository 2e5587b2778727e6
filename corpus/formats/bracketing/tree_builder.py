"""Builds a sentence's phrases from brackets as they open and close."""

from sureparse.corpus.errors import MalformedError
from sureparse.corpus.limits import (
    MAX_SENTENCE_TOKENS,
    MAX_TREE_DEPTH,
    SENTENCE_TOO_LONG,
    TREE_TOO_DEEP,
)
from sureparse.corpus.sentence import Phrase
from sureparse.corpus.syntax.heads import HeadRules
from sureparse.corpus.text.offsets import Morpheme

# Ends the label of an underspecified phrase.
UNDERSPECIFIED = "?"

_PENDING = Phrase("", 0, 0)


class TreeBuilder:
    """A bracket with no label is a wrapper and makes no phrase; nor does one with no tokens."""

    def __init__(self, rules: HeadRules) -> None:
        self.morphemes: list[Morpheme] = []
        self.phrases: list[Phrase] = []
        # Each open bracket's label, first token, parent, and first child in the lists below.
        self.opened: list[tuple[str, int, int | None, int]] = []
        self._head_child = rules.head_child
        self._current: int | None = None
        self._symbols: list[str] = []
        self._heads: list[int] = []

    def open(self, label: str) -> None:
        if len(self.opened) > MAX_TREE_DEPTH:
            raise MalformedError(TREE_TOO_DEEP)
        self.opened.append((label, len(self.morphemes), self._current, len(self._symbols)))
        if label:
            self._current = len(self.phrases)
            self.phrases.append(_PENDING)

    def token(self, form: str, tag: str, joined: bool = False) -> None:
        if len(self.morphemes) >= MAX_SENTENCE_TOKENS:
            raise MalformedError(SENTENCE_TOO_LONG)
        self._symbols.append(tag)
        self._heads.append(len(self.morphemes))
        self.morphemes.append((form, tag, joined))

    def close(self, head_child: int | None = None) -> None:
        label, start, parent, first = self.opened.pop()
        index = self._current
        if not label or index is None:
            return
        self._current = parent
        end = len(self.morphemes)
        if start == end:
            self.phrases.pop()
            return
        underspecified = label[-1] == UNDERSPECIFIED and len(label) > 1
        if underspecified:
            label = label[:-1]
        symbols, heads = self._symbols, self._heads
        if len(symbols) == first + 1:
            head_child = 0
        elif head_child is None:
            head_child = self._head_child(label, symbols[first:])
        head = heads[first + head_child]
        symbols[first:], heads[first:] = (label,), (head,)
        self.phrases[index] = Phrase(label, start, end, head, parent, None, None, underspecified)
