import gzip
import json

import pytest
from click.testing import CliRunner

from sureparse.corpus.reading.batches import read_corpus
from sureparse.corpus.writing.sentences import OUTPUT_FORMATS
from sureparse.pipelines.cli import main
from tests.corpus.formats.samples import KOREAN, SAMPLES, forms_of


@pytest.fixture
def convert(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in SAMPLES.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    return lambda line, stdin=None: CliRunner().invoke(main, ["convert", *line.split()], stdin)


@pytest.mark.parametrize("source", ["kaist", "sejong", "penn", "sinica", "conllu", "klue", "bio"])
def test_every_treebank_keeps_its_tokens_in_every_format(convert, source):
    expected = forms_of(read_corpus(source).sentences())
    for format in sorted(set(OUTPUT_FORMATS) - {"text", "jsonl"}):
        assert convert(f"{source} --to {format} --out out --overwrite").exit_code == 0
        need = {"conllu": "arcs", "klue": "arcs", "bio": "chunks", "tagged": None}
        if source == "bio" and format in ("conllu", "klue"):
            need = {format: None}  # chunks say nothing of heads
        again = read_corpus("out", need=need.get(format, "phrases"))
        assert forms_of(again.sentences()) == expected, format


def test_standard_input_to_standard_output(convert):
    assert convert("- --to tagged", KOREAN["kaist"].encode("cp949")).stdout == KOREAN["tagged"]
    assert convert("jsonl --to text").stdout == KOREAN["text"]


def test_the_name_gives_the_format_and_the_compression(convert, tmp_path):
    assert "Wrote 2 sentences" in convert("conllu --out new/copy.conllu.gz").stderr
    assert (
        gzip.decompress((tmp_path / "new/copy.conllu.gz").read_bytes()).decode() == KOREAN["conllu"]
    )


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("kaist", "Give --to"),
        ("kaist --to penn --out penn", "--overwrite"),
        ("kaist --to penn --out kaist --overwrite", "is an input"),
        ("kaist --to penn --out .", "not a file"),
        ("text --to penn --out out", "raw text"),
        ("kaist tagged --format kaist --to penn --out out", "tagged, line 1"),
        ("missing --to penn --out out", "no such file"),
    ],
)
def test_a_refusal_changes_no_file(convert, tmp_path, line, message):
    result = convert(line)
    assert result.exit_code != 0
    assert message in result.stderr
    assert {path.name: path.read_text("utf-8") for path in tmp_path.iterdir()} == SAMPLES


def test_fields_paragraphs_and_kept_columns_from_the_command_line(convert):
    record = '{"ask": "One\\ntwo", "post": [{"reply": "Three"}], "n": 4}\n'
    flags = "--text-column ask --text-column post.reply --paragraphs --keep n"
    rows = map(json.loads, convert(f"- {flags} --to jsonl", record.encode()).stdout.splitlines())
    assert [(row["text"], row["n"]) for row in rows] == [("One two", 4), ("Three", 4)]


def test_a_doubt_goes_to_standard_error(convert):
    result = convert("- --to text", b"<html>\n<p>Some words.</p>\n")
    assert (result.exit_code, result.stderr.count("looks like HTML")) == (0, 1)
