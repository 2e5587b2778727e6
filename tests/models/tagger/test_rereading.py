"""The written rules for Korean, under the frozen tagger that they were written for."""

import numpy as np
import pyarrow as pa
import pytest

from sureparse.corpus.batch import Batch
from sureparse.models import load
from sureparse.models.tagger.segmenting.by_word import readings_of
from tests.models.tagger.released import FOLDER

RELATIVE_CLAUSES = {
    "어제 산 빵을 동생이 먹었다.": "어제/MAG 사/VV+ㄴ/ETM 빵/NNG+을/JKO",
    "밭에서 캔 감자를 삶았다.": "캐/VV+ㄴ/ETM",
    "함께 논 친구가 이사했다.": "놀/VV+ㄴ/ETM",
    "어제 부친 소포가 왔다.": "부치/VV+ㄴ/ETM",
}
NOUNS = {
    "주말에 산 입구에서 만나자.": "산/NNG",
    "그녀가 문 안쪽으로 갔다.": "문/NNG",
    "그는 빨리 돈 문제를 풀었다.": "돈/NNG",
    "높은 산 구경을 갔다.": "산/NNG",
}
RARE_CONJUGATIONS = {
    "문을 잠갔다.": "잠그/VV+았/EP+다/EF",
    "김치를 담갔다.": "담그/VV+았/EP",
    "하늘이 파랬다.": "파랗/VA+았/EP",
    "정부가 대책을 내놨다.": "내놓/VV+았/EP",
    "불길이 잦아드는 밤이다.": "잦아들/VV+는/ETM",
    "손이 묶였고, 입이 막혔다.": "묶이/VV+었/EP+고/EC+,/SP",
    "비가 퍼부었다.": "퍼붓/VV+었/EP",
    "잘못을 깨달으면 고친다.": "깨닫/VV+으면/EC",
    '"우스웠어?"': '"/SS+우습/VA+었/EP',
    "소문이 떠돈다는 말이다.": "떠돌/VV+ㄴ다는/ETM",
}
HOMOGRAPHS = {
    "음악을 들었다.": "듣/VV+었/EP",
    "영화가 마음에 들었지만 길다.": "들/VV+었/EP",
    "말을 듣고 고개를 들었다.": "고개/NNG+를/JKO 들/VV",
    "음반에 노래가 들어 있다.": "들/VV+어/EC",
    "우체국까지 걸었다.": "걷/VV+었/EP",
    "친구에게 말을 걸었다.": "걸/VV+었/EP",
    "담배를 꺼내 물었다.": "물/VV+었/EP",
    "길을 물었다.": "묻/VV+었/EP",
    "노래를 들고 나왔다.": "들/VV+고/EC",
}
ITEMS = "① |1. |12.|1.2. |1-1. |2) |2)|(3) |가. |나) |(다) |Ⅱ. |a) "
ITEMS += "|바. |(하) |B. |(K) |\uff11\uff0e|\uff082\uff09 "
OTHERS = {
    "사과·배·포도를 샀다.": "·/SP",
    "｢도로교통법｣을 개정한다.": "｣/SS+을/JKO",
    "제5조 국회는 법률을 만든다.": "제/XPN+5/SN",
    "①국회는 법률을 만든다.": "①/SW",
    "요건은 ① 국내 거주자이다.": "①/SW",
    "정말 재밌다 ^^": "재밌/VA+다/EF",
    "돈을 모았다.": "모으/VV+았/EP",
    "인구가 줄어드는 도시가 많다.": "줄어들/VV+는/ETM",
    "AP통신 기자가 왔다.": "AP/SL+통신/NNG",
}


@pytest.fixture(scope="module")
def tagger():
    return load(FOLDER / "ko")


@pytest.fixture(scope="module")
def parser(tagger):
    parser = load("ko-phrases")
    parser.tagger = tagger
    return parser


def analysis(sentence):
    return "".join(f"{'+' if t.joined else ' '}{t.form}/{t.tag}" for t in sentence.tokens)


def tag_rows(tagger, texts):
    return tagger.tag_tokens(Batch.from_columns(len(texts), "none", text=pa.array(texts)))


@pytest.mark.parametrize(
    ("text", "expected"),
    (RELATIVE_CLAUSES | NOUNS | RARE_CONJUGATIONS | HOMOGRAPHS | OTHERS).items(),
)
def test_words(tagger, tag, text, expected):
    assert expected in analysis(tag(tagger, text)[0])


@pytest.mark.parametrize("dot", "·\u318d\u30fb\uff65\u2219\u2027")
def test_every_middle_dot_is_punctuation(tagger, tag, dot):
    assert f"교육/NNG+{dot}/SP+문화/NNG" in analysis(
        tag(tagger, f"교육{dot}문화 예산을 늘렸다.")[0]
    )


