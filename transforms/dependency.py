"""The stages of training a dependency parser."""

from collections.abc import Iterable
from typing import Any

import apache_beam as beam

from sureparse.corpus.batch import Batch
from sureparse.models.dependency.bilstm.learning import Task, fit
from sureparse.models.dependency.chung.tallies import Tally
from sureparse.models.dependency.chung.training import CountShard
from sureparse.models.dependency.validation import Learn, score_fold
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


class FitNetworks(beam.PTransform):
    """From random seeds to networks of the default parser, as `(seed, fitted)`."""

    def __init__(self, task: Shared[Task]) -> None:
        super().__init__()
        self._task = task

    def expand(self, seeds: Any) -> Any:
        return seeds | "Fit" >> beam.Map(_fit, self._task)


class CrossValidate(beam.PTransform):
    """From folds' numbers to their scores under a parser of the rest, as `(fold, score)`."""

    def __init__(self, treebank: Shared[Batch], folds: int, learn: Learn) -> None:
        super().__init__()
        self._arguments = treebank, folds, learn

    def expand(self, folds: Any) -> Any:
        return folds | "Learn and score" >> beam.Map(_validate, *self._arguments)


def _count(shard: Shared[Batch], count_shard: Shared[CountShard]) -> list[tuple[str, Any]]:
    return list(count_shard.get()(shard.get()).items())


def _add_up(table: tuple[str, Iterable[Any]]) -> Any:
    return table[0], Tally.merge(list(table[1]))


def _fit(seed: int, task: Shared[Task]) -> Any:
    return seed, fit(task.get(), seed)


def _validate(fold: int, treebank: Shared[Batch], folds: int, learn: Learn) -> Any:
    return fold, score_fold(treebank.get(), fold, folds, learn)
