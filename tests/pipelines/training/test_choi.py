import json
import random
import shutil
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.reading.batches import read_corpus
from sureparse.models import load
from sureparse.models.phrases.choi import levels
from sureparse.pipelines.jobs.evaluate import evaluate

SAMPLES = Path(__file__).parents[2] / "data"
COMPOUND = "학교/nq 도서/nq 관리/nq"


@pytest.fixture(scope="module")
def train(cli, tmp_path_factory):
    def run(treebank, *flags):
        folder = tmp_path_factory.mktemp("paper") / "model"
        cli("train", "rules", treebank, "--method", "paper", "--no-tagger", "--out", folder, *flags)
        return folder

    return run


@pytest.fixture(scope="module")
def puzzles(tmp_path_factory):
    """One ambiguity that a word settles, and one that nothing does."""
    chance = random.Random(0)
    kinds = [
        "(S (VP (VP 가/pvg) + (AUXP ㄹ/etm 수/nbn + 가/jcs 있/paa)) + 다/ef)",
        "(S (ADJP (NP (VP 가/pvg) + ㄹ/etm (NP 것/nbn)) + 이/jcs (ADJP 있/paa)) + 다/ef)",
        "(NP (NP 학교/nq 도서/nq) 관리/nq)",
        "(NP 학교/nq (NP 도서/nq 관리/nq))",
    ]
    trees = kinds * 30 + kinds[2:3] * 10
    chance.shuffle(trees)
    path = tmp_path_factory.mktemp("trees") / "puzzles.kaist"
    path.write_text("\n".join(trees) + "\n", encoding="utf-8")
    return path


@pytest.fixture(scope="module")
def puzzled(train, puzzles):
    return train(puzzles)


@pytest.fixture
def editable(puzzled, tmp_path):
    return shutil.copytree(puzzled, tmp_path / "model")


def phrases(model, text):
    return model.parse(text)[0].phrases


def spans(model, text):
    return [phrase[:3] for phrase in phrases(model, text)]


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def test_a_word_settles_an_ambiguous_substring(puzzled):
    model = load(puzzled)
    assert ("AUXP", 1, 5) in spans(model, "오/pvg+ㄹ/etm 수/nbn+가/jcs 있/paa+다/ef")
    assert ("NP", 0, 3) in spans(model, "오/pvg+ㄹ/etm 것/nbn+이/jcs 있/paa+다/ef")


def test_a_hard_ambiguity_is_underspecified_and_gives_its_structures(cli, puzzled):
    model = load(puzzled)
    (phrase,) = phrases(model, COMPOUND)
    assert (phrase[:3], phrase.underspecified) == (("NP", 0, 3), True)
    merged = [("(NP (NP nq nq) nq)", 40), ("(NP nq (NP nq nq))", 30)]
    assert model.alternatives(phrase.rule) == merged
    assert model.alternatives(model.rules[-1].name) == model.alternatives("nothing") == []
    printed = cli("parse", "--model", puzzled, "--alternatives", COMPOUND).stdout
    assert all(structure in printed for structure, _ in merged)


def test_counts_and_verdicts_are_tables_in_the_folder(puzzled):
    of_compound = [("substring", "=", "nq nq nq")]
    (group,) = pq.read_table(puzzled / "groups.parquet", filters=of_compound).to_pylist()
    assert (group["count"], group["verdict"]) == (70, "underspecified")
    assert group["error"] > 40
    assert group["underspecified_error"] == 0
    listed = pq.read_table(puzzled / "candidates.parquet", filters=of_compound).to_pydict()
    assert (sorted(listed["count"]), set(listed["merged"])) == ([30, 40], {"(NP? nq nq nq)"})


def test_the_comparisons_are_settings(train, puzzles):
    assert ("NP", 0, 3) not in spans(load(train(puzzles, "--no-underspecify")), COMPOUND)
    shallow = load(train(puzzles, "--max-depth", 1))
    assert {len(rule.subtree) for rule in shallow.rules if rule.subtree} == {1}
    folder = train(puzzles, "--baseline")
    baseline = load(folder)
    assert spans(baseline, COMPOUND) == [("NP", 0, 3), ("NP", 0, 2)]
    assert not any(r.left or r.right or any(s.word for s in r.substring) for r in baseline.rules)
    with pytest.raises(SureparseError, match="has no θ"):
        load(folder, theta=26)


@pytest.mark.parametrize("theta", [3, 26])
def test_another_theta_gives_what_training_with_it_does(
    train, paper_grammar, korean_train, theta, tmp_path
):
    load(paper_grammar, theta=theta).save(tmp_path)
    assert contents(tmp_path) == contents(train(korean_train, "--theta", theta))
    assert contents(tmp_path)["grammar.txt"] != contents(paper_grammar)["grammar.txt"]


