"""From words to the rows of the network's embeddings."""

from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Ints, first_where, last_where, or_else
from sureparse.corpus.batch import Batch
from sureparse.corpus.languages.tagsets import is_punctuation
from sureparse.corpus.vocabulary import Vocabulary

# A word's first and last three tokens each add these rows.
_OF_TOKENS = ("token", "tag")
_ENDS = 3
_OF_WORDS = ("tags", "first tag", "last tag", "last token", "initial", "final", "ending")
_MOST = 60_000
SCHEMA = pa.schema({"kind": pa.string(), "value": pa.string()})


def _describe(batch: Batch) -> dict[str, tuple[pa.StringArray, Ints]]:
    """Each kind's values, and which of them each token or word has, so that few are hashed."""
    starts = batch.word_starts
    (forms, form_of), (tags, tag_of) = _distinct(batch.forms), _distinct(batch.tags)
    pairs, token_of = _distinct(pa.array(form_of.astype(np.int64) * len(tags) + tag_of))
    pair_forms, pair_tags = np.divmod(pairs.to_numpy(), len(tags))
    tokens = pc.binary_join_element_wise(
        pc.utf8_lower(forms).take(pair_forms), tags.take(pair_tags), "/"
    )
    unmarked = ~np.array([is_punctuation(tag) for tag in tags.to_pylist()])[tag_of]
    first = or_else(first_where(unmarked, starts), starts[:-1])
    last = or_else(last_where(unmarked, starts), starts[1:] - 1)
    return {
        "token": (tokens, token_of),
        "tag": (tags, tag_of),
        "tags": _distinct(pc.binary_join(pa.ListArray.from_arrays(starts, batch.tags), "+")),
        "first tag": (tags, tag_of[first]),
        "last tag": (tags, tag_of[last]),
        "last token": (tokens, token_of[last]),
        "initial": (pc.utf8_slice_codeunits(forms, 0, 1), form_of[first]),
        "final": (pc.utf8_slice_codeunits(forms, -1), form_of[first]),
        "ending": (pc.utf8_slice_codeunits(forms, -3), form_of[first]),
    }


def _distinct(values: pa.Array) -> tuple[pa.Array, Ints]:
    encoded = pc.dictionary_encode(values)
    return encoded.dictionary, encoded.indices.to_numpy()


class Features:
    """A vocabulary for each kind of feature. Row 0 stands for what is unknown or absent."""

    def __init__(self, table: pa.Table) -> None:
        self.table = table
        self._vocabularies = {
            kind: Vocabulary(table.filter(pc.field("kind") == kind)["value"].to_pylist())
            for kind in _OF_TOKENS + _OF_WORDS
        }
        self.size = 1 + sum(len(each.symbols) for each in self._vocabularies.values())

    @classmethod
    def learn(cls, batch: Batch) -> Self:
        rows = [
            {"kind": kind, "value": value}
            for kind, (values, which) in _describe(batch).items()
            for value in Vocabulary.counted(values.take(which), least=2, most=_MOST).symbols
        ]
        return cls(pa.Table.from_pylist(rows, SCHEMA))

    def rows(self, batch: Batch) -> Ints:
        described, offset = _describe(batch), 0
        encoded = {}
        for kind, vocabulary in self._vocabularies.items():
            values, which = described[kind]
            numbers = vocabulary.encode(values)
            encoded[kind] = np.where(numbers, numbers + offset, 0)[which]
            offset += len(vocabulary.symbols)
        starts, ends = batch.word_starts[:-1], batch.word_starts[1:]
        tokens = [(starts + i, starts + i < ends) for i in range(_ENDS)]
        tokens += [(ends - 1 - i, ends - 1 - i >= starts + _ENDS) for i in range(_ENDS)]
        columns = [
            encoded[kind].take(token, mode="clip") * present
            for kind in _OF_TOKENS
            for token, present in tokens
        ]
        return np.stack(columns + [encoded[kind] for kind in _OF_WORDS], axis=1, dtype=np.int32)
