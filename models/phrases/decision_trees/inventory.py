"""A treebank's tags, labels and words as the integers that all training workers agree on."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from sureparse.corpus.arrays import Ints
from sureparse.corpus.batch import Batch
from sureparse.corpus.vocabulary import Vocabulary
from sureparse.models.base.words import common_words
from sureparse.models.phrases.grammar.rule import Bracket, Subtree, Symbol


@dataclass(frozen=True)
class Inventory:
    """A symbol is a tag's number, or a label's above those. A head packs a word with its tag."""

    tags: Vocabulary
    labels: Vocabulary
    words: Vocabulary

    @classmethod
    def of(cls, treebank: Batch) -> Self:
        tags = Vocabulary.counted(treebank.tags)
        # No test is made of a word that occurs once.
        words = common_words(treebank.forms, least=2, most=2**31 // len(tags) - 1)
        return cls(tags, Vocabulary.counted(treebank.flat("phrases", "label")), words)

    @property
    def symbol_count(self) -> int:
        return len(self.tags) + len(self.labels)

    def heads_of(self, batch: Batch) -> Ints:
        return self.words.encode(batch.forms) * len(self.tags) + self.tags.encode(batch.tags)

    def symbol(self, number: int, joined: bool = False) -> Symbol:
        if number < len(self.tags):
            return Symbol("tag", self.tags.symbols[number - 1], joined)
        return Symbol("phrase", self.labels.symbols[number - len(self.tags) - 1], joined)

    def with_head(self, symbol: Symbol, head: int) -> Symbol:
        """The symbol, asking as well for what `head` holds of a word and a tag."""
        word, tag = divmod(head, len(self.tags))
        if word:
            symbol = symbol._replace(word=self.words.symbols[word - 1])
        if tag and symbol.kind == "phrase":
            symbol = symbol._replace(head_tag=self.tags.symbols[tag - 1])
        return symbol

    def substring(self, codes: Ints) -> tuple[Symbol, ...]:
        """`codes` are twice a symbol, plus one after a `+`; zeros pad them."""
        return tuple(self.symbol(code // 2, code % 2 == 1) for code in codes.tolist() if code)

    def subtree(self, structure: bytes) -> Subtree | None:
        """`structure` is a label, a start and an end for each bracket, and empty for null."""
        brackets = np.frombuffer(structure, np.int32).reshape(-1, 3).tolist()
        return tuple(Bracket(self.symbol(label).name, a, b) for label, a, b in brackets) or None