@pytest.mark.parametrize("item", ITEMS.split("|"))
def test_an_items_number_is_in_no_noun_phrase(parser, item):
    (sentence,) = parser.parse(item + "위원장은 회의를 연다.", 0)
    nouns = [sentence.surface(each) for each in sentence.phrases if each.label == "NP"]
    assert nouns == ["위원장", "회의"]
    first = sentence.tokens[0]
    assert (first.form, first.tag, first.end) == (item.strip(), "SW", len(item.strip()))


@pytest.mark.parametrize(
    "text",
    [
        "5. 18 운동을 기린다.",
        "3.1운동을 기린다.",
        "나.참 어이가 없다.",
        "아. 좋다.",
        "J. 롤링이 썼다.",
    ],
)
def test_what_only_looks_like_an_item_is_no_symbol(tagger, text):
    assert "SW" not in tag_rows(tagger, [text]).tags.to_pylist()


def test_a_token_without_hangul_is_spelled_as_written(tagger):
    random = np.random.default_rng(0)
    pieces = ["2020", "7", "12", "1559", ".", ". ", "-", "- ", ":", ": ", "``", "~", ")", " ", "AP"]
    texts = ["개정 " + "".join(random.choice(pieces, 5)) for _ in range(2000)]
    for sentence in tag_rows(tagger, texts).sentences():
        assert "".join(token.form for token in sentence.tokens) == sentence.text.replace(" ", "")


def test_a_reread_verb_shares_its_last_syllable_with_its_ending_and_stays_doubted(tagger):
    tagged = tag_rows(tagger, ["어제 부친 소포가 왔다."])
    (sentence,) = tagged.sentences()
    surfaces = [sentence.text[token.start : token.end] for token in sentence.tokens[:4]]
    assert surfaces == ["어제", "부친", "친", "소포"]
    assert tagged.tag_uncertainty[1:3].min() >= 0.5


def test_a_stem_found_in_a_new_word_keeps_its_offsets_and_its_marks(tagger):
    (sentence,) = tag_rows(tagger, ["문을  (잠갔다)."]).sentences()
    found = [(token.form, sentence.text[token.start : token.end]) for token in sentence.tokens[2:]]
    assert found[:5] == [("(", "("), ("잠그", "잠갔"), ("았", "갔"), ("다", "다"), (")", ")")]
    assert [token.joined for token in sentence.tokens[2:6]] == [False, True, True, True]


@pytest.mark.parametrize("text", ["그는 '좋다'는 말을 했다.", "사과는 17개인 셈이다."])
def test_no_stem_is_sought_after_a_closing_quote_or_a_number(tagger, text):
    assert not {"늘", "개이"} & set(tag_rows(tagger, [text]).forms.to_pylist())


def test_a_homograph_keeps_its_place_and_adds_no_doubt(tagger):
    tagged = tag_rows(tagger, ["담배를 물었다.", "담배를 물고 있다."])
    stems = [sentence.tokens[2] for sentence in tagged.sentences()]
    assert {(stem.form, stem.start, stem.end) for stem in stems} == {("물", 4, 5)}
    assert tagged.tag_uncertainty[2] < 0.5


@pytest.mark.slow
def test_rereading_depends_on_the_sentence_alone(tagger):
    random = np.random.default_rng(0)
    slots = (
        ["어제", "밭에서", "높은", ""],
        ["산", "캔", "언", "유한", "부친", "잠갔다", "(파랬다)", "오가리"],
        ["빵을", "강을", "앞", ""],
    )
    texts = [
        " ".join(random.choice(words) for words in slots * random.integers(1, 4))
        for _ in range(150)
    ]
    texts += [
        "어제",
        "산 빵을 먹었다.",
        "어제 산",
        "빵을 먹었다.",
        "2) 어제 산 빵",
        *RELATIVE_CLAUSES,
        *RARE_CONJUGATIONS,
        *HOMOGRAPHS,
        "소리를",
        "들었다.",
        "걸어",
        "다닌다.",
    ]
    together, alone = tag_rows(tagger, texts), [tag_rows(tagger, [text]) for text in texts]
    assert together.sentences() == [each.sentences()[0] for each in alone]
    assert together.tag_uncertainty.tolist() == [
        d for each in alone for d in each.tag_uncertainty.tolist()
    ]


def test_a_dictionary_keeps_its_noun(tag, tmp_path):
    (tmp_path / "words.txt").write_text("산\tNNG\n", "utf-8")
    tagger = load(FOLDER / "ko", dictionary=tmp_path / "words.txt")
    assert "산/NNG" in analysis(tag(tagger, "어제 산 빵을 동생이 먹었다.")[0])


def test_only_a_known_word_has_readings(tagger):
    known, language = tagger._pipeline.networks.known, tagger._tokenisation
    ((word, readings),) = readings_of(pa.array(["뷁쀍뷁", "산"]), known, language).items()
    assert word == "산" and sorted(readings) == [["사", "ㄴ"], ["산"], ["살", "ㄴ"]]
    assert readings_of(pa.array(["뷁쀍뷁"]), known, language) == {}
