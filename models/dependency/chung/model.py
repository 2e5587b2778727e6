"""Chung's parser as a model: its symbols, its tables and how they combine."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np
import pyarrow as pa

from sureparse.corpus.batch import Batch
from sureparse.corpus.syntax.arcs import Arcs, arcs_of
from sureparse.corpus.syntax.chunked_words import find_units
from sureparse.corpus.vocabulary import Vocabulary
from sureparse.models.base.files import ModelFiles, table_to_bytes
from sureparse.models.base.manifest import MANIFEST, Manifest
from sureparse.models.dependency.chung import candidates, distances, lexical, restoring
from sureparse.models.dependency.chung.chart import parse_head_final
from sureparse.models.dependency.chung.lexicon import SPLITS_SCHEMA, SplitTags, spell
from sureparse.models.dependency.chung.morphemes import Morphemes, Sentences, find_morphemes
from sureparse.models.dependency.chung.settings import ChungSettings
from sureparse.models.dependency.chung.tallies import Chances, Shapes, Tallies, Tally
from sureparse.models.dependency.parser import ArcParser, ParserDetails, reading

_SYMBOLS, _LABELS, _SPLITS = "symbols.parquet", "labels.parquet", "split-tags.parquet"
_PAIRS_AT_ONCE = 400_000
# The paper gives "very small probability" to what was never seen, so that no parse fails.
_EPSILON = 0.01


def shards(batch: Batch) -> Iterator[Batch]:
    """Runs of sentences whose pairs of words fit in memory."""
    shard_of = (
        np.cumsum(np.square(np.diff(batch.word_bounds), dtype=np.int64) // 2) // _PAIRS_AT_ONCE
    )
    cuts = [0, *(np.flatnonzero(np.diff(shard_of)) + 1).tolist(), len(batch)]
    return (batch.slice(start, stop) for start, stop in pairwise(cuts))


@dataclass(frozen=True)
class Reader:
    """Turns sentences into the numbers that the tables count."""

    settings: ChungSettings
    symbols: Vocabulary
    labels: Vocabulary
    splits: SplitTags | None

    def read(self, batch: Batch) -> tuple[restoring.Words, Morphemes]:
        units = find_units(batch)
        morphemes = find_morphemes(batch, units)
        spelled = spell(morphemes, self.settings.lexical, self.splits)
        numbers = self.symbols.encode(pa.concat_arrays(list(spelled.values())))
        symbols = dict(zip(spelled, numbers.reshape(len(spelled), -1), strict=True))
        kinds = self.symbols.encode(restoring.spell_kinds(batch, units))
        return restoring.Words(units, kinds, Sentences(units.bounds, symbols)), morphemes

    def shapes(self) -> Shapes:
        settings = self.settings
        return (
            lexical.shapes(settings)
            | (distances.shapes(settings) if settings.uses_distance else {})
            | (candidates.SHAPES if settings.model == "3" else {})
            | restoring.shapes(len(self.labels))
        )


@dataclass(kw_only=True)
class ChungDetails(ParserDetails):
    left_headed_percent: float


class ChungParser(ArcParser):
    """Its arcs have labels, and no confidences."""

    details_type = ChungDetails
    manifest: Manifest[ChungDetails]

    def __init__(self, manifest: Manifest[ChungDetails], reader: Reader, tallies: Tallies) -> None:
        super().__init__(manifest)
        self.reader, self.tallies = reader, tallies

    @classmethod
    def _read(cls, manifest: Manifest[ChungDetails], files: ModelFiles) -> Self:
        with reading(files, MANIFEST):
            settings = ChungSettings(**manifest.settings)
            splits = None
            if settings.split_tags:
                with reading(files, _SPLITS):
                    splits = SplitTags(files.table(_SPLITS).cast(SPLITS_SCHEMA))
            symbols, labels = (_read_vocabulary(files, name) for name in (_SYMBOLS, _LABELS))
            reader, tallies = Reader(settings, symbols, labels, splits), {}
            for name, shape in reader.shapes().items():
                with reading(files, f"{name}.parquet"):
                    tallies[name] = Tally.from_table(shape, files.table(f"{name}.parquet"))
            return cls(manifest, reader, tallies)

    def _write(self) -> dict[str, bytes]:
        tables = {f"{name}.parquet": tally.to_table() for name, tally in self.tallies.items()}
        for name, vocabulary in ((_SYMBOLS, self.reader.symbols), (_LABELS, self.reader.labels)):
            numbers = np.arange(1, len(vocabulary), dtype=np.int32)
            tables[name] = pa.table({"number": numbers, "symbol": vocabulary.decode(numbers)})
        if self.reader.splits:
            tables[_SPLITS] = self.reader.splits.table
        return {name: table_to_bytes(table) for name, table in sorted(tables.items())}

    def chances(self, sentences: Sentences) -> Chances:
        """The probability of the arc of each pair: Equation 5.13, or that of Models 1 to 4."""
        tallies, settings, (i, j) = self.tallies, self.reader.settings, sentences.pairs
        found = lexical.chances(sentences, tallies, settings)
        if settings.uses_distance:
            by_class = distances.chances(sentences, tallies, settings)
            found *= np.maximum(by_class[i, distances.classes(j - i, settings)], _EPSILON)
        if settings.model == "3":
            found *= np.maximum(candidates.chances(sentences, tallies, settings), _EPSILON)
        return found

    def distance_f1(self, gold: Batch) -> float:
        """How well the modification distance probability alone tells the length of arcs."""
        words, _ = self.reader.read(gold)
        heads = words.units.project(arcs_of(gold).heads)
        return distances.classifier_f1(words.sentences, heads, self.tallies, self.reader.settings)

    def _parse(self, batch: Batch) -> Arcs:
        heads, labels, done = [], [], 0
        for shard in shards(batch):
            words, morphemes = self.reader.read(shard)
            scores, bounds = np.log(self.chances(words.sentences)), words.units.bounds
            chunked = parse_head_final(scores, bounds, morphemes.cases, morphemes.predicates)
            some_heads, some_labels = words.restore(chunked, self.tallies)
            heads.append(some_heads + done)
            labels.append(some_labels)
            done += len(some_heads)
        names = self.reader.labels.decode(np.concatenate(labels))
        return Arcs(np.concatenate(heads), names, np.full(done, np.nan))


def _read_vocabulary(files: ModelFiles, name: str) -> Vocabulary:
    with reading(files, name):
        table = files.table(name)
        vocabulary = Vocabulary(table["symbol"].to_pylist())
        if table["number"].to_pylist() != list(range(1, len(vocabulary))):
            raise ValueError("the symbols are not distinct and numbered from 1")
        return vocabulary
