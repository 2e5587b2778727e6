"""Annotated sentences for other tools: as a table of words, or as spaCy's `Doc`s."""

import os
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, TypeAlias

import pyarrow as pa

from sureparse.analysis.selection import ArcCutoff
from sureparse.corpus.batch import SCHEMA, Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.sentence import Sentence
from sureparse.corpus.writing.spacy_docs import new_vocab, spacy_docs
from sureparse.corpus.writing.word_table import word_schema, word_table
from sureparse.pipelines.jobs.selection import open_together

Sentences: TypeAlias = str | os.PathLike[str] | pa.Table | Iterable[Sentence]
_ROWS_AT_ONCE = 4096


class _Rows(NamedTuple):
    batches: Iterable[Batch]
    kept: list[pa.Field]
    cutoff: ArcCutoff


def read_words(
    annotated: Sentences,
    *,
    where: str | Iterable[str] = (),
    precision: float | None = None,
    min_confidence: float = 0.0,
) -> pa.Table:
    """A row for each word of a dataset, of a table from `parse_arrow`, or of some sentences.

    An arc below `precision` or `min_confidence` leaves its word with no head or label.
    """
    rows = _rows_of(annotated, where, precision, min_confidence)
    tables = [word_table(batch, rows.cutoff(batch)) for batch in rows.batches]
    return pa.Table.from_batches(tables, word_schema(rows.kept))


def to_spacy(
    annotated: Sentences,
    vocab: Any = None,
    *,
    where: str | Iterable[str] = (),
    precision: float | None = None,
    min_confidence: float = 0.0,
) -> Iterator[Any]:
    """A `Doc` for each sentence, with the words of `read_words`. All share one vocabulary."""
    rows = _rows_of(annotated, where, precision, min_confidence)
    vocab = new_vocab() if vocab is None else vocab
    return (doc for batch in rows.batches for doc in spacy_docs(batch, vocab, rows.cutoff(batch)))


def _rows_of(
    annotated: Sentences, where: str | Iterable[str], precision: float | None, least: float
) -> _Rows:
    if isinstance(annotated, str | os.PathLike):
        selection = open_together(annotated, where=where, precision=precision, min_confidence=least)
        kept = selection.dataset.kept_fields
        names = [*SCHEMA.names, *(each.name for each in kept)]
        batches = (batch for each in selection.slices for batch in each.batches(names))
        return _Rows(batches, kept, selection.arc_cutoff())
    if where or precision:
        raise SureparseError(
            "`where` and `precision` need a dataset's folder. For rows in memory, filter them "
            "yourself and give `min_confidence`."
        )
    if not 0 <= least <= 1:
        raise SureparseError(f"A confidence is from 0 to 1, not {least}.")
    if not isinstance(annotated, pa.Table):
        listed = [annotated] if isinstance(annotated, Sentence) else annotated
        return _Rows([Batch.from_sentences(listed)], [], lambda batch: least)
    if "tokens" not in annotated.column_names:
        raise SureparseError("The table has no column `tokens`; `parse_arrow` gives one that has.")
    kept = [each for each in annotated.schema if each.name not in SCHEMA.names]
    schema = pa.schema([*SCHEMA, *kept])
    parts = (Batch(rows).conformed(schema) for rows in annotated.to_batches(_ROWS_AT_ONCE))
    return _Rows(map(Batch, parts), kept, lambda batch: least)
