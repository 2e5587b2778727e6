"""An annotated corpus: Parquet parts in input order, and a manifest that marks them whole."""

import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, BinaryIO, NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from sureparse.corpus.batch import SCHEMA, Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io import storage
from sureparse.corpus.io.kept import described_kept, kept_in

FORMAT_VERSION = 3
# Readers of Parquet folders pass over names that start with an underscore.
MANIFEST = "_manifest.json"
PLAN = "_plan.json"

_FORMAT = "sureparse dataset"
_READ_ROWS = 4096
_VALUES_AT_ONCE = 16_384
# The manifests of dataset format 1 do not say which inputs had text.
_FIRST_RAW_FORMATS = ("text", "jsonl", "csv", "tsv", "parquet")
_FIRST_FORMATS_WITH_TEXT = (*_FIRST_RAW_FORMATS, "conllu", "klue")
_LIST_COLUMNS = [column.name for column in SCHEMA if pa.types.is_list(column.type)]
_MEMBERS = {
    f"{column}.{member.name}": (column, member.name)
    for column in _LIST_COLUMNS
    for member in SCHEMA.field(column).type.value_type
}
# Korean lemmas hold a word's endings, so too many are distinct to repay a dictionary.
_REPETITIVE_COLUMNS = [
    "source",
    *(
        f"{column}.list.element.{member.name}"
        for column in _LIST_COLUMNS
        for member in SCHEMA.field(column).type.value_type
        if member.type in (pa.string(), pa.int32()) and member.name != "lemma"
    ),
]


class DamagedError(SureparseError):
    """A dataset's file is missing or not whole, as against out of reach for the moment."""


class Part(NamedTuple):
    name: str
    rows: int


def part_name(number: int) -> str:
    return f"part-{number:05}.parquet"


def set_aside_name(number: int) -> str:
    return f"_set-aside-{number:05}.jsonl"


def description_to_bytes(content: dict[str, Any]) -> bytes:
    """A manifest or a plan, with the marks that `read_description` looks for."""
    marked = {"format": _FORMAT, "format_version": FORMAT_VERSION, **content}
    text = json.dumps(marked, ensure_ascii=False, indent=1) + "\n"
    return text.encode(errors="backslashreplace")


def read_description(folder: str, name: str) -> dict[str, Any] | None:
    """The folder's `MANIFEST` or `PLAN`; None if it has none that sureparse wrote."""
    try:
        content = json.loads(storage.read(storage.join(folder, name)))
    except (storage.MissingError, ValueError, RecursionError):
        return None
    if not isinstance(content, dict) or content.get("format") != _FORMAT:
        return None
    version = content.get("format_version")
    if not isinstance(version, int) or version > FORMAT_VERSION:
        raise SureparseError(
            f"{folder} has dataset format {version}, and this sureparse reads up to "
            f"{FORMAT_VERSION}. Upgrade sureparse."
        )
    return content


def is_dataset(path: str) -> bool:
    """Whether this is a folder that `annotate` wrote, or began to."""
    return storage.is_folder(path) and _has_description(path)


def is_in_dataset(path: str) -> bool:
    """Whether this is a dataset, or a place inside one."""
    for folder in storage.parents(path):
        with suppress(storage.DeniedError):
            if _has_description(folder):
                return True
    return is_dataset(path)


def _has_description(folder: str) -> bool:
    return any(read_description(folder, name) for name in (MANIFEST, PLAN))


@dataclass(frozen=True)
class Dataset:
    """A finished dataset. Its parts, and the rows of each, are in input order."""

    path: str
    manifest: dict[str, Any]
    parts: list[Part]
    # The user's own columns, which every part has after the schema's.
    kept_fields: list[pa.Field] = field(default_factory=list)

    @property
    def paths(self) -> list[str]:
        return [storage.join(self.path, part.name) for part in self.parts]

    @property
    def has_real_text(self) -> bool:
        """Whether every input gave its sentences' text, and not just their tokens."""
        inputs = self.manifest.get("inputs", [])
        return bool(inputs) and all(
            each.get("has_text", each.get("format") in _FIRST_FORMATS_WITH_TEXT) for each in inputs
        )

    @property
    def has_predicted_tags(self) -> bool:
        """Whether a tagger gave the tokens. The first format tells only by its inputs."""
        if (tokens := self.manifest.get("counts", {}).get("predicted_tokens")) is not None:
            return bool(tokens)
        return any(
            each.get("format") in _FIRST_RAW_FORMATS for each in self.manifest.get("inputs", [])
        )

    def __len__(self) -> int:
        return sum(part.rows for part in self.parts)

    def batches(self, columns: Sequence[str] | None = None) -> Iterator[Batch]:
        """All rows, a few thousand at a time, as `read_part` gives them."""
        for name in columns or ():
            if name not in SCHEMA.names and name not in _MEMBERS:
                self.kept_field(name)
        for path in self.paths:
            yield from read_part(path, columns)

    def kept_field(self, name: str) -> pa.Field:
        """Refuses a name that is not among the kept columns."""
        fields = {each.name: each for each in self.kept_fields}
        if name not in fields:
            present = f"It has {', '.join(fields)}" if fields else "It has none"
            raise SureparseError(
                f"{self.path} has no kept column `{name}`. {present}; `annotate --keep` adds one."
            )
        return fields[name]


