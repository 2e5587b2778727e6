import math
from dataclasses import replace

import numpy as np
import pytest
from nltk.metrics import BigramAssocMeasures

from sureparse.analysis.cutoffs import Cutoffs
from sureparse.analysis.extraction.collocations import Collocations
from sureparse.analysis.measures import log_likelihood
from sureparse.analysis.words.reading import Reading
from sureparse.corpus.batch import Batch
from sureparse.corpus.reading.batches import read_texts
from sureparse.corpus.sentence import Arc, Morphology, Phrase, Sentence
from tests.analysis.corpora import extracted, words

LEMMAS = "dependent_lemma grammatical_relation head_lemma"
EATS = "(S (VP (NP 나/npp) + 는/jxt (VP (NP {}/ncn) + {}/jco (VP {}/pvg))) + 는다/ef + ./sf)"


def batch_of(*trees):
    return Batch.concat(read_texts(trees))


def pairs(
    batch, tagset="kaist", column="phrases", least_confidence=0, shown="dependent relation head"
):
    reading = Reading(tagset, column, Cutoffs(least_confidence, least_confidence))
    rows = extracted(Collocations(reading, by_form=True), batch)
    return sorted(" ".join(row[name] for name in shown.split()) for row in rows)


def chain(text, *labels):
    """Each word depends on the next."""
    arcs = [Arc(word, word + 1, label) for word, label in enumerate(labels, 1)]
    return Sentence(words(text), arcs=arcs)


def flat(text):
    """Each word depends on the stem that opens the last."""
    tokens = words(text)
    head = max(at for at, token in enumerate(tokens) if not token.joined)
    return Sentence(tokens, [Phrase("VP", 0, len(tokens), head)])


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
    tree = "#1:1.[1] S(agent:NP(Head:Nab:妹妹)|negation:Dc:不|Head:VC31:買)#"
    assert pairs(batch_of(tree), "sinica", shown="dependent head_wording") == ["妹妹 不買"]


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


@pytest.mark.parametrize("by_form", [False, True])
def test_the_measures_pool_the_two_spellings_of_a_particle(by_form):
    counts = {("밥", "을", "먹"): 3, ("사과", "를", "먹"): 2, ("밥", "을", "짓"): 1}
    counts["책", "을", "읽"] = 4
    batch = batch_of(*(EATS.format(*pair) for pair, count in counts.items() for _ in range(count)))
    rows = extracted(Collocations(Reading("kaist", "phrases"), by_form), batch)
    assert {(r["dependent"], r["relation"], r["head"]): r["frequency"] for r in rows} == counts
    [row] = [row for row in rows if row["frequency"] == 3]
    assert row["log_dice"] == pytest.approx(14 + math.log2(2 * 3 / (4 + 5)))
    assert row["log_likelihood"] == pytest.approx(
        BigramAssocMeasures.likelihood_ratio(3, (4, 5), 10)
    )


def test_a_pair_that_is_rarer_than_chance_has_a_negative_log_likelihood():
    [found] = log_likelihood(*np.array([[1.0], [50], [50], [100]]))
    assert found == pytest.approx(-BigramAssocMeasures.likelihood_ratio(1, (50, 50), 100))


def test_marked_and_bare_objects_meet_in_one_row_with_the_commonest_wording():
    texts = ["밥/NNG 먹/VV+자/EF", *["밥/NNG+을/JKO 먹/VV+다/EF"] * 2, "밥/NNG+도/JX 먹/VV+다/EF"]
    for column, make in (("arcs", lambda text: chain(text, "obj")), ("phrases", flat)):
        batch = Batch.from_sentences(map(make, texts))
        [row] = extracted(Collocations(Reading("sejong", column)), batch)
        assert [row[name] for name in LEMMAS.split()] == ["밥", "object", "먹다"]
        assert [row[name] for name in ("dependent", "relation", "head")] == ["밥", "을", "먹"]
        assert (row["frequency"], row["example"]) == (4, "밥을 먹다")
        assert len(pairs(batch, "sejong", column)) == 3


