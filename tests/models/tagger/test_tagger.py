import json
import random
import sys
import unicodedata
from dataclasses import replace
from importlib.resources import files

import pytest

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.languages.ko.hangul import is_syllable
from sureparse.corpus.limits import MAX_SENTENCE_TOKENS
from sureparse.corpus.reading.batches import read_corpus
from sureparse.corpus.sentence import Sentence, Token
from sureparse.corpus.text.alignment import as_raw
from sureparse.corpus.text.characters import BLANKS
from sureparse.models.base.files import ModelFiles, arrays_to_bytes
from sureparse.models.loading import load, restore
from sureparse.models.tagger.segmenting import kiwi

every_tagger = pytest.mark.parametrize(
    "name", ["korean", "korean-by-word", "english", "chinese", "kiwi"]
)

PIECES = [
    *[
        "고양이가",
        "갔다",
        "학교다",
        "켰어요",
        "ㅋㅋ",
        "The",
        "don't",
        "cafe\u0301",
        "3.14",
        "我們",
        "書",
    ],
    *["😀", "👩‍👩‍👧", "🇰🇷", "1️⃣", "\ufe0f", "\U0010f001", "𠀀", "العربية", "İß", "a@b.org"],
    *"   \t\n\r\u3000\xa0\u200b\0.,!?。，\"'“”()-/+",
]


def random_texts(count):
    generator = random.Random(0)
    return ["".join(generator.choices(PIECES, k=generator.randrange(12))) for _ in range(count)]


def forms(sentences):
    return " ".join(token.form for sentence in sentences for token in sentence.tokens)


def analysis(sentence):
    tokens = (f"{'+' if t.joined else ' '}{t.form}/{t.tag}" for t in sentence.tokens)
    return "".join(tokens).strip()


@pytest.mark.slow
@every_tagger
def test_tokens_cover_every_visible_character_in_order(taggers, tag, name):
    texts, blanks = random_texts(400), dict.fromkeys(map(ord, BLANKS))
    sentences, covered = tag(taggers[name], *texts), [""] * len(texts)
    assert sum(each.sentence == 0 for each in sentences) == len(texts)
    for sentence in sentences:
        end = 0
        for token in sentence.tokens:
            surface = sentence.text[token.start : token.end]
            assert surface and token.form and token.tag in taggers[name].manifest.tags
            if name != "kiwi":
                surface = surface.replace("\u200b", "")
                plain = surface if name == "chinese" else unicodedata.normalize("NFKC", surface)
                assert token.form in (surface, plain) or any(map(is_syllable, surface))
                assert surface == surface.translate(blanks)
            covered[sentence.offset] += sentence.text[max(end, token.start) : token.end]
            end = max(end, token.end)
    expected = [unicodedata.normalize("NFC", text).translate(blanks) for text in texts]
    assert [each.translate(blanks) for each in covered] == expected


@every_tagger
def test_a_text_gets_the_same_tokens_in_any_company(taggers, tag, name):
    texts = random_texts(80)
    together = tag(taggers[name], *texts)
    kiwi._analyse.cache_clear()
    alone = [
        replace(sentence, offset=number)
        for number in reversed(range(len(texts)))
        for sentence in tag(taggers[name], texts[number])
    ]
    assert sorted(alone, key=lambda each: each.offset) == together


@every_tagger
def test_blank_records_keep_a_row_without_tokens(taggers, tag, name):
    assert tag(taggers[name]) == []
    rows = tag(taggers[name], "", " \u3000\n", None)
    assert [(row.offset, row.text, row.tokens) for row in rows] == [(i, "", []) for i in range(3)]


@pytest.mark.parametrize(
    ("name", "unit"), [("korean", "갔"), ("english", "a, "), ("chinese", "書")]
)
def test_an_enormous_sentence_is_tagged_in_parts(taggers, tag, name, unit):
    sentences = tag(taggers[name], unit * 70_000)
    assert max(len(each.tokens) for each in sentences) <= MAX_SENTENCE_TOKENS
    assert sum(each.text.count(unit[0]) for each in sentences) == 70_000
    assert all(each.tokens[-1].end == len(each.text) for each in sentences)


