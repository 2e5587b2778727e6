"""Teaches the network in the states that the parser itself reaches, wrong ones included."""

from typing import NamedTuple

import numpy as np

from sureparse.corpus.arrays import Flags, Floats, Ints
from sureparse.corpus.compiled import kernel, step
from sureparse.models.nn.feedforward import (
    Learner,
    Network,
    draw,
    finish_learning,
    learn,
    start_learning,
)
from sureparse.models.phrases.shift_reduce.features import (
    AHEAD,
    BEHIND,
    TOP,
    Sizes,
    family_rows,
    look_ahead,
    look_at_top,
    look_behind,
    sizes_of,
)
from sureparse.models.phrases.shift_reduce.inventory import Inventory
from sureparse.models.phrases.shift_reduce.oracle import Gold, mark_good, matching_phrase
from sureparse.models.phrases.shift_reduce.stack import (
    BOTTOM,
    Stack,
    Text,
    begin,
    find_options,
    new_stack,
    reduce,
    shift,
)
from sureparse.models.phrases.shift_reduce.tables import Tables

_RATE = 0.14
_DROPOUT = 0.1
_FEATURE_DROPOUT = 0.15
# Out of 1024 steps, how many follow the network rather than the treebank, after the first epoch.
_EXPLORED = 900
# A treebank smaller than this gets twice the epochs.
_FEW_TOKENS = 100_000
_FEATURES = AHEAD + BEHIND + TOP


class _Lesson(NamedTuple):
    """What stays the same throughout training, and room to work in."""

    tables: Tables
    sizes: Sizes
    text: Text
    gold: Gold
    families: Ints
    stack: Stack
    rows: Ints
    good: Flags
    chances: Floats
    right: Flags  # whether each node is a gold phrase


def learn_network(
    tables: Tables, inventory: Inventory, text: Text, gold: Gold, epochs: int, explore: bool = True
) -> Network:
    sizes, stack, families = sizes_of(inventory), new_stack(text, tables), family_rows(inventory)
    lesson = _Lesson(
        tables,
        sizes,
        text,
        gold,
        families,
        stack,
        rows=np.zeros(2 * _FEATURES, np.int32),
        good=np.zeros(len(stack.options), np.bool_),
        chances=np.zeros(len(stack.options), np.float32),
        right=np.zeros(len(stack.nodes), np.bool_),
    )
    rows = max(sizes.rows, int(families.max()) + 1)
    learner = start_learning(rows, len(inventory.actions), 0, _DROPOUT, _FEATURE_DROPOUT)
    epochs *= 2 if len(text.tags) < _FEW_TOKENS else 1
    random, rates = np.random.default_rng(0), np.linspace(_RATE, 0, epochs + 1).tolist()
    for epoch in range(epochs):
        order = random.permutation(len(text.bounds) - 1)
        explored = _EXPLORED if epoch and explore else 0
        _learn_sentences(learner, lesson, order, rates[epoch], rates[epoch + 1], explored)
    inputs, related = learner.network.inputs, np.flatnonzero(families)
    inputs[related] += inputs[families[related]]
    weights = learner.network._replace(inputs=inputs[: sizes.rows])
    return finish_learning(learner._replace(network=weights))


@step
def _describe(lesson: _Lesson, top: int) -> int:
    """Complete the state's rows after those of what lies ahead, and count them all."""
    rows, count = lesson.rows, _FEATURES
    look_behind(lesson.stack, lesson.sizes, top, rows[AHEAD:])
    look_at_top(lesson.stack, lesson.sizes, top, rows[AHEAD + BEHIND :])
    for i in range(_FEATURES):
        if lesson.families[rows[i]]:
            rows[count], count = lesson.families[rows[i]], count + 1
    return count


@kernel
def _learn_sentences(
    learner: Learner, lesson: _Lesson, order: Ints, first: float, last: float, explored: int
) -> None:
    for done in range(len(order)):
        rate = first + (last - first) * done / len(order)
        _learn_sentence(learner, lesson, order[done], rate, explored)


@step
def _learn_sentence(
    learner: Learner, lesson: _Lesson, sentence: int, rate: float, explored: int
) -> None:
    stack, tables, gold, good = lesson.stack, lesson.tables, lesson.gold, lesson.good
    size, top, used = begin(stack, lesson.text, sentence), BOTTOM - 1, 1
    for position in range(size):
        top += 1
        shift(stack, top, used, position)
        used += 1
        goal = int(np.int64(gold.lowest[lesson.text.bounds[sentence] + position]))
        look_ahead(stack, lesson.sizes, position + 1, size, lesson.rows)
        while True:
            count, _ = find_options(stack, tables, top, size)
            if count == 1:
                break
            rows = lesson.rows[: _describe(lesson, top)]
            mark_good(stack, tables, gold, lesson.right, goal, top, count, good)
            chosen = learn(learner, rows, stack.actions[:count], good, rate, lesson.chances)
            if not good[chosen] and draw(learner) >= explored:
                chosen = 0
                while not good[chosen]:
                    chosen += 1
            if chosen == 0:
                break
            top, used = reduce(stack, tables, stack.options[chosen], top, used)
            matched = matching_phrase(stack, gold, goal, used - 1)
            lesson.right[used - 1] = matched >= 0
            goal = gold.parent[matched] if matched >= 0 else goal
