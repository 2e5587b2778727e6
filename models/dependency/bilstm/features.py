"""From words to the rows of the network's embeddings."""

from collections.abc import Sequence
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import MISSING, Flags, Ints
from sureparse.corpus.compiled.string_index import StringIndex
from sureparse.corpus.contacts import are_contacts
from sureparse.corpus.vocabulary import UNKNOWN, Vocabulary
from sureparse.models.dependency.bilstm.description import (
    KINDS,
    MORPHEME_KINDS,
    WORD_KINDS,
    Column,
    Description,
)

SCHEMA = pa.schema({"kind": pa.string(), "value": pa.string()})
LEAST_COUNT, _LEAST_TAUGHT = 2, 10
_MOST = 60_000
_LEAST_TOKENS_A_WORD = 1.2
_LEAST_INDEXED = 2000


class Features:
    """A vocabulary for each kind of feature. Row 0 stands for what is unknown or absent."""

    def __init__(self, table: pa.Table) -> None:
        present = set(table["kind"].unique().to_pylist())
        if unknown := present - KINDS.keys():
            raise ValueError(f"unknown kinds of feature: {sorted(unknown)}")
        parts = {k: table.filter(pc.equal(table["kind"], k)) for k in KINDS if k in present}
        self.table = pa.concat_tables([SCHEMA.empty_table(), *parts.values()])
        self._vocabularies = {k: Vocabulary(v["value"].to_pylist()) for k, v in parts.items()}
        self._indexes: dict[str, StringIndex] = {}
        self._offsets, self.size = {}, 1
        for kind, vocabulary in self._vocabularies.items():
            self._offsets[kind] = self.size - 1
            self.size += len(vocabulary.symbols)

    @classmethod
    def learn(
        cls,
        given: Description,
        predicted: Description | None = None,
        forms: Sequence[str] = (),
        gold_words: int | None = None,
    ) -> Self:
        """The values that recur with either tagging of a treebank, and these `forms`.

        The words after the `gold_words` are a teacher's, and so many that a value must be commoner.
        """
        has_morphemes = given.starts[-1] > _LEAST_TOKENS_A_WORD * len(given.first)
        kinds, symbols = list[str](), list[str]()
        for kind in MORPHEME_KINDS if has_morphemes else WORD_KINDS:
            found = dict.fromkeys(forms if kind == "form" else ())
            for description in filter(None, (given, predicted)):
                values, which = KINDS[kind].describe(description)
                for part, least in (which[:gold_words], LEAST_COUNT), (which, _LEAST_TAUGHT):
                    seen = values.take(part[part != MISSING])
                    found |= dict.fromkeys(Vocabulary.counted(seen, least, _MOST).symbols)
            kinds += [kind] * len(found)
            symbols += found
        table = pa.table([kinds, symbols], schema=SCHEMA)
        return cls(table.filter(~are_contacts(table["value"])))

    def extended(self, others: "Features") -> tuple[Self, Ints]:
        """With the others' values of the same kinds, and the rows that these then have."""
        is_new = ~np.array(pc.is_in(others._keys(), self._keys()))
        is_new &= np.array(pc.is_in(others.table["kind"], self.table["kind"].unique()))
        both = type(self)(pa.concat_tables([self.table, others.table.filter(is_new)]))
        return both, np.append(0, 1 + np.array(pc.index_in(self._keys(), both._keys())))

    def _keys(self) -> pa.Array:
        return pc.binary_join_element_wise(*self.table.columns, "\t").combine_chunks()

    def select(self, rows: Flags) -> Self:
        """Only the features whose rows are flagged."""
        return type(self)(self.table.filter(rows[1:]))

    def encode(self, kind: str, column: Column) -> Ints:
        """The row of each item, in the shape of `column.which`."""
        if kind not in self._vocabularies:
            return np.zeros(column.which.shape, np.int32)
        numbers = np.append(self._numbers(kind, column.values), np.int32(UNKNOWN))
        return np.where(numbers, numbers + self._offsets[kind], 0).take(column.which)

    def _numbers(self, kind: str, values: pa.StringArray) -> Ints:
        vocabulary = self._vocabularies[kind]
        if min(len(values), len(vocabulary)) < _LEAST_INDEXED:
            return vocabulary.encode(values)
        if kind not in self._indexes:
            self._indexes[kind] = StringIndex(vocabulary.decode(np.arange(1, len(vocabulary))))
        return self._indexes[kind].find(values)

    def rows_by_kind(self, description: Description) -> dict[str, Ints]:
        """[words, slots] for each kind. How many slots it has depends on the batch."""
        words = len(description.first)
        return {
            kind: self.encode(kind, KINDS[kind].describe(description)).reshape(words, -1)
            for kind in self._vocabularies
        }

    def rows(self, description: Description) -> Ints:
        """[words, slots]"""
        none = np.zeros((len(description.first), 1), np.int32)
        return np.hstack([*self.rows_by_kind(description).values()] or [none])

    def new_tokens(self, description: Description) -> Flags:
        """Those that the treebank did not repeat."""
        return np.asarray(self.encode("token", description.tokens) == UNKNOWN)
