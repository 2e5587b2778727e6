"""The commands, for a model that fills arcs and phrases."""

import json

import pytest

from sureparse.corpus.reading.batches import read_corpus
from sureparse.corpus.text.surface import written_texts
from sureparse.models import load

pytestmark = pytest.mark.slow
SENTENCE = "아이가 마당에서 공을 찼다."


@pytest.fixture(scope="module")
def gold(cli, korean_dev, tmp_path_factory):
    """The model's own trees as CoNLL-U, which has no confidences."""
    texts = "\n".join(written_texts(read_corpus([korean_dev])).to_pylist())
    path = tmp_path_factory.mktemp("columns") / "gold.conllu"
    path.write_text(cli("parse", "--model", "ko", "--to", "conllu", stdin=texts).stdout, "utf-8")
    return path


def test_evaluate_and_report_take_either_column(cli, gold, tmp_path):
    def figures(*flags):
        return json.loads(cli("evaluate", "ko", gold, "--raw", "--json", *flags).stdout)

    assert figures() == figures("--column", "arcs")
    assert figures()["las"] == 100
    phrases = figures("--column", "phrases")
    assert phrases["recall"] < phrases["precision"] == 100
    for column, headline in ("arcs", "LAS"), ("phrases", "Phrases that join words"):
        out = tmp_path / f"{column}.html"
        cli("report", "ko", "--gold", gold, "--raw", "--column", column, "--out", out)
        assert f"<dt>{headline}</dt>" in out.read_text("utf-8")
    cli("evaluate", "ko", gold, "--column", "chunks", fails="fills arcs and phrases")


def test_calibrate_fits_both(cli, gold, tmp_path):
    printed = cli("calibrate", "ko", gold, "--out", tmp_path / "new").stdout
    assert "Raw text, arcs" in printed and "Raw text, phrases that join words" in printed
    for old, new in zip(load("ko").by_column(), load(tmp_path / "new").by_column(), strict=True):
        assert old.manifest.curve("predicted") != new.manifest.curve("predicted")


@pytest.mark.parametrize("flags", [["--to", "tree"], ["--explain"], []])
def test_parse_shows_both(cli, flags):
    printed = cli("parse", "--model", "ko", "--precision", 0, *flags, SENTENCE).stdout
    assert "nsubj" in printed and "VP" in printed
    assert "no rule file" not in printed
