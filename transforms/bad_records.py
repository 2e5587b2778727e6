"""Bad records as a collection. Dask gives each tagged output every element, so none is used."""

import logging
from abc import abstractmethod
from collections.abc import Iterator
from typing import Any, NamedTuple

import apache_beam as beam

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import BadRecordError


class BadRecord(NamedTuple):
    """`record` is the element that `BatchTexts` was given, or the text that `Annotate` refused."""

    source: str
    offset: int
    line: int | None
    reason: str
    record: Any = None

    @classmethod
    def of(cls, error: BadRecordError, record: Any = None) -> "BadRecord":
        return cls(error.source, error.offset, error.line, error.reason, record)


class Outputs(NamedTuple):
    batches: "beam.PCollection[Batch]"
    bad: "beam.PCollection[BadRecord]"


class GivingBatches(beam.PTransform):
    """A bad record stops the pipeline, unless it is to be skipped or collected."""

    def __init__(self, skip_bad: bool = False) -> None:
        super().__init__()
        self._skip_bad = skip_bad

    @abstractmethod
    def _batches_and_bad_records(self, source: Any) -> Any:
        """One collection of both."""

    def with_bad_records(self) -> beam.PTransform:
        """This transform, giving two collections: the `batches`, and the `bad` records."""
        return self.label >> _Collecting(self)

    def _batches(self, source: Any) -> Any:
        mixed = self._batches_and_bad_records(source)
        return mixed | "Check" >> beam.FlatMap(_good, self._skip_bad).with_output_types(Batch)


def _good(item: Any, skip_bad: bool) -> Iterator[Any]:
    if isinstance(item, Batch):
        yield item
        return
    error = BadRecordError(*item[:4])
    if not skip_bad:
        raise error
    logging.getLogger("sureparse.transforms").warning("Skipped %s", error)


def _only(item: Any, batches: bool) -> Iterator[Any]:
    if isinstance(item, Batch) == batches:
        yield item


class _Collecting(beam.PTransform):
    def __init__(self, transform: GivingBatches) -> None:
        super().__init__()
        self._transform = transform

    def expand(self, source: Any) -> Any:
        mixed = self._transform._batches_and_bad_records(source)
        return Outputs(
            mixed | "Batches" >> beam.FlatMap(_only, True).with_output_types(Batch),
            mixed | "Bad records" >> beam.FlatMap(_only, False).with_output_types(BadRecord),
        )
