"""IOB2 chunk tags as integers, and the `chunks` column that they spell."""

from collections.abc import Iterable
from typing import Self

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from sureparse.corpus.arrays import Ints
from sureparse.corpus.batch import Batch, nest
from sureparse.corpus.vocabulary import Vocabulary

OUTSIDE = 0


class ChunkTags:
    """O is 0. The label numbered `n` from 1 has B at `2n - 1` and I at `2n`."""

    def __init__(self, labels: Iterable[str]) -> None:
        self.labels = Vocabulary(labels)
        self.names = ["O", *(f"{kind}-{label}" for label in self.labels.symbols for kind in "BI")]
        self._numbers = {name: number for number, name in enumerate(self.names)}

    @classmethod
    def of(cls, treebank: Batch) -> Self:
        return cls(Vocabulary.counted(treebank.flat("chunks", "label")).symbols)

    def __len__(self) -> int:
        return len(self.names)

    def __getitem__(self, name: str) -> int:
        return self._numbers[name]

    def of_tokens(self, batch: Batch) -> NDArray[np.int32]:
        """The tag of each token, from the batch's chunks."""
        firsts = np.repeat(batch.bounds[:-1], np.diff(batch.bounds_of("chunks")))
        inside = 2 * self.labels.encode(batch.flat("chunks", "label"))
        starts = firsts + batch.indices("chunks", "start")
        changes = np.zeros(len(batch.forms) + 1, np.int32)
        changes[starts] = inside
        changes[firsts + batch.indices("chunks", "end")] -= inside
        tags = np.cumsum(changes[:-1], dtype=np.int32)
        tags[starts] -= inside > 0
        return tags

    def column(self, tags: Ints, bounds: Ints, token_starts: Ints) -> pa.ListArray:
        """The chunks of sentences whose units are `bounds[i]:bounds[i + 1]`.

        Unit `u` starts at token `token_starts[u]`.
        """
        tags = as_iob2(tags, bounds)
        first = np.flatnonzero(tags & 1)
        last = np.flatnonzero((tags != OUTSIDE) & ~continued(tags))
        chunk_bounds = np.searchsorted(first, bounds)
        origin = np.repeat(token_starts[bounds[:-1]], np.diff(chunk_bounds))
        return nest(
            "chunks",
            chunk_bounds,
            label=self.labels.decode((tags[first] + 1) >> 1),
            start=token_starts[first] - origin,
            end=token_starts[last + 1] - origin,
        )


def as_iob2(tags: Ints, bounds: Ints) -> NDArray[np.int32]:
    """Turn each I that has no chunk of its label to continue into B."""
    inside = (tags + 1) & ~1
    before = np.append(OUTSIDE, inside)
    before[bounds] = OUTSIDE
    return np.asarray(tags - ((tags == inside) & (tags != before[:-1]) & (tags > 0)), np.int32)


def continued(tags: Ints) -> NDArray[np.bool_]:
    """Whether the next unit is in the same chunk, for valid IOB2."""
    following = np.append(tags, OUTSIDE)[1:]
    return np.asarray((following != OUTSIDE) & (following & 1 == 0))
