import math

import pytest

from sureparse.analysis.cutoffs import Cutoffs
from sureparse.analysis.extraction.terms import MOST_TOKENS, Terms
from sureparse.analysis.words.reading import Reading
from sureparse.corpus.batch import Batch
from sureparse.corpus.reading.batches import read_texts
from sureparse.corpus.sentence import Chunk, Phrase, Sentence, Token
from tests.analysis.corpora import extracted, words


def terms(batch, tagset="penn", column="phrases", least_confidence=0):
    if not isinstance(batch, Batch):
        batch = Batch.concat(read_texts(batch))
    extractor = Terms(Reading(tagset, column, Cutoffs(least_confidence, least_confidence)))
    return {row.pop("term"): row for row in extracted(extractor, batch)}


def noun_phrase(text):
    return f"(NP {' '.join(f'(NN {word})' for word in text.split())})"


def test_c_value_discounts_what_occurs_inside_longer_terms():
    counts = {"cell line": 2, "stem cell line": 3, "human stem cell line": 1, "cell line name": 4}
    found = terms([noun_phrase(text) for text, count in counts.items() for _ in range(count)])
    assert {term: row["frequency"] for term, row in found.items()} == {
        "cell line": 10,
        "stem cell line": 4,
        "human stem cell line": 1,
        "cell line name": 4,
    }
    assert {term: row["c_value"] for term, row in found.items()} == pytest.approx(
        {
            "cell line": 10 - (4 + 1 + 4) / 3,
            "stem cell line": math.log2(3) * (4 - 1),
            "human stem cell line": 2,
            "cell line name": math.log2(3) * 4,
        }
    )
    assert next(iter(found)) == "cell line"


def test_a_phrase_inside_another_is_counted_once():
    found = terms(["(NP (NP (DT the) (NML (NN stem) (NN cell)) (NN line)))"])
    assert {term: row["frequency"] for term, row in found.items()} == {
        "stem cell line": 1,
        "stem cell": 1,
    }


def test_determiners_single_words_and_clauses_are_no_terms():
    tree = (
        "(S (NP (NP (DT the) (JJ old) (NN clock)) (PP (IN of) (NP (DT the) (NN tower)))) "
        "(VP (VBD struck) (NP (CD two) (NNS hours))))"
    )
    assert list(terms([tree])) == ["old clock"]


def test_a_term_keeps_a_capital_only_if_it_always_has_one():
    texts = ["Signal path", "signal path", "Signal path", "Wnt path"]
    found = terms(map(noun_phrase, texts))
    assert {term: row["frequency"] for term, row in found.items()} == {
        "signal path": 3,
        "Wnt path": 1,
    }


def test_korean_morphemes_are_written_as_words():
    tree = (
        "(S (VP (NP (ADJP 새롭/paa) + ㄴ/etm (NP (NP 교통/ncn) (NP 정책/ncn + 들/xsn))) + 이/jcs "
        "(VP 나오/pvg)) + 았/ep + 다/ef + ./sf)"
    )
    found = terms([tree], "kaist")
    assert set(found) == {"새로운 교통 정책", "교통 정책"}
    assert found["새로운 교통 정책"]["words"] == 3
    assert found["교통 정책"]["example"] == "새로운 교통 정책들이 나왔다."


def test_a_term_is_spelt_as_the_text_has_it():
    text = "the wild-type\n mouse"
    tags = ["DT", "JJ", "HYPH", "NN", "NN"]
    tokens = [
        Token(form, tag, False, text.index(form), text.index(form) + len(form))
        for form, tag in zip(["the", "wild", "-", "type", "mouse"], tags, strict=True)
    ]
    batch = Batch.from_sentences([Sentence(tokens, chunks=[Chunk("NP", 0, 5)], text=text)])
    [(term, row)] = terms(batch, column="chunks").items()
    assert (term, row["words"], row["example"]) == ("wild-type mouse", 3, "the wild-type mouse")


def test_doubtful_and_overlong_phrases_are_passed_over():
    tokens = [Token("a", "NN"), Token("b", "NN")]
    batch = Batch.from_sentences([Sentence(tokens, [Phrase("NP", 0, 2, 1, confidence=0.7)])])
    assert list(terms(batch, least_confidence=0.7)) == ["a b"]
    assert not terms(batch, least_confidence=0.8)
    assert terms([noun_phrase("a " * MOST_TOKENS)])
    assert not terms([noun_phrase("a " * (MOST_TOKENS + 1))])


@pytest.mark.parametrize("mark", ["**", "##", "|", ":)", "xD", "😀", "_", "^^", "www.a.org"])
@pytest.mark.parametrize("tag", ["NN", "JJ", "CD", "HYPH"])
def test_a_symbol_is_in_no_term_whatever_its_tag(mark, tag):
    found = set()
    for place in range(3):
        tokens = words("good/JJ film/NN")
        tokens.insert(place, Token(mark, tag))
        found |= set(terms(Batch.from_sentences([Sentence(tokens, [Phrase("NP", 0, 3)])])))
    assert found == {"good film"}


@pytest.mark.parametrize(
    "text",
    [
        "굿/NNG 굿/NNG",
        "같/VA+은/ETM 영화/NNG",
        "임진왜란/NNP 때/NNG",
        "번/NNB+째/XSN 앨범/NNG",
        "승강장/NNG 2/SN+면/NNG",
        "내/NP+인생/NNG 영화/NNG",
    ],
)
def test_a_fragment_is_no_term(text):
    def noun_phrase_of(text):
        return Sentence(words(text), [Phrase("NP", 0, len(words(text)))])

    batch = Batch.from_sentences(map(noun_phrase_of, [text, "좋/VA+은/ETM 영화/NNG"]))
    assert list(terms(batch, "sejong")) == ["좋은 영화"]
