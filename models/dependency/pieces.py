"""The cheaper route for a sentence too long for cubic decoding: parse it in pieces."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Ints, first_where, last_where, owners_of
from sureparse.corpus.batch import Batch
from sureparse.corpus.syntax.arcs import LONGEST_SENTENCE, Arcs, count_long, is_long, where_form
from sureparse.models.dependency.regrouping import regrouped, word_morphology

_STOPS = ".?!。？！"
_PAUSES = ",;:，、；："


def parse_in_pieces(
    batch: Batch, parse: Callable[[Batch], Arcs], root_last: bool, label: str | None
) -> Arcs:
    """Parse each sentence whole, or a long one piece by piece.

    The root of the last piece, or else of the first, is the sentence's. The other pieces' roots
    depend on it with this label and a confidence of zero.
    """
    if not count_long(batch):
        return parse(batch)
    cuts = batch.word_starts[np.union1d(batch.word_bounds, _cuts(batch))]
    heads, labels, confidences = parse(regrouped(batch, cuts, batch.joined, word_morphology(batch)))
    words = np.arange(len(heads))
    roots = (last_where if root_last else first_where)(heads == words, batch.word_bounds)
    root_of = roots[owners_of(batch.word_bounds)]
    linked = (heads == words) & (root_of != words)
    return Arcs(
        np.where(linked, root_of, heads),
        pc.if_else(linked, pa.scalar(label, pa.string()), labels),
        np.where(linked, 0, confidences),
    )


def _cuts(batch: Batch) -> Ints:
    """Cut after every full stop, and then after the last pause that keeps a piece short enough."""
    last_tokens = batch.word_starts[1:] - 1
    stops, pauses = (where_form(batch, marks)[last_tokens] for marks in (_STOPS, _PAUSES))
    cuts = []
    for sentence in np.flatnonzero(is_long(batch)):
        start, end = batch.word_bounds[sentence : sentence + 2]
        # A run of stops, as in "?!", stays together.
        ends = np.flatnonzero(stops[start : end - 1] & ~stops[start + 1 : end]) + start + 1
        for stop in [*ends, end]:
            while stop - start > LONGEST_SENTENCE:
                found = np.flatnonzero(pauses[start : start + LONGEST_SENTENCE])
                start += found[-1] + 1 if len(found) else LONGEST_SENTENCE
                cuts.append(start)
            start = stop
            cuts.append(stop)
    return np.array(cuts)
