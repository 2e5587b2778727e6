import json
import re
import shlex
import shutil
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from sureparse.corpus.reading.batches import read_corpus
from sureparse.pipelines.jobs.demo import prepare_folder

pytestmark = pytest.mark.slow


def texts(path):
    return [each.text for each in read_corpus([path]).sentences()]


def test_the_demo_scores_unseen_sentences_and_shows_its_results(demo, cli):
    train, test = texts(demo.folder / "train.kaist"), texts(demo.folder / "test.kaist")
    assert len(set(train)) >= 200 and not set(train) & set(test)
    score = json.loads(
        cli("evaluate", demo.folder / "model", demo.folder / "test.kaist", "--json").stdout
    )
    assert score["precision"] > 90 and score["recall"] > 70
    assert re.search(rf"{score['precision']:.2f} +{score['recall']:.2f}", demo.output)
    assert pq.read_table(demo.folder / "parsed")["text"].to_pylist() == test
    assert "model-labelled" in demo.output
    assert "(NP ncn)" in demo.output and "─ 고양이/ncn" in demo.output


def test_what_it_suggests_works_as_printed(demo, cli, tmp_path):
    copy = shutil.copytree(demo.folder, tmp_path / "a copy")
    advice = demo.output.partition("Try next")[2].replace(str(demo.folder), str(copy))
    commands = re.findall(r"(?m)^\$ sureparse (.+)", advice)
    assert len(commands) == 5
    for command in commands:
        assert cli(*shlex.split(command)).output


def test_a_second_run_keeps_what_the_user_wrote(demo, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folder = shutil.copytree(demo.folder, Path("sureparse-demo"))
    (folder / "corpus.txt").write_text("비/ncn+가/jcs 오/pvg+ㄴ다/ef\n", encoding="utf-8")
    grammar = (folder / "model/grammar.txt").read_bytes()
    (folder / "model/grammar.txt").write_bytes(grammar + b"# mine\n")
    cli("demo")
    assert pq.read_table(folder / "parsed").num_rows == 1
    assert (folder / "model/grammar.txt").read_bytes() == grammar
    assert (folder / "model/grammar.txt.1.bak").read_bytes().endswith(b"# mine\n")


@pytest.mark.parametrize("name", ["README.txt", "train.kaist", "model", "parsed"])
def test_it_replaces_nothing_in_another_folder(cli, tmp_path, name):
    (tmp_path / name).write_text("mine")
    cli("demo", "--out", tmp_path, fails=f"{name} is in the demo's way")
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {name: "mine"}
    cli("demo", "--out", tmp_path / name, fails="is not a folder")


def test_a_folder_may_look_like_a_flag(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert prepare_folder("-here").train == str(tmp_path / "-here/train.kaist")
