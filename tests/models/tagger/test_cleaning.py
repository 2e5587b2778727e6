"""Text as it is typed, scraped and printed gives the clean text's result, at its own offsets."""

import html
import random

import numpy as np
import pyarrow as pa
import pytest

from sureparse.corpus.arrays import bounds_from
from sureparse.corpus.languages.profiles import profiles
from sureparse.models.loading import restore
from sureparse.models.tagger.cleaning.cleaner import Cleaner, without_normalising
from sureparse.models.tagger.cleaning.truecasing import Truecaser, with_usual_cases
from sureparse.models.tagger.steps import Steps

ENGLISH = Steps.newest(profiles()["en"])
SENTENCES = {
    "english": ["The staff can't find 2 fish.", 'Cats & dogs say "no"!', "Is 3 < 5?"],
    "korean": ["고양이가 책 2권을 읽었다.", "TV가 큰 집에 있다!", "비가 오니?"],
    "chinese": ["妹妹買了2本書。", "我們看TV！"],
}


def spoiled(generator, text):
    """Each character in one of the ways in which it may be written."""
    written = []
    for character in text.replace("fi", "\0"):
        ways = [character] * 4 + [html.escape(character), f"&#{ord(character)};"]
        if character == "\0":
            ways = ["fi", "ﬁ"]
        elif character == "'":
            ways += "´ʼ’`"
        elif character == " ":
            ways += ["&nbsp;", "\xa0", "\u3000"]
        elif character.isascii() and character.isalnum():
            ways.append(chr(ord(character) + 0xFEE0))
        extra = ["\u200b", "\u2060", "\ufeff", "\u200e", "<b>", '<a href="a. B">', "</i>"]
        written += [generator.choice(ways), generator.choice([""] * 30 + extra)]
    return "".join(written)


@pytest.mark.parametrize("name", ["english", "korean", "korean-by-word", "kiwi", "chinese"])
def test_spoiled_text_gives_the_clean_tokens_at_its_own_offsets(taggers, tag, name):
    generator, tagger = random.Random(0), taggers[name]
    sentences, cleaner = SENTENCES.get(name, SENTENCES["korean"]), Cleaner(tagger.steps)
    clean = [" ".join(generator.choices(sentences, k=generator.randrange(4))) for _ in range(150)]
    texts = [spoiled(generator, each) for each in clean]
    for found, expected in zip(tag(tagger, *texts), tag(tagger, *clean), strict=True):
        assert [token[:3] for token in found.tokens] == [token[:3] for token in expected.tokens]
        assert texts[found.offset].startswith(found.text, found.start)
        surfaces = pa.array([found.text[t.start : t.end] for t in found.tokens], pa.string())
        for token, surface in zip(expected.tokens, cleaner.clean(surfaces).texts, strict=True):
            # Out of its word, a look-alike is no apostrophe.
            plain = surface.as_py().translate(dict.fromkeys(map(ord, "´’`"), "'"))
            assert plain == expected.text[token.start : token.end]


def test_tags_that_break_lines_end_sentences_and_belong_to_none(taggers, tag):
    found = tag(taggers["english"], "<h1>Our menu</h1><p>Fish.<br><br>Rice</p>", "<p></p>")
    assert [each.text for each in found] == ["Our menu", "Fish.", "Rice", ""]


def test_full_width_stops_end_korean_sentences(taggers, tag):
    assert len(tag(taggers["korean"], "눈이 왔다． 춥니？집에 가자！ 끝.\u200b 또 끝．다음")) == 6


def test_normalising_can_be_turned_off(taggers, tag):
    tagger = restore(without_normalising(taggers["english"]._files()))
    (sentence,) = tag(tagger, "ﬁsh <br> here")
    assert [token.form for token in sentence.tokens] == ["ﬁsh", "<", "br", ">", "here"]


@pytest.mark.parametrize(
    "marked",
    [
        "Soup was thin.|We paid.|Never again!|Why?|I asked.|i left",
        'She said "go."|He went.|"Stay," I said (twice).|Then 1999.|It ended...|Really.',
        "Mr.|Kim of the U.S.|The end.|this one.|THE OTHER, see example.org.|It works",
        "Vue.js, ASP.NET, Ph.D, M.Sc, U.S.A, will.i.am, shop.in, P!nk, Report.Pdf, java.util.List",
        "Jo.Kim@example.org example.org/a?Id=3 Math.Abs(x) C:\\My.Files 3.5 e.g.this",
    ],
)
def test_a_missing_space_is_put_back(marked):
    found = Cleaner(ENGLISH).clean(pa.array([marked.replace("|", "")])).texts[0].as_py()
    assert found == marked.replace("|", " ")


def test_a_missing_space_hides_no_end(taggers, tag):
    found = tag(taggers["english"], "The cat slept.Dogs ran?We met Dr.Lee.")
    assert [each.text for each in found] == ["The cat slept.", "Dogs ran?", "We met Dr.Lee."]
    assert [token[:1] + token[3:] for token in found[2].tokens[2:4]] == [
        ("Dr.", 7, 10),
        ("Lee", 10, 13),
    ]


def tokenised(*sentences):
    words = [each.split() for each in sentences]
    forms = pa.array([word for each in words for word in each])
    return forms, bounds_from(np.array(list(map(len, words))))


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("Rain Floods a New Road in New York", "Rain floods a new road in New York"),
        ("RAIN FLOODS UN ROAD IN LIMA", "Rain floods UN road in Lima"),
        ("“ Rain Floods Lima 's Road ”", "“ Rain floods Lima 's road ”"),
        ("Rain Floods the New road", None),
        ("New Road", None),
    ],
)
def test_a_headline_is_read_in_its_words_usual_case(written, expected):
    text = "The rain floods a new road in New York , the UN says in Lima"
    truecaser = Truecaser(with_usual_cases(ENGLISH, *tokenised(text, "A Road For Rain")))
    forms, bounds = tokenised("It is", written, "a Road")
    found = truecaser.recased(forms.dictionary_encode(), bounds).to_pylist()
    assert " ".join(found) == f"It is {expected or written} a Road"
