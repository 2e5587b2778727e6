"""The common words of a model's training text, by which other text is seen to be unlike it."""

import json
from dataclasses import dataclass
from typing import Self

import msgspec
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Flags, counts_in
from sureparse.corpus.batch import Batch
from sureparse.corpus.vocabulary import UNKNOWN, Vocabulary
from sureparse.models.base.files import ModelFiles
from sureparse.models.base.folds import FOLDS, assign_by_source

FAMILIAR_WORDS = "familiar-words.json"
_MOST_WORDS = 5000


def _words(batch: Batch) -> tuple[pa.Array, Flags]:
    """The distinct forms in lower case, and which of them have a letter."""
    forms = pc.utf8_lower(batch.coded_forms.dictionary.fill_null(""))
    return forms, np.array(pc.match_substring_regex(forms, r"\pL"))


@dataclass
class FamiliarWords:
    """`usual` and `highest` are the percentages of unfamiliar words in held-out training text."""

    words: list[str]
    usual: float = 0.0
    highest: float = 0.0

    def __post_init__(self) -> None:
        self._vocabulary = Vocabulary(self.words)

    @classmethod
    def _commonest(cls, treebank: Batch) -> Self:
        (forms, has_letter), codes = _words(treebank), np.asarray(treebank.coded_forms.indices)
        return cls(Vocabulary.counted(forms.take(codes[has_letter[codes]]), 1, _MOST_WORDS).symbols)

    @classmethod
    def learn(cls, treebank: Batch) -> Self:
        folds, texts = assign_by_source(treebank)
        counts = np.zeros((2, len(treebank)))
        for fold in range(FOLDS):
            unseen, others = treebank.select(folds == fold), treebank.select(folds != fold)
            flags = cls._commonest(others).flags(unseen)
            counts[:, folds == fold] = [counts_in(each, unseen.bounds) for each in flags]
        new, words = (np.bincount(texts, each) for each in counts)
        usual, highest = new.sum() / max(words.sum(), 1), (new / np.maximum(words, 1)).max()
        return cls(
            cls._commonest(treebank).words, *(round(100 * float(x), 1) for x in (usual, highest))
        )

    def expect(self, sample: Batch) -> None:
        """From now on, text like this sample is usual."""
        unfamiliar, words = (int(each.sum()) for each in self.flags(sample))
        self.usual = self.highest = round(100 * unfamiliar / max(words, 1), 1)

    def flags(self, batch: Batch) -> tuple[Flags, Flags]:
        """Which tokens are unfamiliar words, and which are words at all."""
        (forms, has_letter), codes = _words(batch), np.asarray(batch.coded_forms.indices)
        is_new = has_letter & (self._vocabulary.encode(forms) == UNKNOWN)
        return is_new[codes], has_letter[codes]

    @classmethod
    def read(cls, files: ModelFiles) -> Self:
        try:
            return msgspec.json.decode(files.text(FAMILIAR_WORDS), type=cls)
        except msgspec.DecodeError as error:
            raise files.damaged(FAMILIAR_WORDS, f"not a list of words ({error})") from None

    def to_bytes(self) -> bytes:
        content = {"usual": self.usual, "highest": self.highest, "words": self.words}
        return (json.dumps(content, ensure_ascii=False) + "\n").encode()
