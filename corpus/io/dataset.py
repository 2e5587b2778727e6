"""An annotated corpus: Parquet parts in input order, and a manifest that marks them whole."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, Self

import pyarrow as pa

from sureparse.corpus.batch import SCHEMA, Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io import storage
from sureparse.corpus.io.kept import described_kept
from sureparse.corpus.io.manifest import MANIFEST, NUMBERED, PLAN, Version
from sureparse.corpus.io.parts import (
    MEMBERS,
    DamagedError,
    Part,
    RowGroup,
    damaged,
    foreign,
    read_groups,
    read_outline,
    total_counts,
)
from sureparse.corpus.io.routed import ROUTED, by_language, narrowed

ANNOTATIONS = ("phrases", "chunks", "arcs")

# The manifests of dataset format 1 do not say which inputs had text.
_FIRST_RAW_FORMATS = ("text", "jsonl", "csv", "tsv", "parquet")
_FIRST_FORMATS_WITH_TEXT = (*_FIRST_RAW_FORMATS, "conllu", "klue")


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
    current, staged = Version(folder), Version(folder, is_staged=True)
    return bool(current.read(MANIFEST) or current.read(PLAN) or staged.read(PLAN))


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
        return [part.path for part in self.parts]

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

    @property
    def annotations(self) -> frozenset[str]:
        """Which of phrases, chunks and arcs it has."""
        filled = {each.get("column") for each in self.manifest.get("models", [])}
        counts = self.manifest.get("counts", {})
        return frozenset(name for name in ANNOTATIONS if name in filled or counts.get(name))

    @property
    def is_routed(self) -> bool:
        """Whether `--model auto` made it."""
        return bool(self.manifest.get(ROUTED))

    @property
    def languages(self) -> list[str]:
        """Those that its records were routed to, the one with most sentences first."""
        return list(by_language("sentences", self.manifest["counts"])) if self.is_routed else []

    def only(self, language: str) -> Self:
        """The rows of one of its `languages`, as a dataset of that language's model."""
        parts = [part._replace(language=language) for part in self.parts]
        return replace(self, manifest=narrowed(self.manifest, language), parts=parts)

    def in_one_language(self, remedy: str) -> Self:
        """Refuses a dataset of several, with a `remedy` in which `{}` stands for the first."""
        if len(languages := self.languages) > 1:
            raise SureparseError(
                f"{self.path} holds several languages ({', '.join(languages)}), and this takes "
                f"one. {remedy.format(languages[0])}"
            )
        return self.only(languages[0]) if languages else self

    @property
    def language(self) -> str | None:
        """None unless the manifest names one for all the rows."""
        return self._stated("language")

    @property
    def tagset(self) -> str | None:
        """None unless the manifest names one for all the rows."""
        return self._stated("tagset")

    def _stated(self, key: str) -> str | None:
        values: set[str | None] = {each.get(key) for each in self.manifest.get("languages", [])}
        return values.pop() if len(values) == 1 else None

    def withheld_at(self, column: str) -> float | None:
        """The precision for which a column was cut off: 0 if it was not, None if unknown."""
        languages = self.manifest.get("languages", [])
        cut = (each["cutoffs"].get(column, {}).get("precision", 0) for each in languages)
        return max(map(float, cut), default=None)

    def __len__(self) -> int:
        if any(part.language for part in self.parts):
            return int(self.manifest["counts"].get("sentences", 0))
        return sum(part.rows for part in self.parts)

    def row_groups(self) -> list[RowGroup]:
        """For `read_groups`, on any worker."""
        placed = (part._replace(path=storage.absolute(part.path)) for part in self.parts)
        return [group for part in placed for group in part.row_groups()]

    def batches(self, columns: Sequence[str] | None = None) -> Iterator[Batch]:
        """All rows, as `read_groups` gives them."""
        for name in columns or ():
            if name not in SCHEMA.names and name not in MEMBERS:
                self.kept_field(name)
        yield from read_groups((each for part in self.parts for each in part.row_groups()), columns)

    def table(self) -> pa.Table:
        """All rows, in memory."""
        schema = pa.schema([*SCHEMA, *self.kept_fields])
        return pa.Table.from_batches([batch.rows for batch in self.batches()], schema)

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
    found = _find_manifest(path)
    while True:
        try:
            return _open(*found)
        except DamagedError:
            # A job may have finished between the reading of the manifest and of the folder.
            earlier, found = found, _find_manifest(path)
            if found == earlier:
                raise


