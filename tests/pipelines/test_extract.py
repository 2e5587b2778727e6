import csv
import json
import math
import shutil
from collections import Counter
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest
from nltk.metrics import BigramAssocMeasures

from sureparse.analysis import metadata, tasks
from sureparse.analysis.extraction import stages
from sureparse.analysis.extraction.collocations import Collocations
from sureparse.analysis.extraction.terms import Terms
from sureparse.analysis.words.reading import Reading
from sureparse.corpus.batch import Batch
from sureparse.corpus.io.dataset import open_dataset
from sureparse.pipelines.jobs import planning
from tests.analysis.corpora import extracted, reviews, write_dataset

KINDS = {"terms": Terms, "collocations": Collocations}
COLUMNS = {
    "terms": "term words frequency c_value example",
    "collocations": "dependent relation head dependent_class head_class frequency log_dice "
    "log_likelihood example dependent_lemma grammatical_relation head_lemma negated passive "
    "dependent_wording head_wording",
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


@pytest.fixture
def in_pieces(monkeypatch):
    monkeypatch.setattr(tasks, "_LEAST_SLICE_TOKENS", 500)
    monkeypatch.setattr(stages, "_RANGE_ROWS", 20)


@pytest.mark.parametrize("kind", KINDS)
def test_many_tasks_give_what_one_would(cli, dataset, kind, request):
    whole = Batch.concat(open_dataset(str(dataset)).batches())
    expected = extracted(KINDS[kind](Reading("kaist", "phrases")), whole)
    request.getfixturevalue("in_pieces")
    printed = cli("extract", kind, dataset, "--out", "out", "--top", 3, "--csv", "--tsv").stdout
    table = pq.read_table("out")
    assert table.column_names == COLUMNS[kind].split()
    assert len(table) > 50
    assert table.to_pylist() == expected
    assert table.schema == KINDS[kind].schema
    order = [(row[KINDS[kind].ranking], row["frequency"]) for row in expected]
    assert order == sorted(order, reverse=True)

    firsts = table.column(0).to_pylist()
    shown = table["term" if kind == "terms" else "dependent_lemma"].to_pylist()
    assert [line.split("  ")[0] for line in printed.splitlines()[2:]] == shown[:3]
    for name, delimiter in ((f"out/_{kind}.csv", ","), (f"out/_{kind}.tsv", "\t")):
        with open(name, encoding="utf-8-sig", newline="") as file:
            assert [row[0] for row in csv.reader(file, delimiter=delimiter)][1:] == firsts


def test_an_example_holds_its_item(cli, dataset):
    cli("extract", "terms", dataset, "--out", "out")
    assert all(row["term"] in row["example"] for row in pq.read_table("out").to_pylist())


def test_two_workers_write_the_same_bytes(cli, dataset, monkeypatch):
    # Only what the driver reads: a worker that is not forked sees no patch.
    monkeypatch.setattr(tasks, "_LEAST_SLICE_TOKENS", 500)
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


def rows_of(cli, *arguments):
    cli("extract", *arguments, "--out", "out", "--overwrite")
    return pq.read_table(f"out/{arguments[0]}.parquet").to_pylist()


def with_rating(rating):
    whole = reviews()
    return whole.select(np.array([each == rating for each in whole.rows["rating"].to_pylist()]))


@pytest.mark.parametrize("kind", KINDS)
def test_each_group_has_the_list_that_it_would_have_alone(cli, kind, in_pieces):
    rows = rows_of(cli, kind, write_dataset("rated", reviews(), parts=5), "--by", "rating")
    assert rows == [
        {"rating": rating, **row}
        for rating in (1, 5, None)
        for row in extracted(KINDS[kind](Reading("penn", "phrases")), with_rating(rating))
    ]


def test_keywords_have_a_test_statistic_and_an_effect_size(cli, in_pieces):
    corpora = with_rating(5), with_rating(1)
    focus, reference = (write_dataset(f"d{n}", each, 3) for n, each in enumerate(corpora))
    rows = rows_of(cli, "keywords", focus, "--against", reference)
    best = {row["kind"]: row for row in reversed(rows)}
    assert best["word"]["keyword"] == "fine"
    assert best["term"]["keyword"].startswith("fine ")
    assert (best["pair"]["keyword"][:5], best["pair"]["relation"]) == ("fine ", "modifier")

    ours, theirs = (Counter(each.forms.to_pylist()) for each in corpora)
    size, other_size = ours.total(), theirs.total()
    words = {row["keyword"]: row for row in rows if row["kind"] == "word"}
    assert set(words) == {word for word in ours if ours[word] / size > theirs[word] / other_size}
    for word, row in words.items():
        assert (row["frequency"], row["reference_frequency"]) == (ours[word], theirs[word])
        assert row["per_million"] == pytest.approx(1e6 * ours[word] / size)
        margins = (ours[word] + theirs[word], size), size + other_size
        statistic = BigramAssocMeasures.likelihood_ratio(ours[word], *margins)
        assert row["log_likelihood"] == pytest.approx(statistic, abs=1e-6)
        rates = ours[word] / size, (theirs[word] or 0.5) / other_size
        assert row["log_ratio"] == pytest.approx(math.log2(rates[0] / rates[1]))
        assert word in row["example"].split()


def test_keywords_by_group_compare_each_with_all_the_others(cli, in_pieces):
    rated = write_dataset("rated", reviews(), parts=5)
    rest = write_dataset("rest", Batch.concat([with_rating(1), with_rating(None)]))
    alone = rows_of(cli, "keywords", write_dataset("five", with_rating(5)), "--against", rest)
    grouped = rows_of(cli, "keywords", rated, "--by", "rating")
    assert [row for row in grouped if row.pop("rating") == 5] == alone
    printed = cli("extract", "keywords", rated, "--by", "rating", "--out", "top", "--top", 1).stdout
    lists = {lines[0]: lines[3:] for lines in map(str.splitlines, printed.split("\n\n"))}
    assert len(lists) == 9
    assert [line.split()[0] for line in lists["rating = 5: words"]] == ["fine"]


def test_a_column_may_have_the_name_of_a_result(cli):
    batch = reviews(20)
    renamed = batch.with_extra("frequency", batch.rows["rating"].cast("string").dictionary_encode())
    rows = rows_of(cli, "terms", write_dataset("rated", renamed), "--by", "frequency")
    assert {row["kept_frequency"] for row in rows} == {"1", "5", None}


def test_comparisons_that_cannot_work_are_refused(cli, monkeypatch):
    keywords = ["extract", "keywords", write_dataset("rated", reviews(20)), "--out", "out"]
    cli(*keywords, fails="either --against")
    cli(*keywords, "--by", "rating", "--against", "rated", fails="either --against")
    cli(*keywords, "--by", "stars", fails="one of rating")
    cli(*keywords, "--by", "source", fails="one value")
    monkeypatch.setattr(metadata, "MOST_GROUPS", 2)
    cli(*keywords, "--by", "rating", fails="more than 2 distinct")


def test_precision_takes_its_cut_off_from_the_models_curve(cli):
    manifest = Path(write_dataset("rated", reviews()), "_manifest.json")
    model = {"column": "phrases", "cutoffs": {"given": {"90": "0 0", "99": "0.8 0.8"}}}
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"models": [model]}))
    every = rows_of(cli, "collocations", "rated")
    assert rows_of(cli, "collocations", "rated", "--precision", 90) == every
    sure = rows_of(cli, "collocations", "rated", "--precision", 99)
    assert sure == rows_of(cli, "collocations", "rated", "--min-confidence", 0.8) != every
