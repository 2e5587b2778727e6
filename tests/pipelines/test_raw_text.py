import json
from pathlib import Path

import pyarrow.parquet as pq

DATA = Path(__file__).parents[1] / "data"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_tagger_is_trained_scored_and_run_by_the_commands(cli, tmp_path):
    treebank, model = DATA / "english.trees", tmp_path / "one"
    cli("train", "tagger", treebank, "--out", model, "--workers", 1)
    cli("train", "tagger", treebank, "--out", tmp_path / "two", "--workers", 2)
    assert contents(model) == contents(tmp_path / "two")
    for flags in ([], ["--raw"]):
        assert json.loads(cli("evaluate", model, treebank, "--json", *flags).stdout)["f1"] > 90

    corpus = tmp_path / "corpus.jsonl"
    corpus.write_text(json.dumps({"text": "The cat 😀\tslept.\nMy sister left."}) + "\n")
    cli("annotate", corpus, "--model", model, "--out", tmp_path / "tagged")
    rows = pq.read_table(tmp_path / "tagged").to_pylist()
    surfaces = [[row["text"][t["start"] : t["end"]] for t in row["tokens"]] for row in rows]
    assert surfaces == [["The", "cat", "😀", "slept", "."], ["My", "sister", "left", "."]]


def test_a_tagger_makes_words_as_its_treebank_does(cli, tmp_path):
    cli("train", "tagger", DATA / "korean.conllu", "--out", tmp_path / "ko", "--kiwi", "never")
    corpus = tmp_path / "corpus.txt"
    corpus.write_text("아이가 책을 읽는다.\n", encoding="utf-8")
    cli("annotate", corpus, "--model", tmp_path / "ko", "--out", tmp_path / "tagged")
    (row,) = pq.read_table(tmp_path / "tagged").to_pylist()
    assert [t["start"] for t in row["tokens"] if not t["joined"]] == [0, 4, 7, 10]
