import numpy as np
import pytest

from sureparse.models.phrases.decision_trees import fitting, growing
from sureparse.models.phrases.decision_trees.growing import (
    ERRORS,
    NO,
    NO_QUESTION,
    QUESTION,
    SIZE,
    VERDICT,
    YES,
)

N_LOG_N = growing.entropy_table(1000)


def examples(seed, size=300, noise=0.15):
    """Four places with five questions each. The class depends on the first two."""
    chance = np.random.default_rng(seed)
    answers = (chance.integers(5, size=(size, 4)) + np.arange(1, 20, 5)).astype(np.int32)
    classes = np.where(answers[:, 0] == 1, 1 + (answers[:, 1] == 7), 0)
    return answers, np.where(chance.random(size) < noise, chance.integers(3, size=size), classes)


def disorder(classes):
    counts = np.unique(classes, return_counts=True)[1]
    return -(counts * np.log(counts / len(classes))).sum()


def grow_compiled(answers, classes, questions):
    return growing.grow(answers, classes, np.arange(len(classes)), questions, N_LOG_N, 0.0)


@pytest.mark.parametrize("grow", [fitting.grow_tree, grow_compiled])
@pytest.mark.parametrize("seed", range(3))
def test_both_growers_ask_the_most_telling_question_at_every_node(grow, seed):
    answers, classes = examples(seed)
    tree = grow(answers, classes, np.arange(1, 21))
    assert len(tree) > 20
    pending = [(0, np.arange(len(classes)))]
    while pending:
        node, rows = pending.pop()
        counts = np.bincount(classes[rows])
        assert tree[node, [SIZE, ERRORS]].tolist() == [len(rows), len(rows) - counts.max()]
        assert tree[node, VERDICT] == counts.argmax()
        holds = {question: (answers[rows] == question).any(axis=1) for question in range(1, 21)}
        left_over = {
            question: disorder(classes[rows[yes]]) + disorder(classes[rows[~yes]])
            for question, yes in holds.items()
            if 2 <= yes.sum() <= len(rows) - 2
        }
        asked = tree[node, QUESTION]
        if asked == NO_QUESTION:
            assert not left_over or counts.max() == len(rows)
        else:
            assert left_over[asked] == pytest.approx(min(left_over.values()), abs=1e-4)
            pending += [
                (tree[node, YES], rows[holds[asked]]),
                (tree[node, NO], rows[~holds[asked]]),
            ]


def test_pruning_keeps_the_pattern_and_drops_the_noise():
    tree = fitting.fit_tree(*examples(0, size=900, noise=0.05))
    leaves = [(asked, tree[leaf, VERDICT]) for leaf, asked in fitting.leaves_of(tree)]
    assert leaves == [((1, 7), 2), ((1,), 1), ((), 0)]


def test_rare_and_repeated_questions_are_left_out_and_the_best_kept():
    answers = np.array([[1, 2, 3], [1, 2, 4], [1, 2, 4], [5, 0, 4], [0, 0, 0], [0, 0, 0]], np.int32)
    classes, rows = np.array([1, 1, 1, 0, 0, 0]), np.arange(6)
    assert growing.best_questions(answers, classes, rows, 9, N_LOG_N).tolist() == [1, 4]
    assert growing.best_questions(answers, classes, rows, 1, N_LOG_N).tolist() == [1]


def test_cross_validation_never_sees_the_fold_that_it_predicts():
    folds = np.repeat(np.arange(10, dtype=np.int32), 20)
    # Each fold has a question of its own, which gives its class away to a tree that saw it.
    answers, classes = (folds + 1).reshape(-1, 1), (folds < 3).astype(np.int64)
    assert not fitting.cross_validate(answers, classes, folds).any()
    mixed = np.tile(np.arange(10, dtype=np.int32), 20)
    assert (fitting.cross_validate(answers, classes, mixed) == classes).all()
