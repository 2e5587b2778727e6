"""Many sentences as Arrow columns, and the flat arrays that kernels read and write."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import starmap
from typing import Any, Self

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from sureparse.corpus.arrays import bounds_from, filled, spread
from sureparse.corpus.sentence import Arc, Chunk, Morphology, Phrase, Sentence, Token
from sureparse.corpus.sentence import Tagging as Tagging


def _list_of(**fields: pa.DataType) -> pa.DataType:
    return pa.list_(pa.struct(fields))


_TEXT, _INDEX = pa.string(), pa.int32()
SCHEMA = pa.schema(
    {
        "source": _TEXT,
        "offset": pa.int64(),
        "sentence": _INDEX,
        "id": _TEXT,
        "text": _TEXT,
        "tokens": _list_of(form=_TEXT, tag=_TEXT, joined=pa.bool_(), start=_INDEX, end=_INDEX),
        "phrases": _list_of(
            label=_TEXT,
            start=_INDEX,
            end=_INDEX,
            head=_INDEX,
            parent=_INDEX,
            rule=_TEXT,
            confidence=pa.float32(),
            underspecified=pa.bool_(),
        ),
        "chunks": _list_of(label=_TEXT, start=_INDEX, end=_INDEX),
        "arcs": _list_of(dependent=_INDEX, head=_INDEX, label=_TEXT, confidence=pa.float32()),
        "conllu": _TEXT,
        "start": _INDEX,
        "morphology": _list_of(upos=_TEXT, lemma=_TEXT, feats=_TEXT),
    }
)
# For each token, the chance that its tagger got it wrong. It is passed to parsers, and not stored.
TAG_UNCERTAINTY = pa.field("tag_doubts", pa.list_(pa.float32()))
# In a Beam pipeline, the microseconds of each sentence's record. It is not stored either.
EVENT_TIME = pa.field("sureparse.event_time", pa.int64())
_ITEM_TYPES = {
    "tokens": Token,
    "phrases": Phrase,
    "chunks": Chunk,
    "arcs": Arc,
    "morphology": Morphology,
}


def nest(column: str, bounds: NDArray[Any], **fields: Any) -> pa.ListArray:
    """Build a list column from flat NumPy or Arrow arrays; row `i` is `bounds[i]:bounds[i + 1]`.

    A negative index becomes null, as does a field that is left out; a flag left out is false.
    """
    item_type = SCHEMA.field(column).type.value_type
    size = int(bounds[-1])
    arrays = []
    for field in item_type:
        values = fields.get(field.name)
        if values is None:
            is_flag = field.type == pa.bool_()
            values = pa.repeat(False, size) if is_flag else pa.nulls(size, field.type)
        elif isinstance(values, np.ndarray):
            has_nulls = field.type == _INDEX and values.min(initial=0) < 0
            values = pa.array(values, mask=values < 0 if has_nulls else None)
        arrays.append(values if values.type == field.type else values.cast(field.type))
    items = pa.StructArray.from_arrays(arrays, fields=list(item_type))
    return pa.ListArray.from_arrays(pa.array(bounds, _INDEX), items)


def _items(lists: pa.ListArray) -> pa.Array:
    """As `flatten`, which costs more to call than a sentence does to read."""
    if lists.null_count or not len(lists):
        return lists.flatten()
    offsets = lists.offsets.to_numpy()
    return lists.values[offsets[0] : offsets[-1]]


@dataclass(frozen=True, eq=False)
class Batch:
    """Sentences in the dataset's schema. After its columns come any that the user keeps."""

    rows: pa.RecordBatch
    tagging: Tagging = "given"

    @classmethod
    def from_columns(cls, size: int, tagging: Tagging = "given", **columns: pa.Array) -> Self:
        """A batch of `size` rows; the columns left out are null."""
        arrays = [
            columns[field.name] if field.name in columns else pa.nulls(size, field.type)
            for field in SCHEMA
        ]
        return cls(pa.RecordBatch.from_arrays(arrays, schema=SCHEMA), tagging)

    @classmethod
    def from_sentences(cls, sentences: Iterable[Sentence], tagging: Tagging = "given") -> Self:
        listed = list(sentences)
        columns = {
            field.name: pa.array([getattr(each, field.name) for each in listed], field.type)
            for field in SCHEMA
        }
        return cls.from_columns(len(listed), tagging, **columns)

    @classmethod
    def concat(cls, batches: Iterable["Batch"]) -> Self:
        listed = list(batches)
        if not listed:
            return cls.from_sentences([])
        schema = pa.unify_schemas([batch.rows.schema for batch in listed])
        rows = [batch.conformed(schema) for batch in listed]
        return cls(pa.concat_batches(rows), listed[0].tagging)

    def conformed(self, schema: pa.Schema) -> pa.RecordBatch:
        """The rows with just these columns; those that the batch lacks are null."""
        if self.rows.schema == schema:
            return self.rows
        names = set(self.rows.schema.names)
        arrays = [
            self.rows[field.name] if field.name in names else pa.nulls(len(self), field.type)
            for field in schema
        ]
        return pa.RecordBatch.from_arrays(arrays, schema=schema)

    @property
    def kept_fields(self) -> list[pa.Field]:
        """The user's own columns."""
        extras = list(self.rows.schema)[len(SCHEMA) :]
        return [field for field in extras if field not in (TAG_UNCERTAINTY, EVENT_TIME)]

    def with_extra(self, name: str, values: pa.Array) -> Self:
        """The same rows with a column beyond the schema's, added or replaced."""
        at = self.rows.schema.get_field_index(name)
        rows = self.rows if at < 0 else self.rows.remove_column(at)
        return replace(self, rows=rows.append_column(name, values))

    def with_tag_uncertainty(self, uncertainty: NDArray[np.float32]) -> Self:
        column = pa.ListArray.from_arrays(self.bounds, pa.array(uncertainty, pa.float32()))
        return self.with_extra(TAG_UNCERTAINTY.name, column)

    @cached_property
    def tag_uncertainty(self) -> NDArray[np.float32]:
        """For each token, from 0 to 1. Tags that were given are certain."""
        uncertainty = np.zeros(self.bounds[-1], np.float32)
        if TAG_UNCERTAINTY.name in self.rows.schema.names:
            column = self.rows[TAG_UNCERTAINTY.name]
            uncertainty[spread(np.array(column.is_valid()), self.bounds)] = column.flatten()
        return uncertainty

    def __len__(self) -> int:
        return int(self.rows.num_rows)

    def __reduce__(self) -> tuple[Any, ...]:
        # A slice would otherwise be pickled with all of its parent's buffers.
        return type(self), (pa.concat_batches([self.rows]), self.tagging)

    def sentences(self) -> list[Sentence]:
        columns = [self._python_values(name) for name in SCHEMA.names]
        rows = zip(*columns, strict=True)
        return [
            Sentence(**dict(zip(SCHEMA.names, row, strict=True)), tagging=self.tagging)
            for row in rows
        ]

    def sentences_with_kept(self) -> list[Sentence]:
        """Each has its values of the user's own columns."""
        sentences = self.sentences()
        if names := [field.name for field in self.kept_fields]:
            for sentence, kept in zip(sentences, self.rows.select(names).to_pylist(), strict=True):
                sentence.kept = kept
        return sentences

    def _python_values(self, name: str) -> list[Any]:
        column = self.rows[name]
        if name not in _ITEM_TYPES or (name != "tokens" and not self.has(name)):
            return list(column.to_pylist())
        fields = [field.to_pylist() for field in _items(column).flatten()]
        items = list(starmap(_ITEM_TYPES[name], zip(*fields, strict=True)))
        bounds = self.bounds_of(name).tolist()
        return [
            items[bounds[row] : bounds[row + 1]] if present or name == "tokens" else None
            for row, present in enumerate(column.is_valid().to_pylist())
        ]

    def slice(self, start: int, stop: int) -> Self:
        return replace(self, rows=self.rows.slice(start, stop - start))

    def split(self, size: int) -> Iterator[Self]:
        """Consecutive batches of at most `size` rows."""
        return (self.slice(start, start + size) for start in range(0, len(self), size))

    def select(self, which: NDArray[Any]) -> Self:
        """The rows picked by a mask or by their indices."""
        indices = np.flatnonzero(which) if which.dtype == np.bool_ else which
        return replace(self, rows=self.rows.take(indices))

    def with_column(self, name: str, values: pa.Array | None) -> Self:
        """The same rows with one column replaced; None empties it."""
        field = SCHEMA.field(name)
        values = pa.nulls(len(self), field.type) if values is None else values
        changed = replace(
            self, rows=self.rows.set_column(SCHEMA.get_field_index(name), field, values)
        )
        if name != "tokens":
            # All that is cached follows from the tokens.
            vars(changed).update(vars(self) | vars(changed))
        return changed

    def with_flat(self, column: str, field: str, values: pa.Array) -> Self:
        """The same rows with one field of a list column replaced. `values` is as `flat` gives."""
        items, missing = self.rows[column].flatten(), self.rows[column].is_null()
        arrays = [values if each.name == field else items.field(each.name) for each in items.type]
        items = pa.StructArray.from_arrays(arrays, fields=list(items.type))
        bounds = pa.array(self.bounds_of(column))
        return self.with_column(column, pa.ListArray.from_arrays(bounds, items, mask=missing))

    def unannotated(self) -> Self:
        """The same words and tags, with no phrases, chunks or arcs."""
        batch = self
        for name in ("phrases", "chunks", "arcs"):
            batch = batch.with_column(name, None)
        return batch

    def has(self, column: str) -> bool:
        """Whether any row has this annotation."""
        return bool(self.rows[column].null_count < len(self))

    def bounds_of(self, column: str) -> NDArray[np.int32]:
        """Where each row's items start in the flat arrays of a list column, and where they end."""
        lists = self.rows[column]
        if lists.null_count or not len(lists):
            return bounds_from(lists.value_lengths().fill_null(0).to_numpy())
        offsets: NDArray[np.int32] = lists.offsets.to_numpy()
        return np.asarray(offsets - offsets[0])

    def flat(self, column: str, field: str) -> pa.Array:
        """One field of a list column, for all rows end to end."""
        return _items(self.rows[column]).field(field)

    def indices(self, column: str, field: str) -> NDArray[np.int32]:
        """An integer field as a flat array, with -1 for null."""
        return np.array(filled(self.flat(column, field), -1), np.int32)

    @cached_property
    def bounds(self) -> NDArray[np.int32]:
        """Sentence `i` has the tokens `bounds[i]:bounds[i + 1]`."""
        return self.bounds_of("tokens")

    @cached_property
    def forms(self) -> pa.StringArray:
        return self.flat("tokens", "form")

    @cached_property
    def tags(self) -> pa.StringArray:
        return self.flat("tokens", "tag")

    @cached_property
    def coded_tags(self) -> pa.DictionaryArray:
        """The tags, hashed once for all who look them up."""
        return self.tags.dictionary_encode(null_encoding="encode")

    @cached_property
    def coded_forms(self) -> pa.DictionaryArray:
        """The forms, hashed once for all who look them up."""
        return self.forms.dictionary_encode(null_encoding="encode")

    def has_tag(self, tags: Iterable[str]) -> NDArray[np.bool_]:
        """Whether each token has one of these tags."""
        wanted, coded = set(tags), self.coded_tags
        flags = np.array([tag in wanted for tag in coded.dictionary.to_pylist()], np.bool_)
        return flags.take(np.asarray(coded.indices))

    @cached_property
    def joined(self) -> NDArray[np.bool_]:
        """Whether each token continues a word. A sentence's first token never does."""
        joined = np.array(self.flat("tokens", "joined"), np.bool_)
        firsts = self.bounds[:-1]
        joined[firsts[firsts < len(joined)]] = False
        return joined

    @cached_property
    def word_starts(self) -> NDArray[np.int32]:
        """Word `w` has the tokens `word_starts[w]:word_starts[w + 1]`."""
        return np.append(np.flatnonzero(~self.joined), len(self.joined)).astype(np.int32)

    @cached_property
    def word_bounds(self) -> NDArray[np.int32]:
        """Sentence `i` has the words `word_bounds[i]:word_bounds[i + 1]`."""
        return np.searchsorted(self.word_starts, self.bounds).astype(np.int32)
