import random

import pytest

from sureparse.corpus import Arc, Sentence, Token
from sureparse.corpus.languages.ko.head_final import head_final


def converted(*words):
    """Each word is its morphemes, its head and its label."""
    tokens, arcs = [], []
    for number, word in enumerate(words, 1):
        morphemes, head, label = word.split()
        tokens += [Token(*m.split("/"), at > 0) for at, m in enumerate(morphemes.split("+"))]
        arcs.append(Arc(number, int(head), label))
    return [(arc.head, arc.label) for arc in head_final(Sentence(tokens, arcs=arcs)).arcs]


def test_a_main_verb_keeps_its_object_and_depends_on_its_auxiliary():
    expected = [(2, "obj"), (3, "xcomp"), (0, "root")]
    assert converted("밥/NNG+을/JKO 2 obj", "먹/VV+고/EC 0 root", "있/VX+다/EF 2 aux") == expected
    assert converted("밥/NNG+을/JKO 3 obj", "먹/VV+고/EC 3 dep", "있/VX+다/EF 0 root") == expected


def test_conjuncts_depend_on_the_last_which_takes_the_role():
    words = "배/NNG 4 obj", "감/NNG 1 conj", "귤/NNG+을/JKO 1 conj", "사/VV+다/EF 0 root"
    assert converted(*words) == [(3, "conj"), (3, "conj"), (4, "obj"), (0, "root")]


def test_a_clause_modifies_the_last_word_of_a_name():
    words = "낡/VA+은/ETM 2 acl", "시골/NNG 4 nsubj", "집/NNG+이/JKS 2 flat", "많/VA+다/EF 0 root"
    assert converted(*words) == [(3, "acl"), (3, "compound"), (4, "nsubj"), (0, "root")]


def test_klues_heads_stay_and_its_labels_become_ours():
    words = "나/NP+는/JX 3 NP_SBJ", "오늘/NNG 3 NP_AJT", "가/VV+ㄴ다/EF 0 VP"
    assert converted(*words) == [(3, "nsubj"), (3, "obl"), (0, "root")]


@pytest.mark.parametrize("seed", range(30))
def test_any_tree_becomes_a_head_final_one(seed):
    chance = random.Random(seed)
    order = chance.sample(range(1, 10), 9)
    heads = {word: chance.choice(order[:at]) if at else 0 for at, word in enumerate(order)}
    forms = ["책/NNG", "책/NNG+의/JKG", "읽/VV+고/EC", "있/VX+는/ETM", "수/NNB", ",/SP"]
    labels = ["conj", "flat", "aux", "obl", "cc"]
    words = (f"{chance.choice(forms)} {heads[n]} {chance.choice(labels)}" for n in range(1, 10))
    *others, last = converted(*words)
    assert last == (0, "root")
    assert all(head > number for number, (head, _) in enumerate(others, 1))
