import random

import numpy as np
import pyarrow as pa
import pytest

from sureparse.corpus import Arc, Sentence, Token
from sureparse.corpus.batch import Batch
from sureparse.corpus.syntax.arcs import Arcs
from sureparse.models.dependency.bilstm.settings import BiLSTMSettings
from sureparse.models.dependency.bilstm.training import learn_parser
from sureparse.models.dependency.chains import (
    are_turned,
    is_worth_turning,
    with_heads_first,
    with_heads_last,
)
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


# 나는 먹고 잔 사람: the subject of the second verb crosses the first verb's arc to the noun.
CROSSING = arcs_from([2, 3, 1, 3], ["nsubj", "acl", "conj", "root"])


@pytest.mark.parametrize(("arcs", "turns"), [(FRUIT, False), (CROSSING, True)])
def test_chains_are_turned_only_where_that_uncrosses_arcs(arcs, turns):
    bounds = np.array([0, len(arcs.heads)], np.int32)
    assert is_worth_turning(arcs, bounds) == turns


def test_a_parser_of_turned_chains_gives_the_treebanks_trees():
    tokens = [Token(*each.split("/")) for each in ("나는/N", "먹고/V", "잔/V", "사람/N")]
    arcs = [Arc(1, 3, "nsubj"), Arc(2, 4, "acl"), Arc(3, 2, "conj"), Arc(4, 0, "root")]
    treebank = Batch.from_sentences([Sentence(tokens, arcs=arcs)] * 10)
    parser = learn_parser(treebank, BiLSTMSettings())
    assert not parser.manifest.details.crossing
    parsed = parser.annotate(treebank.unannotated()).sentences()[0]
    assert [each[:3] for each in parsed.arcs] == [each[:3] for each in arcs]


def test_an_arc_that_is_turned_back_keeps_the_risks_that_decide_it():
    turned = with_heads_last(FRUIT)._replace(confidences=np.array([0.5, 0.8, 0.9, 0.7, 1]))
    assert with_heads_first(turned).confidences == pytest.approx([0.45, 0.5, 0.8, 0.7, 1])


@pytest.mark.parametrize("seed", range(200))
def test_any_tree_comes_back_as_it_was(seed):
    chance = random.Random(seed)
    size = chance.randint(1, 12)
    labels = chance.choices(["conj", "conj", "flat:name", "case", None], k=size)
    arcs = arcs_from(random_heads(chance, size), labels)
    turned = with_heads_last(arcs)
    assert is_tree(turned)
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