@every_tagger
def test_a_saved_tagger_tags_the_same(taggers, tag, name, tmp_path):
    taggers[name].save(tmp_path / "model")
    texts = random_texts(20)
    assert tag(load(tmp_path / "model"), *texts) == tag(taggers[name], *texts)


def test_korean_gets_the_treebanks_tags_even_for_new_words(taggers, tag):
    text = "너구리가 냉장고를 옮겼다."
    (sentence,) = tag(taggers["korean"], text)
    expected = "너구리/ncn+가/jcs 냉장고/ncn+를/jco 옮기/pvg+었/ep+다/ef+./sf"
    assert analysis(sentence) == expected
    assert [text[t.start : t.end] for t in sentence.tokens[4:7]] == ["옮겼", "겼", "다"]
    assert tag(taggers["korean"], unicodedata.normalize("NFD", text)) == [sentence]


@pytest.mark.parametrize("opening", ["", "(", "5% ", "※"])
def test_a_contraction_is_undone_after_any_punctuation(taggers, tag, opening):
    assert forms(tag(taggers["korean"], f"{opening}큰 나무가 있다.")).endswith(
        "크 ㄴ 나무 가 있 다 ."
    )


def test_kiwi_alone_gives_sejong_tags(taggers, tag):
    (sentence,) = tag(taggers["kiwi"], '😀\t"친구를 도운 학교다"')
    expected = '😀/SW "/SS+친구/NNG+를/JKO 돕/VV+은/ETM 학교/NNG+이/VCP+다/EF+"/SS'
    assert analysis(sentence) == expected


def test_kiwi_improves_on_a_small_treebank_which_also_trains_without_it(
    taggers, treebanks, learn, tag, monkeypatch
):
    gold = read_corpus([str(files("sureparse.corpus.languages.ko") / "data" / "demo-test.kaist")])

    def f1(tagger):
        return tagger.score(gold, tagger.annotate(as_raw(gold))).summary()["f1"]

    with_kiwi = f1(taggers["korean"])
    monkeypatch.setitem(sys.modules, "kiwipiepy", None)
    monkeypatch.setattr(kiwi, "_kiwi", kiwi._kiwi.__wrapped__)
    alone = learn(treebanks["korean"])
    assert alone.manifest.settings["kiwi"] == "never"
    assert with_kiwi > max(90, f1(alone)) and f1(alone) > 70
    for needy in ("korean", "kiwi"):
        with pytest.raises(SureparseError, match=r"pip install .kiwipiepy"):
            tag(taggers[needy], "도롱뇽이 꿈틀거렸다.")


@pytest.mark.parametrize(
    ("text", "tokens"),
    [
        ("I don't think it's Bo’s.", "I do n't think it 's Bo 's ."),
        (
            'Dr. Lee (AT&T) paid $1,000.50, "twice"...',
            'Dr. Lee ( AT&T ) paid $ 1,000.50 , " twice " ...',
        ),
        (
            "See https://example.com/a-b?c=1, or a.b@example.org.",
            "See https://example.com/a-b?c=1 , or a.b@example.org .",
        ),
        ("nice👩‍👩‍👧🇰🇷🇰🇷cat", "nice 👩‍👩‍👧 🇰🇷 🇰🇷 cat"),
        ("You’d’ve, mustn´t´ve", "You 'd 've , must n't 've"),
        ("Go #team_1#GoNow @jo, #2 in C#", "Go #team_1 #GoNow @jo , # 2 in C #"),
        ("(example.org/a_(b)), a.example.de/c.", "( example.org/a_(b) ) , a.example.de/c ."),
        ("Add 2.5mL, 40g, 5G, 3rd, 1980s, A4mm", "Add 2.5 mL , 40 g , 5G , 3rd , 1980s , A4mm"),
        ("It does n't -LRB- yet -RRB- .", "It does n't -LRB- yet -RRB- ."),
    ],
)
def test_english_follows_penn_where_the_treebank_is_silent(taggers, tag, text, tokens):
    assert forms(tag(taggers["english"], text)) == tokens


