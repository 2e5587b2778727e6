"""Copies of a sentence, within a treebank and between a model's training text and other text.

Two sentences are copies if their texts, or their tokens, have the same letters and digits.
"""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import msgspec
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Flags, Ints
from sureparse.corpus.batch import Batch
from sureparse.corpus.text.characters import joined_strings
from sureparse.corpus.text.surface import written_texts
from sureparse.models.base.files import ModelFiles

FINGERPRINTS = "fingerprints.json"
# Too few to spell a sentence out, and enough that a million sentences match one new one in a
# million by chance. Stored models hold such fingerprints, so the recipe never changes.
_BYTES = 5


def _fingerprints_of(texts: pa.Array) -> Ints:
    folded = pc.utf8_lower(pc.utf8_normalize(texts.fill_null(""), "NFKC"))
    letters = pc.replace_substring_regex(folded, r"[^\pL\pM\pN]+", "")
    # A sentence of marks alone goes by those.
    marks = pc.replace_substring_regex(folded, r"\s+", "")
    keys = pc.if_else(pc.equal(letters, ""), marks, letters).to_pylist()
    digests = (hashlib.blake2b(key.encode(), digest_size=_BYTES).digest() for key in keys)
    return np.fromiter(map(int.from_bytes, digests), np.int64, len(keys))


def _fingerprints(tagged: Batch) -> Ints:
    """[text or tokens, sentence]. Korean morphemes do not spell their text."""
    spellings = written_texts(tagged), joined_strings(tagged.forms, tagged.bounds)
    return np.stack([_fingerprints_of(each) for each in spellings])


def first_copies(tagged: Batch) -> Flags:
    """The sentences that repeat no earlier one."""
    is_first = np.ones(len(tagged), np.bool_)
    for keys in _fingerprints(tagged):
        _, firsts, owners = np.unique(keys, return_index=True, return_inverse=True)
        is_first &= firsts[owners] == np.arange(len(keys))
    return is_first


@dataclass(frozen=True)
class SeenSentences:
    """The fingerprints of a model's training sentences. `content` lists the gaps between them."""

    content: bytes = b"[]\n"
    origin: ModelFiles | None = None

    @classmethod
    def _listing(cls, fingerprints: Ints) -> Self:
        gaps = np.diff(np.unique(fingerprints), prepend=0)
        return cls(msgspec.json.encode(gaps.tolist()) + b"\n")

    @classmethod
    def of(cls, tagged: Batch) -> Self:
        return cls._listing(_fingerprints(tagged))

    @classmethod
    def read(cls, files: ModelFiles) -> Self:
        """Only scoring and calibration look at them, so they are decoded then."""
        return cls(files.read(FINGERPRINTS), files) if FINGERPRINTS in files.contents else cls()

    @cached_property
    def _sorted(self) -> Ints:
        try:
            return np.cumsum(np.array(msgspec.json.decode(self.content, type=list[int]), np.int64))
        except (msgspec.DecodeError, OverflowError) as error:
            assert self.origin is not None
            raise self.origin.damaged(FINGERPRINTS, f"not a list of numbers ({error})") from None

    def __bool__(self) -> bool:
        return self.content != type(self).content

    def __or__(self, other: "SeenSentences") -> Self:
        return self._listing(np.append(self._sorted, other._sorted))

    def holds(self, tagged: Batch) -> Flags:
        """Which of these sentences were seen."""
        return np.asarray(np.isin(_fingerprints(tagged), self._sorted).any(axis=0))