def open_to_learn_from(path: str) -> Dataset:
    """A model learns one language."""
    return open_dataset(path).in_one_language(
        "Take one language's text out, with `sureparse export DATASET --where language={0} --to "
        "text`, and annotate that with a model of {0}."
    )


def _find_manifest(path: str) -> tuple[Version, dict[str, Any]]:
    current, staged = Version(path), Version(path, is_staged=True)
    if manifest := current.read(MANIFEST):
        return current, manifest
    if storage.exists(current.file(MANIFEST)):
        if manifest := current.read(MANIFEST):  # a job has just written it
            return current, manifest
        if current.read(PLAN):
            raise damaged(current.file(MANIFEST), "it is cut short or damaged")
        raise SureparseError(
            f"{current.file(MANIFEST)} is cut short, damaged or another program's. "
            "Restore it, or annotate the corpus again, to a new folder."
        )
    if manifest := staged.read(MANIFEST):  # it is whole, and is being put in place
        return staged, manifest
    if (is_begun := current.read(PLAN)) or staged.read(PLAN):
        raise SureparseError(
            f"{path} is unfinished: it has no {MANIFEST}. If its job no longer runs, run the same "
            f"`sureparse annotate` again{' with --resume' if is_begun else ''}."
        )
    cause = f"it has no {MANIFEST}" if storage.exists(path) else "there is nothing there"
    raise SureparseError(f"{path} is not a dataset: {cause}. `sureparse annotate` makes one.")


def _open(version: Version, manifest: dict[str, Any]) -> Dataset:
    try:
        kept = tuple(described_kept(manifest))
    except (TypeError, ValueError, OSError):
        raise damaged(version.file(MANIFEST), "its `kept_schema` is wrong") from None
    try:
        names = [each["name"] for each in manifest["parts"]]
        if any("/" in name or "\\" in name for name in names):
            raise ValueError("a part is outside the folder")
        parts = [_listed_part(version, each, kept) for each in manifest["parts"]]
    except (KeyError, TypeError, ValueError) as error:
        raise damaged(version.file(MANIFEST), f"its list of parts is wrong ({error})") from None
    files = storage.files_in(version.folder)
    for name, part in zip(map(version.stored_name, names), parts, strict=True):
        if name not in files:
            raise damaged(part.path, "this part is missing")
        if part.checksum and files[name].size != part.size:
            raise foreign(part.path)
    _check_no_other_parts(version, sorted(files.keys() - set(names)))
    if not all(part.checksum for part in parts):
        parts = _from_footers(parts, version, manifest)
    return Dataset(version.dataset, manifest, parts, list(kept))


def _listed_part(version: Version, entry: Mapping[str, Any], kept: tuple[pa.Field, ...]) -> Part:
    path, rows, tokens = version.file(entry["name"]), int(entry["rows"]), entry.get("tokens", ())
    size, checksum = entry.get("bytes", 0), entry.get("checksum", "")
    return Part(path, rows, size, checksum, tuple(map(int, tokens)), kept)


def _check_no_other_parts(version: Version, unlisted: Sequence[str]) -> None:
    """Other tools would read them. Those of an append are there a moment before their manifest."""
    others = [match for match in map(NUMBERED.fullmatch, unlisted) if match and match[1]]
    if others:
        coming = (Version(version.dataset, is_staged=True).read(PLAN) or {}).get("shards", 0)
        for match in (each for each in others if int(each[1]) >= coming):
            raise DamagedError(
                f"{version.file(match[0])} is no part of this dataset, and comes from another run. "
                "Move it out of the folder."
            )


def _from_footers(listed: list[Part], version: Version, manifest: Mapping[str, Any]) -> list[Part]:
    """Before format 3 a manifest has no checksums, so its counts must stand for them."""
    outlines = storage.map_files(read_outline, [part.path for part in listed])
    for part, (found, _, _) in zip(listed, outlines, strict=True):
        if found.rows != part.rows:
            raise damaged(part.path, f"it has {found.rows} rows, and the manifest says {part.rows}")
        if found.kept != part.kept:
            raise damaged(part.path, "its kept columns are not those of the manifest")
    counts = total_counts([each.counts for each in outlines])
    for name, stated in manifest.get("counts", {}).items():
        if name in ("tokens", *ANNOTATIONS) and counts[name] != stated:
            raise DamagedError(
                f"{version.folder}: its parts have {counts[name]:,} {name}, and its manifest says "
                f"{stated:,}, so some come from another run. Restore them, or annotate it anew."
            )
    return [each.part for each in outlines]
