import random

import numpy as np
import pyarrow as pa
import pytest

from sureparse.corpus.syntax.arcs import Arcs
from sureparse.models.dependency.chains import are_turned, with_heads_first, with_heads_last
from sureparse.models.dependency.decoding import are_trees


def arcs_from(heads, labels, confidences=None):
    confidences = np.ones(len(heads)) if confidences is None else np.array(confidences)
    return Arcs(np.array(heads, np.int32), pa.array(labels, pa.string()), confidences)


def random_heads(chance, size):
    order = chance.sample(range(size), size)
    heads = {word: chance.choice(order[:at] or [word]) for at, word in enumerate(order)}
    return [heads[word] for word in range(size)]


def is_tree(arcs):
    return are_trees(arcs.heads, np.array([0, len(arcs.heads)], np.int32), True).all()


# 사과 배 포도 를 샀다
FRUIT = arcs_from([4, 0, 0, 0, 4], ["obj", "conj", "conj", "case", "root"])


def test_each_conjunct_hangs_on_the_next_and_the_last_takes_their_arc():
    turned = with_heads_last(FRUIT)
    assert turned.heads.tolist() == [1, 2, 4, 2, 4]
    assert turned.labels.to_pylist() == [*["conj (turned)"] * 2, "obj", "case (carried)", "root"]
    assert are_turned(turned.labels)


def test_a_head_initial_treebank_is_left_alone():
    arcs = arcs_from([0, 0, 1], ["root", "obj", "conj"])
    assert with_heads_last(arcs) is arcs
    assert not are_turned(arcs.labels)


def test_an_arc_that_is_turned_back_keeps_the_doubts_that_decide_it():
    turned = with_heads_last(FRUIT)._replace(confidences=np.array([0.5, 0.8, 0.9, 0.7, 1]))
    assert with_heads_first(turned).confidences == pytest.approx([0.45, 0.5, 0.8, 0.7, 1])


@pytest.mark.parametrize("seed", range(200))
def test_any_tree_comes_back_as_it_was(seed):
    chance = random.Random(seed)
    size = chance.randint(1, 12)
    labels = chance.choices(["conj", "conj", "flat:name", "case", None], k=size)
    # The last two words make the treebank head-final.
    arcs = arcs_from([*random_heads(chance, size), size + 1, size + 1], [*labels, "obj", "root"])
    turned = with_heads_last(arcs)
    assert are_trees(turned.heads, np.array([0, size, size + 2], np.int32), True).all()
    back = with_heads_first(turned)
    assert back.heads.tolist() == arcs.heads.tolist()
    assert back.labels.equals(arcs.labels)


@pytest.mark.parametrize("seed", range(200))
def test_any_parse_turns_back_into_a_tree_with_the_treebanks_labels(seed):
    chance = random.Random(seed)
    size = chance.randint(1, 12)
    labels = chance.choices(["conj (turned)", "case (carried)", "obj", None], k=size)
    back = with_heads_first(arcs_from(random_heads(chance, size), labels))
    assert is_tree(back)
    assert set(back.labels.to_pylist()) <= {"conj", "case", "obj", None}
