"""What `load` gives a program: parsing its own texts, as Python objects or as an Arrow table."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator
from typing import Any

import pyarrow as pa

from sureparse.corpus.batch import SCHEMA, Batch
from sureparse.corpus.sentence import Sentence


class TextParser(ABC):
    """One model, or several that share a tagger. A sentence's `offset` is its text's number."""

    _schema = SCHEMA

    @property
    @abstractmethod
    def _tagger_tags(self) -> Collection[str] | None:
        """The tags that raw text is given, or None if there is no tagger."""

    @abstractmethod
    def _annotate_in_parts(self, batch: Batch, precision: float | None) -> Iterator[Batch]:
        """Some thousands of sentences at a time, however long a text is."""

    def _annotate_all(self, batches: Iterable[Batch], precision: float | None) -> Iterator[Batch]:
        return (part for batch in batches for part in self._annotate_in_parts(batch, precision))

    def parse(self, text: str, precision: float | None = None) -> list[Sentence]:
        """Annotate the sentences of one raw or tagged text."""
        return list(self.parse_all([text], precision))

    def parse_all(
        self, texts: Iterable[str | None], precision: float | None = None
    ) -> Iterator[Sentence]:
        """Annotate a stream of raw or tagged texts, in batches. None and NaN give no sentence."""
        from sureparse.corpus.reading.batches import read_texts

        parts = self._annotate_all(read_texts(texts, tagger_tags=self._tagger_tags), precision)
        return (sentence for part in parts for sentence in part.sentences_with_kept())

    def parse_arrow(self, texts: Iterable[Any], precision: float | None = None) -> pa.Table:
        """The rows that `annotate` would give for a list, an Arrow array or a data frame's column.

        The texts are raw, unless there is no tagger. None and NaN give no row.
        """
        from sureparse.corpus.reading.batches import ReadOptions, read_texts

        options = ReadOptions(format=None if self._tagger_tags is None else "text")
        parts = self._annotate_all(read_texts(texts, options), precision)
        return pa.Table.from_batches([part.conformed(self._schema) for part in parts], self._schema)
