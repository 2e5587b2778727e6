"""Running models over text, in a pipeline of the user's."""

from collections.abc import Iterator
from os import PathLike
from typing import Any

import apache_beam as beam
import pyarrow as pa

from sureparse.corpus.batch import Batch
from sureparse.corpus.reading.batches import read_texts
from sureparse.corpus.sentence import Sentence
from sureparse.models.annotator import Annotator

_TEXTS_A_BATCH = 1000


class Annotate(beam.PTransform):
    """Fill the columns of one or more models. Takes batches, and gives batches.

    The models are read and checked at once, and travel with the pipeline.
    """

    def __init__(
        self,
        *models: str | PathLike[str],
        precision: float | None = None,
        theta: float | None = None,
        dictionary: str | PathLike[str] | None = None,
    ) -> None:
        super().__init__()
        self._annotator = Annotator.open(models, precision, theta, dictionary)

    def expand(self, batches: Any) -> Any:
        return batches | "Run models" >> beam.Map(_annotate, self._annotator)


class BatchTexts(beam.PTransform):
    """Strings of raw or tagged text, or `(id, text)` pairs, to batches."""

    def expand(self, texts: Any) -> Any:
        gather = beam.BatchElements(_TEXTS_A_BATCH, _TEXTS_A_BATCH)
        return texts | "Gather" >> gather | "Read" >> beam.FlatMap(_read_texts)


class UnbatchSentences(beam.PTransform):
    """Batches to `Sentence`s."""

    def expand(self, batches: Any) -> Any:
        return batches | "Split" >> beam.FlatMap(_sentences)


def _annotate(batch: Any, annotator: Annotator) -> Batch:
    if not isinstance(batch, Batch):
        raise TypeError(
            f"Annotate takes batches, not {type(batch).__name__}. "
            "Put ReadCorpus or BatchTexts before it."
        )
    return annotator.annotate(batch)


def _read_texts(texts: Any) -> Iterator[Batch]:
    pairs = [(None, each) if isinstance(each, str) else each for each in texts]
    ids = pa.array([None if name is None else str(name) for name, _ in pairs], pa.string())
    for batch in read_texts(text for _, text in pairs):
        yield batch.with_column("id", ids.take(batch.rows["offset"]))


def _sentences(batch: Any) -> list[Sentence]:
    return list(batch.sentences())
