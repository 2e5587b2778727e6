"""Labels a sequence from left to right: the network behind both the segmenter and the tagger.

Labels count from 1. Where a place may take the label `PROPOSED`, the network can leave it with what
a rule or Kiwi proposed, even if the treebank never had that label.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from sureparse.corpus.arrays import Flags, Floats, Ints, bounds_from, owners_of
from sureparse.corpus.compiled import kernel
from sureparse.corpus.errors import SureparseError
from sureparse.models.base.files import ModelFiles, arrays_to_bytes
from sureparse.models.nn.feedforward import (
    Layout,
    Learner,
    Network,
    add_rows,
    class_score,
    finish_learning,
    learn,
    network_to_bytes,
    read_network,
    rectify,
    start_learning,
)
from sureparse.models.nn.hashing import KeyTable, scattered

PROPOSED = 0

Features = Iterable[NDArray[Any]]

# The last two labels are features too.
_HISTORY = 2
_BLOCK = 4096
# A small treebank gets more passes, until the network has taken this many steps.
_LEAST_STEPS, _MOST_EPOCHS = 400_000, 60
_RATE, _FEATURE_DROPOUT = 0.1, 0.2
# The head start of a proposal, which matters where the treebank is too small to judge it.
_TRUST = 3
_SURE, _REVISED = 0.001, 0.25
_LEAST_COUNT, _MOST_VALUES = 4, 4000


class Window:
    """Looks at the neighbours of some `places` of a flat array, never past their own stretch."""

    def __init__(self, bounds: Ints, places: Ints | None = None) -> None:
        if places is None:
            places = np.arange(bounds[-1], dtype=np.int32)
        self.places = places
        owners = owners_of(bounds)[self.places]
        self.start: Ints = bounds[owners]
        self.end: Ints = bounds[owners + 1]
        self._shifted: dict[int, tuple[Ints, Ints]] = {}

    def at(self, values: NDArray[Any], shift: int = 0) -> NDArray[Any]:
        """Each place's neighbour at this distance, or zero where it has none."""
        if shift not in self._shifted:
            moved = self.places.astype(np.intp) + shift
            self._shifted[shift] = moved, np.flatnonzero((moved < self.start) | (moved >= self.end))
        places, outside = self._shifted[shift]
        found: NDArray[Any] = values.take(places, mode="clip")
        found[outside] = 0
        return found


class Choices(NamedTuple):
    """Group `g` may take the labels `labels[bounds[g]:bounds[g + 1]]`, which rise."""

    labels: NDArray[np.int32]
    bounds: NDArray[np.int32]

    @classmethod
    def of(cls, groups: Sequence[Iterable[int]]) -> Self:
        listed = [sorted(group) for group in groups]
        sizes = np.array([len(group) for group in listed], np.int32)
        return cls(np.fromiter(chain.from_iterable(listed), np.int32), bounds_from(sizes))

    @classmethod
    def checked(cls, labels: Ints, bounds: Ints, groups: int, classes: int) -> Self:
        """Stored choices, which the kernels will trust."""
        labels, bounds = np.array(labels, np.int32).ravel(), np.array(bounds, np.int32).ravel()
        fits = len(bounds) == groups + 1 and (bounds[0], bounds[-1]) == (0, len(labels))
        if (
            not fits
            or (bounds[1:] <= bounds[:-1]).any()
            or not np.isin(labels, range(classes)).all()
        ):
            raise ValueError("its choices do not fit its labels")
        return cls(labels, bounds)

    def are_open(self, groups: Ints) -> NDArray[np.int32]:
        """The places whose group leaves more than one label."""
        return np.flatnonzero(np.diff(self.bounds)[groups] > 1).astype(np.int32)


def labels_by_group(groups: Ints, labels: Ints, least: int = 1) -> dict[int, set[int]]:
    """The labels that each group had `least` times or more."""
    pairs, counts = np.unique(groups.astype(np.int64) << 24 | labels, return_counts=True)
    found: dict[int, set[int]] = {}
    for pair in pairs[counts >= least].tolist():
        group, label = divmod(pair, 1 << 24)
        found.setdefault(group, set()).add(label)
    return found


class Problem(NamedTuple):
    """A sequence to label. Every item has a group and a proposal; the window's have features."""

    window: Window
    features: Features
    choices: Choices
    groups: NDArray[np.int32]
    proposals: NDArray[np.int32]


@kernel
def _learn_choices(
    learner: Learner,
    rows: Ints,
    choices: Choices,
    facts: Ints,
    order: Ints,
    rates: Floats,
    sure: Flags,
) -> None:
    """A line of `facts` has an example's group, proposal and label. Sets which are `sure`."""
    count = len(choices.labels)
    good, chances = np.zeros(count, np.bool_), np.zeros(count, np.float32)
    for done in range(len(order)):
        example = order[done]
        group, proposal, target = facts[example, 0], facts[example, 1], facts[example, 2]
        labels = choices.labels[choices.bounds[group] : choices.bounds[group + 1]]
        possible = False
        for i in range(len(labels)):
            good[i] = target == (proposal if labels[i] == PROPOSED else labels[i])
            possible |= good[i]
        if possible and len(labels) > 1:
            rate = rates[0] + (rates[1] - rates[0]) * done / len(order)
            learn(learner, rows[example], labels, good, rate, chances)
            wrong = 0.0
            for i in range(len(labels)):
                wrong += 0 if good[i] else chances[i]
            sure[example] = wrong < _SURE


