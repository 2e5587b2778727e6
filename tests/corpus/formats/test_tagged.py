"""Tagged text, and strings given to `read_texts`."""

import random

import pytest

from sureparse.corpus.errors import BadRecordError
from sureparse.corpus.formats.base import line_format
from sureparse.corpus.formats.base.format import Window
from sureparse.corpus.formats.base.records import single_lines
from sureparse.corpus.formats.quick.tagged import read_block
from sureparse.corpus.formats.tagged import Tagged
from sureparse.corpus.io.lines import lines_of, read_blocks
from sureparse.corpus.io.source import InputFile
from sureparse.corpus.limits import MAX_SENTENCE_TOKENS
from sureparse.corpus.reading.batches import read_texts
from tests.corpus.formats.samples import KOREAN, PENN, content_of, forms_of


@pytest.mark.parametrize(
    ("line", "forms"),
    [
        ("#/sy (/sl+주/ncn+)/sr", ["#", "(", "주", ")"]),
        ("1/nnc++/sy+1/2/nnc +/sy", ["1", "+", "1/2", "+"]),
        ("(주)한빛/nq+은/jxt C++/f+를/jco", ["(주)한빛", "은", "C++", "를"]),
        ("a\xa0b/f\t//sp", ["a\xa0b", "/"]),
        ("Na+/K+/NN and/or/CC -LRB-/-LRB-", ["Na+/K+", "and/or", "("]),
        ("개/NNG + 가/JKS", ["개", "가"]),
    ],
)
def test_marks_are_read_whole(read, line, forms):
    (sentence,) = read(line)
    assert [sentence.text[token.start : token.end] for token in sentence.tokens] == forms
    assert forms_of([sentence]) == [forms]


@pytest.mark.parametrize("word", ["개", "개/", "/ncn", "개/ncn+", "개/ncn+가"])
def test_a_lost_form_or_tag_is_a_bad_record(read, word):
    with pytest.raises(BadRecordError, match=r"line 3: .* is not form/tag"):
        read(f"{KOREAN['tagged']}{word} 자/pvg\n")


def test_long_sentences_are_read_up_to_the_limit(sift):
    good, (bad,) = sift("cat/NN " * 3000 + "\n" + "cat/NN " * (MAX_SENTENCE_TOKENS + 1))
    assert [len(sentence.tokens) for sentence in good] == [3000]
    assert "limit of 10,000 tokens" in bad.reason


def random_line(rng):
    pieces = ["가", "a", "😀", "1", "/", "/", "+", " ", "\t", "-LRB-", "-", "␣", "\u3000", "\xa0"]

    def piece():
        if rng.random() < 0.8:
            return rng.choice(["개/ncn", "x/NN", "a-B/-LRB-"]) + rng.choice([" ", " ", "+", " + "])
        return "".join(rng.choices(pieces, k=rng.randint(1, 4)))

    return "".join(piece() for _ in range(rng.randint(0, 5))) + rng.choice(["", "다/ef", "다/ef"])


def test_the_compiled_reader_agrees_with_the_plain_one(save, sift, monkeypatch):
    monkeypatch.setattr(line_format, "LEAST_COMPILED_BYTES", 0)
    rng = random.Random(1)
    content = "\n".join(random_line(rng) for _ in range(6000)).encode()
    source = InputFile(save(content))
    (block, *_) = blocks = list(read_blocks([content], source))
    assert read_block(block, source.path)[1].mean() > 0.4
    expected = list(Tagged().parse_all(single_lines(lines_of(blocks)), source, Window()))
    good, bad = sift(content, format="tagged")
    assert good == [each for each in expected if not isinstance(each, BadRecordError)]
    assert list(map(str, bad)) == [str(e) for e in expected if isinstance(e, BadRecordError)]


@pytest.mark.parametrize(
    "text",
    ["and/or", "N/A today", "It is 50 km/h.", "http://a.org/b", "1/2", "(see below)", "", "a\nb c"],
)
def test_prose_is_not_taken_for_annotation(text):
    (batch,) = read_texts([text])
    assert (batch.tagging, batch.sentences()[0].text) == ("none", text)


def test_texts_of_several_kinds_keep_their_order(read):
    batches = list(read_texts(["Raw.", "More.", KOREAN["tagged"], PENN, "Last."]))
    assert [batch.tagging for batch in batches] == ["none", "given", "none"]
    sentences = batches[1].sentences()
    assert [(each.offset, each.sentence) for each in sentences] == [(2, 0), (2, 1), (3, 0), (3, 1)]
    assert content_of(sentences) == content_of(read(KOREAN["tagged"]) + read(PENN))
