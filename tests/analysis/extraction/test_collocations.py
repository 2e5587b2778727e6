import math
from dataclasses import replace

import numpy as np
import pytest
from nltk.metrics import BigramAssocMeasures

from sureparse.analysis.extraction.collocations import Collocations, log_likelihood
from sureparse.corpus.batch import Batch
from sureparse.corpus.reading.batches import read_texts
from sureparse.corpus.sentence import Arc, Phrase, Sentence, Token

EATS = "(S (VP (NP 나/npp) + 는/jxt (VP (NP {}/ncn) + {}/jco (VP {}/pvg))) + 는다/ef + ./sf)"


def batch_of(*trees):
    return Batch.concat(read_texts(trees))


def pairs(batch, tagset="kaist", column="phrases", **settings):
    found = Collocations(tagset, column, **settings).pairs(batch).to_pylist()
    return sorted(f"{row['dependent']} {row['relation']} {row['head']}" for row in found)


def words(text):
    return [
        Token(*morpheme.split("/"), place > 0)
        for word in text.split()
        for place, morpheme in enumerate(word.split("+"))
    ]


def test_a_korean_relation_is_the_particle_and_a_pronoun_makes_no_pair():
    assert pairs(batch_of(EATS.format("밥", "을", "먹"))) == ["밥 을 먹"]


def test_a_case_particle_beats_a_topic_marker_and_a_stem_is_whole():
    tree = (
        "(S (VP (VP (NP (NP 학교/ncn) (NP 운동/ncn + 장/xsn + 들/xsn)) + 에서/jca + 는/jxt "
        "(VP (ADVP 자주/mag) (VP 연습/ncpa + 하/xsv))) + (AUXP 고/ecx 있/px)) + 다/ef)"
    )
    assert pairs(batch_of(tree)) == [
        "운동장 에서 연습하",
        "자주 modifier 연습하",
        "학교 compound 운동장",
    ]


def test_english_pairs_reach_through_prepositions_and_auxiliaries():
    tree = (
        "(S (NP (DT The) (JJ old) (NN cat)) (VP (VBZ has) (VP (VBN caught) (NP (NNS mice)) "
        "(PP (IN in) (NP (NNP Busan))))) (. .))"
    )
    assert pairs(batch_of(tree), "penn") == [
        "Busan in caught",
        "cat subject caught",
        "mice object caught",
        "old modifier cat",
    ]


def test_chinese_pairs():
    tree = "#1:1.[1] S(agent:NP(Head:Nab:妹妹)|Head:VC31:買|aspect:Di:了|theme:NP(Head:Nab:字典))#"
    assert pairs(batch_of(tree), "sinica") == ["妹妹 subject 買", "字典 object 買"]


def test_arcs_give_the_particle_or_else_their_label():
    tokens = words("새/mma 책/ncn+을/jco 읽/pvg+는다/ef ./sf")
    arcs = [Arc(1, 2, "amod", 0.6), Arc(2, 3, "obj", 0.9), Arc(3, 0, "root"), Arc(4, 3, "punct")]
    batch = Batch.from_sentences([Sentence(tokens, arcs=arcs)])
    assert pairs(batch, column="arcs") == ["새 amod 책", "책 을 읽"]
    assert pairs(batch, column="arcs", least_confidence=0.9) == ["책 을 읽"]


def test_a_universal_dependencies_preposition_names_the_relation():
    tokens = words("Cats/NOUN sleep/VERB on/ADP roofs/NOUN")
    arcs = [Arc(1, 2, "nsubj"), Arc(2, 0, "root"), Arc(3, 4, "case"), Arc(4, 2, "obl")]
    batch = Batch.from_sentences([Sentence(tokens, arcs=arcs)])
    assert pairs(batch, "upos", "arcs") == ["cats nsubj sleep", "roofs on sleep"]


def test_what_the_parser_left_apart_makes_no_pair():
    tokens = words("형/ncn+이/jcs 밥/ncn+을/jco 먹/pvg")
    leaves = [Phrase("NP", 0, 1, 0), Phrase("NP", 2, 3, 2), Phrase("VP", 4, 5, 4)]
    partial = [leaves[0], Phrase("VP", 2, 5, 4), *leaves[1:]]
    assert pairs(Batch.from_sentences([Sentence(tokens, leaves)])) == []
    assert pairs(Batch.from_sentences([Sentence(tokens, partial)])) == ["밥 을 먹"]


def test_an_underspecified_phrase_vouches_only_for_the_neighbour_of_its_head():
    tokens = words("형/ncn+이/jcs 밥/ncn+을/jco 먹/pvg")
    leaves = [Phrase("NP", 0, 1, 0), Phrase("NP", 2, 3, 2), Phrase("VP", 4, 5, 4)]
    for is_loose, expected in ((False, ["밥 을 먹", "형 이 먹"]), (True, ["밥 을 먹"])):
        top = Phrase("VP", 0, 5, 4, underspecified=is_loose)
        assert pairs(Batch.from_sentences([Sentence(tokens, [top, *leaves])])) == expected


def test_an_unknown_tag_set_pairs_all_words():
    sentence = Sentence(words("kissa/A nukkuu/B !/C"), [Phrase("X", 0, 3, 1)])
    assert pairs(Batch.from_sentences([sentence]), None) == ["kissa before nukkuu"]


def test_sentences_without_the_annotation_or_without_tokens_give_nothing():
    [good] = batch_of(EATS.format("밥", "을", "먹")).sentences()
    odd = [Sentence(), replace(good, phrases=None), replace(good, phrases=[Phrase("X", 3, 99, 98)])]
    assert pairs(Batch.from_sentences([*odd, good])) == ["밥 을 먹"]
    for column in ("phrases", "arcs"):
        assert pairs(Batch.from_sentences([Sentence()]), column=column) == []


def test_the_measures_pool_the_two_spellings_of_a_particle():
    counts = {("밥", "을", "먹"): 3, ("사과", "를", "먹"): 2, ("밥", "을", "짓"): 1}
    counts["책", "을", "읽"] = 4
    batch = batch_of(*(EATS.format(*pair) for pair, count in counts.items() for _ in range(count)))
    extractor = Collocations("kaist", "phrases")
    rows = extractor.measure(extractor.count(batch, 0)).to_pylist()
    assert {(r["dependent"], r["relation"], r["head"]): r["frequency"] for r in rows} == counts
    [row] = [row for row in rows if row["frequency"] == 3]
    assert row["log_dice"] == pytest.approx(14 + math.log2(2 * 3 / (4 + 5)))
    assert row["log_likelihood"] == pytest.approx(
        BigramAssocMeasures.likelihood_ratio(3, (4, 5), 10)
    )


def test_a_pair_that_is_rarer_than_chance_has_a_negative_log_likelihood():
    [found] = log_likelihood(*np.array([[1.0], [50], [50], [100]]))
    assert found == pytest.approx(-BigramAssocMeasures.likelihood_ratio(1, (50, 50), 100))
