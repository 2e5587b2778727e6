"""Compiled parts of tree learning: choosing questions, pruning, and cross-validation.

A group's own tree is scikit-learn's. Those that measure it are grown here by the same criterion,
since scikit-learn spends longer on checking its arguments than a typical group takes to learn.

`answers` is [row, column]: the questions that are true of each row. `classes` is [row]. While a
tree grows, `counts` is [question, class + 1] and `totals` is [class + 1].
"""

import numpy as np

from sureparse.corpus.arrays import Floats, Ints
from sureparse.corpus.compiled import kernel, step
from sureparse.corpus.compiled.hashing import mix, narrow

# It fills the unused cells of `answers`, and stands for the question of a leaf.
NO_QUESTION = 0
LEAST_IN_A_LEAF = 2
# The columns of a tree, which has a row for each node. Children follow their parents.
QUESTION, YES, NO, VERDICT, SIZE, ERRORS = range(6)
COLUMNS = 6

# C4.5's default confidence of 25%, and the normal deviate that goes with it.
_CONFIDENCE, _DEVIATE = 0.25, 0.6745
# n log n in fixed point, so that equal gains are equal on every processor.
_SCALE = 1 << 20


def entropy_table(most: int) -> Ints:
    """n log n for every count up to `most`."""
    counts = np.arange(most + 1)
    return np.rint(counts * np.log(np.maximum(counts, 1)) * _SCALE).astype(np.int64)


@step
def _tally(answers: Ints, classes: Ints, row: int, change: int, counts: Ints, totals: Ints) -> None:
    """The last column of `counts` and of `totals` sums the classes."""
    kind, last = classes[row], len(totals) - 1
    totals[kind] += change
    totals[last] += change
    for place in range(answers.shape[1]):
        counts[answers[row, place], kind] += change
        counts[answers[row, place], last] += change


@step
def _gain(counts: Ints, question: int, totals: Ints, n_log_n: Ints) -> int:
    """Information gain, or -1 if either answer is too rare to make a leaf."""
    last = len(totals) - 1
    yes, size = counts[question, last], totals[last]
    if min(yes, size - yes) < LEAST_IN_A_LEAF:
        return -1
    gain = n_log_n[size] - n_log_n[yes] - n_log_n[size - yes]
    for kind in range(last):
        count = counts[question, kind]
        gain += n_log_n[count] + n_log_n[totals[kind] - count] - n_log_n[totals[kind]]
    return max(int(gain), 0)


@kernel
def best_questions(answers: Ints, classes: Ints, rows: Ints, most: int, n_log_n: Ints) -> Ints:
    """The `most` questions that tell most about these rows, in the order of their numbers.

    Of questions that are true of just the same rows, the first stands for all.
    """
    totals = np.zeros(classes.max() + 2, np.int32)
    counts = np.zeros((answers.max() + 1, len(totals)), np.int32)
    digests = np.zeros(len(counts), np.uint64)
    for row in rows:
        _tally(answers, classes, row, 1, counts, totals)
        for question in answers[row]:
            digests[question] = mix(digests[question], row)
    gains = np.full(len(counts), -1, np.int64)
    slots = np.full(2 * len(counts) + 1, NO_QUESTION, np.int64)
    for question in range(1, len(counts)):
        if counts[question, -1] >= LEAST_IN_A_LEAF:
            slot = narrow(digests[question]) % len(slots)
            while slots[slot] != NO_QUESTION and digests[slots[slot]] != digests[question]:
                slot = (slot + 1) % len(slots)
            if slots[slot] == NO_QUESTION:
                slots[slot] = question
                gains[question] = _gain(counts, question, totals, n_log_n)
    return np.nonzero(gains >= _cutoff(gains, most))[0]


@step
def _cutoff(gains: Ints, most: int) -> int:
    """The least gain that `most` questions or fewer reach. A sort would compile for seconds."""
    low, high, probe = 0, 1 << 62, 0
    while low < high:
        reaching = 0
        for gain in gains:
            reaching += gain >= probe
        low, high = (probe + 1, high) if reaching > most else (low, probe)
        probe = (low + high) // 2
    return low


@step
def _holds(answers: Ints, row: int, question: int) -> bool:
    holds = False
    for place in range(answers.shape[1]):
        holds |= answers[row, place] == question
    return holds


