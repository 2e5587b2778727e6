"""Drops the doubtful phrases of a parse. What is left is a forest again."""

import numpy as np
import pyarrow as pa

from sureparse.corpus.arrays import Flags, Floats, Ints
from sureparse.corpus.batch import nest
from sureparse.corpus.compiled import kernel
from sureparse.corpus.vocabulary import Vocabulary
from sureparse.models.phrases.shift_reduce.parser import Parses


@kernel
def prune(bounds: Ints, start: Ints, end: Ints, keep: Flags) -> tuple[Ints, Ints, Ints, Flags]:
    """The kept phrases' bounds, indices and parents, and whether each lost a child."""
    kept_bounds = np.zeros(len(bounds), np.int32)
    indices, parents = np.empty(len(keep), np.int32), np.empty(len(keep), np.int32)
    lost_child = np.zeros(len(keep), np.bool_)
    enclosing, kept = np.empty(len(keep), np.int32), 0
    for sentence in range(len(bounds) - 1):
        depth, first = 0, kept
        for phrase in range(bounds[sentence], bounds[sentence + 1]):
            while depth and end[indices[enclosing[depth - 1]]] <= start[phrase]:
                depth -= 1
            if keep[phrase]:
                indices[kept], parents[kept] = phrase, enclosing[depth - 1] - first if depth else -1
                enclosing[depth], depth, kept = kept, depth + 1, kept + 1
            elif depth:
                lost_child[enclosing[depth - 1]] = True
        kept_bounds[sentence + 1] = kept
    return kept_bounds, indices[:kept], parents[:kept], lost_child[:kept]


def phrase_column(
    parses: Parses, confidence: Floats, cutoff: float, labels: Vocabulary, rule_names: pa.Array
) -> pa.ListArray:
    """The phrases whose confidence reaches the cut-off."""
    bounds, kept, parents, lost_child = prune(
        parses.bounds, parses.start, parses.end, confidence >= cutoff
    )
    return nest(
        "phrases",
        bounds,
        label=labels.decode(parses.label.take(kept)),
        start=parses.start.take(kept),
        end=parses.end.take(kept),
        head=parses.head.take(kept),
        parent=parents,
        rule=rule_names.take(parses.rule.take(kept)),
        confidence=confidence.take(kept),
        underspecified=lost_child,
    )
