"""Running models over batches, in a pipeline of the user's."""

from collections.abc import Iterable, Iterator
from os import PathLike
from typing import Any

import apache_beam as beam
import numpy as np
import pyarrow as pa

from sureparse.corpus.batch import SCHEMA, TAG_UNCERTAINTY, Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io.routed import LANGUAGE
from sureparse.corpus.io.store_settings import StoreSettings
from sureparse.corpus.languages.tagsets import detect_tagset
from sureparse.corpus.reading.batches import read_texts
from sureparse.models.annotator import Annotator, Earlier, ModelSet
from sureparse.models.base.operating_point import TAGGINGS
from sureparse.models.description import describe_in_advance, describe_models, describe_settings
from sureparse.models.routing import open_models
from sureparse.transforms.bad_records import BadRecord, GivingBatches
from sureparse.transforms.provenance import marked, provenance_of
from sureparse.transforms.texts import TEXTS, with_records_columns
from sureparse.transforms.travelling import TravellingModels


class Annotate(GivingBatches):
    """Fill the columns of one or more models, which are read and checked at once.

    A built-in model, or one in a store, travels by its name and checksum; a local folder whole.
    With "auto", a record in a language that has no model is a bad record.
    """

    def __init__(
        self,
        *models: str | PathLike[str],
        precision: float | None = None,
        theta: float | None = None,
        dictionary: str | PathLike[str] | None = None,
        normalise: bool = True,
    ) -> None:
        super().__init__()
        annotator = open_models(models, precision, theta, dictionary, normalise)
        self._models = TravellingModels.of(annotator)
        self._records, self._settings = describe_models(annotator), describe_settings(annotator)
        self._languages = {each: describe_in_advance(annotator, each) for each in TAGGINGS}

    def expand(self, batches: beam.PCollection[Batch]) -> beam.PCollection[Batch]:
        return self._run(batches, sets_aside=False)

    def _batches_and_bad_records(self, source: Any) -> Any:
        return self._run(source, sets_aside=True)

    def _run(self, batches: Any, sets_aside: bool) -> Any:
        provenance = provenance_of(batches)._replace(
            models=self._records, settings=self._settings, languages=self._languages
        )
        if provenance.is_routed:
            provenance = provenance._replace(kept=[*provenance.kept, LANGUAGE])
        step = _RunModels(self._models, sets_aside, StoreSettings.of_pipeline(batches.pipeline))
        gives = Any if sets_aside else Batch
        return marked(
            batches | "Run models" >> beam.ParDo(step).with_output_types(gives), provenance
        )


class _RunModels(beam.DoFn):
    def __init__(self, models: TravellingModels, sets_aside: bool, stores: StoreSettings) -> None:
        self._models, self._sets_aside, self._stores = models, sets_aside, stores

    def setup(self) -> None:
        self._annotator = self._models.annotator()

    def process(self, batch: Any) -> Iterator[Any]:
        if not isinstance(batch, Batch):
            raise TypeError(
                f"Annotate takes batches, not {type(batch).__name__}. "
                "Put ReadCorpus or BatchTexts before it."
            )
        for item in self._annotator.screen(iter([batch])):
            if isinstance(item, Batch):
                yield from self._or_bad_records(item) if self._sets_aside else self._annotate(item)
            elif self._sets_aside:
                yield BadRecord.of(item, getattr(item, "text", None))
            else:
                raise SureparseError(f"{item}. To set such records aside, use with_bad_records().")

    def _or_bad_records(self, batch: Batch) -> list[Batch | BadRecord]:
        """A batch that is refused is halved, until the records at fault stand alone."""
        try:
            return list(self._annotate(batch))
        except SureparseError as error:
            starts = np.flatnonzero(batch.rows["sentence"].to_numpy()[1:] == 0) + 1
            if not len(starts):
                (first,) = batch.rows.select(["source", "offset"]).slice(0, 1).to_pylist()
                text = " ".join(batch.rows["text"].to_pylist())
                return [BadRecord(first["source"], first["offset"], None, str(error), text)]
        middle = int(starts[len(starts) // 2])
        halves = batch.slice(0, middle), batch.slice(middle, len(batch))
        return [each for half in halves for each in self._or_bad_records(half)]

    def _annotate(self, given: Batch) -> Iterator[Batch]:
        annotator = self._annotator
        for batch in _in_own_tags(given, annotator):
            if batch.tagging == "predicted" and TAG_UNCERTAINTY.name not in batch.rows.schema.names:
                yield annotator.annotate_again(batch.unannotated(), Earlier("predicted"))
            else:
                yield from annotator.annotate_in_parts(batch)


def _in_own_tags(batch: Batch, annotator: ModelSet) -> Iterable[Batch]:
    """`BatchTexts` knows no model, so it takes a short text in an unknown tag set for raw."""
    is_from_texts = batch.tagging == "none" and batch.rows["source"][:1].to_pylist() == [TEXTS]
    models = annotator.models if isinstance(annotator, Annotator) else []
    if not is_from_texts or all(detect_tagset(each.manifest.tags) for each in models):
        return [batch]
    records = batch.rows.select(["id", *batch.rows.schema.names[len(SCHEMA) :]])
    offsets: pa.Array = batch.rows["offset"]
    return (
        with_records_columns(each, records).with_column("offset", offsets.take(each.rows["offset"]))
        for each in read_texts(batch.rows["text"], tagger_tags=annotator.tagger_tags)
    )
