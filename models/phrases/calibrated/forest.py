"""Drops the uncertain phrases of a parse. What is left is a forest again."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from sureparse.analysis.cutoffs import Cutoffs
from sureparse.corpus.arrays import Flags, Floats, Ints, spread
from sureparse.corpus.batch import Batch, nest
from sureparse.corpus.compiled.interpreting import interpretable_kernel
from sureparse.corpus.syntax.scopes import joins_words
from sureparse.corpus.vocabulary import Vocabulary
from sureparse.models.phrases.calibrated.brackets import splits_brackets


class Forest(NamedTuple):
    """Full parses in preorder: sentence `i` has the phrases `bounds[i]:bounds[i + 1]`.

    `start`, `end` and `head` count the sentence's tokens. `label` is a number of `labels`, and
    `rule` an index into `rule_names`.
    """

    bounds: Ints
    start: Ints
    end: Ints
    head: Ints
    label: Ints
    rule: Ints
    confidence: Floats
    labels: Vocabulary
    rule_names: pa.Array

    def spans_in(self, batch: Batch) -> tuple[Ints, Ints]:
        """Each phrase's start and end among all the batch's tokens."""
        firsts = spread(batch.bounds[:-1], self.bounds)
        return firsts + self.start, firsts + self.end

    def sure(self, batch: Batch, cutoffs: Cutoffs, pairs_brackets: bool = True) -> pa.ListArray:
        """The column of the phrases that reach their cut-off, and split no pair of brackets."""
        spans = self.spans_in(batch)
        least = np.array(cutoffs, np.float32).take(joins_words(batch, *spans).view(np.int8))
        keep = self.confidence >= least
        return self.column(keep & ~splits_brackets(batch, *spans) if pairs_brackets else keep)

    def column(self, keep: Flags | None = None) -> pa.ListArray:
        """The phrases to `keep`, or all."""
        keep = np.ones(len(self.start), np.bool_) if keep is None else keep
        firsts, start, end = (np.ascontiguousarray(each, np.int32) for each in self[:3])
        bounds, kept, parents, lost_child = prune(firsts, start, end, keep)
        return nest(
            "phrases",
            bounds,
            label=self.labels.decode(self.label.take(kept)),
            start=self.start.take(kept),
            end=self.end.take(kept),
            head=self.head.take(kept),
            parent=parents,
            rule=self.rule_names.take(self.rule.take(kept)),
            confidence=self.confidence.take(kept),
            underspecified=lost_child,
        )


def prune(bounds: Ints, start: Ints, end: Ints, keep: Flags) -> tuple[Ints, Ints, Ints, Flags]:
    """The kept phrases' bounds, indices and parents, and whether each lost a child."""
    kept = np.count_nonzero(keep)
    kept_bounds, lost_child = np.zeros(len(bounds), np.int32), np.zeros(kept, np.bool_)
    indices, parents, enclosing = (np.empty(kept, np.int32) for _ in range(3))
    _prune(bounds, start, end, keep, kept_bounds, indices, parents, lost_child, enclosing)
    return kept_bounds, indices, parents, lost_child


@interpretable_kernel
def _prune(
    bounds: Ints,
    start: Ints,
    end: Ints,
    keep: Flags,
    kept_bounds: Ints,
    indices: Ints,
    parents: Ints,
    lost_child: Flags,
    enclosing: Ints,
) -> None:
    kept = 0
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
