import csv
import shutil
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from sureparse.analysis.extraction.collocations import Collocations
from sureparse.analysis.extraction.terms import Terms
from sureparse.corpus.batch import Batch
from sureparse.corpus.io.dataset import open_dataset
from sureparse.pipelines.jobs import planning

KINDS = {"terms": Terms, "collocations": Collocations}
COLUMNS = {
    "terms": "term words frequency c_value example",
    "collocations": "dependent relation head dependent_class head_class frequency log_dice "
    "log_likelihood example",
}


@pytest.fixture(scope="module")
def dataset(cli, paper_grammar, korean_train, tmp_path_factory):
    folder = tmp_path_factory.mktemp("extract") / "parsed"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(planning, "_LEAST_SHARD_BYTES", 8000)
        cli("annotate", korean_train, "--model", paper_grammar, "--out", folder)
    assert len(open_dataset(str(folder)).parts) > 3
    return folder


@pytest.fixture(autouse=True)
def working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("kind", KINDS)
def test_the_job_gives_what_one_batch_would(cli, dataset, kind):
    printed = cli("extract", kind, dataset, "--out", "out", "--top", 3, "--csv", "--tsv").stdout
    whole = Batch.concat(open_dataset(str(dataset)).batches())
    extractor = KINDS[kind]("kaist", "phrases")
    items = extractor.illustrate(extractor.measure(extractor.count(whole, 0)), whole, 0)
    table = pq.read_table("out")
    assert table.column_names == COLUMNS[kind].split()
    assert len(table) > 50
    assert table.to_pylist() == extractor.rank(items).to_pylist()

    firsts = table.column(0).to_pylist()
    assert [line.split("  ")[0] for line in printed.splitlines()[2:]] == firsts[:3]
    for name, delimiter in ((f"out/_{kind}.csv", ","), (f"out/_{kind}.tsv", "\t")):
        with open(name, encoding="utf-8-sig", newline="") as file:
            assert [row[0] for row in csv.reader(file, delimiter=delimiter)][1:] == firsts


def test_an_example_holds_its_item(cli, dataset):
    cli("extract", "terms", dataset, "--out", "out")
    assert all(row["term"] in row["example"] for row in pq.read_table("out").to_pylist())


def test_two_workers_write_the_same_bytes(cli, dataset):
    for workers in (1, 2):
        cli("extract", "collocations", dataset, "--out", workers, "--workers", workers)
    assert (
        Path("1/collocations.parquet").read_bytes() == Path("2/collocations.parquet").read_bytes()
    )


def test_min_count_leaves_the_measures_as_they_are(cli, dataset):
    cli("extract", "collocations", dataset, "--out", "all")
    cli("extract", "collocations", dataset, "--out", "some", "--min-count", 2)
    frequent = [row for row in pq.read_table("all").to_pylist() if row["frequency"] >= 2]
    assert pq.read_table("some").to_pylist() == frequent != []


@pytest.mark.parametrize("kind", KINDS)
def test_a_blank_corpus_gives_an_empty_table(cli, paper_grammar, kind):
    Path("blank.txt").write_text("")
    cli("annotate", "blank.txt", "--model", paper_grammar, "--out", "parsed")
    assert "Found 0" in cli("extract", kind, "parsed", "--out", "out", "--csv").stderr
    table = pq.read_table("out")
    assert (len(table), table.column_names) == (0, COLUMNS[kind].split())


def test_earlier_results_are_replaced_whole_and_only_when_asked(cli, dataset):
    cli("extract", "terms", dataset, "--out", "out", "--csv")
    Path("out/notes.txt").write_text("mine")
    cli("extract", "terms", dataset, "--out", "out", fails="--overwrite")
    cli("extract", "terms", dataset, "--out", "out", "--overwrite", "--min-count", 10**30)
    assert sorted(each.name for each in Path("out").iterdir()) == ["notes.txt", "terms.parquet"]
    assert len(pq.read_table("out/terms.parquet")) == 0


def test_what_cannot_work_is_refused(cli, dataset):
    Path("file").write_text("")
    cli("extract", "terms", "missing", "--out", "out", fails="is not a dataset")
    cli("extract", "collocations", dataset, "--from", "arcs", "--out", "out", fails="has no arcs")
    cli("extract", "terms", dataset, "--out", "file", fails="is a file")
    for inside in (dataset, dataset / "terms", dataset / "results" / "terms"):
        cli("extract", "terms", dataset, "--out", inside, fails="another folder")
    shutil.copytree(dataset, "cut")
    Path("cut/part-00001.parquet").write_bytes(b"PAR1")
    cli("extract", "terms", "cut", "--out", "out", fails="part-00001.parquet")
    assert not Path("out").exists()
