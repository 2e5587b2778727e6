"""Gathers the hits of several queries, and describes a uniform sample of them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.analysis.contrast.features import Describer, Feature, feature_columns
from sureparse.analysis.contrast.leaks import Scope, named_tokens, scope_of
from sureparse.analysis.extraction.counting.listing import usual_documents
from sureparse.analysis.search.cql import parse_cql
from sureparse.analysis.search.hits import among_next, draw
from sureparse.analysis.search.query import Clues, Query, Question
from sureparse.analysis.search.token_query import TokenQuery
from sureparse.analysis.selection import Selection
from sureparse.analysis.tally import penalties
from sureparse.analysis.tasks import Exchange, Slice, Workers
from sureparse.analysis.wording import SENTENCE_COLUMNS, SPAN_COLUMNS, Wording
from sureparse.analysis.words.reading import Reading
from sureparse.corpus.arrays import Ints
from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled.hashing import fingerprints
from sureparse.corpus.errors import SureparseError

MOST_CASES = 50_000
_MOST_CONTEXT = 200


def question_of(source: str) -> Question:
    """A token query if it can be one, and otherwise a tree pattern."""
    try:
        parse_cql(source)
    except SureparseError:
        if not re.search(r"^[\s(]*(\?\w+\)|\[)|\[[\s!(]*\w+\s*!?=", source):
            return Question(source)
    return Question(cql=source)


class Counts(NamedTuple):
    """For each query: the hits that are its alone, those that it shares, and its clues."""

    own: Ints
    shared: Ints
    clues: list[Clues]


@dataclass(frozen=True)
class Cases:
    """The sample. Its table has a column for each feature, by its number, after the named ones.

    `has_texts` says that each input file is one text.
    """

    features: list[Feature]
    has_texts: bool
    _exchange: Exchange
    _tasks: list[int]

    def read(self) -> pa.Table:
        tables = (table for task in self._tasks for table in self._exchange.tables_of(task))
        return pa.concat_tables(tables).combine_chunks()


@dataclass(frozen=True)
class Gatherer:
    queries: Sequence[Query]
    arcs: Reading
    scope: Scope
    kept: Sequence[pa.Field]
    exchange: Exchange

    @classmethod
    def of(cls, queries: Sequence[Query], selection: Selection, workers: Workers) -> "Gatherer":
        survey, dataset = selection.survey, selection.dataset
        has_arcs = "arcs" in survey.annotations
        arcs = selection.reading(["arcs"], "heads") if has_arcs else survey.reading("arcs")
        first = next(dataset.batches(["morphology.upos"]), None)
        has_lemmas = not arcs.language.reads_lemmas or bool(first and first.has("morphology"))
        scope = scope_of(queries, has_arcs, has_lemmas)
        return cls(queries, arcs, scope, dataset.kept_fields, Exchange(workers.scratch_path()))

    def count(self, selection: Selection, workers: Workers) -> list[Counts]:
        """For each slice."""
        return workers.map("Counting cases", self._count, selection.slices)

    def sample(self, selection: Selection, counts: list[Counts], workers: Workers) -> Cases:
        drawn = draw([each.own.sum() for each in counts], MOST_CASES, seed=0)
        tasks = [
            each for each in enumerate(zip(selection.slices, drawn, strict=True)) if len(each[1][1])
        ]
        features = workers.map("Describing cases", self._describe, tasks)
        has_texts = usual_documents(selection.dataset) == "files"
        return Cases(features[0], has_texts, self.exchange, [number for number, _ in tasks])

    @cached_property
    def _columns(self) -> list[str]:
        return [column for query in self.queries for column in query.columns]

    def _find(self, batch: Batch, counts: Counts) -> Ints:
        """The starts, ends and queries of the hits that only one query has, in corpus order."""
        found = []
        for number, query in enumerate(self.queries):
            matches = query.find(batch)
            counts.clues[number].update(matches.clues)
            found.append([matches.starts, matches.ends, np.full(len(matches.starts), number)])
        hits = np.unique(np.concatenate(found, axis=1, dtype=np.int64), axis=1)
        # Two runs of tokens from one place are one case; two phrases may be one inside the other.
        are_runs = all(isinstance(query, TokenQuery) for query in self.queries)
        places = hits[0] << 32 | hits[1] * (not are_runs)
        _, numbers, sizes = np.unique(places, return_inverse=True, return_counts=True)
        is_own = sizes[numbers] == 1
        np.add.at(counts.own, hits[2, is_own], 1)
        np.add.at(counts.shared, hits[2, ~is_own], 1)
        return np.asarray(hits[:, is_own])

    def _no_counts(self) -> Counts:
        own, shared = np.zeros((2, len(self.queries)), np.int64)
        return Counts(own, shared, [set() for _ in self.queries])

    def _count(self, piece: Slice) -> Counts:
        counts = self._no_counts()
        for batch in piece.batches(self._columns):
            self._find(batch, counts)
        return counts

    def _describe(self, task: tuple[int, tuple[Slice, Ints]]) -> list[Feature]:
        (number, (piece, chosen)), counts = task, self._no_counts()
        features: list[Feature] = []
        columns = [*self._columns, *feature_columns(self.arcs), *SENTENCE_COLUMNS, *SPAN_COLUMNS]
        columns += ["source", "offset", *(field.name for field in self.kept)]

        def tables() -> Iterator[pa.Table]:
            for batch in piece.batches(columns):
                earlier, hits = counts.own.sum(), self._find(batch, counts)
                starts, ends, classes = hits[:, among_next(chosen, earlier, hits.shape[1])]
                if not len(starts):
                    continue
                rows = np.searchsorted(batch.bounds, starts, side="right") - 1
                wanted, new_rows = np.unique(rows, return_inverse=True)
                some = batch.select(wanted)
                shifts = some.bounds[new_rows] - batch.bounds[rows]
                starts, ends = starts + shifts, ends + shifts
                named = named_tokens(self.queries, some)
                describer = Describer(some, self.arcs, starts, ends, named)
                described = list(describer.features(self.scope, self.kept))
                features[:] = (feature for feature, _ in described)
                own = {"class": classes, **self._places(some, starts, ends)}
                yield pa.table(own | {str(at): each for at, (_, each) in enumerate(described)})

        self.exchange.write(number, tables())
        return features

    def _places(self, batch: Batch, starts: Ints, ends: Ints) -> dict[str, pa.Array | Ints]:
        """What folds and examples need."""
        wording = Wording(batch, self.arcs.as_written)
        rows, sources = wording.rows[starts], batch.rows["source"].fill_null("")
        left, match, right = wording.in_context(starts, ends)
        return {
            "left": pc.utf8_slice_codeunits(left, -_MOST_CONTEXT),
            "match": pc.utf8_slice_codeunits(match, 0, _MOST_CONTEXT),
            "right": pc.utf8_slice_codeunits(right, 0, _MOST_CONTEXT),
            "form": batch.forms.take(pa.array(starts, mask=ends - starts > 1)),
            "penalty": penalties(batch, rows),
            "file": fingerprints(sources)[rows],
            "record": fingerprints(sources, np.array(batch.rows["offset"].fill_null(0)))[rows],
            "sentence": fingerprints(batch.rows["text"].fill_null(""))[rows],
        }