def test_obliques_with_different_particles_stay_apart():
    texts = [f"학교/NNG+{each}/JKB 가/VV" for each in ("에", "로", "으로")]
    rows = extracted(
        Collocations(Reading("sejong", "phrases")), Batch.from_sentences(map(flat, texts))
    )
    assert sorted((row["frequency"], row["grammatical_relation"]) for row in rows) == [
        (1, "oblique"),
        (2, "oblique"),
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("비/NNG 오/VV", ["비 subject 오다"]),
        ("연기/NNG+도/JX 좋/VA", ["연기 subject 좋다"]),
        ("오늘/NNG 보/VV", ["오늘 modifier 보다"]),
        ("형/NNG+은/JX 자/VV", ["형 topic 자다"]),
        ("밥/NNG+을/JKO 형/NNG 먹/VV", ["밥 object 먹다", "형 argument 먹다"]),
        ("결과/NNG+를/JKO 발표/NNG+하/XSV+었/EP", ["결과 object 발표하다"]),
        ("새/MMA 책/NNG", ["새 modifier 책"]),
        ("작/VA+은/ETM 책/NNG", ["작다 modifier 책"]),
        ("최고/NNG+의/JKG 영화/NNG+ㅋㅋ/NNG", ["최고 possessor 영화"]),
        ("ㅠㅠ/NNG+이/JKS 나/VV", []),
        ("**/SL 영화/NNG", []),
        ("정문/NNG+(/SSO+旌門/SH+)/SSC+을/JKO 세우/VV", ["정문 object 세우다"]),
        ("사실/NNG+이/JKS 알리/VV+어/EC+지/VX+었/EP", ["사실 subject 알려지다"]),
        ("밥/NNG+을/JKO 먹/VV+어야/EC+하/VX", ["밥 object 먹다"]),
        ("안/MAG 되/VV", []),
        ("formula/SL+_/SW+1/SN+을/JKO 보/VV", []),
        ("형/NNG+이/JKS 살해/NNG+당하/VV", ["형 subject 살해당하다"]),
        ("밥/NNG 및/MAG 국/NNG", ["밥 conjunct 국"]),
        ("너무/MAG 너무/MAG", []),
        ("보/VV+ㄹ/ETM 만/NNB+하/XSA", []),
        ("2/SN+면/NNG 구조/NNG", []),
        ("19/SN+세기/NNG 후반/NNG", ["19세기 compound 후반"]),
    ],
)
def test_korean_dictionary_forms_and_relations(text, expected):
    assert pairs(Batch.from_sentences([flat(text)]), "sejong", shown=LEMMAS) == expected


def test_a_label_says_what_a_topic_is_and_a_missing_space_makes_no_new_word():
    sentence = chain("연기/NNG+는/JX 너무/MAG+좋/VA+다/EF", "nsubj")
    sentence.arcs.append(Arc(2, 0, "root"))
    assert pairs(Batch.from_sentences([sentence]), "sejong", "arcs", shown=LEMMAS) == [
        "너무 modifier 좋다",
        "연기 subject 좋다",
    ]


def test_english_words_are_counted_by_lemma_where_there_is_one():
    def sleeping(text, lemmas):
        morphology = lemmas and [Morphology(lemma=each) for each in lemmas]
        return replace(chain(text, "nsubj"), morphology=morphology)

    batch = Batch.from_sentences(
        [
            sleeping("Dogs/NNS slept/VBD", None),
            sleeping("Cats/NNS slept/VBD", ["cat", "sleep"]),
            sleeping("Giants/NNPS slept/VBD", ["Giant", "sleep"]),
            sleeping("cat/NN sleeps/VBZ", [None, "sleep"]),
        ]
    )
    rows = extracted(Collocations(Reading("penn", "arcs")), batch)
    assert {tuple(map(row.get, LEMMAS.split())): row["frequency"] for row in rows} == {
        ("cat", "subject", "sleep"): 2,
        ("Giants", "subject", "sleep"): 1,
        ("dogs", "subject", "slept"): 1,
    }
