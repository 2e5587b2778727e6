"""Head rules, and the productions that they are learned from."""

import random
from collections import Counter

import pytest

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.languages.tagsets import detect_tagset, is_punctuation
from sureparse.corpus.syntax.heads import HeadRules
from sureparse.corpus.syntax.productions import count_productions, with_heads
from sureparse.corpus.trees import children_of
from tests.corpus.formats.samples import PENN, random_sentence


@pytest.mark.parametrize(
    ("tagset", "label", "children", "head"),
    [
        ("penn", "S", "NP VP .", 1),
        ("penn", "NP", "DT NN NN", 2),
        ("penn", "NP", "NP PP", 0),
        ("penn", "PP-TMP", "IN NP", 0),
        ("kaist", "VP", "NP jco VP AUXP", 2),
        ("kaist", "VP", "ncpa xsv", 0),
        ("sejong", "NP", "NNG XSN JKS", 0),
        (None, "IP", "NP VBDI NP", 1),
        (None, "ADJX", "PUNCT ADV ADJD", 2),
        (None, "Z", "PUNCT a b", 1),
    ],
)
def test_built_in_rules(tagset, label, children, head):
    assert HeadRules.for_tagset(tagset).head_child(label, children.split()) == head


def test_rules_are_text_that_can_be_edited():
    rules = HeadRules.from_text("# mine\nX right b > a*\nX left c\n")
    found = [
        rules.head_child("X", each.split()) for each in ("b a b c", "a1 a2 c", "d c c", ", d d")
    ]
    assert found == [2, 1, 1, 1]
    with pytest.raises(SureparseError, match=r"heads\.txt, line 2: expected a label"):
        HeadRules.from_text("X left a\nY up a\n", "heads.txt")


def random_treebank(seed):
    rng = random.Random(seed)
    return Batch.from_sentences(random_sentence(rng, ["a", "b*", "c >", "#"]) for _ in range(400))


def test_productions_agree_with_a_walk_of_the_trees():
    treebank = with_heads(random_treebank(9), lambda label, children: len(children) // 2)
    expected = Counter()
    for sentence in treebank.sentences():
        for phrase, children in zip(sentence.phrases, children_of(sentence), strict=False):
            middle = children[len(children) // 2]
            below = middle.start if middle.phrase is None else sentence.phrases[middle.phrase].head
            assert phrase.head == below
            if len(children) > 1:
                expected[
                    phrase.label, tuple(each.label for each in children), len(children) // 2
                ] += 1
    assert count_productions(treebank) == expected


def test_rules_are_learned_from_heads_and_survive_as_text():
    hidden = HeadRules.from_text("NP right a > NP\nVP left VP > a\nS right\n")
    learned = HeadRules.for_treebank(with_heads(random_treebank(10), hidden.head_child))
    unseen = count_productions(with_heads(random_treebank(11), hidden.head_child))
    assert learned.agreement(unseen) > 0.85 > HeadRules.for_tagset(None).agreement(unseen)
    assert HeadRules.from_text(learned.to_text()).agreement(unseen) == learned.agreement(unseen)


def test_built_in_rules_are_kept_where_they_fit(read):
    assert HeadRules.for_treebank(Batch.from_sentences(read(PENN))) is HeadRules.for_tagset("penn")


def test_tag_sets_and_punctuation_are_recognised():
    samples = "ncn jcs sf", "NNP JKS SF", "NNP VBD .", "Nab VC2 DE", "NOUN ADP", "x y", ""
    expected = ["kaist", "sejong", "penn", "sinica", "upos", None, None]
    assert [detect_tagset(each.split()) for each in samples] == expected
    assert all(map(is_punctuation, ["sf", "SP", ",", "PUNCT", "PU", "$.", "COMMACATEGORY"]))
    assert not any(map(is_punctuation, ["$", "#", "NN", "sy", "_"]))
