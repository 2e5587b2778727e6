"""Pairs say what the text says. A word is `form/tag`, then `>head:label` if it has an arc."""

from dataclasses import replace

import numpy as np
import pytest

from sureparse.analysis.cutoffs import Cutoffs
from sureparse.analysis.words.pairs import Pairs
from sureparse.analysis.words.reading import Reading, survey
from sureparse.analysis.words.stems import Stems
from sureparse.corpus.batch import Batch
from sureparse.corpus.io.dataset import open_dataset
from sureparse.corpus.reading.batches import read_texts
from sureparse.corpus.sentence import Morphology
from tests.analysis.corpora import parsed, write_dataset


def pairs_of(batch, tagset, column="arcs", least=0):
    reading = Reading(tagset, column, Cutoffs(least, least))
    return Pairs(Stems.of(batch, reading.language), reading)


def said(batch, tagset, column="arcs", without=("conjunct", "clause")):
    if not isinstance(batch, Batch):
        batch = Batch.from_sentences([batch])
    pairs = pairs_of(batch, tagset, column)
    columns = pairs.dependent_wordings, pairs.headings, pairs.head_wordings
    rows = zip(*(each.to_pylist() for each in columns), strict=True)
    return "; ".join(" ".join(row) for row in rows if not row[1].startswith(without))


KOREAN = {
    "색/NNG+이/JKS>3:nsubj 안/MAG>3:advmod 곱/VA+다/EF": "색 subject 안 곱다",
    "색/NNG+이/JKS>3:nsubj 안/MAG 곱/VA+다/EF": "색 subject 안 곱다",
    "색/NNG+이/JKS>3:nsubj 곱/VA+지/EC+는/JX>3:xcomp 않/VX+다/EF": "색 subject 안 곱다",
    "색/NNG+이/JKS>2:nsubj 안/MAG+곱/VA+지/EC 않/VX+다/EF": "색 subject 곱다",
    "잠/NNG+을/JKO>3:obj 자/VV+지/EC>3:advcl 못/MAG+하/VV+다/EF": "잠 object 안 자다",
    "잠/NNG+을/JKO>2:obj 자/VV+고/EC>3:xcomp 말/VX+았/EP+다/EF": "잠 object 자다",
    "문/NNG+을/JKO>4:obj 열/VV+ㄹ/ETM>3:acl 수/NNB>4:nsubj 없/VA+다/EF": "문 object 안 열다",
    "문/NNG+을/JKO>2:obj 열/VV+ㄹ/ETM 수/NNB+밖에/JX 없/VA+다/EF": "문 object 열다",
    "안/MAG>2:advmod 맵/VA+ㄴ/ETM>3:acl 국/NNG": "안 맵다 modifier 국",
    "끈/NNG+이/JKS>2:nsubj 약하/VA+ㄴ/ETM+것/NNB+같/VA+다/EF": "끈 subject 약하다",
    "값/NNG+싸/VA+고/EC>2:advcl 맛/NNG+좋/VA+다/EF>0:root": "값 subject 싸다; 맛 subject 좋다",
    "값/NNG+싸/VA+다/EF": "",
    "값/NNG+이/JKS>3:nsubj 싸/VA+아서/EC>3:advcl 사/VV+다/EF": "값 subject 싸다",
    "선반/NNG+을/JKO>3:obj 조립/NNG>3:obj 하/XSV+다/EF": "선반 object 조립하다",
    "형/NNG+과/JC>2:conj 누나/NNG+가/JKS>3:nsubj 오/VV": "형 subject 오다; 누나 subject 오다",
    "방/NNG+이/JKS>3:nsubj 넓/VA+고/EC>3:advcl 밝/VA+다/EF": "방 subject 넓다; 방 subject 밝다",
    "방/NNG+이/JKS>2:nsubj 넓/VA+고/EC>3:advcl 밝/VA+다/EF": "방 subject 넓다; 방 subject 밝다",
    "방/NNG+도/JX>3:nsubj 넓/VA+고/EC>3:advcl 좋/VA+다/EF": "방 subject 넓다",
    "비/NNG+가/JKS>2:nsubj 오/VV+고/EC>3:advcl 떠나/VV+다/EF": "비 subject 오다",
    "아폴로/NNP+11/SN+이/JKS>2:nsubj 뜨/VV": "아폴로11 subject 뜨다",
    "안건/NNG+이/JKS>4:nsubj 의회/NNG+에/JKB>3:obl 의하/VV+여/EC>4:advcl 부결/NNG+되/XSV": (
        "안건 subject passive 부결되다; 의회 oblique 에 의하다; 의회 agent 부결되다"
    ),
}
ENGLISH = {
    "kids/NNS>4:nsubj do/VBP>4:aux n't/RB>4:advmod nap/VB": "kids subject not nap",
    "kids/NNS>4:nsubj do/VBP n't/RB nap/VB": "kids subject not nap",
    "kids/NNS>4:nsubj no/RB>3:advmod longer/RBR>4:advmod nap/VB": "kids subject not nap",
    "kids/NNS>4:nsubj not/RB>4:advmod only/RB>4:advmod nap/VB": "kids subject nap",
    "no/DT>2:det kid/NN>3:nsubj ate/VBD peas/NNS>3:obj": (
        "kid subject not ate; peas object not ate"
    ),
    "eat/VB peas/NNS>1:obj but/CC>5:cc no/DT>5:det kale/NN>2:conj": (
        "peas object eat; kale object not eat"
    ),
    "kids/NNS>3:nsubj never/RB>3:advmod nap/VB or/CC>5:cc rest/VB>3:conj": (
        "kids subject not nap; kids subject not rest"
    ),
    "kids/NNS>3:nsubj never/RB>3:advmod nap/VB but/CC>5:cc rest/VB>3:conj": (
        "kids subject not nap; kids subject rest"
    ),
    "rye/NN>5:nsubj is/VBZ>5:cop not/RB>5:advmod cheap/JJ>5:amod food/NN": (
        "rye subject not food; cheap modifier food"
    ),
    "men/NNS>4:nsubj and/CC>3:cc boys/NNS>1:conj wash/VBP and/CC>6:cc dry/VBP>4:conj "
    "cups/NNS>4:obj": (
        "men subject wash; men subject dry; boys subject wash; boys subject dry; "
        "cups object wash; cups object dry"
    ),
    "men/NNS>2:nsubj wash/VBP and/CC>5:cc boys/NNS dry/VBP>2:conj": "men subject wash",
    "fly/VB to/IN>3:case Rome/NNP>1:obl or/CC>6:cc from/IN>6:case Oslo/NNP>3:conj": (
        "Rome oblique to fly; Oslo oblique from fly"
    ),
    "turn/VB lamps/NNS>1:obj off/RP": "lamps object turn off",
    "turn/VB lamps/NNS>1:obj back/RB>1:compound:prt": "lamps object turn back",
    "hire/VB full/JJ>4:amod -/HYPH>4:punct time/NN>5:compound cooks/NNS>1:obj": (
        "full-time compound cooks; cooks object hire"
    ),
    "son/NN>6:nsubj -/HYPH in/IN>5:case -/HYPH law/NN>1:nmod cooks/VBZ": (
        "son-in-law subject cooks"
    ),
    "rats/NNS>3:nsubj:pass were/VBD>3:aux:pass seen/VBN by/IN>5:case cooks/NNS>3:obl:agent": (
        "rats subject passive seen; cooks agent seen"
    ),
    "rats/NNS who/WP>3:nsubj bite/VBP>1:acl:relcl": "rats subject bite",
}
TREES = {
    "(S (NP (NNS rats)) (VP (VBD were) (RB not) (VP (VBN seen) (PP (IN by) (NP (NNS cooks))))))": (
        "rats subject passive not seen; cooks agent not seen"
    ),
    "(S (NP (NNS rats)) (VP (VBP have) (VP (VBN fled) (PP (IN by) (NP (NN sea))))))": (
        "rats subject fled; sea oblique by fled"
    ),
    "(S (NP (NP (NNS men)) (CC and) (NP (NNS boys))) (VP (VP (VBD woke) (PRT (RP up))) (CC and) "
    "(VP (VBD ate) (NP (DT no) (NN bread)))))": (
        "men subject woke up; men subject ate; boys subject woke up; boys subject ate; "
        "bread object not ate"
    ),
    "(S (NP (NN rye)) (VP (VBZ is) (RB not) (NP (NN food))))": "rye subject not food",
}


