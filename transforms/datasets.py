"""Writing a dataset, in a pipeline of the user's."""

import os
import uuid
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from os import PathLike
from typing import Any, NamedTuple

import apache_beam as beam
import pyarrow as pa
from apache_beam.transforms.window import GlobalWindows

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io import storage
from sureparse.corpus.io.dataset_folder import DatasetFolder, make_manifest
from sureparse.corpus.io.kept import declare, describe_kept
from sureparse.corpus.io.manifest import MANIFEST, PLAN, part_name
from sureparse.corpus.io.parts import (
    COUNTS,
    DamagedError,
    Outline,
    count_records,
    count_rows,
    read_outline,
    read_part,
    write_part,
)
from sureparse.corpus.io.routed import LANGUAGE, ROUTED, counted_for, rows_by_language
from sureparse.corpus.io.store_settings import StoreSettings
from sureparse.corpus.sentence import Sentence
from sureparse.transforms.provenance import Provenance, provenance_of
from sureparse.transforms.texts import TEXTS

_SENTENCES_A_PART = 16_000
_KEY = "parts"


class WriteDataset(beam.PTransform):
    """Batches, or `Sentence`s, to a dataset whose manifest names the models that made them.

    The folder must be new or empty, or hold a dataset to `overwrite`, which stays whole until the
    new one is. Gives one element, the manifest.
    """

    def __init__(self, folder: str | PathLike[str], *, overwrite: bool = False) -> None:
        super().__init__()
        self._name, self._overwrite = os.fspath(folder), overwrite
        if storage.is_local(self._name):
            self._free_path()

    def _free_path(self) -> str:
        folder = DatasetFolder(self._name)
        with folder.claimed():
            _check_free(folder, self._overwrite)
        return folder.path

    def expand(self, rows: beam.PCollection[Batch | Sentence]) -> beam.PCollection[dict[str, Any]]:
        stores, provenance = StoreSettings.of_pipeline(rows.pipeline), provenance_of(rows)
        with stores.applied():
            target = _Target(
                self._free_path(), self._overwrite, uuid.uuid4().hex, provenance, stores
            )
        if not rows.windowing.is_default():
            rows = rows | "One window" >> beam.WindowInto(GlobalWindows())
        # With a batch of no rows among them, the last step runs even if there is no input.
        nothing = rows.pipeline | "No rows" >> beam.Create([None]) | beam.Map(_no_rows)
        written = [
            each
            | f"Write {name}" >> beam.ParDo(_WriteRows(target)).with_output_types(tuple[str, Any])
            for name, each in {"rows": rows, "none": nothing}.items()
        ]
        gathered = written | "Merge" >> beam.Flatten() | "Gather" >> beam.GroupByKey()
        return gathered | "Finish" >> beam.Map(_finish, target)


def _check_free(folder: DatasetFolder, overwrite: bool) -> None:
    if not overwrite and folder.description():
        raise SureparseError(
            f"{folder.name} holds a dataset. Choose a new or empty folder, or give overwrite=True."
        )
    folder.check_apart_from_others(may_share=overwrite)


class _Target(NamedTuple):
    """`run` tells this pipeline's dataset from another's."""

    path: str
    overwrite: bool
    run: str
    provenance: Provenance
    stores: StoreSettings


def _no_rows(_: Any) -> Batch:
    return Batch.from_sentences([])


