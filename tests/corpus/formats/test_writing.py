"""What is written reads back the same."""

import random
from dataclasses import replace

import conllu
import nltk
import pytest

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.sentence import Sentence, Token
from sureparse.corpus.writing.sentences import write_file, write_sentences
from tests.corpus.formats.samples import KOREAN, PENN, SAMPLES, content_of, random_sentence

KAIST_TAGS, PENN_TAGS = ["ncn", "jcs", "sy", "pvg"], ["NN", "SYM", "-LRB-", ",", "PRP$", "#"]


@pytest.mark.parametrize(
    ("format", "tags", "joins", "column"),
    [
        ("kaist", KAIST_TAGS, True, "phrases"),
        ("sejong", ["NNG", "JKS", "SW"], True, "phrases"),
        ("penn", PENN_TAGS, False, "phrases"),
        ("sinica", ["Nab", "VC2[+NEG]", "V_2", "COMMACATEGORY"], False, "phrases"),
        ("conllu", KAIST_TAGS, True, "arcs"),
        ("conllu", PENN_TAGS, False, "arcs"),
        ("klue", ["NNG", "JKS", "SW"], True, "arcs"),
        ("bio", KAIST_TAGS, True, "chunks"),
        ("bio", PENN_TAGS, False, "chunks"),
        ("tagged", KAIST_TAGS, True, None),
        ("tagged", PENN_TAGS, False, None),
    ],
)
def test_random_sentences_survive_a_round_trip(read, format, tags, joins, column):
    rng = random.Random(3)
    sentences = [random_sentence(rng, tags, joins) for _ in range(300)]

    def kept(sentence):
        items = getattr(sentence, column) if column else []
        parents = [phrase.parent for phrase in items] if column == "phrases" else []
        return [token[:3] for token in sentence.tokens], [item[:3] for item in items], parents

    again = read("".join(write_sentences(sentences, format)))
    assert len(again) == len(sentences)
    for before, after in zip(sentences, again, strict=True):
        assert kept(after) == kept(before)


@pytest.mark.parametrize("format", [name for name in SAMPLES if name not in ("csv", "tsv")])
def test_a_file_written_in_its_own_format_reads_the_same(read, format):
    sentences = read(SAMPLES[format])
    assert content_of(read("".join(write_sentences(sentences, format)))) == content_of(sentences)


def test_other_libraries_read_what_is_written():
    rng = random.Random(4)
    forms = ["(", ")", "New York", "1/2", "#", "고양이"]
    sentences = [random_sentence(rng, PENN_TAGS, False, forms) for _ in range(50)]
    trees = map(nltk.Tree.fromstring, write_sentences(sentences, "penn"))
    assert [[tag for _, tag in tree.pos()] for tree in trees] == [
        [token.tag for token in sentence.tokens] for sentence in sentences
    ]
    parsed = conllu.parse("".join(write_sentences(sentences, "conllu")))
    assert [[(word["form"], word["head"]) for word in each] for each in parsed] == [
        [(token.form, arc.head) for token, arc in zip(s.tokens, s.arcs, strict=True)]
        for s in sentences
    ]


@pytest.mark.parametrize("format", ["kaist", "penn", "sinica"])
def test_underspecified_phrases_stay_marked(read, format):
    sentence = read(SAMPLES[format])[0]
    marked = [sentence.phrases[0]._replace(underspecified=True), *sentence.phrases[1:]]
    (written,) = write_sentences([replace(sentence, phrases=marked)], format)
    assert read(written)[0].phrases == marked


def test_brackets_follow_the_language(read):
    assert "".join(write_sentences(read(KOREAN["kaist"]), "brackets")) == KOREAN["kaist"]
    assert next(write_sentences(read(PENN), "brackets")) == PENN.splitlines(keepends=True)[0]


@pytest.mark.parametrize("name", ["out", "out.gz", "out.bz2", "out.xz", "out.zst"])
def test_files_are_packed_by_their_extension(read, tmp_path, name):
    assert write_file(str(tmp_path / name), [PENN] * 50) == 50
    written = (tmp_path / name).read_bytes()
    assert len(read(written)) == 100
    assert (len(written) < 500) == ("." in name)


def test_a_failed_write_leaves_the_earlier_file(tmp_path):
    def failing():
        yield "half"
        raise SureparseError("stop")

    (tmp_path / "out").write_text("earlier")
    with pytest.raises(SureparseError, match="stop"):
        write_file(str(tmp_path / "out"), failing(), overwrite=True)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out", "earlier")]


@pytest.mark.parametrize("format", ["conllu", "bio"])
def test_the_sentences_of_one_record_get_distinct_ids(format):
    tokens = [Token("가", "pvg"), Token("ㄴ다", "ef", True)]
    record = [Sentence(tokens, chunks=[], text="간다", id="a", sentence=n) for n in range(2)]
    first_lines = [text.splitlines()[0] for text in write_sentences(record, format)]
    assert first_lines == ["# sent_id = a", "# sent_id = a-2"]


def test_a_contraction_is_written_as_a_multiword_token():
    spans = {"Voy": (0, 3), "a": (4, 5), "el": (5, 6), "mar": (7, 10), ".": (10, 11)}
    tokens = [Token(form, "X", False, *span) for form, span in spans.items()]
    (text,) = write_sentences([Sentence(tokens, text="Voy al mar.")], "conllu")
    rows = [(word["id"], word["form"]) for word in conllu.parse(text)[0]]
    assert rows == [(1, "Voy"), ((2, "-", 3), "al"), (2, "a"), (3, "el"), (4, "mar"), (5, ".")]
    assert text.count("SpaceAfter=No") == 1