def test_workers_and_shards_do_not_change_a_byte(train, paper_grammar, korean_train, monkeypatch):
    monkeypatch.setattr(levels, "_SHARD_CELLS", 3000)
    assert contents(train(korean_train, "--workers", 2)) == contents(paper_grammar)


def test_dev_prints_the_table_over_theta(cli, korean_train, korean_dev, tmp_path):
    flags = "--method", "paper", "--no-tagger", "--dev", korean_dev, "--out", tmp_path
    printed = cli("train", "rules", korean_train, *flags).stdout
    assert "Precision and recall over θ" in printed
    rows = json.loads((tmp_path / "manifest.json").read_bytes())["details"]["tables"][1][2]
    assert [row[0] for row in rows] == ["6", "11", "16", "21", "26"]
    assert rows[0][3] < rows[-1][3]
    alone = json.loads(cli("evaluate", tmp_path, korean_dev, "--theta", 26, "--json").stdout)
    assert rows[-1][2:] == [alone["precision"], alone["recall"], alone["f1"]]


def test_a_precision_gets_a_notice_that_names_theta(cli, paper_grammar, korean_dev):
    asked = cli("evaluate", paper_grammar, korean_dev, "--precision", 99)
    assert "control is --theta" in asked.stderr
    assert asked.stdout == cli("evaluate", paper_grammar, korean_dev).stdout


def test_the_parser_runs_the_edited_file_at_any_theta(editable):
    grammar = editable / "grammar.txt"
    learned = grammar.read_text(encoding="utf-8")
    grammar.write_text(learned + "| nq nq nq | -> (NAME nq nq nq)\n", encoding="utf-8")
    for theta in (None, 60):
        assert spans(load(editable, theta=theta), COMPOUND) == [("NAME", 0, 3)]
    kept = [line for line in learned.splitlines() if "AUXP" not in line or line[0] == "%"]
    grammar.write_bytes("\r\n".join(kept).encode("utf-8-sig"))
    for theta in (None, 60):
        found = spans(load(editable, theta=theta), "오/pvg+ㄹ/etm 수/nbn+가/jcs 있/paa+다/ef")
        assert "AUXP" not in {label for label, _, _ in found}


@pytest.mark.parametrize(
    ("name", "damage", "cause"),
    [
        ("grammar.txt", lambda text: text + b"| nq | ?> (NP nq)", r"line \d+: `\?>` needs"),
        ("grammar.txt", lambda text: text + b"| nq | -> (NP", r"line \d+: a `\)` is missing"),
        ("learned.parquet", lambda table: table[:-20], "does not match checksums.txt"),
        ("manifest.json", lambda text: text.replace(b'"spaced"', b'"x"'), "details"),
        ("manifest.json", lambda text: text.replace(b"11.0", b'"a"'), "details"),
    ],
)
def test_a_damaged_file_is_named(editable, name, damage, cause):
    (editable / name).write_bytes(damage((editable / name).read_bytes()))
    with pytest.raises(SureparseError, match=f"{name}.*{cause}"):
        load(editable)


def test_one_tree_gives_rules_only_if_one_sentence_is_enough(train, tmp_path):
    treebank = tmp_path / "one.kaist"
    treebank.write_text("(S (VP (NP 비/ncn) + 가/jcs (VP 오/pvg)) + ㄴ다/ef)\n", encoding="utf-8")
    gold = read_corpus([treebank])
    assert load(train(treebank, "--dev", treebank)).rules == []
    assert evaluate(load(train(treebank, "--min-count", 1)), gold).summary()["f1"] == 100


@pytest.mark.parametrize("name", ["english.trees", "chinese.sinica", "korean.conllu"])
def test_other_treebanks_train(train, name):
    gold = read_corpus([SAMPLES / name], need="phrases")
    figures = evaluate(load(train(SAMPLES / name), theta=26), gold).summary()
    assert figures["precision"] > 80
    assert figures["recall"] > 30


def test_accuracy_on_a_tenth_of_kaist(train, data, tmp_path):
    lines = (data / "kaist/train.kaist").read_bytes().splitlines(keepends=True)
    (tmp_path / "tenth.kaist").write_bytes(b"".join(lines[::10]))
    folder, dev = train(tmp_path / "tenth.kaist"), read_corpus([data / "kaist/dev.kaist"])
    sure, wide = (evaluate(load(folder, theta=theta), dev).summary() for theta in (11, 26))
    assert sure["precision"] > 95.2
    assert sure["recall"] > 57.3
    assert wide["f1"] > 83.3
