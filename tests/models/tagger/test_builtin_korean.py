"""The built-in Korean tagger on text as people type it. It may be trained again, so kinds count."""

import random

import pyarrow as pa
import pytest

from sureparse.corpus.batch import Batch
from sureparse.corpus.reading.batches import read_corpus
from sureparse.models import load

SPACED = [
    "색깔이 예쁘고 크기도 적당해요",
    "뚜껑이 잘 닫혀서 물이 새지 않아요",
    "아이가 좋아해서 하나 더 샀어요",
    "쓸 수 없게 되어서 버렸습니다",
    "국물이 진하고 면이 쫄깃하네요",
    "생각보다 소리가 커서 놀랐어요",
    "내일 비가 오면 집에 있을 거예요",
    "바느질이 엉망이라 바로 반품했어요",
    "화면 밝고 소리 좋네요",
    "엄마가 사진을 보고 웃었다",
]
SPOKEN = {
    "잘 쓸게용": "쓰",
    "너무 귀여워욤": "귀엽",
    "방금 도착했습니당": "하",
    "어제 받앗어요": "받",
    "정말 맛잇네요": "맛있",
    "생각보다 가볍네용": "가볍",
    "다 읽었슴다": "읽",
    "냄새가 괜찬아요": "괜찮",
    "사진이랑 똑같아여": "똑같",
    "늦게 왓는데": "오",
}
HOMOGRAPHS = {
    "대구에 사는 이모": "살",
    "혼자 사는 노인": "살",
    "물건을 사는 손님": "사",
    "과일을 파는 상인": "팔",
    "우물을 파는 일꾼": "파",
    "강연을 들었다": "듣",
    "깃발을 들었다": "들",
    "숲길을 걸었다": "걷",
    "전화를 걸었다": "걸",
    "관심을 끄는 책": "끌",
}


@pytest.fixture(scope="module")
def model():
    return load("ko-arcs")


def tag_rows(model, texts):
    return model.tagger.tag_tokens(Batch.from_columns(len(texts), "none", text=pa.array(texts)))


@pytest.mark.slow
def test_text_without_spaces_mostly_gets_the_spaced_texts_words_and_arcs(model):
    def analysis(text):
        (sentence,) = model.parse(text)
        assert sentence.text == text
        return [(t.form, t.joined) for t in sentence.tokens], [arc[:2] for arc in sentence.arcs]

    assert sum(analysis(each) == analysis(each.replace(" ", "")) for each in SPACED) >= 8


def test_spoken_and_misspelt_predicates_mostly_get_their_stems(model):
    found = tag_rows(model, list(SPOKEN)).sentences()
    stems = [[t.form for t in each.tokens if t.tag.startswith(("V", "XS"))] for each in found]
    assert sum(stem in each for stem, each in zip(SPOKEN.values(), stems, strict=True)) >= 9


def test_homographs_mostly_follow_their_arguments(model):
    found = tag_rows(model, list(HOMOGRAPHS)).sentences()
    stems = [[t.form for t in each.tokens if t.tag == "VV"] for each in found]
    assert sum([stem] == each for stem, each in zip(HOMOGRAPHS.values(), stems, strict=True)) >= 8


@pytest.mark.parametrize("text", ["기온이 떨어졌다 다시 올랐다", "그는 책을 빌렸다 잃어버렸다."])
def test_a_past_tense_that_joins_clauses_ends_no_sentence(model, text):
    assert [each.text for each in model.parse(text)] == [text]


@pytest.mark.slow
def test_spacing_loses_no_character_and_depends_on_the_sentence_alone(model):
    generator, pieces = (
        random.Random(0),
        [*" ".join(SPACED).split(), *"  \t.,ㅋ😀3a(", "사는", "뷁"],
    )
    texts = ["".join(generator.choices(pieces, k=generator.randrange(9))) for _ in range(120)]
    together, alone = tag_rows(model, texts), [tag_rows(model, [text]) for text in texts]
    assert together.sentences() == [each.sentences()[0] for each in alone]
    assert together.tag_uncertainty.tolist() == [
        u for a in alone for u in a.tag_uncertainty.tolist()
    ]
    for sentence in together.sentences():
        covered = {at for token in sentence.tokens for at in range(token.start, token.end)}
        assert covered == {at for at, each in enumerate(sentence.text) if not each.isspace()}


def test_a_dictionarys_word_stays_whole_in_text_without_spaces(tmp_path):
    (tmp_path / "words.txt").write_text("잘자요베개\tNNP\n", "utf-8")
    (sentence,) = load("ko-arcs", dictionary=tmp_path / "words.txt").parse("잘자요베개를샀어요")
    assert [t.form for t in sentence.tokens if not t.joined] == ["잘자요베개", "사"]


def test_edited_text_is_left_nearly_alone(model, data):
    """Most of these cuts are spaces that KLUE's lodging reviews lack."""
    texts = read_corpus([data / "klue/check.tsv"]).rows["text"].to_pylist()
    words = sum(len(text.split()) for text in texts)
    assert len(tag_rows(model, texts).word_starts) - 1 <= 1.02 * words
