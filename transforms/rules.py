"""The stages of Choi et al.'s rule learner."""

from collections.abc import Iterable
from typing import Any

import apache_beam as beam

from sureparse.models.rules.paper.candidates import (
    Groups,
    collect_occurrences,
    count_substrings,
)
from sureparse.models.rules.paper.inventory import Inventory
from sureparse.models.rules.settings import PaperSettings


class CountSubstrings(beam.PTransform):
    """From treebank shards to tables of the substrings that are phrases, for `choose_groups`."""

    def __init__(self, inventory: Inventory, settings: PaperSettings) -> None:
        super().__init__()
        self._inventory, self._settings = inventory, settings

    def expand(self, shards: Any) -> Any:
        return shards | "Count" >> beam.Map(count_substrings, self._inventory, self._settings)


class ExtractCandidates(beam.PTransform):
    """From treebank shards to the groups' occurrences, null ones included, keyed by bucket."""

    def __init__(self, groups: Groups, settings: PaperSettings) -> None:
        super().__init__()
        self._groups, self._settings = groups, settings

    def expand(self, shards: Any) -> Any:
        extract = beam.FlatMap(collect_occurrences, self._groups, self._settings)
        return shards | "Extract" >> extract.with_output_types(tuple[int, Any])


class RefineGroups(beam.PTransform):
    """From occurrences to the groups' rules and errors, as parts for `Evidence.combine`."""

    def __init__(self, groups: Groups, settings: PaperSettings) -> None:
        super().__init__()
        self._groups, self._settings = groups, settings

    def expand(self, occurrences: Any) -> Any:
        return (
            occurrences
            | "Group by substring" >> beam.GroupByKey()
            | "Refine and verify" >> beam.Map(_refine, self._groups, self._settings)
        )


def _refine(bucket: tuple[int, Iterable[Any]], groups: Groups, settings: PaperSettings) -> Any:
    # Only the workers that fit trees pay for importing scikit-learn.
    from sureparse.models.rules.paper.refine import refine_bucket

    return refine_bucket(bucket[1], groups, settings)
