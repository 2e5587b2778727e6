"""The work of an annotation job: each shard of the input becomes a part of the dataset."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import apache_beam as beam
import pyarrow as pa

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import BadRecordError, ForeignRecordError, SureparseError
from sureparse.corpus.io import storage
from sureparse.corpus.io.manifest import Version, part_name, set_aside_name
from sureparse.corpus.io.parts import count_records, write_part
from sureparse.corpus.io.routed import counted_for
from sureparse.corpus.io.set_aside import SetAside
from sureparse.corpus.reading.shards import Shard, read_shard
from sureparse.models.annotator import Earlier, ModelSet
from sureparse.transforms.code_version import code_version
from sureparse.transforms.shared import Shared

# The tagger works on each distinct word of a batch once, so small batches cost more.
_LEAST_BATCH_BYTES = 1_500_000


class Assignment(NamedTuple):
    """What all the shards of a job have in common."""

    annotator: ModelSet
    version: Version
    kept: Sequence[pa.Field]
    # For each input that is a part of a dataset.
    earlier: Mapping[str, Earlier]
    code: str


class AnnotateShards(beam.PTransform):
    """Each `(number, shard, name)` becomes the part of that number. Gives the numbers.

    A shard that is done twice gives the same files twice, so any runner may retry it.
    """

    def __init__(self, assignment: Shared[Assignment]) -> None:
        super().__init__()
        self._assignment = assignment

    def expand(self, tasks: Any) -> Any:
        return tasks | "Read, annotate and write" >> beam.Map(_annotate_shard, self._assignment)


def _annotate_shard(task: Any, shared: Any) -> int:
    number, shard, name = task
    assignment: Assignment = shared.get()
    annotator, version, kept, parts, code = assignment
    if code != code_version():
        raise SureparseError(
            "A worker has another build of sureparse, which may give other rows. "
            "Install the same one on every machine."
        )
    _check_same_inputs(shard)
    counts: Counter[str] = Counter()

    def annotated() -> Iterator[Batch]:
        # The list of bad records is closed, and so whole, before the part is.
        with SetAside(version.file(set_aside_name(number))) as set_aside:
            for earlier, ranges in groupby(shard.ranges, lambda each: parts.get(each.source.path)):
                batches = _good_batches(Shard(tuple(ranges)), annotator, set_aside, counts)
                for batch in _merged(batches, annotator):
                    # A long record gives many sentences, which are parsed a few at a time.
                    results: Iterable[Batch] = (
                        [annotator.annotate_again(batch, earlier)]
                        if earlier
                        else annotator.annotate_in_parts(batch)
                    )
                    for result in results:
                        counts.update(annotator.tally(result))
                        yield result

    write_part(version.file(part_name(number)), annotated(), counts, kept, name)
    return int(number)


def _check_same_inputs(shard: Shard) -> None:
    """In a shorter file of the same name, a range would simply seem to hold no records."""
    for source in (each.source for each in shard.ranges if storage.is_local(each.source.path)):
        found = storage.describe(source.location)
        if found is None or found.size != source.size:
            state = "has changed" if found else "is missing"
            raise SureparseError(
                f"A worker finds that the input {source.path} {state}. "
                "Every machine must see the same files, for as long as the job runs."
            )


def _good_batches(
    shard: Shard, annotator: ModelSet, set_aside: SetAside, counts: Counter[str]
) -> Iterator[Batch]:
    for item in annotator.screen(read_shard(shard)):
        if isinstance(item, BadRecordError):
            set_aside.add(item)
            counts.update(records_read=1, records_set_aside=1)
            if isinstance(item, ForeignRecordError):
                counts.update(counted_for(item.language, {"records_set_aside": 1}))
        elif len(item):
            counts["records_read"] += count_records(item)
            yield item


def _merged(batches: Iterable[Batch], annotator: ModelSet) -> Iterator[Batch]:
    """The batches of small files, run together."""
    waiting: list[Batch] = []
    size = 0

    def together() -> Batch:
        if len(waiting) == 1:
            return waiting[0]
        # In the merged batch, one file in the wrong tag set would be outvoted.
        for each in (each for each in waiting if each.tagging != "none"):
            for own, share in annotator.shares(each):
                own.check_tags(share)
        return Batch.concat(waiting)

    for batch in batches:
        if waiting and (size >= _LEAST_BATCH_BYTES or batch.tagging != waiting[0].tagging):
            yield together()
            waiting, size = [], 0
        waiting.append(batch)
        size += batch.rows.nbytes
    if waiting:
        yield together()