def open_dataset(path: str) -> Dataset:
    """Refuses a folder that is unfinished, or whose parts are not those of its manifest."""
    manifest = read_description(path, MANIFEST)
    if manifest is None:
        if read_description(path, PLAN):
            raise SureparseError(
                f"{path} is unfinished: it has no {MANIFEST}. "
                "Run the same `sureparse annotate` again with --resume."
            )
        cause = f"it has no {MANIFEST}" if storage.exists(path) else "there is nothing there"
        raise SureparseError(f"{path} is not a dataset: {cause}. `sureparse annotate` makes one.")
    try:
        parts = [Part(**each) for each in manifest["parts"]]
        if any("/" in part.name or "\\" in part.name for part in parts):
            raise ValueError("a part is outside the folder")
    except (KeyError, TypeError, ValueError) as error:
        raise _damaged(
            storage.join(path, MANIFEST), f"its list of parts is wrong ({error})"
        ) from None
    try:
        dataset = Dataset(path, manifest, parts, described_kept(manifest))
    except (TypeError, ValueError, OSError):
        raise _damaged(storage.join(path, MANIFEST), "its `kept_schema` is wrong") from None
    footers = storage.map_files(read_outline, dataset.paths)
    for part, part_path, (rows, kept) in zip(parts, dataset.paths, footers, strict=True):
        if rows != part.rows:
            raise _damaged(part_path, f"it has {rows} rows, and the manifest says {part.rows}")
        if kept != dataset.kept_fields:
            raise _damaged(part_path, "its kept columns are not those of the manifest")
    return dataset


def read_outline(path: str) -> tuple[int, list[pa.Field]]:
    """How many rows a part has, and its kept columns."""
    footer = read_footer(path)
    return footer.num_rows, kept_in(footer.schema.to_arrow_schema())


def read_footer(path: str) -> pq.FileMetaData:
    try:
        file = storage.open_file(path)
    except storage.MissingError:
        raise _damaged(path, "this part is missing") from None
    with file:
        return _parquet(file, path).metadata


def read_part(
    path: str, columns: Sequence[str] | None = None, row_groups: Sequence[int] | None = None
) -> Iterator[Batch]:
    """Every column by default. A name such as "tokens.form" asks for one field of a list column.

    What is not asked for is null, apart from kept columns, which are left out.
    """
    with storage.open_file(path) as file:
        parquet = _parquet(file, path)
        stored = parquet.schema_arrow
        leaves = _leaves(stored, columns or stored.names)
        schema = pa.schema([*SCHEMA, *(each for each in kept_in(stored) if each.name in leaves)])
        try:
            # Over several row groups at once, Arrow would keep all that it has read in memory.
            for group in range(parquet.num_row_groups) if row_groups is None else row_groups:
                for rows in parquet.iter_batches(_READ_ROWS, [group], leaves, use_threads=False):
                    arrays = [_column(rows, each) for each in schema]
                    yield Batch(pa.RecordBatch.from_arrays(arrays, schema=schema))
        except (pa.ArrowException, OSError) as error:
            raise _damaged(path, f"its rows cannot be read ({_first_line(error)})") from None


def _leaves(stored: pa.Schema, names: Sequence[str]) -> list[str]:
    """Parquet's names for those of these columns and fields that a part has."""
    whole = [name for name in stored.names if name in names]
    members = (_MEMBERS[name] for name in names if name in _MEMBERS and name not in whole)
    return whole + [
        f"{column}.list.element.{member}"
        for column, member in dict.fromkeys(members)
        if column in stored.names and column not in whole
    ]


def _column(rows: pa.RecordBatch, wanted: pa.Field) -> pa.Array:
    if wanted.name not in rows.schema.names:
        return pa.nulls(len(rows), wanted.type)
    column = rows[wanted.name]
    if column.type == wanted.type or wanted.name not in _LIST_COLUMNS:
        return column.cast(wanted.type)
    items, members = column.values, list(wanted.type.value_type)
    found = {each.name: items.field(each.name) for each in items.type}
    arrays = [
        found[each.name] if each.name in found else pa.nulls(len(items), each.type)
        for each in members
    ]
    widened = pa.StructArray.from_arrays(arrays, fields=members)
    buffers = column.buffers()[:2]
    return pa.Array.from_buffers(wanted.type, len(column), buffers, -1, column.offset, [widened])


def part_writer(file: BinaryIO, kept: Sequence[pa.Field] = ()) -> pq.ParquetWriter:
    """Each batch that is written becomes a row group."""
    return pq.ParquetWriter(
        file,
        pa.schema([*SCHEMA, *kept]),
        compression="zstd",
        compression_level=1,
        use_dictionary=[*_REPETITIVE_COLUMNS, *(each.name for each in kept)],
        # Queries filter on these; on the nested columns statistics would only cost time.
        write_statistics=["source", "offset", *(each.name for each in kept)],
        write_page_checksum=True,
        write_batch_size=_VALUES_AT_ONCE,
    )


def _parquet(file: BinaryIO, path: str) -> pq.ParquetFile:
    try:
        return pq.ParquetFile(file, page_checksum_verification=True, pre_buffer=False)
    except (pa.ArrowException, OSError):
        raise _damaged(path, "this is not a whole Parquet file") from None


def _first_line(error: Exception) -> str:
    return str(error).strip().partition("\n")[0]


def _damaged(path: str, cause: str) -> DamagedError:
    return DamagedError(
        f"{path}: {cause}. Restore it, or remove it and run `sureparse annotate` with --resume."
    )
