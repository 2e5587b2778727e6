"""Sentences as a flat table, with a row for each word."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Floats, Ints, bounds_from, owners_of, ranges, spread
from sureparse.corpus.batch import SCHEMA, Batch
from sureparse.corpus.strings import Utf8
from sureparse.corpus.syntax.arcs import arcs_of
from sureparse.corpus.syntax.conllu_record import morphology_of
from sureparse.corpus.text.characters import joined_strings

_OF_THE_SENTENCE = ["source", "offset", "sentence", "id"]
_OF_THE_WORD = {
    "word": pa.int32(),
    **dict.fromkeys(["form", "lemma", "upos", "tag", "feats"], pa.string()),
    "head": pa.int32(),
    "label": pa.string(),
    "confidence": pa.float32(),
    "start": pa.int32(),
    "end": pa.int32(),
}


def word_schema(kept: Sequence[pa.Field]) -> pa.Schema:
    """A kept column whose name the table has already, such as `label`, gets `kept_` before it."""
    fields = [*map(SCHEMA.field, _OF_THE_SENTENCE), *pa.schema(_OF_THE_WORD)]
    taken = {each.name.casefold() for each in [*fields, *kept]}
    for each in kept:
        name = each.name
        if name.casefold() in _OF_THE_WORD:
            while name.casefold() in taken:
                name = f"kept_{name}"
        fields.append(each.with_name(name))
    return pa.schema(fields)


def word_table(batch: Batch, cutoff: float | Floats = 0.0) -> pa.RecordBatch:
    """A word has no head or label if it has no arc, or one below its sentence's `cutoff`."""
    rows = owners_of(batch.word_bounds)
    words, before = np.arange(len(rows)), batch.word_bounds[rows] - 1
    arcs, (upos, lemmas, feats) = arcs_of(batch), morphology_of(batch)
    least = spread(np.full(len(batch), cutoff, np.float32), batch.word_bounds)
    is_absent = (arcs.heads < 0) | (arcs.confidences < least)
    starts, ends = _spans(batch)
    columns = [
        *(batch.rows[name].take(rows) for name in _OF_THE_SENTENCE),
        words - before,
        _forms(batch, starts, ends, rows),
        lemmas,
        upos,
        joined_strings(batch.tags, batch.word_starts, "+"),
        feats,
        pa.array(np.where(arcs.heads == words, 0, arcs.heads - before), mask=is_absent),
        pc.if_else(is_absent, None, arcs.labels),
        pa.array(arcs.confidences, from_pandas=True),
        pa.array(starts, mask=starts < 0),
        pa.array(ends, mask=starts < 0),
        *(batch.rows[each.name].take(rows) for each in batch.kept_fields),
    ]
    return pa.RecordBatch.from_arrays(columns, schema=word_schema(batch.kept_fields))


def _spans(batch: Batch) -> tuple[Ints, Ints]:
    """Where each word is in its sentence's text. The start is negative if that is unknown."""
    firsts = batch.word_starts[:-1]
    return (
        np.minimum.reduceat(batch.indices("tokens", "start"), firsts),
        np.maximum.reduceat(batch.indices("tokens", "end"), firsts),
    )


def _forms(batch: Batch, starts: Ints, ends: Ints, rows: Ints) -> pa.Array:
    """A word of several morphemes is as the text spells it: 갔다, not 가았다."""
    forms = joined_strings(batch.forms, batch.word_starts)
    is_spelled = (np.diff(batch.word_starts) > 1) & (starts >= 0)
    if not is_spelled.any():
        return forms
    text = Utf8.of(batch.rows["text"])
    is_spelled &= (starts < ends) & (ends <= np.diff(text.bounds)[rows])
    first, last = (text.places[(at + text.bounds[rows]) * is_spelled] for at in (starts, ends))
    buffers = map(pa.py_buffer, (bounds_from(last - first), text.data[ranges(first, last)]))
    return pc.if_else(is_spelled, pa.StringArray.from_buffers(len(rows), *buffers), forms)
