"""Tan's tagger: a dictionary of the words that have one tag, and neighbouring tags for the rest.

Each other word takes the tag that is likeliest between its neighbours' tags, chosen among its own
tags if it is known, and among those of rare words if it is not.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Self

import msgspec
import numpy as np
import pyarrow as pa

from sureparse.corpus.arrays import Floats, Ints, bounds_from
from sureparse.corpus.batch import Batch, nest
from sureparse.corpus.compiled import kernel
from sureparse.corpus.vocabulary import UNKNOWN, Vocabulary
from sureparse.models.base.files import ModelFiles, table_to_bytes
from sureparse.models.base.manifest import MANIFEST, Details, Manifest
from sureparse.models.phrases.tan.words import word_spans
from sureparse.models.tagger.base import SHARED_STEPS, TextTagger
from sureparse.models.tagger.sentences import Splitter
from sureparse.models.tagger.settings import TaggerSettings
from sureparse.models.tagger.steps import Steps
from sureparse.models.tagger.training.learning import tokenisation_of

Pairs = Counter[tuple[str, str]]

_WORDS, _NEIGHBOURS = "words.parquet", "neighbours.parquet"
_SCHEMAS = {
    _WORDS: pa.schema({"word": pa.string(), "tag": pa.string(), "count": pa.int64()}),
    _NEIGHBOURS: pa.schema({"before": pa.string(), "after": pa.string(), "count": pa.int64()}),
}
_EDGE = ""
_TAGS_OF_NEW_WORDS = 30
_SMOOTHING = 0.1


def count_tags(treebank: Batch) -> tuple[Pairs, Pairs]:
    """How often each word has each tag, and each tag follows another."""
    tags = treebank.tags.to_pylist()
    neighbours: Pairs = Counter()
    for first, limit in pairwise(treebank.bounds.tolist()):
        neighbours.update(pairwise([_EDGE, *tags[first:limit], _EDGE]))
    return Counter(zip(treebank.forms.to_pylist(), tags, strict=True)), neighbours


@dataclass(kw_only=True)
class DictionaryDetails(Details):
    """`script` stands for the language in a tagger that stores no steps."""

    script: str = ""
    sentences: dict[str, Any]


class DictionaryTagger(TextTagger):
    details_type = DictionaryDetails
    manifest: Manifest[DictionaryDetails]

    def __init__(
        self, manifest: Manifest[DictionaryDetails], tables: dict[str, pa.Table], steps: Steps
    ) -> None:
        super().__init__(manifest, steps)
        self._splitter = Splitter(**manifest.details.sentences, steps=steps)
        self._tables = tables
        words, neighbours = (tables[name].to_batches()[0] for name in (_WORDS, _NEIGHBOURS))
        self._words, self._tags = (Vocabulary(words[k].to_pylist()) for k in ("word", "tag"))
        word, tag = self._words.encode(words["word"]), self._tags.encode(words["tag"])
        counts, size = words["count"].to_numpy(), len(self._tags)

        totals = np.bincount(word, counts)[word]
        rare = np.bincount(tag[totals == totals.min()], minlength=size)
        likeliest = np.argsort(-rare, kind="stable")[: min((rare > 0).sum(), _TAGS_OF_NEW_WORDS)]
        word = np.append(word, np.full(len(likeliest), UNKNOWN))
        chances = np.append(counts, rare[likeliest])
        tag_totals, tag = np.bincount(tag, counts), np.append(tag, likeliest).astype(np.int32)
        order = np.argsort(word, kind="stable")
        scores = np.log(chances / tag_totals[tag])
        self._choices = bounds_from(np.bincount(word)), tag[order], scores[order]

        # The sentence's edge is no tag, so it has the number of an unknown one.
        follows = np.full((size, size), _SMOOTHING)
        pairs = tuple(self._tags.encode(neighbours[key]) for key in ("before", "after"))
        np.add.at(follows, pairs, neighbours["count"].to_numpy())
        self._follows = np.log(follows / follows.sum(axis=1, keepdims=True))

    @classmethod
    def learned(cls, treebank: Batch, parts: Iterable[tuple[Pairs, Pairs]]) -> Self:
        """`parts` are the `count_tags` of the treebank's shards."""
        tables = {}
        for name, counts in zip(_SCHEMAS, zip(*parts, strict=True), strict=True):
            total: Pairs = sum(counts, Counter())
            rows = sorted((*pair, count) for pair, count in total.items())
            tables[name] = pa.table(list(map(list, zip(*rows, strict=True))), _SCHEMAS[name].names)
        steps = tokenisation_of(treebank, TaggerSettings()).steps.only(SHARED_STEPS)
        splitter = Splitter.learn(treebank.select(np.diff(treebank.bounds) > 0), steps)
        details = DictionaryDetails(sentences=splitter.stored())
        tags = Vocabulary.counted(treebank.tags).symbols
        return cls(Manifest("tagger", "paper", details, tags=tags), tables, steps)

    @classmethod
    def _read(cls, manifest: Manifest[DictionaryDetails], files: ModelFiles) -> Self:
        tables = {name: files.table(name).combine_chunks() for name in _SCHEMAS}
        for name, table in tables.items():
            if (
                table.schema != _SCHEMAS[name]
                or not 0 < len(table) == len(table.drop_null())
                or table["count"].to_numpy().min() < 1
            ):
                raise files.damaged(name, "this is not a table of counts")
        try:
            steps = Steps.read(files) or Steps.unlisted(manifest.details.script).only(SHARED_STEPS)
            msgspec.convert(manifest.details.sentences, Splitter)
            return cls(manifest, tables, steps)
        except (KeyError, TypeError, msgspec.ValidationError):
            raise files.damaged(MANIFEST, "its script or its sentence rules are unknown") from None

    def _write(self) -> dict[str, bytes]:
        tables = {name: table_to_bytes(table) for name, table in self._tables.items()}
        return tables | self.steps.write()

    @property
    def splitter(self) -> Splitter:
        return self._splitter

    def _tag(self, forms: pa.Array, bounds: Ints) -> pa.Array:
        words = self._words.encode(forms)
        return self._tags.decode(_best_tags(words, bounds, *self._choices, self._follows))

    def _retag(self, batch: Batch) -> pa.Array:
        kept = {name: batch.flat("tokens", name) for name in ("form", "joined", "start", "end")}
        return nest("tokens", batch.bounds, tag=self._tag(batch.forms, batch.bounds), **kept)

    def _tokenise(self, texts: pa.Array) -> pa.Array:
        sentences = texts.fill_null("").to_pylist()
        spans = [list(word_spans(text, self._words)) for text in sentences]
        bounds = bounds_from(np.array([len(each) for each in spans], np.int32))
        words = [text[a:b] for text, each in zip(sentences, spans, strict=True) for a, b in each]
        forms = pa.array(words, pa.string())
        start, end = np.array([span for each in spans for span in each], np.int32).reshape(-1, 2).T
        return nest(
            "tokens", bounds, form=forms, tag=self._tag(forms, bounds), start=start, end=end
        )


