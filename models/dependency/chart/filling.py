"""Constrained decoding: the best trees among those that hold some given heads and labels."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import (
    MISSING,
    Flags,
    Floats,
    Ints,
    counts_in,
    first_where,
    or_else,
    owners_of,
    spread,
)
from sureparse.corpus.batch import Batch
from sureparse.corpus.languages.tagsets import is_punctuation
from sureparse.corpus.syntax.arcs import Arcs, where_tag
from sureparse.models.dependency.chains import are_turned, with_heads_first, with_heads_last
from sureparse.models.dependency.chart.given import GivenArcs
from sureparse.models.dependency.chart.labels import normalise_labels
from sureparse.models.dependency.chart.matrices import NO_LABEL, ArcMatrices
from sureparse.models.dependency.chart.trees import Decoder
from sureparse.models.dependency.decoding import best_trees
from sureparse.models.nn.vectors import Rows

# The chart gives even a forbidden arc some weight, so an allowed one must have far more.
_LEAST_CHANCE = 1e-6
_FORBIDDEN = -1e5
# Follows a word's arc through the turning of chains, as a subtype that no label can have.
_TRACER = ":\t"


def best_allowed_trees(matrices: ArcMatrices, allowed: Flags, crossing: bool) -> Ints:
    """As `best_trees`, for scores from 0 to 1. Arcs may cross where the allowed ones must."""
    bounds = matrices.bounds
    scores = np.where(allowed, matrices.values[: matrices.size], -np.float32(np.diff(bounds).max()))
    heads = best_trees(scores, bounds, crossing)
    if (must_cross := counts_in(~allowed[matrices.cells(heads)], bounds) > 0).any():
        heads = np.where(spread(must_cross, bounds), best_trees(scores, bounds, True), heads)
    return heads


def onto_parts(given: GivenArcs, batch: Batch, parts: Batch) -> GivenArcs:
    """For the same tokens, with marks apart or in pieces. A head in another piece is left open."""
    starts, (heads, labels, _) = batch.word_starts, given.arcs
    cores = or_else(first_where(~where_tag(batch, is_punctuation), starts), starts[:-1])
    part_of, piece_of = owners_of(parts.word_starts)[cores], owners_of(parts.word_bounds)
    is_within = (heads != MISSING) & (piece_of[part_of[heads]] == piece_of[part_of])
    words, moved = np.full((2, len(piece_of)), MISSING, np.int32)
    moved[part_of[is_within]] = part_of[heads[is_within]]
    # Of the words that hang on another piece, one must be free to be this one's root.
    stays = is_within | (heads == MISSING)
    words[part_of[stays]] = np.flatnonzero(stays)
    arcs = Arcs(moved, labels.take(pa.array(words, mask=words < 0)), np.full(len(moved), np.nan))
    return GivenArcs(arcs, parts.word_bounds, given.labels)


class FillingDecoder(Decoder):
    """Its chances, and its chart, are conditional on what is given."""

    def __init__(self, given: GivenArcs, crossing: bool, roles: Ints | None = None) -> None:
        super().__init__(given.bounds, given.labels.penalties, crossing, roles)
        self._given = given
        self._allowed: Flags = np.zeros(0, np.bool_)

    def decode(
        self,
        sentences: Ints,
        places: Ints,
        scores: ArcMatrices,
        score_labels: Callable[[Ints], Rows],
    ) -> None:
        arcs, words = self._given.arcs, np.arange(len(places), dtype=np.int32)
        heads = np.where(
            arcs.heads[places] == MISSING, MISSING, arcs.heads[places] - places + words
        )
        own = Arcs(heads.astype(np.int32), arcs.labels.take(places), arcs.confidences[places])
        given = GivenArcs(own, scores.bounds, self._given.labels)
        if are_turned(given.labels.names):
            given = self._turned(given, scores, score_labels)
        heads, labels = given.arcs.heads, given.labels.encode(given.arcs.labels)
        labelled, lengths = np.flatnonzero(labels != NO_LABEL), np.diff(scores.bounds)
        sizes = spread(lengths, scores.bounds)

        self._allowed = np.repeat(heads == MISSING, sizes)
        self._allowed[scores.cells(words)] &= given.may_be_root
        self._allowed[scores.cells(heads)[heads != MISSING]] = True
        scores.normalise()
        chances = scores.values[: scores.size]
        if (is_alone := (labels != NO_LABEL) & (heads == MISSING)).any():
            chances *= self._label_chances(
                np.where(is_alone, labels, NO_LABEL), scores, score_labels
            )
        has_given = counts_in((heads != MISSING) | is_alone, scores.bounds) > 0
        least = np.repeat(np.where(has_given, _LEAST_CHANCE, 1e-30), lengths * lengths)
        chances[:] = np.where(self._allowed, np.log(np.maximum(chances, least)), _FORBIDDEN)

        def score_allowed_labels(heads: Ints) -> Rows:
            shares = score_labels(heads)
            shares[labelled] = _FORBIDDEN
            shares[labelled, labels[labelled]] = 0
            return shares

        super().decode(sentences, places, scores, score_allowed_labels)

    def _best_heads(self, chances: ArcMatrices) -> Ints:
        return best_allowed_trees(chances, self._allowed, self._crossing)

    def _label_chances(
        self, labels: Ints, scores: ArcMatrices, score_labels: Callable[[Ints], Rows]
    ) -> Floats:
        """For each cell, the chance that its arc would have its word's label."""
        bounds, chances = scores.bounds, np.ones(scores.size, np.float32)
        words, sizes = np.flatnonzero(labels != NO_LABEL), spread(np.diff(bounds), bounds)
        for position in range(sizes[words].max()):
            heads = (spread(bounds[:-1], bounds) + position % sizes).astype(np.int32)
            shares = score_labels(heads)
            normalise_labels(shares, self._penalties, heads)
            chances[scores.cells(heads)[words]] = shares[words, labels[words]]
        return chances

    def _turned(
        self, given: GivenArcs, scores: ArcMatrices, score_labels: Callable[[Ints], Rows]
    ) -> GivenArcs:
        """Where an arc goes when chains are turned rests on the others, which a parse supplies."""
        bounds, words = given.bounds, np.arange(given.bounds[-1], dtype=np.int32)
        free = Decoder(bounds, self._penalties, self._crossing)
        free.decode(np.arange(len(bounds) - 1), words, scores.copy(), score_labels)
        parsed = with_heads_first(
            Arcs(free.heads, given.labels.names.take(free.labels), free.chances)
        )
        whole = given.laid_over(parsed, "dep")
        traced = pc.binary_join_element_wise(whole.labels, pa.array(words).cast("string"), _TRACER)
        heads, labels, confidences = with_heads_last(whole._replace(labels=traced))
        sources = pc.extract_regex(labels, rf"{_TRACER}(?P<word>\d+)").field(0).cast("int32")
        labels = pc.replace_substring_regex(labels, rf"{_TRACER}\d+", "")
        heads = np.where(given.arcs.heads[sources.to_numpy()] == MISSING, MISSING, heads)
        labels = pc.if_else(given.arcs.labels.is_valid().take(sources), labels, None)
        return replace(given, arcs=Arcs(heads, labels, confidences))
