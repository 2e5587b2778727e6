"""The words of a tagged batch as hash keys. Each distinct spelling is worked out once."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from sureparse.corpus.arrays import Ints, spread
from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled.hashing import Keys, combined, span_keys
from sureparse.corpus.strings import Utf8
from sureparse.corpus.text.casing import capitalised, lower
from sureparse.corpus.text.characters import joined_strings

NO_CAPITAL, CAPITALISED, CAPITALS, MIXED = range(4)


def string_keys(strings: pa.Array) -> Keys:
    text = Utf8.of(strings)
    return span_keys(text.data, text.byte_bounds[:-1], text.byte_bounds[1:])


@dataclass(frozen=True, eq=False)
class Spellings:
    """Distinct words, each as its morphemes with + between them."""

    written: pa.StringArray
    dotless: bool = False

    @cached_property
    def lower(self) -> pa.StringArray:
        return lower(self.written, self.dotless)

    @cached_property
    def keys(self) -> Keys:
        """In lower case."""
        return self._keys(self._text.byte_bounds[:-1], self._text.byte_bounds[1:])

    @cached_property
    def shapes(self) -> NDArray[np.int8]:
        cased = np.flatnonzero(pc.not_equal(self.written, self.lower).to_numpy(False))
        words, shapes = self.written.take(cased), np.zeros(len(self.written), np.int8)
        tests = pc.equal(words, capitalised(words, self.dotless)), pc.utf8_is_upper(words)
        flags = [each.to_numpy(False) for each in tests]
        shapes[cased] = np.select(flags, [CAPITALISED, CAPITALS], MIXED)
        return shapes

    @cached_property
    def _text(self) -> Utf8:
        return Utf8.of(self.lower)

    @cached_property
    def _symbols(self) -> NDArray[np.int32]:
        return self._text.data.astype(np.int32)

    def _keys(self, starts: Ints, ends: Ints) -> Keys:
        return span_keys(self._symbols, starts, ends)

    def suffixes(self, which: Ints, length: int) -> Keys:
        text, which = self._text, which.astype(np.intp)
        starts = np.maximum(text.bounds[which], text.bounds[which + 1] - length)
        return self._keys(text.places[starts], text.byte_bounds[which + 1])

    def trimmed(self, which: Ints, front: Ints | int, back: Ints | int) -> Keys:
        """Without these many characters at each end."""
        text = self._text
        starts, ends = text.bounds[which] + front, text.bounds[which + 1] - back
        return self._keys(text.places[starts], text.places[ends])

    def lengths(self, which: Ints) -> Ints:
        return self._text.bounds[which + 1] - self._text.bounds[which]

    def prefixes(self, which: Ints, length: int) -> Keys:
        text = self._text
        ends = np.minimum(text.bounds[which] + length, text.bounds[which + 1])
        return self._keys(text.byte_bounds[which], text.places[ends])


@dataclass(frozen=True, eq=False)
class Words:
    """`spelling` gives each word's place in `spellings`, and `tags` a key for all its tags."""

    batch: Batch
    spellings: Spellings
    spelling: Ints
    token_tags: Keys
    tags: Keys

    @classmethod
    def of(cls, batch: Batch, dotless: bool = False) -> Self:
        starts, coded = batch.word_starts, batch.coded_tags
        has_morphemes = len(starts) - 1 < len(batch.forms)
        distinct = (
            joined_strings(batch.forms, starts, "+").dictionary_encode()
            if has_morphemes
            else batch.coded_forms
        )
        token_tags = string_keys(coded.dictionary).take(coded.indices.to_numpy())
        # Keys are hashed as 31-bit symbols.
        tags = span_keys(token_tags >> 1, starts[:-1], starts[1:])
        spellings = Spellings(distinct.dictionary, dotless)
        return cls(batch, spellings, distinct.indices.to_numpy(), token_tags, tags)

    def __len__(self) -> int:
        return len(self.tags)

    def forms(self, at: Ints) -> Keys:
        return self.spellings.keys.take(self.spelling[at])

    def tagged_forms(self, at: Ints) -> Keys:
        return combined(self.forms(at), self.tags[at])

    @cached_property
    def room(self) -> tuple[Ints, Ints]:
        """How many words of its sentence come before each word, and how many after."""
        bounds, places = self.batch.word_bounds, np.arange(len(self), dtype=np.int32)
        return places - spread(bounds[:-1], bounds), spread(bounds[1:], bounds) - 1 - places
