import csv
import json
import math
import os
import re
import shutil
from collections import Counter
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from nltk.metrics import BigramAssocMeasures

from sureparse.analysis import metadata, tasks
from sureparse.analysis.extraction.collocations import Collocations
from sureparse.analysis.extraction.counting import stages
from sureparse.analysis.extraction.terms import Terms
from sureparse.analysis.search import search
from sureparse.analysis.words.reading import Reading
from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io.dataset import open_dataset
from sureparse.corpus.reading.batches import read_texts
from sureparse.corpus.syntax.scopes import joins_words, token_spans
from sureparse.pipelines import api
from sureparse.pipelines.jobs import planning
from tests.analysis.corpora import extracted, parsed, reviews, write_dataset

pytestmark = pytest.mark.slow

KINDS = {"terms": Terms, "collocations": Collocations}
ALL_KINDS = ["words", "ngrams", "phrases", "collocations", "triples", "terms", "rules"]
# Those of the first release, which keep their places.
COLUMNS = {
    "terms": "term words frequency c_value example",
    "collocations": "dependent relation head dependent_class head_class frequency log_dice "
    "log_likelihood example dependent_lemma grammatical_relation head_lemma",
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
    extractor = KINDS[kind](Reading("kaist", "phrases"))
    expected = extracted(extractor, whole)
    request.getfixturevalue("in_pieces")
    printed = cli("extract", kind, dataset, "--out", "out", "--top", 3, "--csv", "--tsv").stdout
    table = pq.read_table("out")
    assert " ".join(table.column_names).startswith(COLUMNS[kind])
    table = table.select(extractor.schema.names)
    assert len(table) > 50
    assert table.to_pylist() == expected
    assert table.schema == extractor.schema
    order = [(row[extractor.ranking], row["frequency"]) for row in expected]
    assert order == sorted(order, reverse=True)

    firsts = table.column(0).to_pylist()
    shown = table["term" if kind == "terms" else "dependent_wording"].to_pylist()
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


@pytest.mark.parametrize("kind", ALL_KINDS)
def test_a_blank_corpus_gives_an_empty_table(cli, paper_grammar, kind):
    Path("blank.txt").write_text("")
    cli("annotate", "blank.txt", "--model", paper_grammar, "--out", "parsed")
    assert "Found 0" in cli("extract", kind, "parsed", "--out", "out", "--csv").stderr
    table = pq.read_table("out")
    assert len(table) == 0
    assert "frequency" in table.column_names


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


def with_rating(rating, count=600):
    whole = reviews(count)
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
    assert rows_of(cli, "collocations", "rated", "--precision", 90) == [
        {**row, "withheld": 0} for row in every
    ]
    sure = rows_of(cli, "collocations", "rated", "--precision", 99)
    assert sure == rows_of(cli, "collocations", "rated", "--min-confidence", 0.8) != every


@pytest.mark.parametrize("kind", ALL_KINDS)
def test_where_and_also_give_the_lists_of_those_sentences(kind, in_pieces):
    rated = write_dataset("rated", reviews(200), parts=3)
    halves = [write_dataset(f"half{n}", each) for n, each in enumerate(reviews(200).split(100))]
    five = write_dataset("five", with_rating(5, 200))

    def rows(dataset, **options):
        return sorted(api.extract(kind, dataset, **options).to_pylist(), key=str)

    found = rows(rated, where="rating=5")
    assert len(found) > 0
    assert found == rows(five)
    assert found == rows(halves[0], also=halves[1:], where=["rating>1"])
    assert len(api.extract(kind, rated, where="rating=3")) == 0


@pytest.mark.parametrize("kind", ["terms", "rules"])
def test_dask_gives_the_local_rows(kind, in_pieces):
    options = {
        "dataset": write_dataset("rated", reviews(200), parts=3),
        "by": "rating",
        "distinct": True,
    }
    assert api.extract(kind, **options, runner="DaskRunner", workers=1) == api.extract(
        kind, **options
    )


def test_the_function_gives_the_top_of_each_list_and_refuses_what_does_not_apply(capsys):
    rated = write_dataset("rated", reviews(50))
    table = api.extract("words", rated, by="rating", top=2, out="out")
    assert table["rating"].to_pylist() == [1, 1, 5, 5, None, None]
    assert len(pq.read_table("out")) > 6
    assert capsys.readouterr().out == ""
    for kind, options, cause in (
        ("nouns", {}, "no kind"),
        ("words", {"label": "NP"}, "does not apply"),
        ("ngrams", {"n": 0}, "from 1 to"),
        ("terms", {"column": "arcs"}, "not arcs"),
        ("terms", {"stop_list": "missing.txt"}, "missing.txt"),
        ("terms", {"csv": True}, "need --out"),
    ):
        with pytest.raises(SureparseError, match=cause):
            api.extract(kind, rated, **options)


def test_repeats_draw_a_notice_unless_they_count_once(cli):
    footer = parsed("site/NN>2:nsubj uses/VBZ cookies/NNS>2:obj")
    others = [parsed(f"river/NN>2:nsubj floods/VBZ {each}/NN>2:obj") for each in ("road", "town")]
    pages = write_dataset("pages", Batch.from_sentences([*others, *[footer] * 5]), parts=3)
    assert "--distinct" in cli("extract", "collocations", pages, "--out", "all").stderr
    assert (
        "Repeated" not in cli("extract", "collocations", pages, "--out", "out", "--distinct").stderr
    )
    found = {row["dependent"]: row["frequency"] for row in pq.read_table("out").to_pylist()}
    assert found == {"river": 2, "site": 1, "cookies": 1, "road": 1, "town": 1}


def test_a_negated_pair_is_no_praise(cli):
    texts = [
        "값/NNG+이/JKS>2:nsubj 싸/VA+다/EF",
        "값/NNG+이/JKS>3:nsubj 안/MAG>3:advmod 싸/VA+다/EF",
    ]
    batch = Batch.from_sentences(map(parsed, texts)).with_extra("stars", pa.array([5, 1]))
    printed = cli(
        "extract", "keywords", write_dataset("rated", batch), "--by", "stars", "--out", "out"
    )
    pairs = [row for row in pq.read_table("out").to_pylist() if row["kind"] == "pair"]
    assert [(row["stars"], row["negated"]) for row in pairs] == [(1, True), (5, False)]
    assert "값 안 싸다" in printed.stdout


def test_terms_against_a_reference_are_counted_there_without_phrases():
    focus, other = with_rating(5), with_rating(1)
    rows = api.extract(
        "terms", write_dataset("focus", focus), against=write_dataset("other", other.unannotated())
    )
    assert rows["term"][0].as_py().startswith("fine ")
    text = " . ".join(other.rows["text"].to_pylist())
    for row in rows.to_pylist():
        assert row["reference_frequency"] == len(re.findall(f"(?={row['term']})", text))


def test_what_was_withheld_is_stated_for_each_group(cli):
    whole = reviews()
    sureness = [str(round(each.phrases[1].confidence, 1)) for each in whole.sentences()]
    rated = write_dataset("rated", whole.with_extra("genre", pa.array(sureness)))
    flags = ["extract", "phrases", rated, "--by", "genre", "--out", "out", "--overwrite"]
    assert "withheld" not in cli(*flags).stderr
    notices = cli(*flags, "--min-confidence", 0.8).stderr
    assert "33% for genre = 0.5, 0% for genre = 0.9" in notices
    assert "Warning: more is withheld for genre = 0.5" in notices
    assert {(row["genre"], row["withheld"]) for row in pq.read_table("out").to_pylist()} == {
        ("0.5", 33.3),
        ("0.9", 0),
    }


def test_the_estimate_of_what_annotate_withheld_is_near_the_truth(sure_grammar, korean_dev):
    joining = {}
    for precision in (0, 98):
        dataset = api.annotate(korean_dev, sure_grammar, f"at{precision}", precision=precision)
        batch = Batch.concat(open_dataset(os.fspath(dataset)).batches())
        joining[precision] = joins_words(batch, *token_spans(batch)).sum()
    assert "withheld" not in api.extract("phrases", "at0").column_names
    truth = 100 * (1 - joining[98] / joining[0])
    assert truth > 10
    assert api.extract("phrases", "at98")["withheld"][0].as_py() == pytest.approx(truth, abs=6)


@pytest.mark.parametrize("language", ["korean", "english"])
def test_each_rule_has_the_pattern_that_finds_its_cases(dataset, language):
    if language == "english":
        trees = [
            "(S (NP (PRP$ His) (NN son)) (VP (VBD gave) (NP (PRP us)) (NP (NNS tips))) (. .))",
            "(S (NP (NNS sons)) (, ,) (VP (VBD gave) (PRT (RP up))) ('' \"))",
            "(S (NP (NNS sons)) (VP (VBD gave) (NP (NP (NNS tips)) (PP (IN on) (NP ($ $))))))",
        ]
        sentences = Batch.concat(read_texts(trees * 2)).sentences()
        sentences[0].phrases[2] = sentences[0].phrases[2]._replace(underspecified=True)
        dataset = write_dataset("trees", Batch.from_sentences(sentences))
    rows = api.extract("rules", dataset).to_pylist()
    for kind in ("production", "frame"):
        own = [row for row in rows if row["kind"] == kind]
        assert len(own) >= 3
        for row in own[:: len(own) // 12 + 1]:
            assert len(search(dataset, row["pattern"])) == row["frequency"], row
            total = sum(each["frequency"] for each in own if each["parent"] == row["parent"])
            assert row["probability"] == pytest.approx(row["frequency"] / total)
    if language == "english":
        found = {row["rule"]: row["frequency"] for row in rows}
        assert (found["gave: NP NP"], found["gave: particle"], found["NP → NNS"]) == (1, 2, 8)


def test_rules_rank_what_sets_a_corpus_apart():
    batch = reviews()
    is_long = np.diff(batch.bounds) == 6
    focus, reference = write_dataset("long", batch.select(is_long)), write_dataset("all", batch)
    best = api.extract("rules", focus, against=reference).to_pylist()[0]
    assert (best["rule"], best["reference_frequency"]) == ("NP → JJ NN NN NN", is_long.sum())
