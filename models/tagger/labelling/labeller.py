"""Labels a sequence from left to right: the network behind both the segmenter and the tagger."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from sureparse.corpus.arrays import Flags, Floats, Ints
from sureparse.corpus.compiled import kernel, step
from sureparse.corpus.compiled.hashing import KeyTable, scattered
from sureparse.corpus.compiled.instructions import choose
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
from sureparse.models.nn.vectors import prefetch, spread
from sureparse.models.tagger.labelling.problem import PROPOSED, Choices, Labelled, Problem

# The last two labels are features too.
_HISTORY = 2
_BLOCK = 4096
# A small treebank gets more passes, until the network has taken this many steps.
_LEAST_STEPS, _MOST_EPOCHS = 1_000_000, 40
_RATE, _DROPOUT, _FEATURE_DROPOUT = 0.1, 0.2, 0.3
# The head start of a proposal, which matters where the treebank is too small to judge it.
_TRUST = 3
_SURE, _REVISED = 0.001, 0.25
_LEAST_COUNT, _MOST_VALUES = 2, 5000
# What lies outside a stretch has the key 0, which always gets a row.
_EDGES = np.zeros(1000, np.uint32)
_LEVELS = 20
_SHIFTS = " shifts"
# A score this far behind the best adds nothing to the uncertainty.
_HOPELESS = 9


class _NetworkInputs(NamedTuple):
    """Example `e` is item `places[e]`, in the stretch from `starts[e]` to `ends[e]`."""

    places: Ints
    starts: Ints
    ends: Ints
    own: Ints  # flat: the value of each of an example's own features
    steps: tuple[int, int]  # in `own`, to the next example and to the next feature
    first_rows: Ints  # [feature and then template]
    types: Ints  # [item]
    values: Ints  # [type, lexical feature]; the last type is what lies outside a stretch
    shifts: Ints  # the distinct ones
    near: Ints  # room for the type at each shift
    template_shifts: Ints  # as indices of `shifts`
    template_features: Ints


@step
def _recall(examples: _NetworkInputs, example: int, labels: Ints, classes: int, rows: Ints) -> None:
    """The example's first rows of the network, which are for the labels before it."""
    place, start = examples.places[example], examples.starts[example]
    for back in range(_HISTORY):
        label = min(labels[place - back - 1], classes) if place - back > start else 0
        rows[back] = 1 + back * (classes + 1) + label


@step
def _gather(examples: _NetworkInputs, example: int, rows: Ints) -> None:
    """The example's other rows: those of its features, and the lexical ones near it."""
    place, start, end = examples.places[example], examples.starts[example], examples.ends[example]
    first_rows, near, (example_step, feature_step) = (
        examples.first_rows,
        examples.near,
        examples.steps,
    )
    own = len(first_rows) - len(examples.template_shifts)
    for i in range(own):
        rows[_HISTORY + i] = (
            first_rows[i] + examples.own[np.uint64(example * example_step + i * feature_step)]
        )
    for i in range(len(near)):
        item = place + examples.shifts[i]
        near[i] = (
            examples.types[np.uint32(item)] if start <= item < end else len(examples.values) - 1
        )
    for i in range(len(examples.template_shifts)):
        value = examples.values[near[examples.template_shifts[i]], examples.template_features[i]]
        rows[np.uint64(_HISTORY + own + i)] = first_rows[np.uint64(own + i)] + value


@kernel
def _learn_choices(
    learner: Learner,
    examples: _NetworkInputs,
    choices: Choices,
    groups: Ints,
    proposals: Ints,
    targets: Ints,
    order: Ints,
    rates: Floats,
    sure: Flags,
) -> None:
    """One pass over the examples in this `order`. Sets those of which the network was `sure`."""
    classes = len(learner.network.biases)
    good, chances = np.zeros(classes, np.bool_), np.zeros(classes, np.float32)
    rows = np.zeros(_HISTORY + len(examples.first_rows), np.int32)
    for done in range(len(order)):
        example = order[done]
        place = examples.places[example]
        labels = choices.labels[choices.bounds[groups[place]] : choices.bounds[groups[place] + 1]]
        possible = False
        for i in range(len(labels)):
            good[i] = targets[place] == (proposals[place] if labels[i] == PROPOSED else labels[i])
            possible |= good[i]
        if possible and len(labels) > 1:
            _recall(examples, example, targets, classes, rows)
            _gather(examples, example, rows)
            rate = rates[0] + (rates[1] - rates[0]) * done / len(order)
            learn(learner, rows, labels, good, rate, chances)
            wrong = 0.0
            for i in range(len(labels)):
                wrong += 0 if good[i] else chances[i]
            sure[example] = wrong < _SURE


