"""The stages of Choi et al.'s rule learner.

Large values travel as `Shared`: Beam compresses whatever a pipeline holds, which is slow.
"""

from collections.abc import Iterable, Iterator
from typing import Any

import apache_beam as beam
import pyarrow as pa

from sureparse.models.phrases.choi.candidates import (
    Groups,
    Occurrences,
    collect_occurrences,
    count_substrings,
)
from sureparse.models.phrases.choi.evidence import Evidence
from sureparse.models.phrases.choi.inventory import Inventory
from sureparse.models.phrases.choi.refine import refine_bucket
from sureparse.models.phrases.choi.settings import ChoiSettings
from sureparse.transforms.shared import Shared


class CountSubstrings(beam.PTransform):
    """From treebank shards to tables of the substrings that are phrases, for `choose_groups`."""

    def __init__(self, inventory: Shared[Inventory], settings: ChoiSettings) -> None:
        super().__init__()
        self._inventory, self._settings = inventory, settings

    def expand(self, shards: Any) -> Any:
        return shards | "Count" >> beam.Map(self._count).with_output_types(Any)

    def _count(self, shard: Any) -> pa.Table:
        return count_substrings(shard.get(), self._inventory.get(), self._settings)


class ExtractCandidates(beam.PTransform):
    """From treebank shards to the groups' occurrences, null ones included, keyed by bucket."""

    def __init__(self, groups: Shared[Groups], settings: ChoiSettings) -> None:
        super().__init__()
        self._groups, self._settings = groups, settings

    def expand(self, shards: Any) -> Any:
        return shards | "Extract" >> beam.FlatMap(self._extract).with_output_types(tuple[int, Any])

    def _extract(self, shard: Any) -> Iterator[tuple[int, Occurrences]]:
        return collect_occurrences(shard.get(), self._groups.get(), self._settings)


class RefineGroups(beam.PTransform):
    """From occurrences to the groups' rules and errors, as parts for `Evidence.combine`."""

    def __init__(self, groups: Shared[Groups], settings: ChoiSettings) -> None:
        super().__init__()
        self._groups, self._settings = groups, settings

    def expand(self, occurrences: Any) -> Any:
        return (
            occurrences
            | "Group by substring" >> beam.GroupByKey()
            | "Refine and verify" >> beam.Map(self._refine).with_output_types(Any)
        )

    def _refine(self, bucket: tuple[int, Iterable[Any]]) -> Evidence:
        return refine_bucket(bucket[1], self._groups.get(), self._settings)
