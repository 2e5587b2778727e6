"""Where a model's parses may lack a phrase, so that its absence there is no evidence."""

import numpy as np

from sureparse.corpus.arrays import Flags, Ints, spread
from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled import kernel

_BETWEEN_SENTENCES = -1


@kernel
def _paint(starts: Ints, ends: Ints, owners: Ints) -> None:
    """Spans come outermost first, so the lowest around a boundary is the last to write to it."""
    for span in range(len(starts)):
        for boundary in range(starts[span] + 1, ends[span]):
            owners[boundary] = span


class Gaps:
    """A withheld phrase was a run of the children of an underspecified phrase, or of a sentence."""

    def __init__(self, batch: Batch) -> None:
        shifts = spread(batch.bounds[:-1], batch.bounds_of("phrases"))
        self._starts = np.append(batch.bounds[:-1], batch.indices("phrases", "start") + shifts)
        self._ends = np.append(batch.bounds[1:], batch.indices("phrases", "end") + shifts)
        underspecified = np.array(batch.flat("phrases", "underspecified").fill_null(False))
        # The last flag is that of `_BETWEEN_SENTENCES`: a whole sentence may be a phrase.
        self._open = np.concatenate([np.ones(len(batch), np.bool_), underspecified, [True]])
        # For each boundary between tokens, the sentence or phrase whose children it parts.
        self._owners = np.full(batch.bounds[-1] + 1, _BETWEEN_SENTENCES, np.int32)
        _paint(self._starts, self._ends, self._owners)

    def may_hide(self, starts: Ints, ends: Ints) -> Flags:
        """Whether each of these spans of the batch's tokens may have been a withheld phrase."""
        left, right = self._owners[starts], self._owners[ends]
        to_last_child = (left >= 0) & (ends == self._ends[left])
        from_first_child = (right >= 0) & (starts == self._starts[right])
        hidden: Flags = self._open[left] & ((left == right) | to_last_child)
        hidden |= self._open[right] & from_first_child
        return hidden
