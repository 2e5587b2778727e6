"""Reading corpora, in a pipeline of the user's."""

import os
from collections.abc import Iterator
from dataclasses import replace
from os import PathLike
from typing import Any

import apache_beam as beam

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import BadRecordError
from sureparse.corpus.io import storage
from sureparse.corpus.io.source import ReadOptions
from sureparse.corpus.io.store_settings import StoreSettings
from sureparse.corpus.reading.batches import find_sources
from sureparse.corpus.reading.kept import declared_fields
from sureparse.corpus.reading.shards import Shard, plan_shards, read_shard
from sureparse.transforms.bad_records import BadRecord, GivingBatches
from sureparse.transforms.inheritance import Inheritance
from sureparse.transforms.provenance import Provenance, marked

_SHARD_BYTES = 4 * 2**20


class ReadCorpus(GivingBatches):
    """Batches from files, folders or globs, in any format that `annotate` reads.

    The keywords are those of its reading flags, `function_tags` and `skip_bad`.
    """

    def __init__(self, *paths: str | PathLike[str], **options: Any) -> None:
        self._options = ReadOptions(**options)
        super().__init__(self._options.skip_bad)
        self._paths = [os.fspath(path) for path in paths]
        # A store is not asked before the pipeline's options are known.
        self._found = self._find() if all(map(storage.is_local, self._paths)) else None

    def _find(self) -> tuple[list[tuple[Shard, bool]], Provenance]:
        """The shards, each with whether a tagger gave its tags."""
        sources = find_sources(self._paths, self._options)
        remedy = "Read it with beam.io.ReadFromParquet, or give its text."
        inherited = Inheritance(sources, lambda dataset: dataset.in_one_language(remedy))
        predicted = inherited.predicted_parts
        shards = [
            (shard, flag)
            for flag in sorted({source.path in predicted for source in sources})
            for shard in plan_shards(
                (source for source in sources if (source.path in predicted) == flag), _SHARD_BYTES
            )
        ]
        inputs = list(map(inherited.describe, sources))
        provenance = Provenance(inputs, [*inherited.kept_fields, *declared_fields(sources)])
        if all(source.format == "dataset" for source in sources):
            languages = inherited.languages({"language": None, "tagset": None, "cutoffs": {}}, ())
            either = {"given": languages, "predicted": languages}
            provenance = provenance._replace(models=inherited.models(()), languages=either)
        return shards, provenance

    def expand(self, begin: beam.pvalue.PBegin) -> beam.PCollection[Batch]:
        return self._batches(begin)

    def _batches_and_bad_records(self, source: Any) -> Any:
        stores = StoreSettings.of_pipeline(source.pipeline)
        with stores.applied():
            planned, provenance = self._found or self._find()
        shards = source | "Shards" >> beam.Create(planned).with_output_types(Any)
        return marked(shards | "Read" >> beam.FlatMap(_read, stores), provenance)


def _read(task: Any, _stores: Any) -> Iterator[Any]:
    shard, has_predicted_tags = task
    for item in read_shard(shard):
        if isinstance(item, BadRecordError):
            yield BadRecord.of(item)
        else:
            yield replace(item, tagging="predicted") if has_predicted_tags else item
