"""Reading corpora and writing datasets, in a pipeline of the user's."""

import logging
import os
import uuid
import warnings
from collections import Counter
from collections.abc import Iterator
from os import PathLike
from typing import Any, NamedTuple

import apache_beam as beam

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import BadRecordError, SureparseError
from sureparse.corpus.io import storage
from sureparse.corpus.io.dataset_folder import DatasetFolder, make_manifest
from sureparse.corpus.io.kept import declare, describe_kept
from sureparse.corpus.io.manifest import MANIFEST, PLAN, part_name
from sureparse.corpus.io.parts import (
    COUNTS,
    DamagedError,
    Outline,
    count_records,
    read_outline,
    read_part,
    write_part,
)
from sureparse.corpus.io.source import ReadOptions
from sureparse.corpus.io.store_settings import StoreSettings
from sureparse.corpus.reading.batches import find_sources
from sureparse.corpus.reading.shards import Shard, plan_shards, read_shard

_SHARD_BYTES = 4 * 2**20


class ReadCorpus(beam.PTransform):
    """Batches from files, folders or globs, in any format that `annotate` reads.

    The keywords are `format`, `encoding`, `text_column`, `id_column`, `keep`, `paragraphs`,
    `function_tags` and `skip_bad`. A bad record stops the pipeline, or with `skip_bad` is logged.
    """

    def __init__(self, *paths: str | PathLike[str], **options: Any) -> None:
        super().__init__()
        self._options = ReadOptions(**options)
        self._paths = [os.fspath(path) for path in paths]
        # A store is not asked before the pipeline's options are known.
        self._shards = self._plan() if all(map(storage.is_local, self._paths)) else None

    def _plan(self) -> list[Shard]:
        return plan_shards(find_sources(self._paths, self._options), _SHARD_BYTES)

    def expand(self, begin: Any) -> Any:
        stores = _stores_of(begin.pipeline)
        with stores.applied():
            planned = self._shards or self._plan()
        shards = begin | "Shards" >> beam.Create(planned).with_output_types(Any)
        return shards | "Read" >> beam.FlatMap(_read, self._options.skip_bad, stores)


def _stores_of(pipeline: Any) -> StoreSettings:
    """What `--s3_endpoint_url` and its like say. They reach a worker as a step's argument."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # older releases of Beam call `options` deprecated
        return StoreSettings.from_beam(pipeline.options.get_all_options(drop_default=True))


def _read(shard: Any, skip_bad: bool, _stores: Any) -> Iterator[Batch]:
    for item in read_shard(shard):
        if not isinstance(item, BadRecordError):
            yield item
        elif skip_bad:
            logging.getLogger(__name__).warning("Skipped %s", item)
        else:
            raise item


class WriteDataset(beam.PTransform):
    """Batches to a dataset that `extract` and `export` can read, a part for each batch.

    The folder must be new or empty, or hold a dataset to `overwrite`, which stays whole until the
    new one is. Gives one element, the dataset's manifest.
    """

    def __init__(self, folder: str | PathLike[str], *, overwrite: bool = False) -> None:
        super().__init__()
        self._name, self._overwrite = os.fspath(folder), overwrite
        if storage.is_local(self._name):
            self._free_folder()

    def _free_folder(self) -> DatasetFolder:
        folder = DatasetFolder(self._name)
        with folder.claimed():
            _check_free(folder, self._overwrite)
        return DatasetFolder(self._name)

    def expand(self, batches: Any) -> Any:
        stores = _stores_of(batches.pipeline)
        with stores.applied():
            folder = self._free_folder()
        plan = {"runs": [{"id": uuid.uuid4().hex}]}
        # With a batch of no rows among them, the last step runs even if there is no input.
        nothing = batches.pipeline | "No rows" >> beam.Create([None]) | beam.Map(_no_rows)
        return (
            (batches, nothing)
            | "With no rows" >> beam.Flatten()
            | "Write" >> beam.Map(_stage, folder.path, stores)
            | "Gather" >> beam.GroupByKey()
            | "Finish" >> beam.Map(_finish, folder.path, plan, self._overwrite, stores)
        )


def _check_free(folder: DatasetFolder, overwrite: bool) -> None:
    if not overwrite and folder.description():
        raise SureparseError(
            f"{folder.name} holds a dataset. Choose a new or empty folder, or give overwrite=True."
        )
    folder.check_apart_from_others(may_share=overwrite)


class _Written(NamedTuple):
    """A batch in a file that has no number yet. `place` is where its first row is in the input."""

    place: list[Any]
    path: str


def _no_rows(_: Any) -> Batch:
    return Batch.from_sentences([])


def _stage(batch: Any, folder: str, _stores: Any) -> tuple[str, Any]:
    path = storage.join(folder, storage.partial_name("batch"))
    counts = Counter(records_read=count_records(batch))
    write_part(path, [batch], counts, declare(batch.kept_fields))
    first = batch.rows.select(["source", "offset", "sentence"]).slice(0, 1).to_pylist() or [{}]
    place = [
        first[0].get("source") or "",
        first[0].get("offset") or 0,
        first[0].get("sentence") or 0,
    ]
    return "parts", _Written(place, path)


def _finish(group: Any, path: str, plan: Any, overwrite: bool, _stores: Any) -> dict[str, Any]:
    """Number the parts in input order. What a retried task left behind is removed."""
    folder = DatasetFolder(path)
    with folder.claimed():
        manifest = folder.current.read(MANIFEST)
        if manifest and manifest.get("runs") == plan["runs"]:  # this step is itself a retry
            return manifest
        _check_free(folder, overwrite)
        try:
            written = storage.map_files(read_outline, [each.path for each in sorted(group[1])])
        except DamagedError:
            raise SureparseError(
                f"A worker cannot find the rows that others wrote in {path}. Write to a folder "
                "that every machine shares, and that no other job writes."
            ) from None
        kept = declare(field for each in written for field in each.part.kept)
        written = [each for each in written if each.part.rows] or written[:1]
        plan = {**plan, "shards": len(written), **describe_kept(kept)}
        folder.discard_staged()
        folder.staged.write(PLAN, plan)
        parts = {
            number: _numbered(each, folder.staged.file(part_name(number)), kept)
            for number, each in enumerate(written)
        }
        manifest = make_manifest(plan, parts)
        folder.finish(folder.staged, manifest)
    return manifest


def _numbered(written: Outline, target: str, kept: list[Any]) -> Outline:
    if list(written.part.kept) == kept:
        storage.copy(written.part.path, target)
        return written
    own = {name: count for name, count in written.counts.items() if name not in COUNTS}
    counts = Counter(own, records_read=written.counts["records_read"])
    write_part(target, read_part(written.part.path), counts, kept)
    return read_outline(target)
