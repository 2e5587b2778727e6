"""What the networks know: the treebank's tags, labels and words, and the actions on them."""

import json
from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np

from sureparse.corpus.arrays import Flags, owners_of
from sureparse.corpus.batch import Batch
from sureparse.corpus.vocabulary import Vocabulary
from sureparse.models.base.files import ModelFiles
from sureparse.models.base.words import common_words

INVENTORY = "inventory.json"
_LEAST_WORD_COUNT = 3
_MOST_WORDS = 8000
_LANDMARK_SHARE = 0.15


class Inventory(NamedTuple):
    """A network's symbol is a tag's number, or a label's above those. Action 0 is the shift.

    `landmarks` are the tags that follow long phrases, such as verb endings and commas. They
    outline the rest of a sentence, which no window of tokens is wide enough to do.
    """

    tags: Vocabulary
    labels: Vocabulary
    words: Vocabulary
    landmarks: Vocabulary
    actions: Vocabulary

    @classmethod
    def of(cls, treebank: Batch, actions: Iterable[str]) -> Self:
        tags = Vocabulary.counted(treebank.tags)
        return cls(
            tags,
            Vocabulary.counted(treebank.flat("phrases", "label")),
            common_words(treebank.forms, _LEAST_WORD_COUNT, _MOST_WORDS),
            Vocabulary(_landmarks(treebank, tags)),
            Vocabulary(sorted(set(actions))),
        )

    @classmethod
    def read(cls, files: ModelFiles, name: str = INVENTORY) -> Self:
        try:
            lists = json.loads(files.text(name))
            return cls(**{kind: Vocabulary(symbols) for kind, symbols in lists.items()})
        except (ValueError, TypeError, AttributeError) as error:
            raise files.damaged(name, f"not a model's lists of symbols ({error})") from None

    def within(self, seen: Batch) -> Self:
        """The same numbers, but words that are rare in `seen` are unknown, as new ones will be."""
        known = Vocabulary.counted(seen.forms, _LEAST_WORD_COUNT)
        words = (word if word in known else f"\0{word}" for word in self.words.symbols)
        return self._replace(words=Vocabulary(words))

    def to_bytes(self) -> bytes:
        lists = {name: each.symbols for name, each in self._asdict().items()}
        return (json.dumps(lists, ensure_ascii=False) + "\n").encode()

    @property
    def symbol_count(self) -> int:
        return len(self.tags) + len(self.labels)

    def is_landmark(self) -> Flags:
        """A flag for each tag's number."""
        return np.array([False, *(tag in self.landmarks for tag in self.tags.symbols)])


def _landmarks(treebank: Batch, tags: Vocabulary) -> list[str]:
    rows = owners_of(treebank.bounds_of("phrases"))
    start, end = treebank.indices("phrases", "start"), treebank.indices("phrases", "end")
    following = treebank.bounds[rows] + end
    inner = following < treebank.bounds[rows + 1]
    longest_before = np.zeros(len(treebank.tags))
    np.maximum.at(longest_before, following[inner], np.log2(end - start)[inner])

    numbers = tags.encode(treebank.tags)
    counts = np.bincount(numbers, minlength=len(tags))[1:]
    lengths = np.bincount(numbers, longest_before, len(tags))[1:] / counts
    ranked = np.argsort(-lengths, kind="stable")
    chosen = ranked[np.cumsum(counts[ranked]) - counts[ranked] < _LANDMARK_SHARE * counts.sum()]
    return [tags.symbols[number] for number in chosen]