@kernel
def _decode(
    network: Network,
    examples: _NetworkInputs,
    choices: Choices,
    groups: Ints,
    labels: Ints,
    chances: Floats,
    rows: Ints,
    scores: Floats,
) -> None:
    """`labels` come in as proposals. `rows` and `scores` are room to work in."""
    hidden = spread(0)
    for example in range(-1, len(examples.places)):
        if example >= 0:
            _recall(examples, example, labels, len(network.biases), rows)
            hidden = rectify(add_rows(network.inputs, rows))
        # The next example's weights are fetched from memory while this one is scored.
        if example + 1 < len(examples.places):
            _gather(examples, example + 1, rows)
            for i in range(_HISTORY, len(rows)):
                prefetch(network.inputs, rows[np.uint64(i)])
        if example < 0:
            continue
        place = np.uint32(examples.places[example])
        group, proposal = np.uint32(groups[place]), labels[place]
        allowed = choices.labels[choices.bounds[group] : choices.bounds[group + 1]]
        top: Any = np.float32(-np.inf)
        leader, twin = np.uint64(0), np.uint64(0)
        for i in range(len(allowed)):
            scores[i] = score = class_score(network, hidden, np.uint32(allowed[i]))
            leader, top = choose(score > top, i, leader), max(top, score)
            twin = choose(allowed[i] == proposal, i, twin)
        best, label = np.float64(top), allowed[leader]
        # A proposal that is also a label of its own has the chances of both.
        if allowed[0] == PROPOSED and twin and max(scores[0], scores[twin]) + 1 > top:
            one, other = np.float64(scores[0]), np.float64(scores[twin])
            both = max(one, other) + np.log1p(np.exp(-abs(one - other)))
            label = proposal if both > top else label
            best = max(both, np.float64(top))
        mass = np.float32(0)
        for i in range(len(allowed)):
            if scores[i] > best - _HOPELESS:
                mass += np.exp(np.float32(scores[i] - best))
        labels[place] = proposal if label == PROPOSED else label
        chances[place] = 1 / mass if mass > 1 else 1


class LexicalFeature(NamedTuple):
    table: KeyTable
    shifts: tuple[int, ...]


def _layout(
    tables: Sequence[KeyTable], lexical: Mapping[str, LexicalFeature], classes: int
) -> Layout:
    of_lexical = [len(table) for table, shifts in lexical.values() for _ in shifts]
    return Layout([classes + 1] * _HISTORY + [len(table) for table in tables] + of_lexical)


def _columns(values: Sequence[Ints], count: int) -> NDArray[np.int32]:
    """The arrays side by side, a block at a time, which for long ones is several times faster."""
    lines = np.empty((count, len(values)), np.int32)
    for start in range(0, count if values else 0, _BLOCK):
        block = [each[start : start + _BLOCK] for each in values]
        lines[start : start + _BLOCK] = np.array(block).T
    return lines


def _examples(
    problem: Problem, own: Ints, lexical: Mapping[str, LexicalFeature], layout: Layout
) -> _NetworkInputs:
    """`own` is [example, feature], in C's order or in Fortran's."""
    window, types, found = problem.window, np.zeros(0, np.int32), []
    if problem.lexical:
        types, keys = problem.lexical
        for name, (table, _) in lexical.items():
            found.append(table.find(np.append(scattered(keys(name)), np.uint32(0))))
    uses = [
        (number, shift) for number, each in enumerate(lexical.values()) for shift in each.shifts
    ]
    shifts = sorted({shift for _, shift in uses})
    return _NetworkInputs(
        window.places,
        window.start,
        window.end,
        own.ravel("K"),
        (own.shape[1], 1) if own.flags.c_contiguous else (1, len(own)),
        layout.offsets[_HISTORY:],
        np.require(types, np.int32, ["C", "W"]),
        _columns(found, len(found[0]) if found else 0),
        np.array(shifts, np.int32),
        np.zeros(len(shifts), np.uint32),
        np.array([shifts.index(shift) for _, shift in uses], np.uint32),
        np.array([number for number, _ in uses], np.uint32),
    )


