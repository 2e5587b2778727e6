"""Running models over text: in a pipeline of the user's, and over the shards of a whole job."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from os import PathLike
from typing import Any, NamedTuple

import apache_beam as beam
import pyarrow as pa

from sureparse.corpus.batch import Batch, Tagging
from sureparse.corpus.errors import BadRecordError, SureparseError
from sureparse.corpus.io import storage
from sureparse.corpus.io.dataset import part_name, set_aside_name
from sureparse.corpus.io.parts import SetAside, count_records, write_part
from sureparse.corpus.reading.batches import read_texts
from sureparse.corpus.reading.shards import Shard, read_shard
from sureparse.corpus.sentence import Sentence
from sureparse.models.annotator import Annotator
from sureparse.transforms.shared import Shared

_TEXTS_A_BATCH = 1000
# The tagger works on each distinct word of a batch once, so small batches cost more.
_LEAST_BATCH_BYTES = 1_500_000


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


class Assignment(NamedTuple):
    """What all the shards of a job have in common."""

    annotator: Annotator
    folder: str
    kept: Sequence[pa.Field]
    # For each input that is a part of a dataset, where its tags came from.
    taggings: Mapping[str, Tagging]


class AnnotateShards(beam.PTransform):
    """`(number, shard)` to `(number, counts)`. Each becomes the part of that number.

    A shard that is done twice gives the same files twice, so any runner may retry it.
    """

    def __init__(self, assignment: Shared[Assignment]) -> None:
        super().__init__()
        self._assignment = assignment

    def expand(self, shards: Any) -> Any:
        return shards | "Read, annotate and write" >> beam.Map(_annotate_shard, self._assignment)


def _annotate_shard(task: Any, shared: Any) -> tuple[int, Any]:
    number, shard = task
    assignment: Assignment = shared.get()
    annotator, folder, kept, taggings = assignment
    _check_same_inputs(shard)
    counts: Counter[str] = Counter()

    def annotated() -> Iterator[Batch]:
        # The list of bad records is closed, and so whole, before the part is.
        with SetAside(storage.join(folder, set_aside_name(number))) as set_aside:
            for earlier, ranges in groupby(
                shard.ranges, lambda each: taggings.get(each.source.path)
            ):
                batches = _good_batches(Shard(tuple(ranges)), set_aside, counts)
                if earlier:
                    batches = (replace(batch, tagging=earlier) for batch in batches)
                again = earlier is not None and annotator.tagger(raw=False) is None
                for batch in _merged(batches, annotator):
                    # A long record gives many sentences, which are parsed a few at a time.
                    results: Iterable[Batch] = (
                        [annotator.annotate(batch, again=True)]
                        if again
                        else map(annotator.parse, annotator.tag_in_parts(batch))
                    )
                    for result in results:
                        counts.update(annotator.tally(result))
                        yield result

    write_part(storage.join(folder, part_name(number)), annotated(), counts, kept)
    return number, counts


def _check_same_inputs(shard: Shard) -> None:
    """In a shorter file of the same name, a range would simply seem to hold no records."""
    for source in (each.source for each in shard.ranges if storage.is_local(each.source.path)):
        found = storage.describe(source.location)
        if found is None or found.size != source.describe()["size"]:
            state = "has changed" if found else "is missing"
            raise SureparseError(
                f"A worker finds that the input {source.path} {state}. "
                "Every machine must see the same files, for as long as the job runs."
            )


def _good_batches(shard: Shard, set_aside: SetAside, counts: Counter[str]) -> Iterator[Batch]:
    for item in read_shard(shard):
        if isinstance(item, BadRecordError):
            set_aside.add(item)
            counts.update(records_read=1, records_set_aside=1)
        elif len(item):
            counts["records_read"] += count_records(item)
            yield item


def _merged(batches: Iterable[Batch], annotator: Annotator) -> Iterator[Batch]:
    """The batches of small files, run together."""
    waiting: list[Batch] = []
    size = 0

    def together() -> Batch:
        if len(waiting) == 1:
            return waiting[0]
        # In the merged batch, one file in the wrong tag set would be outvoted.
        for each in waiting:
            annotator.check_tags(each)
        return Batch.concat(waiting)

    for batch in batches:
        if waiting and (size >= _LEAST_BATCH_BYTES or batch.tagging != waiting[0].tagging):
            yield together()
            waiting, size = [], 0
        waiting.append(batch)
        size += batch.rows.nbytes
    if waiting:
        yield together()
