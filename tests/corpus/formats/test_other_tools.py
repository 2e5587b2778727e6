"""The output of other taggers, and tagged corpora in their own layouts."""

import random
from xml.sax.saxutils import escape

import pytest

from sureparse.corpus.languages.ko.tags import is_content, is_ending, korean_class
from sureparse.corpus.languages.tagsets import detect_tagset
from tests.corpus.formats.samples import READ_ONLY, random_sentence

FORMS = ["개", "cat", "+", "/", "<", "&", "#", "_", "1/2", "a_b", ",", "EOS", "😀", *"가나다라마바"]


def eojeol(sentence, number):
    lines = ""
    for word in sentence.words():
        tokens = sentence.tokens[word.start : word.stop]
        analysis = " + ".join(f"{token.form}/{token.tag}" for token in tokens)
        lines += f"B{number}-{word.start}\t{''.join(t.form for t in tokens)}\t{analysis}\n"
    return f"<p>\n{lines}</p>\n"


def mecab(sentence, number):
    return "".join(f"{t.form}\t{t.tag},*,F,*,*,*,*,*\n" for t in sentence.tokens) + "EOS\n"


def vertical(sentence, number):
    lines = "".join(f"{escape(t.form)}\t{escape(t.form)}\t{t.tag}\n" for t in sentence.tokens)
    return f'<s id="s{number}">\n{lines}</s>\n'


def underscored(sentence, number):
    return " ".join(f"{t.form}_{t.tag}" for t in sentence.tokens) + "\n"


@pytest.mark.parametrize("write", [eojeol, mecab, vertical, underscored])
def test_random_sentences_keep_their_tokens(sift, describe, write):
    rng = random.Random(13)
    sentences = [
        random_sentence(rng, ["NNG", "JKS", "VV"], write is eojeol, FORMS) for _ in range(200)
    ]
    content = "".join(write(sentence, number) for number, sentence in enumerate(sentences))
    assert describe(content)["format"] == write.__name__
    for shard_bytes in (2**40, 700):
        good, bad = sift(content, shard_bytes)
        assert bad == []
        for before, after in zip(sentences, good, strict=True):
            assert [token[:2] for token in after.tokens] == [token[:2] for token in before.tokens]
            assert all(after.text[token.start : token.end] == token.form for token in after.tokens)


@pytest.mark.parametrize("format", ["eojeol", "mecab", "vertical", "underscored"])
def test_a_broken_line_costs_one_sentence(sift, format):
    text = READ_ONLY[format] * 3
    lines = text.splitlines(keepends=True)
    lines[3] = "broken\n"
    good, (bad,) = sift("".join(lines))
    assert (len(good), bad.line) == (5, 4)


def test_the_sejong_corpus_has_a_header_ids_and_senses(read):
    header = "<tei.2>\n<teiHeader>\n<title>작은\n말뭉치</title>\n</teiHeader>\n<head>\n"
    (sentence,) = read(
        f"{header}BT01-1\t배가\t배__01/NNG + 가/JKS\nBT01-2\t왔다\t오/VV + 았/EP + 다/EF\n</head>\n"
    )
    assert (sentence.id, sentence.text) == ("BT01-1", "배가 왔다")
    assert [token.form for token in sentence.tokens] == ["배", "가", "오", "았", "다"]


def test_mecab_contractions_are_split_and_words_rejoined(read):
    (sentence,) = read(
        "개\tNNG,*,F,개,*,*,*,*\n가\tJKS,*,F,가,*,*,*,*\n"
        "간다\tVV+EF,*,F,간다,Inflect,VV,EF,가/VV/*+ᆫ다/EF/*\nEOS\n"
    )
    assert sentence.text == "개가 간다"
    assert [token[:3] for token in sentence.tokens[2:]] == [
        ("가", "VV", False),
        ("ㄴ다", "EF", True),
    ]


def test_a_compound_tag_starts_as_its_first_part_and_ends_as_its_last():
    assert (korean_class("VV+EP"), is_content("VV+EP"), is_ending("VA+ETM")) == ("verb", True, True)
    assert detect_tagset(["VV+EP", "XSV+EC"]) == "sejong"


def test_vertical_files_give_lemmas_glue_and_their_documents_ids(sift):
    content = "".join(
        f"<text id='{name}'>\n" + "<s>\nCats\tNNS\tcat\n<g/>\n!\tSENT\t!\n</s>\n" * 3 + "</text>\n"
        for name in "ab"
    )
    good, _ = sift(content, 20)
    assert [each.id for each in good] == list("aaabbb")
    assert (good[0].text, good[0].morphology[0].lemma) == ("Cats!", "cat")


def test_treetagger_ends_its_sentences_with_a_tag(read):
    assert [each.text for each in read("Go\tVV\tgo\n.\tSENT\t.\n" * 2)] == ["Go ."] * 2


def test_tags_need_no_markup_and_no_known_tag_set(read):
    assert len(read("Cats\tNNS\tcat\nsleep\tVBP\tsleep\n\n" * 2)) == 2
    assert read("The_AT0 dog_NN1 barks_VVZ\n")[0].tokens[2].tag == "VVZ"


def test_tagged_lines_may_start_with_an_id(read):
    assert [each.id for each in read("s1\tcats/NNS sleep/VBP\ns2\tgo/VB\n")] == ["s1", "s2"]
