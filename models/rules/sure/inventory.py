"""What the networks know: the treebank's tags, labels and words, and the actions on them."""

import json
from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np

from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled import Flags, Ints, kernel
from sureparse.corpus.vocabulary import Vocabulary
from sureparse.models.files import ModelFiles

INVENTORY = "inventory.json"
_LEAST_WORD_COUNT = 3
_MOST_WORDS = 8000
_LANDMARK_SHARE = 0.15
_BONDED_SHARE = 0.4


class Inventory(NamedTuple):
    """A network's symbol is a tag's number, or a label's above those. Action 0 is the shift.

    Two things let the parser see further than a window of tokens. `landmarks` are the tags that
    follow long phrases, such as verb endings and commas. `bonds` are the pairs of tags that tend to
    be siblings; a run of bonded or joined tokens is a group, which counts as one place.
    """

    tags: Vocabulary
    labels: Vocabulary
    words: Vocabulary
    landmarks: Vocabulary
    bonds: Vocabulary
    actions: Vocabulary

    @classmethod
    def of(cls, treebank: Batch, actions: Iterable[str]) -> Self:
        tags = Vocabulary.counted(treebank.tags)
        return cls(
            tags,
            Vocabulary.counted(treebank.flat("phrases", "label")),
            Vocabulary.counted(treebank.forms, _LEAST_WORD_COUNT, _MOST_WORDS),
            Vocabulary(_landmarks(treebank, tags)),
            Vocabulary(_bonds(treebank, tags)),
            Vocabulary(sorted(set(actions))),
        )

    @classmethod
    def read(cls, files: ModelFiles) -> Self:
        try:
            lists = json.loads(files.text(INVENTORY))
            return cls(**{name: Vocabulary(symbols) for name, symbols in lists.items()})
        except (ValueError, TypeError, AttributeError) as error:
            raise files.damaged(INVENTORY, f"not a model's lists of symbols ({error})") from None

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

    def is_bond(self) -> Flags:
        """A flag for each pair of tags' numbers."""
        flags = np.zeros((len(self.tags), len(self.tags)), np.bool_)
        for first, _, second in (pair.partition("\t") for pair in self.bonds.symbols):
            flags[self.tags[first], self.tags[second]] = True
        return flags


def lowest_phrases(treebank: Batch) -> Ints:
    """The smallest phrase over each token, as an index into the flat arrays, or -1."""
    firsts = np.repeat(treebank.bounds[:-1], np.diff(treebank.bounds_of("phrases")))
    start, end = (firsts + treebank.indices("phrases", field) for field in ("start", "end"))
    lowest = np.full(len(treebank.tags), -1, np.int32)
    _paint(start, end, lowest)
    return lowest


@kernel
def _paint(start: Ints, end: Ints, lowest: Ints) -> None:
    for phrase in range(len(start)):
        for token in range(start[phrase], end[phrase]):
            lowest[token] = phrase


def _bonds(treebank: Batch, tags: Vocabulary) -> list[str]:
    numbers, lowest = tags.encode(treebank.tags).astype(np.int64), lowest_phrases(treebank)
    pairs, which = np.unique(numbers[:-1] * len(tags) + numbers[1:], return_inverse=True)
    siblings = (lowest[:-1] == lowest[1:]) & (lowest[1:] >= 0)
    bonded = pairs[np.bincount(which, siblings) > _BONDED_SHARE * np.bincount(which)]
    first, second = (tags.decode(each).to_pylist() for each in np.divmod(bonded, len(tags)))
    return [f"{a}\t{b}" for a, b in zip(first, second, strict=True)]


def _landmarks(treebank: Batch, tags: Vocabulary) -> list[str]:
    rows = np.repeat(np.arange(len(treebank)), np.diff(treebank.bounds_of("phrases")))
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
