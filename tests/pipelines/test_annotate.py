import gzip
import json
import os
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import duckdb
import pandas as pd
import pyarrow.parquet as pq
import pytest
from apache_beam.runners.runner import PipelineRunner

from sureparse.corpus.batch import SCHEMA
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io.dataset import open_dataset
from sureparse.corpus.io.manifest import Version
from sureparse.corpus.reading.batches import read_corpus
from sureparse.models import load
from sureparse.pipelines import api
from sureparse.pipelines.jobs import planning
from sureparse.transforms import shards

ENGLISH = Path(__file__).parents[1] / "data" / "english.trees"


@pytest.fixture(autouse=True)
def corpus(tmp_path, monkeypatch, tagged_lines):
    """`corpus.txt` in the working folder, which a job divides into a few parts."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(planning, "_LEAST_SHARD_BYTES", 2000)
    Path("corpus.txt").write_text("".join(tagged_lines))


@pytest.fixture
def annotate(cli, paper_grammar):
    def run(*flags, inputs=("corpus.txt",), model=paper_grammar, out="out", fails=None):
        return cli("annotate", *inputs, "--model", model, "--out", out, *flags, fails=fails)

    return run


def snapshot(folder="out"):
    return {each.name: each.read_bytes() for each in Path(folder).iterdir()}


def test_the_dataset_holds_the_models_parses_and_opens_everywhere(annotate, paper_grammar):
    result = annotate()
    expected = load(paper_grammar).annotate(read_corpus(["corpus.txt"]))
    phrases = len(expected.flat("phrases", "label"))
    assert f"{len(expected)} sentences" in result.stdout
    table = pq.read_table("out")
    assert table.schema.equals(SCHEMA)
    assert table.to_pylist() == expected.rows.to_pylist()
    assert pd.read_parquet("out")["phrases"].map(len).sum() == phrases > 0
    assert duckdb.sql("select sum(len(phrases)) from 'out/*.parquet'").fetchall() == [(phrases,)]

    dataset = open_dataset("out")
    assert len(dataset.parts) > 1
    assert [s for batch in dataset.batches() for s in batch.sentences()] == expected.sentences()
    assert dataset.manifest["counts"]["phrases"] == phrases
    assert [each["path"] for each in dataset.manifest["inputs"]] == ["corpus.txt"]
    assert [each["method"] for each in dataset.manifest["models"]] == ["paper"]


def test_parts_are_in_the_order_of_source_offset_and_sentence(annotate, tagged_lines):
    Path("many [1]").mkdir()
    for number, line in enumerate(tagged_lines):
        Path(f"many [1]/문서 {number}.gz").write_bytes(gzip.compress(line.encode()))
    annotate(inputs=["many [1]", "corpus.txt"], out="out [1]")
    table = pq.read_table("out [1]")
    assert len(table) == 2 * len(tagged_lines)
    assert table.equals(table.sort_by([(key, "ascending") for key in SCHEMA.names[:3]]))


def test_a_treebanks_own_phrases_are_not_copied(annotate, korean_dev):
    annotate("--theta", 0, inputs=[korean_dev])
    assert not any(pq.read_table("out")["phrases"].to_pylist())


@pytest.mark.parametrize("content", ["", " \n\u3000\n\n"])
def test_blank_input_gives_a_dataset_with_the_schema(annotate, content):
    Path("corpus.txt").write_text(content)
    annotate()
    assert pq.read_table("out").equals(SCHEMA.empty_table())
    assert len(open_dataset("out")) == 0


def test_bad_records_are_set_aside_and_counted(annotate, tagged_lines):
    start = "".join(tagged_lines[:30]).encode()
    Path("corpus.txt").write_bytes(start + b"\xff/ncn\n" + "".join(tagged_lines[30:]).encode())
    assert "Set aside 1 of" in annotate().stderr
    manifest = open_dataset("out").manifest
    counts = [manifest["counts"][f"records_{name}"] for name in ("read", "written", "set_aside")]
    assert counts == [len(tagged_lines) + 1, len(tagged_lines), 1]
    bad = json.loads(Path("out", *manifest["set_aside"]).read_text())
    assert (bad["source"], bad["offset"]) == ("corpus.txt", len(start))
    assert "0xFF" in bad["reason"]
    assert len(pq.read_table("out")) == len(tagged_lines)

    annotate("--overwrite", "--max-bad", 1, fails="over --max-bad 1")
    assert open_dataset("out").manifest == manifest
    annotate("--max-bad", 1, out="new", fails="over --max-bad 1")
    with pytest.raises(SureparseError, match="unfinished"):
        open_dataset("new")
    assert "Annotating" not in annotate("--resume", "--max-bad", 3, out="new").stderr
    assert "Annotating" not in annotate("--resume", "--max-bad", 3).stderr
    assert open_dataset("out").manifest["counts"] == manifest["counts"]


def test_resume_writes_only_missing_and_damaged_parts(annotate):
    annotate("--resume")
    whole = snapshot()
    Path("out/_manifest.json").unlink()
    Path("out/part-00000.parquet").unlink()
    Path("out/part-00001.parquet").write_bytes(whole["part-00001.parquet"][:-9])
    Path(f"out/_partial-part-00000.parquet-{'0' * 32}").write_text("half")
    untouched = os.stat("out/part-00002.parquet").st_ino
    annotate(fails="--resume to finish it")
    annotate("--resume")
    assert snapshot() == whole
    assert os.stat("out/part-00002.parquet").st_ino == untouched


def test_resume_checks_every_byte_and_where_each_part_is_from(annotate):
    annotate()
    annotate("--theta", 20, out="other")
    whole = snapshot()
    for finished in (True, False):
        zeroed = bytearray(whole["part-00000.parquet"])
        zeroed[500:520] = bytes(20)
        Path("out/part-00000.parquet").write_bytes(zeroed)
        shutil.copy("other/part-00001.parquet", "out")
        Path("out/part-00002.parquet").write_bytes(whole["part-00001.parquet"])
        if not finished:
            Path("out/_manifest.json").write_bytes(whole["_manifest.json"][:-9])
        annotate("--resume")
        assert snapshot() == whole


def test_resume_refuses_another_build(annotate, monkeypatch):
    annotate()
    monkeypatch.setattr(planning, "code_version", lambda: "another")
    annotate("--resume", fails="another build of sureparse")
    annotate("--overwrite", fails="A worker has another build")


def test_the_build_changes_with_any_rule_or_word_list(monkeypatch):
    read, found = Path.read_bytes, set()
    for edited in ("none", "batch.py", "tagsets.txt", "annotator.py"):
        change = lambda file, name=edited: read(file) + b"#" * (file.name == name)  # noqa: E731
        monkeypatch.setattr(Path, "read_bytes", change)
        found.add(planning.code_version.__wrapped__())
    assert len(found) == 4


class BrokenRunner(PipelineRunner):
    def run_pipeline(self, *_):
        raise RuntimeError("There is no Java")


def test_an_overwrite_that_fails_leaves_the_earlier_dataset_as_it_was(annotate, monkeypatch):
    annotate()
    whole = snapshot()
    Path("cut.gz").write_bytes(gzip.compress(Path("corpus.txt").read_bytes() * 400)[:-9])
    broken = SimpleNamespace(BrokenRunner=BrokenRunner)
    monkeypatch.setitem(sys.modules, "broken", broken)
    annotate("--overwrite", "--format", "conllu", fails="Check --format")
    annotate("--overwrite", "--temp_location", "corpus.txt/tmp", fails="Cannot write")
    annotate("--overwrite", "--runner=broken.BrokenRunner", "--temp_location=.", fails="no Java")
    assert snapshot() == whole
    annotate("--overwrite", "--workers", 1, inputs=["corpus.txt", "cut.gz"], fails="cut.gz")
    assert {name: Path("out", name).read_bytes() for name in whole} == whole
    assert len(pq.read_table("out")) == len(open_dataset("out"))


def test_an_overwrite_that_was_interrupted_is_resumed(annotate, monkeypatch):
    annotate()
    annotate("--theta", 20, out="expected")
    before, write_part = pq.read_table("out"), shards.write_part

    def interrupt_the_second(path, *arguments):
        if "00001" in path:
            raise KeyboardInterrupt
        write_part(path, *arguments)

    with monkeypatch.context() as patch:
        patch.setattr(shards, "write_part", interrupt_the_second)
        annotate("--overwrite", "--theta", 20, fails="--resume in place of --overwrite")
    assert pq.read_table("out") == before
    assert "already written" in annotate("--resume", "--theta", 20).stderr
    assert snapshot() == snapshot("expected")


def test_the_jobs_are_functions(sure_grammar, capsys):
    Path("raw.txt").write_text("나는 밥을 먹는다. 개가 짖는다.\n")
    written = api.annotate(Path("raw.txt"), sure_grammar, "out", precision=80, workers=1)
    assert written.table() == pq.read_table("out") == api.export(written).table
    assert written.counts["sentences"] == 2
    dataset = open_dataset("out")
    assert (dataset.language, dataset.tagset) == ("ko", "kaist")
    assert (dataset.withheld_at("phrases"), dataset.withheld_at("arcs")) == (80, 0)
    other = api.annotate(["raw.txt"], [sure_grammar], "other", precision=80)
    assert api.export(written, "both.conllu", also=other).sentences == 4
    records = api.export(written, to="conllu").table["text"].to_pylist()
    assert "".join(records).count("# text") == 2
    with pytest.raises(SureparseError, match="--overwrite"):
        api.annotate("raw.txt", sure_grammar, "out")
    with pytest.raises(TypeError, match="worker"):
        api.annotate("raw.txt", sure_grammar, "out", worker=2)
    assert not capsys.readouterr().out


def test_resume_refuses_other_inputs_models_or_settings(annotate, paper_grammar):
    annotate()
    whole = snapshot()
    annotate("--resume", "--theta", 20, fails="--theta was not given")
    shutil.copytree(paper_grammar, "moved")
    with open("moved/grammar.txt", "a") as grammar:
        grammar.write("# edited\n")
    annotate("--resume", model="moved", fails="the model moved differs")
    shutil.copy("corpus.txt", "more.txt")
    annotate("--resume", inputs=["*.txt"], fails="more.txt is new")
    Path("corpus.txt").write_text(Path("corpus.txt").read_text().replace("ncn", "nbn"))
    annotate("--resume", fails="corpus.txt has changed")
    assert snapshot() == whole


def test_overwrite_removes_the_earlier_dataset_and_nothing_else(annotate, tagged_lines):
    annotate()
    annotate(fails="--overwrite")
    Path("out/notes.txt").write_text("mine")
    Path("out/short.txt").write_text(tagged_lines[0])
    annotate("--overwrite", inputs=["out/short.txt"])
    own = {"_manifest.json", "_plan.json", "part-00000.parquet"}
    assert set(snapshot()) == {*own, "notes.txt", "short.txt"}
    assert len(open_dataset("out")) == 1


def test_other_peoples_files_are_never_replaced_or_mixed_with(annotate):
    Path("out").mkdir()
    Path("out/part-00000.parquet").write_text("from another program")
    for flags in [[], ["--overwrite"], ["--resume"]]:
        annotate(*flags, fails="no part of a dataset")
    assert snapshot() == {"part-00000.parquet": b"from another program"}
    annotate(out="corpus.txt", fails="is a file")
    annotate(out="corpus.txt/inside", fails="overlap")


def test_the_input_is_never_removed(annotate):
    annotate()
    whole = snapshot()
    os.symlink("out", "link")
    for inputs in ["out", "link", "link/part-00001.parquet", "."]:
        annotate("--overwrite", inputs=[inputs], fails="overlap")
    assert snapshot() == whole


def test_a_wrong_pairing_is_refused_before_the_earlier_dataset_goes(annotate, paper_grammar):
    annotate()
    whole = snapshot()
    Path("raw.txt").write_text("나는 밥을 먹는다.\n")
    annotate("--overwrite", inputs=["corpus.txt", ENGLISH], fails="tag sets differ")
    annotate("--overwrite", inputs=["raw.txt"], fails="carries no tagger")
    annotate("--overwrite", "--model", paper_grammar, fails="both fill the column")
    annotate("--overwrite", inputs=["missing*"], fails="no such file")
    assert snapshot() == whole


def test_a_precision_out_of_reach_is_refused_before_any_work(annotate, sure_grammar):
    shutil.copytree(sure_grammar, "modest")
    manifest = json.loads(Path("modest/manifest.json").read_text())
    for curve in manifest["curves"].values():
        curve[:] = [{"cutoff": 0.0, "precision": 80.0, "recall": 70.0}]
    Path("modest/manifest.json").write_text(json.dumps(manifest))
    Path("raw.txt").write_text("나는 밥을 먹는다.\n")
    for corpus in ["corpus.txt", "raw.txt"]:
        annotate("--precision", 90, inputs=[corpus], model="modest", fails="Its best is 80")
    assert not Path("out").exists()
    assert "gives its best: 80" in annotate(model="modest").stderr
    assert open_dataset("out").manifest["expected"]["given"]["precision"] == 80


def test_several_models_fill_their_columns_from_one_tagging(annotate, sure_grammar, monkeypatch):
    tagger, calls = type(load(sure_grammar).tagger), []
    tag = tagger.tag_sentences
    monkeypatch.setattr(tagger, "tag_sentences", lambda *a: calls.append(1) or tag(*a))
    records = [{"key": "a", "body": "나는 밥을 먹는다. 개가 짖는다."}, {"key": "b", "body": " "}]
    Path("raw.jsonl").write_text("".join(json.dumps(each) + "\n" for each in records))
    columns = ["--text-column", "body", "--id-column", "key"]
    annotate(
        "--model", "ko-chunks", "--precision", 0, *columns, inputs=["raw.jsonl"], model=sure_grammar
    )
    rows = [row for row in pq.read_table("out").to_pylist() if row["tokens"]]
    assert [(row["id"], row["sentence"]) for row in rows] == [("a", 0), ("a", 1)]
    assert all(row["phrases"] and row["chunks"] and row["arcs"] is None for row in rows)
    assert len(calls) == 1


def test_a_dataset_that_is_annotated_again_keeps_what_it_had(annotate, sure_grammar):
    Path("raw.txt").write_text("나는 밥을 먹는다. 개가 짖는다.\n")
    annotate("--precision", 0, inputs=["raw.txt"], model=sure_grammar, out="first")
    annotate(inputs=["first"], model="ko-chunks", out="second")
    first, second = (pq.read_table(out) for out in ("first", "second"))
    assert second.drop_columns("chunks").equals(first.drop_columns("chunks"))
    assert all(first["phrases"].to_pylist()) and all(second["chunks"].to_pylist())
    before, after = open_dataset("first"), open_dataset("second")
    assert after.has_real_text and after.has_predicted_tags
    assert after.manifest["models"][0] == {**before.manifest["models"][0], "earlier": True}
    assert "precision" in before.manifest["outlook"]["phrases"]

    annotate(inputs=["second"], out="third")
    models = open_dataset("third").manifest["models"]
    assert [each["column"] for each in models] == ["chunks", "phrases"]
    assert models[1]["method"] == "paper"
    retagged = annotate(inputs=["second"], model=sure_grammar / "tagger", out="fourth")
    assert "other annotations go" in retagged.stderr
    assert pq.read_table("fourth")["phrases"].null_count == len(first)
    assert len(open_dataset("fourth").manifest["models"]) == 1


def test_a_dataset_is_parsed_again_as_its_text_would_be(sure_grammar, korean_dev):
    lines = (each.text.replace(" ", "", 1) for each in read_corpus([korean_dev]).sentences())
    Path("raw.txt").write_text("\n".join(lines))
    first, lower = (api.annotate("raw.txt", sure_grammar, f"at{n}", precision=n) for n in (90, 0))
    assert first.table() != lower.table()
    assert api.annotate(first, sure_grammar, "same", precision=90).table() == first.table()
    assert api.annotate(first, sure_grammar, "lower", precision=0).table() == lower.table()
    api.annotate(first, "ko-chunks", "chunked")
    assert [open_dataset(each).withheld_at("phrases") for each in ("lower", "chunked")] == [0, 90]


def test_kept_columns_and_a_dictionary_are_part_of_the_plan(annotate, sure_grammar):
    records = [{"text": "나는 밥을 먹는다. 개가 짖는다.", "stars": 5}, {"text": "비가 온다."}]
    Path("raw.jsonl").write_text("".join(json.dumps(each) + "\n" for each in records))
    Path("words.txt").write_text("밥\tncn\n")
    job = {"inputs": ["raw.jsonl"], "model": sure_grammar}
    flags = ["--resume", "--keep", "stars", "--dictionary", "words.txt"]
    annotate(*flags, **job)
    rows = duckdb.sql("select start, stars from 'out/*.parquet'").fetchall()
    assert rows == [(0, 5), (11, 5), (0, None)]
    assert open_dataset("out").manifest["kept"] == {"stars": "int64"}
    assert "already written" in annotate(*flags, **job).stderr
    annotate(*flags[:1], *flags[3:], **job, fails="--keep was stars")
    Path("words.txt").write_text("개\tncn\n")
    annotate(*flags, **job, fails="--dictionary has changed")


def test_a_worker_that_sees_a_shorter_input_says_so(annotate, tagged_lines, monkeypatch):
    write_plan = Version.write

    def write_plan_and_shorten(*arguments):
        write_plan(*arguments)
        Path("corpus.txt").write_text(tagged_lines[0])

    monkeypatch.setattr(Version, "write", write_plan_and_shorten)
    annotate(fails="A worker finds that the input corpus.txt has changed")
    assert not Path("out").exists()
