"""`train dependency`, and the other commands with its models."""

import json
import re
from itertools import product
from pathlib import Path

import conllu
import pyarrow.parquet as pq
import pytest
from click.testing import CliRunner

from sureparse.corpus.reading.batches import read_corpus
from sureparse.models.dependency.bilstm.settings import BiLSTMSettings
from sureparse.models.dependency.bilstm.training import learn_parser
from sureparse.models.loading import load
from sureparse.pipelines.cli import main
from sureparse.pipelines.jobs.evaluate import evaluate

TREEBANK = Path(__file__).parents[2] / "data/korean.conllu"
RECORD = """\
# newdoc id = d
# sent_id = a
# text = 동생은 책을 읽는다.
1\t동생은\t동생+은\tNOUN\tncn+jxt\tX=1\t_\t_\t3:nsubj\tNote=kept
2-3\t책을 읽는다\t_\t_\t_\t_\t_\t_\t_\tSpaceAfter=No
2\t책을\t책+을\tNOUN\tncn+jco\t_\t_\t_\t_\t_
2.1\t읽고\t_\t_\t_\t_\t_\t_\t3:conj\t_
3\t읽는다\t읽+는다\tVERB\tpvg+ef\t_\t_\t_\t_\t_
4\t.\t.\tPUNCT\tsf\t_\t_\t_\t_\t_"""


