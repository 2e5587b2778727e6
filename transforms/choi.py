"""The stages that both decision-tree learners share.

Large values travel as `Shared`: Beam compresses whatever a pipeline holds, which is slow.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import apache_beam as beam
import pyarrow as pa

from sureparse.corpus.arrays import Floats
from sureparse.models.phrases.decision_trees.candidates import (
    Groups,
    Occurrences,
    collect_occurrences,
    count_substrings,
)
from sureparse.models.phrases.decision_trees.corpora import (
    Census,
    CorpusShard,
    sample_occurrences,
    take_census,
)
from sureparse.models.phrases.decision_trees.inventory import Inventory
from sureparse.models.phrases.decision_trees.template import Template
from sureparse.transforms.shared import Shared

Refiner = Callable[[Iterable[Occurrences], Groups], object]


class CountSubstrings(beam.PTransform):
    """From treebank shards to tables of the substrings that are phrases, for `choose_groups`."""

    def __init__(self, inventory: Shared[Inventory], template: Template) -> None:
        super().__init__()
        self._inventory, self._template = inventory, template

    def expand(self, shards: Any) -> Any:
        return shards | "Count" >> beam.Map(self._count).with_output_types(Any)

    def _count(self, shard: Any) -> pa.Table:
        return count_substrings(shard.get(), self._inventory.get(), self._template)


class CountOccurrences(beam.PTransform):
    """From corpus shards to a census of each dataset, keyed by its path."""

    def __init__(self, groups: Shared[Groups]) -> None:
        super().__init__()
        self._groups = groups

    def expand(self, shards: Any) -> Any:
        return (
            shards
            | "Count" >> beam.Map(self._count).with_output_types(tuple[str, Any])
            | "Add up" >> beam.CombinePerKey(_total).with_output_types(tuple[str, Any])
        )

    def _count(self, shard: Any) -> tuple[str, Census]:
        return shard.dataset, take_census(shard, self._groups.get())


def _total(parts: Any) -> Any:
    listed = [part for part in parts if part is not None]
    return Census.total(listed) if listed else None


class ExtractCandidates(beam.PTransform):
    """From shards to the groups' occurrences, null ones included, keyed by bucket.

    A treebank's shard gives all of them, and a corpus's a sample at each group's rate.
    """

    def __init__(self, groups: Shared[Groups], rates: Shared[Floats]) -> None:
        super().__init__()
        self._groups, self._rates = groups, rates

    def expand(self, shards: Any) -> Any:
        return shards | "Extract" >> beam.FlatMap(self._extract).with_output_types(tuple[int, Any])

    def _extract(self, shard: Any) -> Iterator[tuple[int, Occurrences]]:
        if isinstance(shard, CorpusShard):
            return sample_occurrences(shard, self._groups.get(), self._rates.get())
        return collect_occurrences(shard.get(), self._groups.get())


class RefineGroups(beam.PTransform):
    """From occurrences to what `refine` learns from each bucket of whole groups."""

    def __init__(self, groups: Shared[Groups], refine: Refiner) -> None:
        super().__init__()
        self._groups, self._refine_bucket = groups, refine

    def expand(self, occurrences: Any) -> Any:
        return (
            occurrences
            | "Group by substring" >> beam.GroupByKey()
            | "Refine and verify" >> beam.Map(self._refine).with_output_types(Any)
        )

    def _refine(self, bucket: tuple[int, Iterable[Any]]) -> Any:
        return self._refine_bucket(bucket[1], self._groups.get())
