"""Trains the network with a dynamic oracle, in the states that the parser itself reaches."""

from typing import NamedTuple

import numpy as np

from sureparse.corpus.arrays import Flags, Floats, Ints
from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled import kernel, step
from sureparse.models.nn.feedforward import (
    Learner,
    Network,
    draw,
    finish_learning,
    learn,
    start_learning,
)
from sureparse.models.phrases.shift_reduce.engine import Engine
from sureparse.models.phrases.shift_reduce.features import (
    look_ahead,
    look_at_top,
    look_behind,
)
from sureparse.models.phrases.shift_reduce.layout import AHEAD, BEHIND, TOP, Layout, family_rows
from sureparse.models.phrases.shift_reduce.oracle import Gold, gold_of, mark_good, matching_phrase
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
_FEATURES = AHEAD + BEHIND + TOP


class _Workspace(NamedTuple):
    """What stays the same throughout training, and room to work in."""

    tables: Tables
    layout: Layout
    text: Text
    gold: Gold
    families: Ints
    stack: Stack
    rows: Ints
    good: Flags
    chances: Floats
    right: Flags  # whether each node is a gold phrase


def new_learner(engine: Engine) -> Learner:
    rows = max(engine.layout.rows, int(family_rows(engine.inventory, engine.layout).max()) + 1)
    return start_learning(rows, len(engine.inventory.actions), 0, _DROPOUT, _FEATURE_DROPOUT)


def train(
    learner: Learner, engine: Engine, treebank: Batch, epochs: int, explore: bool = True
) -> None:
    """Go on training. The rate falls to zero as it goes."""
    text = engine.encode(treebank)
    stack = new_stack(text, engine.tables)
    work = _Workspace(
        engine.tables,
        engine.layout,
        text,
        gold_of(treebank, engine.inventory),
        family_rows(engine.inventory, engine.layout),
        stack,
        rows=np.zeros(2 * _FEATURES, np.int32),
        good=np.zeros(len(stack.options), np.bool_),
        chances=np.zeros(len(stack.options), np.float32),
        right=np.zeros(len(stack.nodes), np.bool_),
    )
    random, rates = np.random.default_rng(0), np.linspace(_RATE, 0, epochs + 1).tolist()
    for epoch in range(epochs):
        order = random.permutation(len(treebank))
        explored = _EXPLORED if epoch and explore else 0
        _learn_sentences(learner, work, order, rates[epoch], rates[epoch + 1], explored)


def finish(learner: Learner, engine: Engine) -> Network:
    """The network to store, with what each family learned added to its tags' own rows."""
    families = family_rows(engine.inventory, engine.layout)
    inputs, related = learner.network.inputs.copy(), np.flatnonzero(families)
    inputs[related] += inputs[families[related]]
    weights = learner.network._replace(inputs=inputs[: engine.layout.rows])
    return finish_learning(learner._replace(network=weights))


@step
def _describe(work: _Workspace, top: int) -> int:
    """Complete the state's rows after those of what lies ahead, and count them all."""
    rows, count = work.rows, _FEATURES
    look_behind(work.stack, work.layout, top, rows[AHEAD:])
    look_at_top(work.stack, work.layout, top, rows[AHEAD + BEHIND :])
    for i in range(_FEATURES):
        if work.families[rows[i]]:
            rows[count], count = work.families[rows[i]], count + 1
    return count


@kernel
def _learn_sentences(
    learner: Learner, work: _Workspace, order: Ints, first: float, last: float, explored: int
) -> None:
    for done in range(len(order)):
        rate = first + (last - first) * done / len(order)
        _learn_sentence(learner, work, order[done], rate, explored)


@step
def _learn_sentence(
    learner: Learner, work: _Workspace, sentence: int, rate: float, explored: int
) -> None:
    stack, tables, gold, good = work.stack, work.tables, work.gold, work.good
    size, top, used = begin(stack, work.text, sentence), BOTTOM - 1, 1
    for position in range(size):
        top += 1
        shift(stack, top, used, position)
        used += 1
        goal = int(np.int64(gold.lowest[work.text.bounds[sentence] + position]))
        look_ahead(stack, work.layout, position + 1, size, work.rows)
        while True:
            count, _ = find_options(stack, tables, top, size)
            if count == 1:
                break
            rows = work.rows[: _describe(work, top)]
            mark_good(stack, tables, gold, work.right, goal, top, count, good)
            chosen = learn(learner, rows, stack.actions[:count], good, rate, work.chances)
            if not good[chosen] and draw(learner) >= explored:
                chosen = 0
                while not good[chosen]:
                    chosen += 1
            if chosen == 0:
                break
            top, used = reduce(stack, tables, stack.options[chosen], top, used)
            matched = matching_phrase(stack, gold, goal, used - 1)
            work.right[used - 1] = matched >= 0
            goal = gold.parent[matched] if matched >= 0 else goal
