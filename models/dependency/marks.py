"""Punctuation that the input joins to a word, where the treebank made it a word of its own."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa

from sureparse.corpus.arrays import Flags, first_where, last_where, owners_of, spread
from sureparse.corpus.batch import Batch
from sureparse.corpus.languages.tagsets import is_punctuation
from sureparse.corpus.syntax.arcs import (
    LONGEST_SENTENCE,
    Arcs,
    depths_of,
    punctuation_words,
    where_tag,
)
from sureparse.models.dependency.regrouping import regrouped, word_morphology


def _breaks(batch: Batch) -> Flags:
    """The tokens that would start a word if the punctuation at words' edges stood apart."""
    starts, unmarked = batch.word_starts, ~where_tag(batch, is_punctuation)
    if not ((~unmarked[1:] | ~unmarked[:-1]) & batch.joined[1:]).any():
        return np.zeros(len(unmarked), np.bool_)
    first, last = (spread(find(unmarked, starts), starts) for find in (first_where, last_where))
    tokens = np.arange(len(unmarked))
    return np.asarray(batch.joined & (first >= 0) & ((tokens <= first) | (tokens > last)))


def stand_apart(treebank: Batch) -> bool:
    """Whether nine punctuation marks in ten are words."""
    return bool(punctuation_words(treebank).sum() > 9 * _breaks(treebank).sum())


def parse_with_marks_apart(batch: Batch, parse: Callable[[Batch], Arcs]) -> Arcs:
    """Parse the parts of words, and give each word the arc of its part that is nearest the root."""
    breaks = _breaks(batch)
    added = np.diff(np.searchsorted(np.flatnonzero(breaks), batch.bounds))
    # Decoding is cubic in the number of parts.
    breaks &= spread(added <= LONGEST_SENTENCE, batch.bounds)
    if not breaks.any():
        return parse(batch)
    joined = batch.joined & ~breaks
    part_starts = np.flatnonzero(~joined)
    part_bounds = np.searchsorted(part_starts, batch.word_starts)
    word_of = owners_of(part_bounds)
    # The word's morphology is not that of the marks that leave it.
    leaves = where_tag(batch, is_punctuation)[part_starts] & (np.diff(part_bounds) > 1)[word_of]
    morphology = word_morphology(batch).take(pa.array(word_of, mask=leaves))
    parted = regrouped(batch, batch.bounds, joined, morphology)
    heads, labels, confidences = parse(parted)
    highest = np.lexsort((punctuation_words(parted), depths_of(heads), word_of))[part_bounds[:-1]]
    return Arcs(word_of[heads[highest]], labels.take(highest), confidences[highest])
