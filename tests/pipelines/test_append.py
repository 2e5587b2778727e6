import json
import os
import shutil
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from sureparse.corpus.io import storage
from sureparse.corpus.io.dataset import open_dataset
from sureparse.pipelines.jobs import planning
from sureparse.transforms import shards

pytestmark = pytest.mark.slow

pytest_plugins = ["tests.stores"]

TEXTS = ["The dog barked. It ran.", "A cat slept on the mat.", "Prices rose in May."]


def deliver(path, *stars):
    records = ({"text": text, "stars": each} for text, each in zip(TEXTS, stars, strict=False))
    storage.write(str(path), "".join(json.dumps(each) + "\n" for each in records).encode())


@pytest.fixture
def run(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    model = Path(__file__).parents[1] / "data/format-2/models/rules-default"

    def run(*flags, corpus="in", out="out", model=model, fails=None):
        flags = ["--model", model, "--keep", "stars", "--out", out, *flags]
        return cli("annotate", corpus, *flags, fails=fails)

    return run


def snapshot():
    return {name: Path("out", name).read_bytes() for name in storage.files_below("out")}


def test_appends_give_the_rows_of_one_job_and_open_no_old_file(run, place, monkeypatch):
    job, opened, open_file = {"corpus": f"{place}/in", "out": f"{place}/out"}, [], storage.open_file
    monkeypatch.setattr(storage, "open_file", lambda path: opened.append(path) or open_file(path))
    for day, stars in enumerate([(1.5, 2), (3,), (None, 4, 5)]):
        deliver(f"{place}/in/{day}.jsonl", *stars)
        opened.clear()
        assert f"{len(stars) + 1} sentences" in run("--append", **job).stdout
        assert {each for each in opened if each.endswith(".jsonl")} == {f"{place}/in/{day}.jsonl"}
        assert not [each for each in opened if "/part-" in each and ".staged" not in each]
    assert "has all these inputs" in run("--append", **job).stderr
    run(corpus=job["corpus"], out=f"{place}/whole")
    appended, whole = open_dataset(job["out"]), open_dataset(f"{place}/whole")
    assert appended.table() == whole.table()
    assert str(appended.kept_field("stars").type) == "double"
    for key in ("counts", "outlook", "languages", "models"):
        assert appended.manifest[key] == whole.manifest[key]
    assert len(storage.files_below(job["out"])) == 2 + len(appended.parts)


def test_a_days_file_may_lack_a_kept_column_or_be_empty(run):
    deliver("in/a.jsonl", 1)
    for name, content in {
        "b.jsonl": '{"text": "It rained."}\n',
        "c.jsonl": "",
        "d.txt": "Hi.",
    }.items():
        run("--append")
        Path("in", name).write_text(content)
    run("--append")
    assert pq.read_table("out")["stars"].to_pylist() == [1, 1, None, None]


def test_a_file_is_known_by_any_spelling_and_after_a_copy(run, tmp_path, monkeypatch):
    deliver("in/a.jsonl", 1)
    run()
    deliver("in/b.jsonl", 2)
    run("--append")
    os.symlink("in", "link")
    os.utime("in/b.jsonl", (0, 0))
    for corpus in ("./in", "link/*.jsonl", tmp_path / "in"):
        assert "has all these inputs" in run("--append", corpus=corpus).stderr
    monkeypatch.chdir("in")
    assert "has all these inputs" in run("--append", corpus="a.jsonl", out="../out").stderr


def test_what_does_not_fit_is_refused_by_name_and_changes_nothing(run):
    deliver("in/a.jsonl", 1)
    run("--append")
    before = snapshot()
    deliver("in/b.jsonl", 2, "many")
    assert "b.jsonl" in run("--append", fails="many").stderr
    deliver("in/b.jsonl", 2)
    run("--append", "--precision", 50, fails="--precision was not given")
    run("--append", "--overwrite", fails="not both")
    run("--append", model="en-phrases", fails="the model en-phrases differs")
    deliver("in/a.jsonl", 7)
    run("--append", fails="the input in/a.jsonl has changed")
    assert snapshot() == before
    run("--append", corpus="in/b.jsonl")
    assert pq.read_table("out")["stars"].to_pylist() == [1, 1, 2, 2]


@pytest.mark.parametrize("is_first", [True, False])
def test_an_interrupted_append_is_not_seen_and_is_finished_by_the_next(run, monkeypatch, is_first):
    monkeypatch.setattr(planning, "_LEAST_SHARD_BYTES", 100)
    deliver("in/a.jsonl", 1)
    if not is_first:
        run("--append")
    before, write_part, written = list(Path("out").glob("*.parquet")), shards.write_part, []

    def interrupt_the_second(path, *arguments):
        if written:
            raise KeyboardInterrupt
        written.append(write_part(path, *arguments))

    deliver("in/b.jsonl", 2, 3, 4)
    with monkeypatch.context() as patch:
        patch.setattr(shards, "write_part", interrupt_the_second)
        run("--append", fails="run it again")
    assert list(Path("out").glob("*.parquet")) == before
    assert is_first or len(open_dataset("out")) == 2
    shutil.copytree("out", "other")
    assert "Resuming: 1 of" in run("--append").stderr
    assert pq.read_table("out")["stars"].to_pylist() == [1, 1, 2, 2, 3, 4]
    deliver("in/c.jsonl", 5)
    run("--append", out="other")
    assert pq.read_table("other")["stars"].to_pylist() == [1, 1, 2, 2, 3, 4, 5, 5]


def test_resume_mends_a_part_that_was_appended(run):
    for name, stars in {"b": 1.5, "a": 2, "c": 3}.items():
        deliver(f"in/{name}.jsonl", stars)
        run("--append")
    whole = snapshot()
    Path("out/part-00001.parquet").write_text("damaged")
    run("--append", fails="--resume in place of")
    run("--resume")
    assert snapshot() == whole


def test_a_dataset_of_an_earlier_format_is_not_appended_to(run):
    shutil.copytree(Path(__file__).parents[1] / "data/format-2/kept", "out")
    deliver("in/a.jsonl", 1)
    run("--append", fails="--also")
