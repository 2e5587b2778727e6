"""A treebank's relation labels, and which of them a root may have."""

from collections import Counter
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Flags, Ints
from sureparse.corpus.syntax.arcs import Arcs
from sureparse.models.dependency.chart.matrices import NO_LABEL
from sureparse.models.nn.softmax import softmax
from sureparse.models.nn.vectors import Rows

LABELS_FILE = "labels.parquet"
_SCHEMA = pa.schema({"label": pa.string(), "arcs": pa.int64(), "roots": pa.int64()})
_RULED_OUT = -1e4


class Labels:
    """`table` counts each label's uses. A treebank with no labels has just the null one."""

    def __init__(self, table: pa.Table) -> None:
        self.table = table.cast(_SCHEMA)
        if not len(table):
            raise ValueError("no labels")
        self.names: pa.StringArray = self.table["label"].combine_chunks()
        seen = np.array([self.table[use].to_numpy() > 0 for use in ("arcs", "roots")])
        self.penalties = np.where(seen, 0, _RULED_OUT).astype(np.float32)

    @classmethod
    def learn(cls, arcs: Arcs, given: Flags) -> Self:
        is_root = (arcs.heads == np.arange(len(arcs.heads)))[given].tolist()
        uses = Counter(zip(arcs.labels.filter(given).to_pylist(), is_root, strict=True))
        names = sorted({label for label, _ in uses}, key=lambda label: (label is None, label))
        counts = [[uses[name, root] for name in names] for root in (False, True)]
        return cls(pa.table([names, *counts], schema=_SCHEMA))

    def extended(self, others: "Labels") -> Self:
        """These labels in their order, and then the new ones."""
        rows = {row["label"]: row for row in self.table.to_pylist()}
        for row in others.table.to_pylist():
            own = rows.setdefault(row["label"], row | {"arcs": 0, "roots": 0})
            own |= {use: own[use] + row[use] for use in ("arcs", "roots")}
        return type(self)(pa.Table.from_pylist(list(rows.values()), _SCHEMA))

    def __len__(self) -> int:
        return len(self.names)

    def encode(self, labels: pa.StringArray) -> Ints:
        return np.array(pc.index_in(labels, self.names).fill_null(NO_LABEL), np.int32)


def normalise_labels(scores: Rows, penalties: Rows, heads: Ints) -> None:
    """Turn label scores into probabilities in place.

    `penalties` has a row for arcs and one for roots, which rule out the other kind's labels.
    """
    labels, words = penalties.shape[1], np.arange(len(heads), dtype=np.int32)
    scores[:, :labels] += penalties.take(heads == words, axis=0)
    starts = words * scores.shape[1]
    softmax(scores.reshape(-1), starts, starts + labels)
    scores[:, labels:] = 0
