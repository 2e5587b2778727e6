"""One key for all spellings of a term: its letters, whatever their case, script or number."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.analysis.tasks import Exchange
from sureparse.analysis.words.stems import Stems, morphology_of
from sureparse.analysis.words.units import HYPHENS
from sureparse.corpus.arrays import Flags, Ints
from sureparse.corpus.compiled.hashing import Fingerprints, fingerprints
from sureparse.corpus.compiled.strings import coded, utf8_buffers

DASHES = [*HYPHENS, "–"]

_BASE = 0x9E3779B97F4A7C15
_BITS_A_KEY, _MOST_BITS = 32, 2**30


def bare_letters(strings: pa.StringArray) -> pa.StringArray:
    """In lower case, with no spaces or hyphens. Turkish has two small letters for I."""
    lower = pc.replace_substring(pc.utf8_lower(strings), "ı", "i")
    return pc.replace_substring_regex(lower, rf"[\s\x{{307}}{''.join(DASHES[::-1])}]", "")


class SpanKeys:
    """A polynomial hash of a span's bytes, which is the same however they are cut into tokens."""

    def __init__(self, letters: pa.StringArray) -> None:
        self.bounds, content = utf8_buffers(letters)
        powers, self._inverses = (
            np.cumprod(np.full(len(content) + 1, base, np.uint64))
            for base in (_BASE, pow(_BASE, -1, 2**64))
        )
        self._sums = np.append(np.uint64(0), np.cumsum(powers[:-1] * content))

    def of(self, starts: Ints, ends: Ints) -> Fingerprints:
        return self.of_bytes(self.bounds[starts], self.bounds[ends])

    def of_bytes(self, firsts: Ints, lasts: Ints) -> Fingerprints:
        hashes = (self._sums[lasts] - self._sums[firsts]) * self._inverses[firsts]
        return fingerprints(hashes.view(np.int64))


class Variants:
    """`letters` has what each token adds to a key. An `optional` token adds nothing."""

    def __init__(self, stems: Stems) -> None:
        batch, language = stems.batch, stems.language
        self.optional: Flags = stems.optional.copy()
        for halves in language.optional_pairs:
            for tokens in stems.sequence(*halves):
                self.optional[tokens] = True
        forms = batch.forms
        if language.inflected:
            lemmas = pc.coalesce(morphology_of(batch, "lemma"), forms)
            is_word = ~batch.joined & ~stems.before(batch.joined)
            forms = pc.if_else(stems.are(language.inflected) & is_word, lemmas, forms)
        # A plural in a title is tagged as a name, and keeps its ending in its lemma.
        distinct = coded(forms)
        singulars = stems.in_one_script(distinct.dictionary)
        for line in language.plurals.splitlines():
            singulars = pc.replace_substring_regex(singulars, *line.split(" > "))
        self.letters = pc.if_else(self.optional, "", bare_letters(singulars).take(distinct.indices))
        self.hashes = SpanKeys(self.letters)
        self.keys = self.hashes.of


@dataclass(frozen=True)
class KeyFilter:
    """A Bloom filter in a file. It lets through all its keys, and a few others."""

    _file: Exchange

    @classmethod
    def write(cls, file: Exchange, keys: Iterable[Fingerprints], count: int) -> Self:
        size = min(2 ** (_BITS_A_KEY * count + 64).bit_length(), _MOST_BITS)
        bits = np.zeros(size // 8, np.uint8)
        for some in keys:
            for places in _places(some, size):
                np.bitwise_or.at(bits, places >> 3, (1 << (places & 7)).astype(np.uint8))
        file.write(0, [pa.table({"bits": bits})])
        return cls(file)

    @cached_property
    def _bits(self) -> Ints:
        (table,) = self._file.tables_of(0)
        return np.asarray(table["bits"])

    def passes(self, keys: Fingerprints) -> Flags:
        first, second = (
            self._bits[at >> 3] >> (at & 7) for at in _places(keys, 8 * len(self._bits))
        )
        return np.asarray(first & second & 1 > 0)


def _places(keys: Fingerprints, size: int) -> tuple[Ints, Ints]:
    return keys & (size - 1), (keys >> 32) & (size - 1)
