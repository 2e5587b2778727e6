"""The stages of the pattern parser's training."""

from collections.abc import Sequence
from typing import Any

import apache_beam as beam

from sureparse.models.phrases.grammar.rule import Rule
from sureparse.models.phrases.tan.parsing import tally
from sureparse.models.phrases.tan.settings import PatternSettings
from sureparse.models.phrases.tan.tables import Counts
from sureparse.models.phrases.tan.tagger import count_tags
from sureparse.transforms.shared import Shared

Grammar = tuple[Sequence[Rule], Sequence[Rule]]


class CountPatterns(beam.PTransform):
    """From shards, as `View` shows them, to their `Counts`."""

    def __init__(self, settings: PatternSettings) -> None:
        super().__init__()
        self._longest = settings.longest_sentence

    def expand(self, shards: Any) -> Any:
        return shards | "Count" >> beam.Map(_count, self._longest)


def _count(shard: Any, longest_sentence: int) -> Any:
    return Counts.of(shard, longest_sentence)


class TryPatterns(beam.PTransform):
    """From shards to the `tally` of the patterns that follow the written rules in `grammar`."""

    def __init__(self, grammar: Shared[Grammar]) -> None:
        super().__init__()
        self._grammar = grammar

    def expand(self, shards: Any) -> Any:
        return shards | "Parse and compare" >> beam.Map(_tally, self._grammar)


def _tally(shard: Any, grammar: Any) -> Any:
    return tally(shard, *grammar.get())


class CountTags(beam.PTransform):
    """From shards to the counts that `DictionaryTagger.learned` takes."""

    def expand(self, shards: Any) -> Any:
        return shards | "Count" >> beam.Map(count_tags)
