"""Records with fields to batches: column by column if they are all ordinary, else one by one."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby

import pyarrow as pa

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import BadRecordError, MalformedError
from sureparse.corpus.formats.base.format import Window
from sureparse.corpus.formats.base.line_format import bad_record
from sureparse.corpus.formats.base.raw import RawRecord, clean, gather_texts, kept_array, raw_batch
from sureparse.corpus.formats.base.records import Record
from sureparse.corpus.formats.structured.fields import TextField, texts_of
from sureparse.corpus.io.lines import may_be_decomposed
from sureparse.corpus.io.source import InputFile, Reading
from sureparse.corpus.limits import MAX_UNSPACED_BYTES

Fields = dict[str, object]

GROUP_BYTES = 2**19


def read_fields(
    found: Iterable[Record],
    fields_of: Callable[[Record], Fields],
    fields: Sequence[TextField],
    source: InputFile,
    window: Window,
) -> Reading:
    """`fields_of` raises for a record that is malformed."""

    def one_by_one(records: list[Record]) -> Iterator[RawRecord | BadRecordError]:
        for record in records:
            try:
                if record.fault:
                    raise record.fault
                yield RawRecord(record.offset, texts_of(fields_of(record), fields, source))
            except MalformedError as error:
                yield bad_record(record, error, source.path, window)

    def at_once(records: list[Record]) -> Batch | None:
        if not is_flat(fields, source) or any(record.fault for record in records):
            return None
        try:
            rows = list(map(fields_of, records))
        except MalformedError:
            return None
        offsets = [record.offset for record in records]
        return flat_batch(lambda key: [row.get(key) for row in rows], offsets, fields[0], source)

    for _, group in groupby(found, lambda record: record.offset // GROUP_BYTES):
        records = list(group)
        batch = at_once(records)
        yield from gather_texts(one_by_one(records), source) if batch is None else [batch]


def is_flat(fields: Sequence[TextField], source: InputFile) -> bool:
    """Whether a record has one text, and no field that is read is inside another."""
    first = fields[0]
    paths = [first.path, first.id or first.path, *(each.path for each in first.kept)]
    is_simple = len(fields) == 1 and not source.options.paragraphs
    return is_simple and all(len(path) == 1 for path in paths)


def flat_batch(
    column: Callable[[str], list[object]],
    offsets: Sequence[int],
    field: TextField,
    source: InputFile,
) -> Batch | None:
    """What `texts_of` gives for flat records; None if one of them needs more care."""
    texts, names = column(field.path[0]), column(field.id[0]) if field.id else None
    if set(map(type, texts)) != {str} or not set(map(type, names or ())) <= {str, int, type(None)}:
        return None
    try:
        ids = [None if name is None else str(name).strip() or None for name in names or ()]
        batch = raw_batch(source.path, offsets, _cleaned(texts))
        batch = batch.with_column("id", _cleaned(ids) if names else None)
        routes = {each.name: each for each in field.kept}
        for declared in source.kept:
            kept = routes.get(declared.name)
            values = list(map(declared.fit, column(kept.path[0]))) if kept else [None] * len(texts)
            batch = batch.with_extra(declared.name, kept_array(values, declared.type))
    except (MalformedError, UnicodeError):
        return None
    return batch


def _cleaned(texts: Sequence[object]) -> pa.StringArray:
    strings = pa.array(texts, pa.string())
    content = bytes(strings.buffers()[2] or b"")
    if len(content) <= MAX_UNSPACED_BYTES and not may_be_decomposed(content):
        return strings
    return pa.array([clean(each) if isinstance(each, str) else None for each in texts], pa.string())