@kernel
def _decode(
    network: Network,
    rows: Ints,
    choices: Choices,
    groups: Ints,
    places: Ints,
    starts: Ints,
    labels: Ints,
    chances: Floats,
) -> None:
    for example in range(len(places)):
        place = places[example]
        for back in range(1, _HISTORY + 1):
            if place - back >= starts[example]:
                rows[example, back - 1] += min(labels[place - back], len(network.biases))
        hidden = rectify(add_rows(network.inputs, rows[example]))
        proposal, proposed, best = labels[place], -np.inf, -np.inf
        mass = 0.0
        for i in range(choices.bounds[groups[place]], choices.bounds[groups[place] + 1]):
            label = choices.labels[i]
            score = float(class_score(network, hidden, label))
            mass += np.exp(score)
            if label == PROPOSED:
                label, proposed = proposal, score
            elif label == proposal and proposed > -np.inf:
                score = max(score, proposed) + np.log1p(np.exp(-abs(score - proposed)))
            if score > best:
                best, labels[place] = score, label
        chances[place] = min(np.exp(best) / mass, 1)


def _layout(tables: Sequence[KeyTable], classes: int) -> Layout:
    return Layout([classes + 1] * _HISTORY + [len(table) for table in tables])


def _rows(layout: Layout, values: Sequence[Ints]) -> NDArray[np.int32]:
    """As `layout.rows`, a block at a time, which for many examples is several times faster."""
    rows = np.empty((len(values[0]), len(values)), np.int32)
    for start in range(0, len(rows), _BLOCK):
        rows[start : start + _BLOCK] = layout.rows(
            [each[start : start + _BLOCK] for each in values]
        )
    return rows


@dataclass(frozen=True)
class Labeller:
    """`tables` number the values of each feature; a rare or new value shares the number 0."""

    tables: list[KeyTable]
    network: Network

    @classmethod
    def learn(
        cls, problem: Problem, labels: Ints, classes: int, epochs: int, trusting: bool = True
    ) -> Self:
        window, known = problem.window, np.minimum(labels, classes)
        tables, values = [], [window.at(known, -back) for back in range(1, _HISTORY + 1)]
        for keys in map(scattered, problem.features):
            tables.append(KeyTable.counted(keys, _LEAST_COUNT, _MOST_VALUES))
            values.append(tables[-1].find(keys).astype(np.uint16))
        layout = _layout(tables, classes)
        rows = _rows(layout, values)
        facts = np.stack([problem.groups, problem.proposals, labels], 1, dtype=np.int32)
        facts = facts[window.places]
        learner = start_learning(layout.size, classes, feature_dropout=_FEATURE_DROPOUT)
        learner.network.biases[PROPOSED] = _TRUST * trusting
        epochs = max(epochs, min(_LEAST_STEPS // max(len(rows), 1), _MOST_EPOCHS))
        random, rates = np.random.default_rng(0), np.linspace(_RATE, 0, epochs + 1)
        sure = np.zeros(len(rows), np.bool_)
        for epoch in range(epochs):
            # What the network was sure of teaches it next to nothing, so it is seldom shown again.
            order = random.permutation(
                np.flatnonzero(~sure | (random.random(len(rows)) < _REVISED))
            )
            _learn_choices(learner, rows, problem.choices, facts, order, rates[epoch:], sure)
        return cls(tables, finish_learning(learner))

    def label(self, problem: Problem) -> tuple[NDArray[np.int32], NDArray[np.float32]]:
        """The network's choice at the window's places, and each group's first label elsewhere."""
        window, choices, groups = problem.window, problem.choices, problem.groups
        features = list(problem.features)
        if len(features) != len(self.tables):
            raise SureparseError("The tagger's files do not fit each other. Train the model again.")
        values = [np.zeros_like(window.places)] * _HISTORY
        values += [
            table.find(scattered(each)) for table, each in zip(self.tables, features, strict=True)
        ]
        rows = _rows(_layout(self.tables, len(self.network.biases)), values)
        firsts = choices.labels[choices.bounds[groups]]
        labels = np.where(firsts == PROPOSED, problem.proposals, firsts)
        chances = np.ones(len(labels), np.float32)
        _decode(self.network, rows, choices, groups, window.places, window.start, labels, chances)
        return labels, chances

    def write(self, name: str) -> dict[str, bytes]:
        features = {str(number): table.keys for number, table in enumerate(self.tables)}
        return {
            f"{name}-features.parquet": arrays_to_bytes(features),
            f"{name}-network.parquet": network_to_bytes(self.network),
        }

    @classmethod
    def read(cls, files: ModelFiles, name: str, classes: int) -> Self:
        tables = [KeyTable(keys) for keys in files.arrays(f"{name}-features.parquet").values()]
        size = _layout(tables, classes).size
        return cls(tables, read_network(files, f"{name}-network.parquet", size, classes))
