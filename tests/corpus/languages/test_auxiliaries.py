import random

import pytest

from sureparse.corpus.batch import Batch
from sureparse.corpus.languages.ko.auxiliaries import (
    auxiliary_phrases,
    auxiliary_rules,
    in_auxiliary_phrase,
)
from sureparse.corpus.languages.ko.tags import korean_class
from sureparse.corpus.reading.batches import read_corpus, read_texts
from sureparse.corpus.sentence import Sentence, Token


def phrases(*texts):
    batch = Batch.concat(read_texts(texts))
    forms = batch.forms.to_pylist()
    return [
        " ".join(forms[start:end]) for start, end in zip(*auxiliary_phrases(batch), strict=True)
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("불/ncn+을/jco 붙이/pvg+어야/ecx 하/px+ㄴ다/ef", ["어야 하"]),
        ("잠자/pvg+ㄹ/etm 수/nbn 있/paa+도록/ecs 뛰/pvg+었/ep+다/ef", ["ㄹ 수 있", "었"]),
        ("말하/pvg+어/ecx 보/px+았/ep+을/etm 뿐/nbn+이/jp+다/ef", ["어 보 았 을 뿐 이"]),
        ("하/pvg+ㄹ/etm+수/nbn+있/paa+다/ef", ["ㄹ 수 있"]),
        ("먹/pvg+을/etm 것/nbn+이/jcs 있/paa+다/ef", []),
        ("가/pvg+ㄴ/etm 곳/nbn+이/jp+다/ef", []),
        ("읽/VV+고/EC 싶/VX+었/EP+다/EF", ["고 싶 었"]),
        ("가/VV+ㄹ/ETM 수/NNB+가/JKS 없/VA+다/EF", ["ㄹ 수 가 없"]),
        ("잠들/VV+ㄴ/ETM 듯/NNB+하/XSA+다/EF", ["ㄴ 듯 하"]),
        ("먹/VV+고/EC 싶/VX-R+다/EF", ["고 싶"]),
        ("The/DT cat/NN sleeps/VBZ", []),
    ],
)
def test_phrases(text, expected):
    assert phrases(text) == expected


def test_no_phrase_runs_into_the_next_sentence():
    assert phrases("밥/ncn 먹/pvg+어/ecx", "보/px+았/ep+다/ef") == ["았"]
    assert not len(in_auxiliary_phrase(Batch.from_sentences([Sentence()])))


def test_every_rule_has_known_tags():
    assert all(korean_class(each.tag) for rule in auxiliary_rules() for each in rule)


def test_agrees_with_trying_each_rule_at_each_token():
    rules, choose = auxiliary_rules(), random.Random(1)

    def sentence():
        parts = [rule[: choose.randint(1, 6)] for rule in choose.choices(rules, k=3)]
        return [Token(choose.choice([*m.forms, "기"]), m.tag) for part in parts for m in part]

    sentences = [sentence() for _ in range(300)]
    expected = []
    for tokens in sentences:
        inside = [False] * len(tokens)
        for rule in rules:
            for start in range(1, len(tokens) - len(rule) + 1):
                pairs = zip(rule, tokens[start:], strict=False)
                if all(t.tag == m.tag and t.form in (m.forms or [t.form]) for m, t in pairs):
                    inside[start : start + len(rule)] = [True] * len(rule)
        expected += inside
    assert in_auxiliary_phrase(Batch.from_sentences(map(Sentence, sentences))).tolist() == expected
    assert 0.2 < sum(expected) / len(expected) < 0.8


def test_finds_the_treebanks_phrases(data):
    trees = read_corpus([data / "kaist/dev.kaist"])
    gold = {
        (first + phrase.start, first + phrase.end)
        for first, sentence in zip(trees.bounds, trees.sentences(), strict=False)
        for phrase in sentence.phrases
        if phrase.label == "AUXP"
    }
    found = set(zip(*auxiliary_phrases(trees), strict=True))
    assert len(gold & found) > 0.96 * max(len(gold), len(found))
