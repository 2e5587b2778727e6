"""A pipeline's own records to batches, and on to sentences that keep their time and window."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass
from functools import cache
from typing import Any, NamedTuple

import apache_beam as beam
import pyarrow as pa
from apache_beam.transforms.window import FixedWindows, TimestampedValue
from apache_beam.utils.timestamp import Timestamp
from apache_beam.utils.windowed_value import WindowedValue

from sureparse.corpus.batch import EVENT_TIME, SCHEMA, TAG_UNCERTAINTY, Batch
from sureparse.corpus.errors import BadRecordError, MalformedError, listed, quoted
from sureparse.corpus.io.source import ReadOptions
from sureparse.corpus.kept.nested import type_of
from sureparse.corpus.reading.batches import read_texts_and_errors
from sureparse.corpus.sentence import Sentence
from sureparse.transforms.bad_records import BadRecord, GivingBatches
from sureparse.transforms.provenance import Provenance, marked

# The `source` of their sentences.
TEXTS = "<text>"

_TEXTS_A_BATCH = 1000
_MOST_CHARACTERS = 2**22
_TAKEN = {*SCHEMA.names, TAG_UNCERTAINTY.name, EVENT_TIME.name}
_NO_FIT = (pa.ArrowException, TypeError, ValueError, OverflowError)


class _Record(NamedTuple):
    """`values` are its ID and its kept fields."""

    element: Any
    time: Timestamp
    text: str
    values: dict[str, Any]


@cache
def _column_name(field: str) -> str:
    if field.casefold() not in _TAKEN:
        return field
    logging.getLogger("sureparse.transforms").warning(
        f"A dataset has a column {quoted(field)} of its own, so that field is kept as {field}_."
    )
    return f"{field}_"


def _fields_of(element: Any) -> Mapping[str, Any] | None:
    if isinstance(element, Mapping):
        return element
    if hasattr(element, "_asdict"):  # a named tuple or a `beam.Row`
        return dict(element._asdict())
    if is_dataclass(element):
        return {each.name: getattr(element, each.name) for each in fields(element)}
    return None


@dataclass(frozen=True)
class _Layout:
    text_column: str | None
    id_column: str | None
    keep: tuple[str, ...] | None

    def split(self, element: Any) -> tuple[str, dict[str, Any]]:
        """The text and the values of an element."""
        text_field, id_field = self.text_column or "text", self.id_column or "id"
        named = _fields_of(element)
        if named is None or (text_field not in named and not self.text_column):
            if isinstance(element, tuple | list) and len(element) == 2:
                named = dict(zip((id_field, text_field), element, strict=True))
            elif named is None:
                named = {text_field: element}
        for name in (text_field, self.id_column):
            if name is not None and name not in named:
                flag = "text_column" if name == text_field else "id_column"
                raise MalformedError(
                    f"the record has no field {quoted(name)}; give BatchTexts one of "
                    f"{listed(list(map(str, named)))} as {flag}"
                )
        if not isinstance(text := named[text_field], str):
            raise MalformedError(f"the text is of the type {type(text).__name__}, not a string")
        others = (name for name in named if name not in (text_field, id_field))
        values = {"id": None if (id := named.get(id_field)) is None else str(id)}
        for name in others if self.keep is None else self.keep:
            value: Any = named.get(name)
            if isinstance(value, Timestamp):
                value = value.to_utc_datetime(True)
            values[_column_name(str(name))] = value
        return text, values


class BatchTexts(GivingBatches):
    """Texts, raw or tagged, to batches.

    An element is a string, an `(id, text)` pair, or a dict, named tuple, dataclass or `beam.Row`.
    Its text is in `text_column` ("text") and its ID in `id_column` ("id", if it has one). The other
    fields, or those to `keep`, become kept columns.
    """

    def __init__(
        self,
        text_column: str | None = None,
        *,
        id_column: str | None = None,
        keep: str | Sequence[str] | None = None,
        format: str | None = None,
        skip_bad: bool = False,
    ) -> None:
        super().__init__(skip_bad)
        kept = None if keep is None else (keep,) if isinstance(keep, str) else tuple(keep)
        self._step = _Gather(_Layout(text_column, id_column, kept), ReadOptions(format=format))

    def expand(self, texts: beam.PCollection[Any]) -> beam.PCollection[Batch]:
        return self._batches(texts)

    def _batches_and_bad_records(self, source: Any) -> Any:
        return marked(source | "Gather" >> beam.ParDo(self._step), Provenance())


class _Gather(beam.DoFn):
    """A batch has records of one window, and the time of its earliest."""

    def __init__(self, layout: _Layout, options: ReadOptions) -> None:
        self._layout, self._options = layout, options

    def start_bundle(self) -> None:
        self._waiting: dict[Any, list[_Record]] = {}
        self._characters = 0

    def process(
        self,
        element: Any,
        time: Any = beam.DoFn.TimestampParam,
        window: Any = beam.DoFn.WindowParam,
    ) -> Iterator[Any]:
        waiting = self._waiting.setdefault(window, [])
        try:
            waiting.append(_Record(element, time, *self._layout.split(element)))
        except MalformedError as error:
            bad = BadRecord(TEXTS, len(waiting), None, error.reason, element)
            yield WindowedValue(bad, time, (window,))
            return
        self._characters += len(waiting[-1].text)
        if len(waiting) >= _TEXTS_A_BATCH:
            yield from self._flush(window)
        elif self._characters >= _MOST_CHARACTERS:
            yield from self.finish_bundle()

    def finish_bundle(self) -> Iterator[Any]:
        for window in list(self._waiting):
            yield from self._flush(window)

    def _flush(self, window: Any) -> Iterator[Any]:
        records = self._waiting.pop(window)
        self._characters -= sum(len(each.text) for each in records)
        columns, misfits = _columns(records)
        texts = [None if at in misfits else each.text for at, each in enumerate(records)]
        errors = [BadRecordError(TEXTS, at, None, reason) for at, reason in misfits.items()]
        # With no tags of a model's, `and/or` is raw text, since it is in no known tag set.
        for item in [*errors, *read_texts_and_errors(texts, self._options, tagger_tags=())]:
            if isinstance(item, BadRecordError):
                record = records[item.offset]
                yield WindowedValue(BadRecord.of(item, record.element), record.time, (window,))
                continue
            times = [records[at].time for at in item.rows["offset"].to_pylist()]
            batch = with_records_columns(item, columns)
            if min(times) != max(times):
                batch = batch.with_extra(EVENT_TIME.name, pa.array([each.micros for each in times]))
            yield WindowedValue(batch, min(times), (window,))


def _columns(records: Sequence[_Record]) -> tuple[pa.RecordBatch, dict[int, str]]:
    """Each has the type of most of its values. Says, by record, which value does not fit."""
    columns, misfits = {}, {}
    for name in dict.fromkeys(["id", *(name for each in records for name in each.values)]):
        values = [each.values.get(name) for each in records]
        try:
            columns[name] = pa.array(
                values, pa.string() if name == "id" else None, from_pandas=True
            )
        except _NO_FIT:
            kind = _usual_type(values)
            for at, value in enumerate(values):
                try:
                    pa.scalar(value, kind, from_pandas=True)
                except _NO_FIT:
                    held = "no type of Arrow's" if kind == pa.null() else kind
                    misfits[at] = (
                        f"the field {quoted(name)} holds {held}, and here {ascii(value)[:40]}"
                    )
                    values[at] = None
            columns[name] = pa.array(values, kind, from_pandas=True)
    return pa.record_batch(columns), misfits


def _usual_type(values: Sequence[Any]) -> pa.DataType:
    try:
        return type_of(values)
    except _NO_FIT:
        return pa.null()


def with_records_columns(batch: Batch, records: pa.RecordBatch) -> Batch:
    """Each sentence gets the ID and the other columns of the record that its offset numbers."""
    own = records.take(batch.rows["offset"])
    batch = batch.with_column("id", own["id"])
    for name in own.schema.names[1:]:
        batch = batch.with_extra(name, own[name])
    return batch


class UnbatchSentences(beam.PTransform):
    """Batches to `Sentence`s, each with its `kept` columns."""

    def expand(self, batches: beam.PCollection[Batch]) -> beam.PCollection[Sentence]:
        # A batch that was put in a fixed window may have sentences that belong in later ones.
        step = _Split(rewindows=isinstance(batches.windowing.windowfn, FixedWindows))
        return batches | "Split" >> beam.ParDo(step).with_output_types(Sentence)


class _Split(beam.DoFn):
    def __init__(self, rewindows: bool) -> None:
        self._rewindows = rewindows

    def process(
        self,
        batch: Any,
        window: Any = beam.DoFn.WindowParam,
        pane: Any = beam.DoFn.PaneInfoParam,
    ) -> Iterator[Any]:
        sentences = batch.sentences_with_kept()
        if EVENT_TIME.name not in batch.rows.schema.names:
            yield from sentences
            return
        for sentence, micros in zip(
            sentences, batch.rows[EVENT_TIME.name].to_pylist(), strict=True
        ):
            time = Timestamp(micros=micros)
            if self._rewindows:
                yield TimestampedValue(sentence, time)
            else:
                yield WindowedValue(sentence, time, (window,), pane)