@pytest.mark.parametrize("text", KOREAN)
def test_korean(text):
    assert said(parsed(text), "sejong") == KOREAN[text]


@pytest.mark.parametrize("text", ENGLISH)
def test_english(text):
    assert said(parsed(text), "penn") == ENGLISH[text]


@pytest.mark.parametrize("tree", TREES)
def test_phrases_say_as_much(tree):
    assert said(Batch.concat(read_texts([tree])), "penn", "phrases") == TREES[tree]


@pytest.mark.parametrize(("cases", "tagset"), [(KOREAN, "sejong"), (ENGLISH, "penn")])
def test_a_sentence_has_the_same_pairs_beside_any_other(cases, tagset):
    edges = ["안/MAG", "하/XSV", "책/NNG", "지/EC", "않/VX", "not/RB", "-/HYPH", "up/RP", "or/CC"]
    for edge in map(parsed, edges):
        batch = Batch.from_sentences(each for text in cases for each in (edge, parsed(text)))
        assert said(batch, tagset) == "; ".join(filter(None, cases.values()))


def test_a_dash_makes_no_compound():
    sentence = parsed("cooks/NNS>4:nsubj -/HYPH men/NNS nap/VBP ./.")
    last = sentence.tokens[-1]
    sentence.tokens[-1] = last._replace(start=last.start - 1, end=last.end - 1)
    assert said(sentence, "penn") == "cooks subject nap"


def test_an_implied_pair_is_as_sure_as_its_weakest_arc():
    sentence = parsed("eat/VB peas/NNS>1:obj and/CC>4:cc kale/NN>2:conj")
    sentence.arcs = [
        a._replace(confidence=0.6 if a.label == "conj" else 0.9) for a in sentence.arcs
    ]
    batch = Batch.from_sentences([sentence])
    pairs = pairs_of(batch, "penn")
    assert np.allclose(pairs.confidences()[~pairs.direct], [0.6])
    assert len(pairs_of(batch, "penn", least=0.7)) == 1


@pytest.mark.parametrize("tags", ["Q R S T", "NN RB VV NN"])
def test_unknown_tags_give_way_to_upos_and_its_features(tags, tmp_path):
    text = "gatos/{}>3:nsubj não/{}>3:advmod bebem/{} leite/{}>3:obj".format(*tags.split())
    morphology = [Morphology(each) for each in ("NOUN", "ADV", "VERB", "NOUN")]
    morphology[1] = Morphology("ADV", feats="Polarity=Neg")
    filler = replace(parsed("a/NN " * 20), morphology=[Morphology("NOUN")] * 20)
    sentences = [replace(parsed(text), morphology=morphology), *[filler] * ("NN" in tags)]
    batch = Batch.from_sentences(sentences)
    tagset = survey(open_dataset(write_dataset(tmp_path, batch))).tagset
    assert said(batch, tagset) == "gatos subject not bebem; leite object not bebem"
