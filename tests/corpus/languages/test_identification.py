"""The language of a record."""

import unicodedata

import pytest

from sureparse.corpus.languages.identification import identify
from sureparse.corpus.reading.batches import read_corpus

TEXTS = {
    "ko": [
        "ㅋㅋㅋ",
        "Apple의 CEO Tim Cook이 iPhone 15 Pro Max를 발표했다.",
        "大韓民國은 民主共和國이다.",
        "韓中日 頂上會談 개최",
        '그는 "I will be there before the sun goes down"이라고 말했다.',
        "git commit 하고 push 했어요",
        "The Lord of the Rings를 봤다",
        "도쿄(とうきょう)에 갔다",
        "https://example.com/a/long/path/to/the/page 좋아요",
        unicodedata.normalize("NFD", "Seoul에 비가 온다"),
    ],
    "en": [
        *("OK", "Thanks!", "Dogs bark.", "Fast delivery", "I’m glad it’s over."),
        *("Oil prices surge", "Macron meets Merkel in Berlin", "BREAKING NEWS"),
        "We ate crème brûlée at a café.",
        "The character 愛 means love.",
        "The proverb 塞翁失馬焉知非福 is old.",
        "Mao Zedong (毛泽东; 毛澤東) was a leader.",
        'He said "나는 오늘 학교에 갑니다".',
        "I love 김치",
        "The word спасибо means thanks.",
        "ＴＨＥ ＣＡＴ ＳＡＴ ＯＮ ＴＨＥ ＭＡＴ",
    ],
    "zh": [
        *("你好", "北京大学", "春眠不覺曉", "東京是日本的首都。", "他們来自中国和臺灣。"),
        "我用iPhone 15 Pro Max拍照",
        "我喜欢machine learning",
        "他说“I love you very much”。",
        "首爾（韓語：서울）是韓國首都。",
        "你好的韩语是안녕하세요",
        "東京（日語：とうきょう）是日本的首都。",
    ],
    "ja": [
        *("ありがとう", "iPhoneを買った", "ｺﾝﾆﾁﾊ"),
        "東京大学大学院総合文化研究科教授の山田太郎氏",
        "東京株式市場、日経平均株価大幅続落",
        "国際通貨基金総会開催",
    ],
    "fr": [
        "Le chat dort sur le canapé.",
        "Merci beaucoup !",
        "Nous avons mangé du 김치 avec le riz.",
    ],
    "de": ["Der Hund schläft im Garten.", "Vielen Dank!", "DIE REGIERUNG PLANT NEUE STEUERN"],
    "es": ["Me gusta mucho este producto.", "Muchas gracias"],
    "ru": ["Привет, как дела?", "Вчера я купил iPhone"],
    "th": ["สวัสดีครับ"],
    None: ["", " \n", "2024", "^^", "😀", "。", "http://example.com/a", "kim@example.com"],
}


@pytest.mark.parametrize("language", TEXTS)
def test_a_text_is_in_the_language_of_its_own_sentence(language):
    assert {text: found for text in TEXTS[language] if (found := identify(text)) != language} == {}


def test_a_long_record_is_judged_from_all_over():
    header = "This message was sent to you by the library, and it is free. " * 3
    assert identify(header + "오늘은 비가 와서 집에 있었다. " * 500) == "ko"
    assert identify(header + "Il pleut, et nous restons à la maison. " * 500) == "fr"
    assert identify("0 " * 5000 + "비가 온다" + " 0" * 7777) == "ko"


@pytest.mark.parametrize(
    ("treebank", "language", "most_wrong"),
    [
        *(("ko_gsd", "ko", 0.002), ("en_ewt", "en", 0.015)),
        *(("zh_gsd", "zh", 0), ("zh_gsdsimp", "zh", 0)),
        *(("pt_bosque", None, 0.03), ("tr_imst", None, 0.03), ("vi_vtb", None, 0.005)),
    ],
)
def test_few_real_sentences_are_misrouted(data, treebank, language, most_wrong):
    texts = read_corpus([data / "ud" / treebank / "dev.conllu"]).rows["text"].to_pylist()
    found = list(filter(None, map(identify, texts)))
    routes = [each if each in ("ko", "en", "zh") else None for each in found]
    assert len(routes) - routes.count(language) <= most_wrong * len(routes)