class _WriteRows(beam.DoFn):
    """To files that have no number yet. Gives each one's path, after its first row's place."""

    def __init__(self, target: _Target) -> None:
        self._target = target

    def start_bundle(self) -> None:
        self._sentences: list[Sentence] = []

    def process(self, rows: Any) -> Iterator[Any]:
        if isinstance(rows, Batch):
            yield self._write(rows)
            return
        waiting = self._sentences
        if waiting and (len(waiting) >= _SENTENCES_A_PART or rows.tagging != waiting[0].tagging):
            yield self._write_sentences()
        self._sentences.append(rows)

    def finish_bundle(self) -> Iterator[Any]:
        if self._sentences:
            yield GlobalWindows.windowed_value(self._write_sentences())

    def _write_sentences(self) -> tuple[str, Any]:
        sentences, self._sentences = self._sentences, []
        batch = Batch.from_sentences(sentences, sentences[0].tagging)
        declared = {field.name: field.type for field in self._target.provenance.kept}
        for name in dict.fromkeys(name for each in sentences for name in each.kept):
            values = [each.kept.get(name) for each in sentences]
            batch = batch.with_extra(name, _column(name, values, declared.get(name)))
        return self._write(batch)

    def _write(self, batch: Batch) -> tuple[str, Any]:
        path = storage.join(self._target.path, storage.partial_name("rows"))
        counts = Counter(records_read=count_records(batch), **_count_predicted(batch))
        if self._target.provenance.is_routed and LANGUAGE in batch.kept_fields:
            for code, own in rows_by_language(batch):
                counts.update(counted_for(code, {**count_rows(own), **_count_predicted(own)}))
        write_part(path, [batch], counts, declare(batch.kept_fields))
        start = batch.rows.select(["source", "offset", "sentence"]).slice(0, 1).to_pylist()
        source, offset, sentence = start[0].values() if start else (None, None, None)
        return _KEY, (source or "", offset or 0, sentence or 0, path)


def _count_predicted(batch: Batch) -> dict[str, int]:
    return {"predicted_tokens": len(batch.forms) * (batch.tagging == "predicted")}


def _column(name: str, values: Sequence[Any], declared: pa.DataType | None) -> pa.Array:
    """Of the type with which it was read, unless the pipeline has put other values in it."""
    with suppress(pa.ArrowException, TypeError, OverflowError):
        if declared is not None and (column := pa.array(values, declared)).to_pylist() == values:
            return column
    try:
        return pa.array(values, from_pandas=True)
    except (pa.ArrowException, TypeError, OverflowError) as error:
        raise SureparseError(f"The kept column `{name}` needs one type: {error}.") from None


def _finish(group: Any, target: Any) -> dict[str, Any]:
    """Number the parts in input order. What a retried task left behind is removed."""
    folder, runs = DatasetFolder(target.path), [{"id": target.run}]
    with folder.claimed():
        manifest = folder.current.read(MANIFEST)
        if manifest and manifest.get("runs") == runs:  # this step is itself a retry
            return manifest
        _check_free(folder, target.overwrite)
        try:
            written = storage.map_files(read_outline, [each[-1] for each in sorted(group[1])])
        except DamagedError:
            raise SureparseError(
                f"A worker cannot find the rows that others wrote in {target.path}. Write to a "
                "folder that every machine shares, and that no other job writes."
            ) from None
        kept = declare(field for each in written for field in each.part.kept)
        written = [each for each in written if each.part.rows] or written[:1]
        counts = sum((each.counts for each in written), Counter[str]())
        plan = _describe(target.provenance, counts) | describe_kept(kept)
        plan |= {"runs": runs, "shards": len(written)}
        folder.discard_staged()
        folder.staged.write(PLAN, plan)
        parts = {
            number: _numbered(each, folder.staged.file(part_name(number)), kept)
            for number, each in enumerate(written)
        }
        manifest = make_manifest(plan, parts)
        folder.finish(folder.staged, manifest)
    return manifest


def _describe(provenance: Provenance, counts: Mapping[str, int]) -> dict[str, Any]:
    is_raw = counts["predicted_tokens"] == counts["tokens"]
    tagging = "predicted" if counts["predicted_tokens"] else "given"
    return {
        **({ROUTED: True} if provenance.is_routed else {}),
        "languages": (provenance.languages or {}).get(tagging, []),
        "inputs": [*provenance.inputs] or [{"path": TEXTS, "has_text": is_raw}],
        "models": [*provenance.models],
        "settings": provenance.settings or {},
    }


def _numbered(written: Outline, target: str, kept: list[pa.Field]) -> Outline:
    if list(written.part.kept) == kept:
        storage.copy(written.part.path, target)
        return written
    own = {name: count for name, count in written.counts.items() if name not in COUNTS}
    counts = Counter({**own, "records_read": written.counts["records_read"]})
    write_part(target, read_part(written.part.path), counts, kept)
    return read_outline(target)