def test_clitics_get_their_tags_though_the_treebank_has_none(taggers, tag):
    (sentence,) = tag(taggers["english"], "We can’t leave.")
    assert [token[:2] for token in sentence.tokens[1:3]] == [("ca", "MD"), ("n't", "RB")]


@pytest.mark.parametrize("split", [True, False])
def test_hyphens_are_split_if_the_treebank_splits_them(learn, tag, split):
    def example(left, right):
        parts = [Token(left, "JJ"), Token("-", "HYPH"), Token(right, "NN")]
        middle = parts if split else [Token(f"{left}-{right}", "JJ")]
        return Sentence([Token("A", "DT"), *middle, Token("cat", "NN"), Token(".", ".")])

    words = ["red", "long", "tail", "old", "ear", "big"]
    tagger = learn(Batch.from_sentences(example(a, b) for a in words for b in words))
    expected = "A short - haired dog ." if split else "A short-haired dog ."
    assert forms(tag(tagger, "A short-haired dog.")) == expected


def test_chinese_is_segmented_unless_it_has_spaces(taggers, tag):
    assert forms(tag(taggers["chinese"], "妹妹買了字典。")) == "妹妹 買 了 字典 。"
    assert forms(tag(taggers["chinese"], "妹 妹買了 字典。")) == "妹 妹買了 字典 。"


def test_text_in_another_script_gets_one_warning(taggers, tag, caplog):
    tag(restore(taggers["english"]._files()), "The word 고양이 means cat.")
    assert not caplog.messages
    tagger = restore(taggers["english"]._files())
    for _ in range(2):
        assert tag(tagger, "나는 밥을 먹는다.")[0].tokens
    assert ["starts in Korean" in message for message in caplog.messages] == [True]


def test_given_tokens_are_kept_and_tagged_again(taggers, treebanks):
    gold = treebanks["korean"]
    untagged = [
        replace(each, tokens=[token._replace(tag="?") for token in each.tokens])
        for each in gold.sentences()
    ]
    tagged = taggers["korean"].annotate(Batch.from_sentences(untagged))
    assert tagged.forms == gold.forms and tagged.tagging == "predicted"
    assert taggers["korean"].score(gold, tagged).summary()["accuracy"] > 95


@pytest.mark.parametrize("form", ["a", "가", "書", ".", " ", "a b"])
def test_a_treebank_of_one_token_trains(learn, tag, form):
    tagger = learn(Batch.from_sentences([Sentence([Token(form, "X")]), Sentence()]))
    assert {token.tag for token in tag(tagger, "Some 글, 字")[0].tokens} == {"X"}


def test_damaged_files_give_an_error(taggers, tag):
    whole = taggers["english"]._files()
    choices, conventions = whole.arrays("tags-choices.parquet"), whole.text("conventions.json")
    damages = [(name, content[:-9]) for name, content in whole.contents.items()]
    for key in ("labels", "bounds"):
        damages.append(
            ("tags-choices.parquet", arrays_to_bytes(choices | {key: choices[key] + 99}))
        )
    damages.append(("tags-network.parquet", whole.read("segmenter-network.parquet")))
    for edit in ({"rewrites": [""]}, {"language": {}}, {"sentences": {"enders": 3}}):
        damages.append(("conventions.json", json.dumps(json.loads(conventions) | edit).encode()))
    for name, content in damages:
        with pytest.raises(SureparseError, match="train again"):
            tag(restore(ModelFiles("model", {**whole.contents, name: content})), "A cat.")