@kernel
def _best_tags(
    words: Ints, bounds: Ints, choice_bounds: Ints, choices: Ints, chances: Floats, follows: Floats
) -> Ints:
    """Viterbi search. Word `w` may take the `choices` from `choice_bounds[w]` to the next bound."""
    tags = np.empty(len(words), np.int32)
    for sentence in range(len(bounds) - 1):
        first, limit = bounds[sentence], bounds[sentence + 1]
        size = 2
        for token in range(first, limit):
            size += choice_bounds[words[token] + 1] - choice_bounds[words[token]]
        # A node for each choice of each word, between one for each edge.
        tag, back, score = np.zeros(size, np.int32), np.zeros(size, np.int32), np.zeros(size)
        low, high, node = 0, 1, 1
        for token in range(first, limit + 1):
            start = choice_bounds[words[token]] if token < limit else -1
            for choice in range(start, choice_bounds[words[token] + 1] if token < limit else 0):
                tag[node], best = choices[choice] if choice >= 0 else 0, -np.inf
                for before in range(low, high):
                    reached = score[before] + follows[tag[before], tag[node]]
                    if reached > best:
                        best, back[node] = reached, before
                score[node] = best + (chances[choice] if choice >= 0 else 0)
                node += 1
            low, high = high, node
        node = size - 1
        for token in range(limit - 1, first - 1, -1):
            node = back[node]
            tags[token] = tag[node]
    return tags
