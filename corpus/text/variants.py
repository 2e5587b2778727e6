"""Characters that a model reads as others, as Chinese ones do 國 for 国."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from sureparse.corpus.arrays import Ints, after, before, bounds_from
from sureparse.corpus.batch import Batch
from sureparse.corpus.languages.profiles import Profile, detect_profile
from sureparse.corpus.syntax.conllu_record import morphology_of
from sureparse.corpus.text.characters import Characters, codes_of, joined_strings, strings_of

_ASCII = 0x80


@dataclass(frozen=True)
class Variants:
    """Each character of `written` is read as the one at its place in `usual`.

    One stands for one, so offsets hold. A mark between digits, as in 1,000, is left as it is.
    """

    written: str = ""
    usual: str = ""

    def __post_init__(self) -> None:
        if len(self.written) != len(self.usual):
            raise ValueError("each variant needs one usual character")

    @classmethod
    def of(cls, language: Profile) -> Self:
        """Those of a model that is trained today."""
        if not language.two_scripts:
            return cls()
        from sureparse.corpus.languages.zh.variants import chinese_variants

        return cls(*chinese_variants())

    @classmethod
    def suiting(cls, treebank: Batch) -> Self:
        return cls.of(detect_profile(treebank.forms, treebank.coded_tags.dictionary.to_pylist()))

    @cached_property
    def _table(self) -> Ints:
        """By code point, with 0 for no change. The last item is for all above."""
        written = codes_of(self.written)
        table = np.zeros(written.max() + 2, np.int32)
        table[written] = codes_of(self.usual)
        return table

    def _fold_codes(self, codes: Ints, starts: Ints) -> NDArray[np.int32]:
        """No number runs across the `starts`."""
        usual, is_digit = self._table.take(codes, mode="clip"), (codes >= 0x30) & (codes <= 0x39)
        goes_on = np.ones(len(codes) + 1, np.bool_)
        goes_on[starts] = False
        in_number = before(is_digit) & after(is_digit) & goes_on[:-1] & goes_on[1:]
        return np.where((usual == 0) | (in_number & (codes < _ASCII)), codes, usual)

    def fold_characters(self, text: Characters) -> Characters:
        if not self.written:
            return text
        return replace(text, codes=self._fold_codes(text.codes, np.flatnonzero(text.spaced)))

    def fold(self, strings: pa.Array) -> pa.Array:
        if not self.written or not len(strings):
            return strings
        present = strings.fill_null("")
        bounds = bounds_from(pc.utf8_length(present).to_numpy())
        codes = codes_of(joined_strings(present, np.array([0, len(strings)]))[0].as_py())
        folded = strings_of(self._fold_codes(codes, bounds), bounds)
        return pc.if_else(strings.is_valid(), folded, None) if strings.null_count else folded

    def fold_words(self, batch: Batch) -> Batch:
        """With its forms folded."""
        return batch.with_flat("tokens", "form", self.fold(batch.forms)) if self.written else batch

    def fold_batch(self, batch: Batch) -> Batch:
        """With its texts, forms and lemmas folded."""
        if not self.written:
            return batch
        batch = self.fold_words(batch).with_column("text", self.fold(batch.rows["text"]))
        return batch.with_flat("morphology", "lemma", self.fold(batch.flat("morphology", "lemma")))

    def lemmas_as_written(self, annotated: Batch, written: Batch) -> pa.Array:
        """The morphology of a folded batch, with lemmas in the characters of their `written` words.

        So a lemma is a part of its word, or else all of it. One that `written` gives stays.
        """
        if not self.written:
            return annotated.rows["morphology"]
        folded, words = (joined_strings(x.forms, x.word_starts) for x in (annotated, written))
        lemmas = annotated.flat("morphology", "lemma")
        differs = pc.not_equal(lemmas, folded).fill_null(False)
        columns = (each.filter(differs).to_pylist() for each in (words, folded, lemmas))
        parts = [
            word[at : at + len(lemma)] if (at := read.find(lemma)) >= 0 else word
            for word, read, lemma in zip(*columns, strict=True)
        ]
        found = pc.replace_with_mask(words, differs, pa.array(parts, pa.string()))
        lemmas = pc.coalesce(morphology_of(written)[1], pc.if_else(lemmas.is_valid(), found, None))
        return annotated.with_flat("morphology", "lemma", lemmas).rows["morphology"]
