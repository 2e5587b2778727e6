import json
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from sureparse.corpus.batch import Batch
from sureparse.corpus.reading.batches import read_corpus
from sureparse.models.base.folds import assign_folds
from sureparse.pipelines.jobs.training.inputs import Training
from sureparse.pipelines.jobs.training.tagger import with_own_tagger
from sureparse.pipelines.runners.job import Job

pytestmark = pytest.mark.slow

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


def test_a_dictionary_reaches_the_workers_and_is_compared_on_resuming(cli, tmp_path):
    model = DATA / "format-1" / "models" / "tagger-default"
    noun = json.loads((model / "manifest.json").read_bytes())["tags"][0]
    corpus, words, out = tmp_path / "corpus.txt", tmp_path / "words.tsv", tmp_path / "out"
    corpus.write_text("아이가 고양이가방을 산다.\n", encoding="utf-8")
    words.write_text(f"고양이가방\t{noun}\n", encoding="utf-8")
    assert (
        "고양이가방/"
        in cli("parse", "--model", model, "--dictionary", words, "고양이가방을").stdout
    )
    command = "annotate", corpus, "--model", model, "--dictionary", words, "--out", out
    cli(*command, "--workers", 2)
    assert "고양이가방" in [token["form"] for token in pq.read_table(out).to_pylist()[0]["tokens"]]
    words.write_text(f"가방\t{noun}\n", encoding="utf-8")
    cli(*command, "--resume", fails="--dictionary has changed")
    words.write_text("가방\n", encoding="utf-8")
    cli(*command, "--overwrite", fails="words.tsv, line 1")


def test_a_model_learns_another_taggers_tags_and_carries_it(cli, korean_train, tmp_path):
    flags = "--tagger", "ko-chunks", "--method", "paper", "--dev", korean_train
    cli("train", "rules", korean_train, *flags, "--out", tmp_path / "model", "--workers", 1)
    parsed = cli("parse", "--model", tmp_path / "model", "고양이가 밥을 먹었다.").stdout
    assert "(NP 밥/NNG)" in parsed
    cli(
        "train",
        "rules",
        korean_train,
        *flags,
        "--no-tagger",
        "--out",
        tmp_path / "m",
        fails="go with",
    )
    retagged = cli(
        "retag", DATA / "korean.conllu", "--tagger", "ko-chunks", "--to", "conllu"
    ).stdout
    assert "고양이+가\tNOUN\tNNG+JKS\t_\t5\tnsubj" in retagged


def test_rows_are_tagged_by_taggers_that_never_saw_them():
    sentences = read_corpus([DATA / "english.trees"]).sentences()
    folds = assign_folds(len(sentences))
    for sentence, fold in zip(sentences, folds, strict=True):
        sentence.tokens = [token._replace(tag=f"{token.tag}{fold}") for token in sentence.tokens]
    treebank = Batch.from_sentences(sentences)
    with Job(workers=1) as job:
        training = with_own_tagger(Training(job, treebank))
        crossed = training.cross_tagged
    assert crossed.forms == treebank.forms and crossed.tag_uncertainty.any()
    for sentence, fold in zip(crossed.sentences(), folds, strict=True):
        assert not any(token.tag.endswith(str(fold)) for token in sentence.tokens)
    assert len(training.retagged) == (folds == 0).sum()
    assert not any(tag.endswith("0") for tag in training.retagged.tags.to_pylist())


def test_export_keeps_the_text_and_marks_the_missing_spaces(cli, tmp_path):
    (tmp_path / "in.jsonl").write_text(json.dumps({"text": "색깔이예쁘고 값이싸요"}))
    cli("annotate", tmp_path / "in.jsonl", "--model", "ko-arcs", "--out", tmp_path / "out")
    lines = cli("export", tmp_path / "out", "--to", "conllu").stdout.splitlines()
    words = [line.split("\t") for line in lines if line[:1].isdigit()]
    assert "# text = 색깔이예쁘고 값이싸요" in lines
    assert [word[1] for word in words] == ["색깔이", "예쁘고", "값이", "싸요"]
    assert ["SpaceAfter=No" in word[9] for word in words[:3]] == [True, False, True]