@dataclass(frozen=True)
class Labeller:
    """`tables` number the values of each feature; a rare or new value shares the number 0."""

    tables: list[KeyTable]
    lexical: dict[str, LexicalFeature]
    network: Network

    @classmethod
    def learn(
        cls,
        problem: Problem,
        labels: Ints,
        classes: int,
        epochs: int,
        trusting: bool = True,
        shifts: Mapping[str, tuple[int, ...]] | None = None,
    ) -> Self:
        """`shifts` names the lexical features, and the distances at which each is looked at."""
        tables, values, lexical = [], [], {}
        # It takes more evidence to overrule a proposal.
        least = _LEAST_COUNT * (1 + trusting)
        for keys in map(scattered, problem.features):
            tables.append(KeyTable.counted(keys, least, _MOST_VALUES))
            values.append(tables[-1].find(keys).astype(np.uint16))
        for name, distances in (shifts or {}).items():
            assert problem.lexical
            seen = np.zeros(len(labels), np.bool_)
            for shift in distances:
                seen[np.clip(problem.window.places + shift, 0, len(labels) - 1)] = True
            keys = np.append(
                scattered(problem.lexical.keys(name))[problem.lexical.types[seen]], _EDGES
            )
            lexical[name] = LexicalFeature(KeyTable.counted(keys, least, _MOST_VALUES), distances)
        layout = _layout(tables, lexical, classes)
        count = len(problem.window.places)
        examples = _examples(problem, _columns(values, count), lexical, layout)
        facts = problem.choices, problem.groups, problem.proposals, labels.astype(np.int32)
        learner = start_learning(layout.size, classes, 0, _DROPOUT, _FEATURE_DROPOUT)
        # A row that is seldom met then stays near zero, and takes no room in the file.
        learner.network.inputs[layout.offsets[_HISTORY] :] = 0
        learner.network.biases[PROPOSED] = _TRUST * trusting
        epochs = max(epochs, min(_LEAST_STEPS // max(count, 1), _MOST_EPOCHS))
        random, rates = np.random.default_rng(0), np.linspace(_RATE, 0, epochs + 1)
        sure = np.zeros(count, np.bool_)
        for epoch in range(epochs):
            # What the network was sure of teaches it next to nothing, so it is seldom shown again.
            order = random.permutation(np.flatnonzero(~sure | (random.random(count) < _REVISED)))
            _learn_choices(learner, examples, *facts, order, rates[epoch:], sure)
        return cls(tables, lexical, finish_learning(learner, _LEVELS))

    def label(self, problem: Problem) -> Labelled:
        """The network's choice at the window's places, and each group's first label elsewhere."""
        choices, groups, features = problem.choices, problem.groups, list(problem.features)
        if len(features) != len(self.tables):
            raise SureparseError("The tagger's files do not fit each other. Train the model again.")
        values = np.empty((len(features), len(problem.window.places)), np.int32)
        for line, table, keys in zip(values, self.tables, features, strict=True):
            line[:] = table.find(scattered(keys))
        layout = _layout(self.tables, self.lexical, len(self.network.biases))
        examples = _examples(problem, values.T, self.lexical, layout)
        firsts = choices.labels.take(choices.bounds[:-1]).take(groups)
        labels = np.where(firsts == PROPOSED, problem.proposals, firsts)
        chances = np.ones(len(labels), np.float32)
        rows = np.zeros(len(layout.offsets), np.int32)
        scores = np.zeros(np.diff(choices.bounds).max(), np.float32)
        _decode(self.network, examples, choices, groups, labels, chances, rows, scores)
        return Labelled(labels, chances)

    def write(self, name: str) -> dict[str, bytes]:
        features: dict[str, NDArray[Any]] = {
            str(number): table.keys for number, table in enumerate(self.tables)
        }
        for feature, (table, shifts) in self.lexical.items():
            features |= {feature: table.keys, feature + _SHIFTS: np.array(shifts, np.int8)}
        return {
            f"{name}-features.parquet": arrays_to_bytes(features),
            f"{name}-network.parquet": network_to_bytes(self.network),
        }

    @classmethod
    def read(cls, files: ModelFiles, name: str, classes: int, known: Container[str] = ()) -> Self:
        """`known` has the names of the lexical features that a problem will offer."""
        arrays = files.arrays(f"{name}-features.parquet")
        tables = [KeyTable(keys) for key, keys in arrays.items() if key.isdecimal()]
        lexical = {
            key: LexicalFeature(KeyTable(keys), tuple(arrays[key + _SHIFTS].tolist()))
            for key, keys in arrays.items()
            if key in known
        }
        size = _layout(tables, lexical, classes).size
        return cls(tables, lexical, read_network(files, f"{name}-network.parquet", size, classes))
