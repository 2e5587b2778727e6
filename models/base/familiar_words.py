"""The common words of a model's training text, by which other text is seen to be unlike it."""

import json
from dataclasses import asdict, dataclass, field
from typing import Self

import msgspec
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Flags, Ints, spread
from sureparse.corpus.batch import Batch
from sureparse.corpus.contacts import are_contacts
from sureparse.corpus.text.variants import Variants
from sureparse.corpus.vocabulary import UNKNOWN, Vocabulary
from sureparse.models.base.files import ModelFiles
from sureparse.models.base.folds import FOLDS, assign_by_source

FAMILIAR_WORDS = "familiar-words.json"
_MOST_WORDS = 5000


def _words(batch: Batch, variants: Variants) -> tuple[pa.Array, Flags]:
    """The distinct forms in lower case, and which of them have a letter."""
    forms = variants.fold(pc.utf8_lower(batch.coded_forms.dictionary.fill_null("")))
    has_letter = np.array(pc.utf8_is_alpha(forms))
    others = np.flatnonzero(~has_letter)
    has_letter[others] = [any(map(str.isalpha, form)) for form in forms.take(others).to_pylist()]
    return forms, has_letter


@dataclass
class FamiliarWords:
    """`usual` and `highest` are the percentages of unfamiliar words in held-out training text."""

    words: list[str]
    usual: float = 0.0
    highest: float = 0.0
    variants: Variants = field(default_factory=Variants)

    def __post_init__(self) -> None:
        self._vocabulary = Vocabulary(self.words)

    @classmethod
    def learn(cls, treebank: Batch) -> Self:
        (folds, texts), variants = assign_by_source(treebank), Variants.suiting(treebank)
        forms, has_letter = _words(treebank, variants)
        codes = np.asarray(treebank.coded_forms.indices)
        has_letter &= ~are_contacts(forms)
        # Words are numbered in alphabetical order, which breaks ties.
        listed = pc.unique(forms.filter(has_letter)).sort()
        is_word = has_letter[codes]
        words = np.asarray(pc.index_in(forms, listed).fill_null(0))[codes[is_word]]
        folds, texts = (spread(each, treebank.bounds)[is_word] for each in (folds, texts))

        def commonest(seen: Ints) -> Ints:
            counts = np.bincount(seen)
            return np.argsort(-counts, kind="stable")[: min(np.count_nonzero(counts), _MOST_WORDS)]

        familiar = np.zeros((FOLDS, len(listed)), np.bool_)
        for fold in range(FOLDS):
            familiar[fold, commonest(words[folds != fold])] = True
        new, sizes = np.bincount(texts, ~familiar[folds, words]), np.bincount(texts)
        shares = new.sum() / max(len(words), 1), (new / np.maximum(sizes, 1)).max(initial=0)
        usual, highest = (round(100 * float(each), 1) for each in shares)
        return cls(listed.take(commonest(words)).to_pylist(), usual, highest, variants)

    def expect(self, sample: Batch) -> None:
        """From now on, text like this sample is usual."""
        unfamiliar, words = (int(each.sum()) for each in self.flags(sample))
        self.usual = self.highest = round(100 * unfamiliar / max(words, 1), 1)

    def flags(self, batch: Batch) -> tuple[Flags, Flags]:
        """Which tokens are unfamiliar words, and which are words at all."""
        forms, has_letter = _words(batch, self.variants)
        codes = np.asarray(batch.coded_forms.indices)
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
        content |= {"variants": asdict(self.variants)} if self.variants.written else {}
        return (json.dumps(content, ensure_ascii=False) + "\n").encode()
