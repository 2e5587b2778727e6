"""The user's own columns in a dataset: one declared schema, which the manifest records."""

import base64
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from sureparse.corpus.batch import SCHEMA
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io.portable import portable_type
from sureparse.corpus.kept.nested import widened


def kept_in(schema: pa.Schema) -> list[pa.Field]:
    """The user's columns of a part."""
    return [field for field in schema if field.name not in SCHEMA.names]


def declare(fields: Iterable[pa.Field]) -> list[pa.Field]:
    """Each name once, with the type that Parquet gives back, such as milliseconds for seconds."""
    types: dict[str, pa.DataType] = {}
    fields = list(fields)
    spellings = {field.name: field.metadata for field in fields if field.metadata}
    for name, given in dict.fromkeys((field.name, field.type) for field in fields):
        stored, known = _as_stored(name, portable_type(given)), types.get(name, pa.null())
        if (common := widened(known, stored)) is None:
            raise SureparseError(
                f"The kept column `{name}` is {known} in one input and {stored} in another. "
                "Give it one type, or annotate the inputs apart."
            )
        types[name] = common
    return [pa.field(name, kind, metadata=spellings.get(name)) for name, kind in types.items()]


def _as_stored(name: str, given: pa.DataType) -> pa.DataType:
    sink = pa.BufferOutputStream()
    try:
        pq.ParquetWriter(sink, pa.schema({name: given})).close()
    except pa.ArrowException:
        raise SureparseError(
            f"The column `{name}` cannot be kept: Parquet has no {given}."
        ) from None
    return pq.read_schema(pa.BufferReader(sink.getvalue())).field(0).type


def describe_kept(fields: Sequence[pa.Field]) -> dict[str, Any]:
    """A manifest's entries: the types for people, and the schema in Arrow's own encoding."""
    if not fields:
        return {}
    encoded = base64.b64encode(pa.schema(fields).serialize()).decode()
    return {"kept": {field.name: str(field.type) for field in fields}, "kept_schema": encoded}


def described_kept(manifest: Mapping[str, Any]) -> list[pa.Field]:
    """The fields that `describe_kept` recorded."""
    if "kept_schema" not in manifest:
        return []
    return list(pa.ipc.read_schema(pa.py_buffer(base64.b64decode(manifest["kept_schema"]))))
