"""Training Park and Zhang's chunker."""

from collections.abc import Iterator
from operator import itemgetter
from typing import Any

import apache_beam as beam

from sureparse.models.chunker.park_zhang.editing import checked_words, memory_of
from sureparse.models.chunker.park_zhang.model import MemoryChunker
from sureparse.models.chunker.settings import MemorySettings


class RememberErrors(beam.PTransform):
    """From numbered shards of word chunks to each type of error and its memory, as a table."""

    def __init__(self, rules: MemoryChunker, settings: MemorySettings) -> None:
        super().__init__()
        self._rules, self._edit = rules, settings.edit

    def expand(self, shards: Any) -> Any:
        check = beam.FlatMap(_check, self._rules).with_output_types(tuple[str, Any])
        return (
            shards
            | "Apply the rules" >> check
            | "Group by type" >> beam.GroupByKey()
            | "Edit" >> beam.Map(_remember, self._edit)
        )


def _check(shard: Any, rules: MemoryChunker) -> Iterator[tuple[str, Any]]:
    number, treebank = shard
    for error_type, words in checked_words(treebank, rules):
        yield error_type, (number, words)


def _remember(group: Any, edit: bool) -> Any:
    error_type, parts = group
    return error_type, memory_of((words for _, words in sorted(parts, key=itemgetter(0))), edit)
