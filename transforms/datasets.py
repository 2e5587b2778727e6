"""Reading corpora and writing datasets, in a pipeline of the user's."""

import logging
import uuid
from collections import Counter
from collections.abc import Iterator
from os import PathLike
from typing import Any

import apache_beam as beam

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import BadRecordError, SureparseError
from sureparse.corpus.io import storage
from sureparse.corpus.io.dataset import part_name
from sureparse.corpus.io.dataset_folder import DatasetFolder
from sureparse.corpus.io.parts import count_records, write_part
from sureparse.corpus.io.source import ReadOptions
from sureparse.corpus.reading.batches import find_sources
from sureparse.corpus.reading.shards import plan_shards, read_shard

_SHARD_BYTES = 4 * 2**20


class ReadCorpus(beam.PTransform):
    """Batches from files, folders or globs, in any format that `annotate` reads.

    The keywords are `format`, `encoding`, `text_column`, `id_column`, `function_tags` and
    `skip_bad`. A bad record stops the pipeline, or with `skip_bad` is logged as a warning.
    """

    def __init__(self, *paths: str | PathLike[str], **options: Any) -> None:
        super().__init__()
        self._options = ReadOptions(**options)
        sources = find_sources(paths, self._options)
        self._shards = plan_shards(sources, _SHARD_BYTES)

    def expand(self, pipeline: Any) -> Any:
        shards = pipeline | "Shards" >> beam.Create(self._shards).with_output_types(Any)
        return shards | "Read" >> beam.FlatMap(_read, self._options.skip_bad)


def _read(shard: Any, skip_bad: bool) -> Iterator[Batch]:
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
        self._folder = DatasetFolder(str(folder))
        if names := storage.names_in(self._folder.path):
            raise SureparseError(f"{folder} holds {names[0]}. Choose a new or empty folder.")

    def expand(self, batches: Any) -> Any:
        # With a batch of no rows among them, the last step runs even if there is no input.
        nothing = batches.pipeline | "No rows" >> beam.Create([None]) | beam.Map(_no_rows)
        return (
            (batches, nothing)
            | "With no rows" >> beam.Flatten()
            | "Write" >> beam.Map(_stage, self._folder)
            | "Gather" >> beam.GroupByKey()
            | "Finish" >> beam.Map(_finish, self._folder)
        )


def _no_rows(_: Any) -> Batch:
    return Batch.from_sentences([])


def _stage(batch: Any, folder: Any) -> tuple[str, Any]:
    name = f"{storage.PARTIAL_PREFIX}{uuid.uuid4().hex}"
    counts = Counter(records_read=count_records(batch))
    write_part(folder.file(name), [batch], counts)
    first = batch.rows.select(["source", "offset", "sentence"]).slice(0, 1).to_pylist() or [{}]
    place = [
        first[0].get("source") or "",
        first[0].get("offset") or 0,
        first[0].get("sentence") or 0,
    ]
    return "parts", (place, name, dict(counts))


def _finish(group: Any, folder: Any) -> dict[str, Any]:
    """Number the parts in input order. What a retried task left behind is removed."""
    staged = sorted(group[1], key=lambda each: each[:2])
    staged = [each for each in staged if each[2]["sentences"]] or staged[:1]
    for number, (_, name, _) in enumerate(staged):
        # This step may itself be a retry.
        if storage.exists(folder.file(name)):
            storage.rename(folder.file(name), folder.file(part_name(number)))
    parts = [Counter(counts) for _, _, counts in staged]
    return dict(folder.write_manifest({"shards": len(parts)}, parts))
