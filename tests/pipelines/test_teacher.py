"""A stronger model's dataset in place of a treebank, for `calibrate` and `train rules`."""

import json
import shutil

import pytest

from sureparse.corpus.reading.batches import read_corpus
from sureparse.corpus.text.surface import written_texts
from sureparse.models import load
from sureparse.pipelines import api

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def annotate(cli, korean_train, korean_dev, tmp_path_factory):
    folder = tmp_path_factory.mktemp("taught")
    texts = written_texts(read_corpus([korean_train, korean_dev])).to_pylist()
    (folder / "text.txt").write_text("\n".join(texts), "utf-8")

    def run(name, *flags):
        if not (folder / name).exists():
            cli("annotate", folder / "text.txt", *flags, "--out", folder / name)
        return folder / name

    return run


@pytest.fixture(scope="module")
def fullest(annotate):
    return annotate("fullest", "--model", "ko-phrases", "--precision", 0)


@pytest.fixture(scope="module")
def student(fullest, tmp_path_factory):
    folder = tmp_path_factory.mktemp("student") / "model"
    api.train("rules", fullest, folder, method="trees")
    return folder


def test_a_grammar_from_a_dataset_reads_raw_text_with_its_tagger(student):
    model = load(student)
    assert model.tagger._files().contents == load("ko-phrases").tagger._files().contents
    (sentence,) = model.parse("아이가 책을 읽는다.", 0)
    assert ("VP", 2, 5) in [each[:3] for each in sentence.phrases]


def test_its_rules_have_a_count_an_error_and_an_example(cli, student, fullest):
    rules = json.loads(cli("rules", student, "--json").stdout)
    text = (fullest.parent / "text.txt").read_text("utf-8")
    assert all(rule["support"] and rule["error"] and "[" in rule["example"] for rule in rules)
    plain = [rule["example"].replace("[", "").replace("]", "") for rule in rules]
    assert all(each in text for each in plain if "…" not in each)
    assert f"# e.g. {rules[0]['example']}" in cli("rules", student).stdout


def test_examples_may_come_from_another_text(cli, student, tmp_path):
    (tmp_path / "other.txt").write_text("두더지가 당근을 먹는다.\n", "utf-8")
    listed = cli("rules", student, "--examples", tmp_path / "other.txt", "--json").stdout
    examples = {rule["name"]: rule["example"] for rule in json.loads(listed) if rule["example"]}
    (sentence,) = load(student).parse("두더지가 당근을 먹는다.", 0)
    assert examples.keys() == {phrase.rule for phrase in sentence.phrases}
    assert "두더지가 [당근을 먹]는다." in examples.values()


def test_it_claims_no_more_than_its_teacher_can_vouch_for(cli, student):
    best = load(student).manifest.curves["predicted:joining"][-1]["precision"]
    assert best < 99
    cli("parse", "--model", student, "--precision", 99, "비가 온다.", fails=f"best is {best:g}")
    cli("parse", "--model", student, "--precision", best, "비가 온다.")


def test_withheld_phrases_come_from_the_arcs_or_else_are_refused(cli, annotate, tmp_path):
    flags = "--method", "trees", "--out", tmp_path / "model"
    withheld = annotate("withheld", "--model", "ko-phrases")
    cli("train", "rules", withheld, *flags, fails="again with --precision 0")
    cli("train", "rules", annotate("both", "--model", "ko-phrases", "--model", "ko-arcs"), *flags)
    assert load(tmp_path / "model").parse("아이가 책을 읽는다.", 0)[0].phrases


def test_a_teacher_that_is_gone_can_be_named(cli, annotate, student, tmp_path):
    shutil.copytree(student, tmp_path / "teacher")
    dataset = annotate("orphan", "--model", tmp_path / "teacher", "--precision", 0)
    (tmp_path / "teacher").rename(tmp_path / "moved")
    words = "train", "rules", dataset, "--method", "trees", "--out", tmp_path / "model"
    cli(*words, fails="Name it with --tagger")
    cli(*words, "--tagger", tmp_path / "moved")


def test_calibrate_corrects_agreement_and_widens_the_margin(cli, annotate, fullest, tmp_path):
    arcs = annotate("arcs", "--model", "ko-arcs")
    (table,) = api.calibrate("ko-phrases", arcs, tmp_path / "new").tables.values()
    rows = [row for row in table.to_pylist() if row["Precision"] is not None]
    assert rows and all(row["Input"].startswith("Raw text") for row in rows)
    assert all(row["Precision"] != row["Agreement"] and row["± at 95%"] > 0 for row in rows)
    old, new = (load(each).manifest.curves for each in ("ko-phrases", tmp_path / "new"))
    assert old["given"] == new["given"] and old["predicted"] != new["predicted"]
    cli("calibrate", "ko-phrases", fullest, "--out", tmp_path / "own", fails="model's own phrases")
    cli("calibrate", "ko-arcs", fullest, "--out", tmp_path / "own", fails="has no arcs")
