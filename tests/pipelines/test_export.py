import gzip
import json
import re
import unicodedata
from pathlib import Path

import conllu
import nltk
import pandas as pd
import pyarrow.parquet as pq
import pytest
from nltk.chunk import conllstr2tree

from sureparse.corpus.io.dataset import open_dataset
from sureparse.corpus.reading.batches import read_corpus
from sureparse.pipelines import api
from sureparse.pipelines.jobs import planning
from tests.validation import assert_equal_to_udeval, validation_errors

pytestmark = pytest.mark.slow

DATA = Path(__file__).parents[1] / "data"
MARKS = "(/sl 사과/ncn+)/sr 1/2/nnc+을/jco 먹/pvg+는다/ef+./sf\n"


def annotated(cli, corpus, model, folder):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(planning, "_LEAST_SHARD_BYTES", 1500)
        cli("annotate", corpus, "--model", model, "--out", folder)
    dataset = open_dataset(str(folder))
    assert len(dataset.parts) > 1
    sentences = [each for batch in dataset.batches() for each in batch.sentences()]
    assert [each.tokens for each in sentences] == [
        each.tokens for each in read_corpus([corpus]).sentences()
    ]
    return folder, sentences


@pytest.fixture(scope="module")
def korean(cli, paper_grammar, tagged_lines, tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    (folder / "corpus.txt").write_text("".join([*tagged_lines, MARKS]))
    return annotated(cli, folder / "corpus.txt", paper_grammar, folder / "parsed")


def test_nltk_reads_the_brackets(cli, korean):
    folder, sentences = korean
    lines = cli("export", folder, "--to", "brackets").stdout.splitlines()
    for line, sentence in zip(lines, sentences, strict=True):
        tree = nltk.Tree.fromstring(line.replace("-LRB-", "<").replace("-RRB-", ">"))
        marks = str.maketrans("()", "<>")
        assert tree.pos() == [(each.form.translate(marks), each.tag) for each in sentence.tokens]
        phrases = [each for each in tree.subtrees() if each.height() > 2 and each is not tree]
        assert [(each.label().rstrip("?"), len(each.leaves())) for each in phrases] == [
            (each.label, each.end - each.start) for each in sentence.phrases
        ]


def test_a_partial_parse_leaves_heads_open_in_conllu(cli, korean):
    folder, sentences = korean
    read = conllu.parse(cli("export", folder, "--to", "conllu").stdout)
    assert list(map(len, read)) == [len(each.words()) for each in sentences]
    heads = [word["head"] for sentence in read for word in sentence]
    assert None in heads and any(heads)


def test_the_conllu_package_reads_arcs(cli, tmp_path):
    treebank, model = DATA / "korean.conllu", tmp_path / "model"
    cli("train", "dependency", treebank, "--method", "paper", "--no-tagger", "--out", model)
    folder, sentences = annotated(cli, treebank, model, tmp_path / "parsed")
    cli("export", folder, "--out", tmp_path / "parsed.conllu.gz")
    read = conllu.parse(gzip.decompress((tmp_path / "parsed.conllu.gz").read_bytes()).decode())
    assert [[(word["id"], word["head"], word["deprel"]) for word in each] for each in read] == [
        [arc[:3] for arc in each.arcs] for each in sentences
    ]
    assert all(each.to_tree().children for each in read)


def test_nltk_reads_bio_columns(cli, tmp_path):
    cli("train", "chunker", DATA / "english.bio", "--no-tagger", "--out", tmp_path / "model")
    folder, sentences = annotated(cli, DATA / "english.bio", tmp_path / "model", tmp_path / "out")
    blocks = cli("export", folder, "--to", "bio").stdout.strip().split("\n\n")
    for block, sentence in zip(blocks, sentences, strict=True):
        tree = conllstr2tree(block, chunk_types=None)
        assert [(each.label(), each.leaves()) for each in list(tree.subtrees())[1:]] == [
            (label, [token[:2] for token in sentence.tokens[start:end]])
            for label, start, end in sentence.chunks
        ]


def test_json_lines_keep_everything_in_input_order(cli, korean):
    folder, sentences = korean
    rows = list(map(json.loads, cli("export", folder, "--to", "jsonl").stdout.splitlines()))
    assert [(row["offset"], row["text"], row["phrases"]) for row in rows] == [
        (each.offset, each.text, [phrase._asdict() for phrase in each.phrases])
        for each in sentences
    ]


def test_nothing_is_harmed(cli, korean, tmp_path):
    folder, out = korean[0], tmp_path / "out.jsonl"
    out.write_text("mine")
    cli("export", folder, fails="Give --to")
    cli("export", tmp_path, "--to", "bio", fails="is not a dataset")
    cli("export", folder, "--out", folder / "all.jsonl", fails="inside a dataset")
    cli("export", folder, "--out", out, fails="--overwrite")
    assert out.read_text() == "mine"
    cli("export", folder, "--out", out, "--overwrite")
    assert out.read_text().startswith("{")


MESSY = [
    "동생이  책을\xa0읽었다.[1] 비가\t온다...정말 좋아요 ㅋㅋ😀 또 올게요~",
    unicodedata.normalize("NFD", "학생이 “춥다. 가자”고 했다. Café\u3000\uf900 C++ a|b # _"),
    "\u200b비가 \u200e 온다\u200b.\r\n\r\nhttp://a.b/c?d=1 (주)한빛\u2028끝",
    " ",
]


@pytest.fixture(scope="module")
def parser(cli, tmp_path_factory):
    folder = tmp_path_factory.mktemp("export") / "parser"
    cli("train", "dependency", DATA / "korean.conllu", "--method", "paper", "--out", folder)
    return folder


def test_parsed_raw_text_passes_the_official_validator(cli, parser, tmp_path):
    records = "".join(json.dumps({"id": "a b/c", "text": text}) + "\n" for text in MESSY * 2)
    (tmp_path / "messy.jsonl").write_text(records)
    cli("annotate", tmp_path / "messy.jsonl", "--model", parser, "--out", tmp_path / "parsed")
    exported = cli("export", tmp_path / "parsed", "--to", "conllu").stdout
    assert exported.count("# sent_id = a_b_c") >= 16
    assert validation_errors(exported, tmp_path) == ""
    assert cli("parse", "--model", parser, stdin=records).stdout == exported


def test_parsed_tagged_text_passes_the_official_validator(cli, parser, tagged_lines, tmp_path):
    parsed = cli("parse", "--model", parser, stdin="".join([*tagged_lines, MARKS])).stdout
    assert validation_errors(parsed, tmp_path) == ""


def test_evaluate_gives_what_udeval_gives_for_the_output(cli, parser):
    gold = DATA / "korean.conllu"
    parsed = cli("parse", "--model", parser, stdin=cli("convert", gold, "--to", "text").stdout)
    figures = json.loads(cli("evaluate", parser, gold, "--raw", "--json").stdout)["official"]
    assert_equal_to_udeval(figures, [gold.read_text()], [parsed.stdout])
    assert figures["UPOS"]["f1"] > 90


def test_heads_from_withheld_parses_agree_with_the_full_ones(
    cli, sure_grammar, korean_dev, tmp_path
):
    def heads(precision):
        out = tmp_path / str(precision)
        cli("annotate", korean_dev, "--model", sure_grammar, "--precision", precision, "--out", out)
        read = conllu.parse(cli("export", out, "--to", "conllu").stdout)
        return [word["head"] for sentence in read for word in sentence]

    pairs = list(zip(heads(0), heads(95), strict=True))
    assert all(some in (None, every) for every, some in pairs)
    assert any(some for _, some in pairs)


@pytest.fixture(scope="module")
def english(tmp_path_factory):
    folder = tmp_path_factory.mktemp("arcs")
    texts = ["I can't see them. Fine", " ", "Time flies like an arrow with ducks that fish."]
    rows = (json.dumps({"text": text, "stars": at}) + "\n" for at, text in enumerate(texts))
    (folder / "in.jsonl").write_text("".join(rows))
    return api.annotate(folder / "in.jsonl", "en-arcs", folder / "parsed", keep="stars").path


def words_of(text):
    return [word for each in conllu.parse(text) for word in each if isinstance(word["id"], int)]


def test_confidences_go_in_misc_and_doubtful_heads_are_blank(cli, english, tmp_path):
    arcs = [arc for row in open_dataset(english).table()["arcs"].to_pylist() for arc in row or []]
    confidences = [arc["confidence"] for arc in arcs]
    text = cli("export", english, "--to", "conllu", "--confidence").stdout
    (tmp_path / "all.conllu").write_text(text)
    assert validation_errors(text, tmp_path) == ""
    written = [float(word["misc"]["Confidence"]) for word in words_of(text)]
    assert written == pytest.approx(confidences, abs=0.0006)
    plain = re.sub(r"\|Confidence=.*", "", re.sub(r"\tConfidence=.*", "\t_", text))
    assert plain == cli("export", english, "--to", "conllu").stdout

    least = sorted(confidences)[3]
    flags = ["--to", "conllu", "--confidence", "--min-confidence", repr(least)]
    words = words_of(cli("export", english, *flags).stdout)
    assert [word["head"] is None for word in words] == [each < least for each in confidences]
    assert all("Confidence" in word["misc"] for word in words)
    assert len(words_of(cli("export", english, "--to", "conllu", "--precision", 95).stdout)) == len(
        arcs
    )
    cli("export", english, "--to", "jsonl", "--confidence", fails="is for --to conllu")

    again = api.annotate(tmp_path / "all.conllu", "en-arcs", tmp_path / "again")
    records = api.export(again, to="conllu", confidence=True).table["text"].to_pylist()
    assert "".join(records).count("Confidence=") == len(arcs)


def test_a_table_of_words(cli, english, tmp_path):
    expected = api.read_words(english)
    assert api.export(english, to="words").table == expected
    for name in ("words.parquet", "words.csv.gz"):
        cli("export", english, "--to", "words", "--out", tmp_path / name)
    assert pq.read_table(tmp_path / "words.parquet") == expected
    assert pd.read_csv(tmp_path / "words.csv.gz")["head"].tolist() == expected["head"].to_pylist()
    lines = cli("export", english, "--to", "words", "--where", "stars>1").stdout.splitlines()
    assert lines[0].split("\t") == expected.column_names
    assert [line.split("\t")[5] for line in lines[1:3]] == ["Time", "flies"]