def run(*args, text=None, status=0):
    result = CliRunner().invoke(main, list(map(str, args)), text, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def train(out, *flags, treebank=TREEBANK, status=0):
    return run("train", "dependency", treebank, "--out", out, *flags, status=status)


@pytest.fixture(scope="module", params=["default", "paper"])
def model(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("dependency") / request.param
    assert "UAS" in train(folder, "--method", request.param, "--dev", TREEBANK).stdout
    return folder


def test_parse_changes_only_heads_and_labels(model):
    lines = run("parse", "--model", model, text=RECORD).stdout.strip().split("\n")
    rows, given = [line.split("\t") for line in lines], [x.split("\t") for x in RECORD.split("\n")]
    assert [row[:6] + row[8:] for row in rows] == [row[:6] + row[8:] for row in given]
    assert [row[6] for row in rows[3:]] == ["3", "_", "3", "_", "0", "3"]


@pytest.mark.parametrize(
    "text", ["바람이 불고 눈이 내린다.", "눈/ncn+이/jcs 내리/pvg+ㄴ다/ef+./sf"]
)
def test_parse_writes_conllu_for_raw_and_tagged_text(model, text):
    (sentence,) = conllu.parse(run("parse", "--model", model, text).stdout)
    assert sentence[-1]["form"].endswith(".")
    assert sentence[0]["head"] == 2
    assert [word["head"] for word in sentence].count(0) == 1


def test_the_default_parser_s_tagger_trains_longer(model):
    manifest = load(model).manifest
    assert load(model).tagger.manifest.settings["epochs"] == (
        3 if manifest.method == "paper" else 6
    )


def test_score_agrees_with_evaluate(model, tmp_path):
    predicted = tmp_path / "predicted.conllu"
    predicted.write_text(run("parse", "--model", model, text=TREEBANK.read_bytes()).stdout, "utf-8")
    scored = json.loads(run("score", TREEBANK, predicted, "--json").stdout)
    evaluated = json.loads(run("evaluate", model, TREEBANK, "--json").stdout)
    assert all(scored[key] == evaluated[key] > 85 for key in ("uas", "las", "f1"))
    assert json.loads(run("evaluate", model, TREEBANK, "--raw", "--json").stdout)["uas"] > 80


def test_annotate_fills_the_arcs_and_counts_long_sentences(model, tmp_path):
    corpus, out = tmp_path / "corpus.txt", tmp_path / "out"
    corpus.write_text("눈/ncn+이/jcs 오/pvg+ㄴ다/ef\n" + "책/ncn " * 450 + "\n", "utf-8")
    run("annotate", corpus, "--model", model, "--out", out)
    assert [len(arcs) for arcs in pq.read_table(out)["arcs"].to_pylist()] == [2, 450]
    assert '"long_sentences": 1' in (out / "_manifest.json").read_text("utf-8")


@pytest.mark.parametrize(
    "flags", [("--networks", 2, "--epochs", 3), ("--method", "paper", "--model", 3)]
)
def test_cross_validation_and_the_model_do_not_depend_on_the_workers(flags, tmp_path):
    for workers in (1, 2):
        out = tmp_path / str(workers)
        result = train(out, *flags, "--folds", 3, "--no-tagger", "--workers", workers)
        assert "3-fold cross-validation" in result.stdout
    one, two = ({f.name: f.read_bytes() for f in (tmp_path / n).iterdir()} for n in "12")
    assert one == two
    (_, _, rows), *_ = load(tmp_path / "1").manifest.details.tables
    assert rows[3][:2] == ["Mean", pytest.approx(sum(row[1] for row in rows[:3]) / 3)]
    assert 30 < rows[3][1] < 100


def test_the_user_hears_of_too_many_folds_and_of_left_heads(tmp_path):
    refusal = train(tmp_path / "m", "--folds", 41, "--no-tagger", status=1)
    assert "the treebank has 40 sentences" in refusal.stderr
    english = tmp_path / "english.conllu"
    english.write_text("1\tGo\tgo\tVERB\t_\t_\t0\troot\t_\t_\n2\thome\t_\tADV\t_\t_\t1\tx\t_\t_\n")
    result = train(tmp_path / "m", "--method", "paper", "--no-tagger", treebank=english)
    assert "not head-final" in result.stderr


def test_the_defaults_accuracy_and_calibration_on_kaist(data):
    train, dev = (read_corpus([data / f"kaist/{split}.conllu"]) for split in ("train", "dev"))
    figures = evaluate(learn_parser(train, BiLSTMSettings(epochs=1)), dev).summary()
    assert figures["uas"] > 89.7
    assert figures["las"] > 89
    assert figures["calibration_error"] < 1.3


@pytest.mark.slow
def test_a_student_learns_from_its_teachers_dataset(tmp_path):
    """Only the teacher has seen an adverb."""
    small, text, parsed = tmp_path / "small.conllu", tmp_path / "text.txt", tmp_path / "parsed"
    nouns = "dogs", "cats", "birds", "cows", "men", "women", "boys", "girls"
    verbs, row = ("sleep", "run", "eat", "sing"), "{}\t{}\t_\t{}\t{}\t_\t{}\t{}\t_\t_\n".format
    small.write_text(
        "\n".join(
            row(1, noun, "NOUN", "NNS", 2, "nsubj") + row(2, verb, "VERB", "VBP", 0, "root")
            for noun, verb in product(nouns, verbs)
        )
    )
    lines = map(" ".join, product(nouns, verbs, ("often", "quickly", "here", "again", "slowly")))
    text.write_text("\n".join(lines))
    run("annotate", text, "--model", "en-arcs", "--out", parsed)
    flags = "--teacher", parsed, "--teacher-words", 300, "--vectors", text, "--phrases"
    said = train(tmp_path / "m", *flags, "--epochs", 40, treebank=small).stderr
    assert 290 <= int(re.search(r"from (\d+) words as the teacher", said)[1]) <= 300
    (sentence,) = load(tmp_path / "m").parse("cows sing slowly", 0)
    assert sentence.arcs[2][1:3] == (2, "advmod")
    assert sentence.phrases

    run("annotate", text, "--model", "en-phrases", "--out", tmp_path / "phrases")
    for wrong, message in (
        (("--teacher", tmp_path / "phrases"), "has no arcs"),
        (("--teacher", text), "is not a dataset"),
        (("--teacher", parsed, "--method", "paper"), "--method default only"),
        (("--vectors", text, "--no-tagger"), "is raw text"),
    ):
        assert message in train(tmp_path / "n", *wrong, treebank=small, status=1).stderr
    assert "tag sets differ" in train(tmp_path / "n", *flags[:2], "--no-tagger", status=1).stderr


@pytest.mark.slow
def test_going_on_from_a_built_in_model_with_partial_trees(tmp_path):
    row, partial = "{}\t{}\t_\t{}\t{}\t_\t{}\t{}\t_\t_\n".format, tmp_path / "partial.conllu"
    partial.write_text(
        "\n".join(
            row(1, noun, "NOUN", "NNS", 2, "doer")
            + row(2, verb, "VERB", "VBP", "_", "_")
            + row(3, "the", "DET", "DT", 4, "det")
            + row(4, "fish", "NOUN", "NN", 2, "obj")
            for noun, verb in product(("dogs", "cats", "men", "girls"), ("see", "like", "eat"))
        )
    )
    flags = "--from", "en-arcs", "--epochs", 100, "--folds", 2
    assert "model that this one came from" in train(tmp_path / "m", *flags, treebank=partial).stderr
    (sentence,) = load(tmp_path / "m").parse("Birds eat the seeds")
    assert [each.label for each in sentence.arcs] == ["doer", "root", "det", "obj"]
    for wrong, message in (
        (("--from", "en-phrases"), "Give a dependency parser"),
        (("--from", "en-arcs", "--layers", 2), "keeps its model's network"),
        (("--method", "paper", "--no-tagger"), "a head for every word"),
    ):
        assert message in train(tmp_path / "n", *wrong, treebank=partial, status=1).stderr
