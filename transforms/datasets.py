"""Reading corpora and writing datasets, in a pipeline of the user's."""

import logging
import uuid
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
from sureparse.corpus.reading.batches import find_sources
from sureparse.corpus.reading.shards import plan_shards, read_shard

_SHARD_BYTES = 4 * 2**20


class ReadCorpus(beam.PTransform):
    """Batches from files, folders or globs, in any format that `annotate` reads.

    The keywords are `format`, `encoding`, `text_column`, `id_column`, `keep`, `paragraphs`,
    `function_tags` and `skip_bad`. A bad record stops the pipeline, or with `skip_bad` is logged.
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


class _Staged(NamedTuple):
    """A batch in a file that has no number yet. `place` is where its first row is in the input."""

    place: list[Any]
    name: str
    counts: dict[str, int]
    kept: list[Any]


def _no_rows(_: Any) -> Batch:
    return Batch.from_sentences([])


def _stage(batch: Any, folder: Any) -> tuple[str, Any]:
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


def _finish(group: Any, folder: Any) -> dict[str, Any]:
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
