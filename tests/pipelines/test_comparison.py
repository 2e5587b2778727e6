"""Measuring an edit of a grammar: `evaluate --against`, and whom the report blames."""

import json
import re
import shutil
from itertools import product

import numpy as np
import pytest

from sureparse.corpus.reading.batches import read_corpus
from sureparse.models import load
from sureparse.models.inspection.comparison import randomisation_test
from sureparse.models.inspection.findings import Findings
from sureparse.models.inspection.withholding import Prediction
from sureparse.pipelines import api

GRAMMAR = """\
noun: | ncn | -> (NP ncn) error=1
verb: | pvg | -> (VP pvg) error=1
object: | NP + jco VP | -> (VP NP + jco VP) error=1
clause: | VP + ef | -> (S VP + ef) error=1
"""
VETO = "veto: | NP[떡/ncn] + jco VP | -> null error=1\n"


@pytest.fixture(scope="module")
def trees(cli, korean_train, tmp_path_factory):
    folder = tmp_path_factory.mktemp("trees") / "model"
    cli("train", "rules", korean_train, "--method", "trees", "--no-tagger", "--out", folder)
    return folder


@pytest.fixture
def edited(trees, tmp_path):
    def with_rules(name, rules):
        folder = shutil.copytree(trees, tmp_path / name)
        declared = re.findall(r"(?m)^%.*\n", (folder / "grammar.txt").read_text("utf-8"))
        (folder / "grammar.txt").write_text("".join(declared) + rules, "utf-8")
        return folder

    return with_rules


@pytest.fixture
def gold(tmp_path):
    nouns = ["밥", *["떡"] * 8]
    lines = (f"(S (VP (NP {each}/ncn) + 을/jco (VP 먹/pvg)) + 다/ef)\n" for each in nouns)
    (tmp_path / "gold.kaist").write_text("".join(lines), "utf-8")
    return tmp_path / "gold.kaist"


@pytest.mark.slow
def test_against_names_the_sentences_that_an_edit_mends_and_breaks(cli, edited, gold):
    before, after = (
        edited("before", VETO + GRAMMAR),
        edited("after", VETO.replace("떡", "밥") + GRAMMAR),
    )
    words = "evaluate", after, gold, "--against", before, "--precision", 0
    figures = json.loads(cli(*words, "--json").stdout)
    against = figures["against"]
    assert [each["sentence"] for each in against["mended"]] == list(range(2, 10))
    (broken,) = against["broken"]
    assert (broken["sentence"], broken["errors_before"], broken["errors_after"]) == (1, 0, 3)
    assert {"loses [VP 밥을 먹]", "adds the wrong [S 먹다]"} < set(broken["changes"])
    assert against["f1"]["model"] == pytest.approx(figures["f1"])
    assert against["p_value"] == pytest.approx(20 / 512, abs=0.01)  # a sign test of 8 against 1
    assert "Sentences mended: 8; broken: 1" in cli(*words).stdout
    same = api.evaluate(after, gold, against=after, precision=0)
    assert same.figures["against"]["p_value"] == 1
    assert next(iter(same.tables.values()))["Difference"].to_pylist() == [0, 0, 0]


def test_against_needs_a_model_of_the_same_column(cli, trees, gold):
    cli("evaluate", trees, gold, "--against", "ko-arcs", fails="ko-arcs gives no phrases")


def test_the_p_value_is_that_of_every_possible_swap():
    random = np.random.default_rng(0)
    one, other = (np.sort(random.integers(0, 6, (8, 3)), axis=1) for _ in range(2))

    def difference(swapped):
        sides = np.where(swapped, other, one).sum(0), np.where(swapped, one, other).sum(0)
        return abs(sides[0][0] / sides[0][1] - sides[1][0] / sides[1][1])

    every = [difference(np.array(each)[:, None]) for each in product([False, True], repeat=8)]
    exact = np.mean(np.array(every) >= every[0] - 1e-9)
    assert randomisation_test(one, other)[0].p_value == pytest.approx(exact, abs=0.02)


@pytest.mark.parametrize(
    ("rules", "step"),
    [
        (VETO + GRAMMAR, "veto"),
        (GRAMMAR.replace("object:", "#"), "(VP NP + jco VP) was not built"),
        (
            "early: | 을/jco VP | -> (VP jco VP) error=1\n" + GRAMMAR.replace("object:", "#"),
            "early",
        ),
    ],
)
def test_the_first_wrong_step_is_blamed_and_not_the_rule_that_inherits(edited, gold, rules, step):
    model, treebank = load(edited("model", rules)), read_corpus([gold])
    findings = Findings(model, treebank, Prediction.on_gold(model, treebank, 0))
    assert "clause" in findings.rule_counts()[1]
    assert {each.step for each in findings.blamed} == {step}
