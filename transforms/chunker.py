"""The stages of the two chunkers' training."""

from collections.abc import Iterator, Sequence
from operator import itemgetter
from typing import Any

import apache_beam as beam

from sureparse.models.chunker.neural.induction import learn_rules
from sureparse.models.chunker.neural.learning import learn_exceptions
from sureparse.models.chunker.notation import ChunkRule, Condition
from sureparse.models.chunker.park_zhang.editing import judged_words, memory_of
from sureparse.models.chunker.park_zhang.model import MemoryChunker
from sureparse.models.chunker.settings import ChunkerSettings, MemorySettings


class LearnChunkRules(beam.PTransform):
    """From the `Examples` of each part of speech to that tag and its ordered rules."""

    def __init__(
        self, conditions: Sequence[Condition], chunk_tags: Sequence[str], settings: ChunkerSettings
    ) -> None:
        super().__init__()
        self._arguments = conditions, chunk_tags, settings.least_gain

    def expand(self, examples: Any) -> Any:
        return examples | "Grow and prune" >> beam.Map(_named_rules, *self._arguments)


def _named_rules(examples: Any, *arguments: Any) -> Any:
    return examples.tag, learn_rules(examples, *arguments)


class LearnExceptions(beam.PTransform):
    """From a whole treebank to a chunker whose network knows where these rules fail."""

    def __init__(self, rules: Sequence[ChunkRule], settings: ChunkerSettings) -> None:
        super().__init__()
        self._rules, self._settings = rules, settings

    def expand(self, treebanks: Any) -> Any:
        return treebanks | "Fit" >> beam.Map(learn_exceptions, self._rules, self._settings)


class RememberErrors(beam.PTransform):
    """From numbered shards of word chunks to each type of error and its memory, as a table."""

    def __init__(self, rules: MemoryChunker, settings: MemorySettings) -> None:
        super().__init__()
        self._rules, self._edit = rules, settings.edit

    def expand(self, shards: Any) -> Any:
        judge = beam.FlatMap(_judge, self._rules).with_output_types(tuple[str, Any])
        return (
            shards
            | "Apply the rules" >> judge
            | "Group by type" >> beam.GroupByKey()
            | "Edit" >> beam.Map(_remember, self._edit)
        )


def _judge(shard: Any, rules: MemoryChunker) -> Iterator[tuple[str, Any]]:
    number, treebank = shard
    for error_type, words in judged_words(treebank, rules):
        yield error_type, (number, words)


def _remember(group: Any, edit: bool) -> Any:
    error_type, parts = group
    return error_type, memory_of((words for _, words in sorted(parts, key=itemgetter(0))), edit)
