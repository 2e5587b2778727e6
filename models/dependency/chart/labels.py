"""A treebank's relation labels, and which of them a root may have."""

from collections import Counter
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Flags, Floats, Ints
from sureparse.corpus.compiled import kernel
from sureparse.corpus.syntax.arcs import Arcs
from sureparse.models.dependency.chart.matrices import NO_LABEL
from sureparse.models.nn.activations import exp
from sureparse.models.nn.softmax import softmax
from sureparse.models.nn.vectors import (
    WIDTH,
    Rows,
    greatest,
    load,
    multiply_add,
    spread,
    store,
    total,
    where_positive,
)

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


@kernel
def _choose(
    scores: Rows,
    penalties: Rows,
    countdown: Rows,
    differs: Rows,
    heads: Ints,
    labels: Ints,
    chances: Floats,
    risks: Floats,
) -> None:
    blocks = scores.shape[1] // WIDTH
    for word in range(len(heads)):
        first = blocks * word
        best: Any = np.float32(-np.inf)
        for block in range(blocks):
            score = load(scores, first + block) + load(
                penalties, blocks * (heads[word] == word) + block
            )
            store(scores, first + block, score)
            best = max(best, greatest(score))
        rank: Any = np.float32(0)
        for block in range(blocks):
            ranks = load(countdown, block)
            beaten = where_positive(spread(best) - load(scores, first + block), ranks)
            rank = max(rank, greatest(ranks - beaten))
        label, mass, risk = scores.shape[1] - max(int(rank), 1), spread(0), spread(0)
        for block in range(blocks):
            share = exp(load(scores, first + block) - spread(best))
            mass, risk = (
                mass + share,
                multiply_add(share, load(differs, blocks * label + block), risk),
            )
        labels[word], chances[word] = label, np.float32(1) / total(mass)
        risks[word] = total(risk) * chances[word]


class LabelChooser:
    """`penalties` is as in `normalise_labels`, and `roles` as in `Decoder`."""

    def __init__(self, penalties: Rows, roles: Ints | None) -> None:
        count = penalties.shape[1]
        width = -(-count // WIDTH) * WIDTH
        self._penalties = np.full((2, width), -np.inf, np.float32)
        self._penalties[:, :count] = penalties
        self._countdown = np.arange(width, 0, -1, dtype=np.float32)[None]
        self._differs = np.zeros((width, width), np.float32)
        if roles is not None:
            self._differs[:count, :count] = roles[:, None] != roles

    def choose(self, scores: Rows, heads: Ints) -> tuple[Ints, Floats, Floats]:
        """Each word's best label, its chance, and that of any with another role.

        The scores are spoilt.
        """
        labels, (chances, risks) = np.empty_like(heads), np.empty((2, len(heads)), np.float32)
        tables = self._penalties, self._countdown, self._differs
        _choose(scores, *tables, heads, labels, chances, risks)
        return labels, chances, risks
