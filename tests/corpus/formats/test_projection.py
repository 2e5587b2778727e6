"""Phrases from dependencies, and back."""

import random

import pytest

from sureparse.corpus.sentence import Arc, Chunk
from sureparse.corpus.syntax.projection import Projector
from sureparse.corpus.syntax.projection.lifting import lift_crossing
from sureparse.corpus.syntax.projection.reverse import chunks_from_phrases
from sureparse.corpus.trees import children_of
from sureparse.corpus.writing.sentences import write_sentences
from tests.corpus.formats.samples import KOREAN, PENN, random_heads, random_sentence


def treebank(*words):
    """CoNLL-U from `form lemma UPOS XPOS head relation`."""
    columns = [word.split() for word in words]
    return "".join(
        "\t".join([str(number), *cells[:4], "_", *cells[4:], "_", "_"]) + "\n"
        for number, cells in enumerate(columns, 1)
    )


@pytest.fixture
def projected(read):
    return lambda text: next(write_sentences(read(text, need="phrases"), "kaist")).strip()


def test_korean_words_become_stems_with_their_endings_outside(projected):
    assert projected(KOREAN["conllu"]) == "(S (VP (NP 고양이/ncn) + 가/jcs (VP 자/pvg)) + ㄴ다/ef)"
    assert projected(KOREAN["klue"]) == "(S (VP (NP 고양이/NNG) + 가/JKS (VP 자/VV)) + ㄴ다/EF)"


@pytest.mark.parametrize(
    "arcs", [("2 conj", "3 obj", "0 root", "3 aux"), ("3 obj", "1 conj", "4 dep", "0 root")]
)
def test_either_head_direction_gives_the_same_korean_tree(projected, arcs):
    words = (
        "밥과 밥+과 X ncn+jcj",
        "국을 국+을 X ncn+jco",
        "먹고 먹+고 X pvg+ecx",
        "있다 있+다 X px+ef",
    )
    assert projected(treebank(*map(" ".join, zip(words, arcs, strict=True)))) == (
        "(S (VP (VP (NP (NP 밥/ncn) + 과/jcj (NP 국/ncn)) + 을/jco (VP 먹/pvg))"
        " + (AUXP 고/ecx 있/px)) + 다/ef)"
    )


def test_an_adnominal_modifies_the_noun_under_a_copula(projected):
    text = treebank("큰 크+ㄴ X paa+etm 2 acl", "개다 개+이+다 X ncn+jp+ef 0 root")
    assert projected(text) == "(S (VP (NP (ADJP 크/paa) + ㄴ/etm (NP 개/ncn)) + 이/jp) + 다/ef)"


def test_a_treebank_without_xpos_gets_the_usual_phrases(projected):
    text = treebank(
        "the _ DET _ 2 det",
        "cat _ NOUN _ 3 nsubj",
        "sat _ VERB _ 0 root",
        "on _ ADP _ 5 case",
        "mats _ NOUN _ 3 obl",
        "and _ CCONJ _ 7 cc",
        "rugs _ NOUN _ 5 conj",
        ". _ PUNCT _ 3 punct",
    )
    assert projected(text) == (
        "(S (NP the/DET cat/NOUN) (VP sat/VERB (PP on/ADP (NP (NP mats/NOUN) and/CCONJ"
        " (NP rugs/NOUN)))) ./PUNCT)"
    )


def test_crossing_arcs_are_lifted_and_counted(projected, caplog):
    text = treebank("news _ NOUN _ 2 nsubj", "came _ VERB _ 0 root", "untold _ ADJ _ 1 acl")
    assert projected(text) == "(S (NP news/NOUN) (VP came/VERB (ADJP untold/ADJ)))"
    assert caplog.messages == ["Lifted 1 crossing arc in 1 sentence to make phrases."]


def ancestors(heads, word):
    while (word := heads[word]) >= 0:
        yield word


def crosses(heads):
    return any(
        head not in ancestors(heads, between)
        for word, head in enumerate(heads)
        for between in range(min(word, head) + 1, max(word, head))
        if head >= 0
    )


def test_lifting_leaves_no_crossing_and_moves_only_upwards():
    rng = random.Random(5)
    for _ in range(500):
        heads = [head - 1 for head in random_heads(rng, rng.randint(1, 9))]
        tree = lift_crossing(heads)
        lifted = [-1] * len(heads)
        for word in tree.bottom_up:
            for dependent in tree.left[word] + tree.right[word]:
                lifted[dependent] = word
                assert word in ancestors(heads, dependent)
        assert not crosses(lifted)
        assert lifted.count(-1) == 1
        assert tree.lifted == sum(old != new for old, new in zip(heads, lifted, strict=True))
        assert (tree.lifted > 0) == crosses(heads)


@pytest.mark.parametrize(
    "tags",
    [
        ["ncn", "pvg", "px", "jp", "ep", "ecx", "etm", "jcs", "sf", "mag"],
        ["NOUN", "VERB", "ADP", "PUNCT", "x-y", "$,"],
    ],
)
def test_any_dependency_tree_gives_a_well_formed_tree(tags):
    rng = random.Random(6)
    relations = ["aux", "case", "conj", "cc", "punct", "nsubj", "nmod", "cop", "mark", "det", None]
    for _ in range(1500):
        sentence = random_sentence(rng, tags, forms=["가"])
        sentence.arcs = [
            Arc(word, head * (rng.random() > 0.03), rng.choice(relations))
            for word, head, *_ in sentence.arcs
        ]
        sentence.phrases = phrases = Projector().phrases(sentence)
        assert phrases[0][:3] == ("S", 0, len(sentence.tokens))
        for index, (phrase, children) in enumerate(
            zip(phrases, children_of(sentence), strict=False)
        ):
            (child,) = [each for each in children if each.start <= phrase.head < each.end]
            assert child.phrase is None or phrases[child.phrase].head == phrase.head
            assert all(
                each.phrase is None or phrases[each.phrase].parent == index for each in children
            )


def test_a_very_long_sentence_is_projected(read):
    chain = [f"w _ NOUN _ {word} nmod" for word in range(3000)]
    assert len(read(treebank(*chain), need="phrases")[0].phrases) > 3000


def test_phrases_give_chunks(read):
    assert chunks_from_phrases(read(PENN)[0]) == [Chunk("NP", 0, 2), Chunk("VP", 2, 3)]