@step
def _pessimistic_errors(size: int, errors: int) -> float:
    """C4.5's estimate of a leaf's errors: the upper limit of their confidence interval."""
    if errors == 0:
        return float(size * (1 - _CONFIDENCE ** (1 / size)))
    rate, square = min((errors + 0.5) / size, 1.0), _DEVIATE * _DEVIATE
    spread = _DEVIATE * np.sqrt(rate * (1 - rate) / size + square / (4 * size * size))
    return float(size * (rate + square / (2 * size) + spread) / (1 + square / size))


@kernel
def prune(tree: Ints) -> None:
    """Make a leaf of each node whose branches promise no fewer errors, as C4.5 does."""
    estimated: Floats = np.empty(len(tree))
    for node in range(len(tree) - 1, -1, -1):
        estimated[node] = _pessimistic_errors(tree[node, SIZE], tree[node, ERRORS])
        if tree[node, QUESTION] != NO_QUESTION:
            in_branches = estimated[tree[node, YES]] + estimated[tree[node, NO]]
            if estimated[node] <= in_branches + 0.1:
                tree[node, QUESTION] = NO_QUESTION
            else:
                estimated[node] = in_branches


@kernel
def leaves_reached(tree: Ints, answers: Ints, rows: Ints) -> Ints:
    leaves = np.empty(len(rows), np.int64)
    for index, row in enumerate(rows):
        node = 0
        while tree[node, QUESTION] != NO_QUESTION:
            node = tree[node, YES if _holds(answers, row, tree[node, QUESTION]) else NO]
        leaves[index] = node
    return leaves


@kernel
def grow(
    answers: Ints, classes: Ints, rows: Ints, questions: Ints, n_log_n: Ints, least_gain: float
) -> Ints:
    """An unpruned tree over these rows, which it reorders. `least_gain` is in nats."""
    tree = np.zeros((len(rows) + 1, COLUMNS), np.int64)
    first_rows = np.zeros(len(tree), np.int64)
    counted = np.zeros(len(tree), np.bool_)
    totals = np.zeros(classes.max() + 2, np.int32)
    counts = np.zeros((answers.max() + 1, len(totals)), np.int32)
    tree[0, SIZE], used, top = len(rows), 1, 0
    while top < used:
        # The counts follow a chain of "no" branches: each "yes" branch takes few rows away.
        node, top = top, top + 1
        if counted[node]:
            continue
        start, end = first_rows[node], first_rows[node] + tree[node, SIZE]
        for index in range(start, end):
            _tally(answers, classes, rows[index], 1, counts, totals)
        while True:
            counted[node] = True
            tree[node, VERDICT] = totals[:-1].argmax()
            tree[node, SIZE] = end - start
            tree[node, ERRORS] = end - start - totals[tree[node, VERDICT]]
            best, best_gain = NO_QUESTION, int(least_gain * _SCALE) - 1
            if tree[node, ERRORS]:
                for question in questions:
                    gain = _gain(counts, question, totals, n_log_n)
                    if gain > best_gain:
                        best, best_gain = question, gain
            if best == NO_QUESTION:
                break
            first_rows[used], tree[used, SIZE] = start, counts[best, -1]
            for index in range(start, end):
                if _holds(answers, rows[index], best):
                    _tally(answers, classes, rows[index], -1, counts, totals)
                    rows[index], rows[start] = rows[start], rows[index]
                    start += 1
            tree[node, QUESTION], tree[node, YES], tree[node, NO] = best, used, used + 1
            node, used = used + 1, used + 2
        for index in range(start, end):
            _tally(answers, classes, rows[index], -1, counts, totals)
    return tree[:used]


@kernel
def cross_validate(answers: Ints, classes: Ints, folds: Ints, most: int, n_log_n: Ints) -> Ints:
    """The class that each row gets from a tree that never saw its fold. Fold -1 is always seen."""
    predicted = np.zeros(len(classes), np.int64)
    for fold in range(folds.max() + 1):
        training, held_out = np.nonzero(folds != fold)[0], np.nonzero(folds == fold)[0]
        if len(training):
            questions = best_questions(answers, classes, training, most, n_log_n)
            tree = grow(answers, classes, training, questions, n_log_n, 0.0)
            prune(tree)
            for index, leaf in enumerate(leaves_reached(tree, answers, held_out)):
                predicted[held_out[index]] = tree[leaf, VERDICT]
    return predicted
