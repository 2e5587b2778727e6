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
from sureparse.corpus.io.dataset import part_name, read_part
from sureparse.corpus.io.dataset_folder import DatasetFolder
from sureparse.corpus.io.kept import declare, describe_kept
from sureparse.corpus.io.parts import count_records, write_part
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

    The folder must be new or empty. Gives one element, the dataset's manifest.
    """

    def __init__(self, folder: str | PathLike[str]) -> None:
        super().__init__()
        self._name = os.fspath(folder)
        if storage.is_local(self._name):
            self._empty_folder()

    def _empty_folder(self) -> DatasetFolder:
        folder = DatasetFolder(self._name)
        if names := storage.names_in(folder.path):
            raise SureparseError(f"{self._name} holds {names[0]}. Choose a new or empty folder.")
        return folder

    def expand(self, batches: Any) -> Any:
        stores = _stores_of(batches.pipeline)
        with stores.applied():
            folder = self._empty_folder()
        # With a batch of no rows among them, the last step runs even if there is no input.
        nothing = batches.pipeline | "No rows" >> beam.Create([None]) | beam.Map(_no_rows)
        return (
            (batches, nothing)
            | "With no rows" >> beam.Flatten()
            | "Write" >> beam.Map(_stage, folder, stores)
            | "Gather" >> beam.GroupByKey()
            | "Finish" >> beam.Map(_finish, folder, stores)
        )


class _Staged(NamedTuple):
    """A batch in a file that has no number yet. `place` is where its first row is in the input."""

    place: list[Any]
    name: str
    counts: dict[str, int]
    kept: list[Any]


def _no_rows(_: Any) -> Batch:
    return Batch.from_sentences([])


def _stage(batch: Any, folder: Any, _stores: Any) -> tuple[str, Any]:
    name = f"{storage.PARTIAL_PREFIX}{uuid.uuid4().hex}"
    counts = Counter(records_read=count_records(batch))
    kept = declare(batch.kept_fields)
    write_part(folder.file(name), [batch], counts, kept)
    first = batch.rows.select(["source", "offset", "sentence"]).slice(0, 1).to_pylist() or [{}]
    place = [
        first[0].get("source") or "",
        first[0].get("offset") or 0,
        first[0].get("sentence") or 0,
    ]
    return "parts", _Staged(place, name, dict(counts), kept)


def _finish(group: Any, folder: Any, _stores: Any) -> dict[str, Any]:
    """Number the parts in input order. What a retried task left behind is removed."""
    staged = sorted(group[1], key=lambda each: each[:2])
    kept = declare(field for each in staged for field in each.kept)
    staged = [each for each in staged if each.counts["sentences"]] or staged[:1]
    for number, each in enumerate(staged):
        source, target = folder.file(each.name), folder.file(part_name(number))
        if storage.exists(target):  # this step is itself a retry
            continue
        if not storage.exists(source):
            raise SureparseError(
                f"A worker cannot see {source}. Write to a folder that every machine shares."
            )
        if each.kept == kept:
            storage.rename(source, target)
        else:
            counts = Counter(records_read=each.counts["records_read"])
            write_part(target, read_part(source), counts, kept)
    parts = [Counter(each.counts) for each in staged]
    return dict(folder.write_manifest({"shards": len(parts), **describe_kept(kept)}, parts))
