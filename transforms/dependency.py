"""Counting for Chung's dependency parser."""

from collections.abc import Iterable
from typing import Any

import apache_beam as beam

from sureparse.corpus.batch import Batch
from sureparse.models.dependency.chung.tallies import Tally
from sureparse.models.dependency.chung.training import CountShard
from sureparse.transforms.shared import Shared


class CountDependencies(beam.PTransform):
    """From shared treebank shards to Chung's tables, as `(name, tally)`."""

    def __init__(self, count_shard: Shared[CountShard]) -> None:
        super().__init__()
        self._count_shard = count_shard

    def expand(self, shards: Any) -> Any:
        count = beam.FlatMap(_count, self._count_shard).with_output_types(tuple[str, Any])
        return (
            shards
            | "Count shards" >> count
            | "Group by table" >> beam.GroupByKey()
            | "Add up" >> beam.Map(_add_up)
        )


def _count(shard: Shared[Batch], count_shard: Shared[CountShard]) -> list[tuple[str, Any]]:
    return list(count_shard.get()(shard.get()).items())


def _add_up(table: tuple[str, Iterable[Any]]) -> Any:
    return table[0], Tally.merge(list(table[1]))
