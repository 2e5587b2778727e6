"""Precision as a user meets it: both scopes, paired brackets, its estimate and `calibrate`."""

import json
import random
import re

import numpy as np
import pytest
from scipy.special import expit

from sureparse.corpus.reading.batches import read_corpus
from sureparse.models import load
from sureparse.models.base.folder import read_folder
from sureparse.models.recalibration import _Sample

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("flags", [[], ["--raw"]])
def test_evaluate_and_the_report_give_both_scopes(cli, sure_grammar, korean_dev, tmp_path, flags):
    figures = json.loads(cli("evaluate", sure_grammar, korean_dev, "--json", *flags).stdout)
    within, joining = figures["by_scope"]["within"], figures["by_scope"]["joining"]
    for side in ("correct", "predicted", "gold"):
        assert within[side] > 0 < joining[side]
        assert within[side] + joining[side] == figures[side]
    cli("report", sure_grammar, "--gold", korean_dev, "--out", tmp_path / "r.html", *flags)
    page = (tmp_path / "r.html").read_text("utf-8")
    assert f"{joining['precision']:.1f} / {joining['recall']:.1f}" in page
    assert ("from raw text" in page) == bool(flags)


def test_no_phrase_holds_half_of_a_pair_of_brackets(sure_grammar, tagged_lines):
    chance, model, kept = random.Random(0), load(sure_grammar), 0
    for line in tagged_lines:
        words = line.split()
        first, last = sorted(chance.choices(range(len(words)), k=2))
        words[first], words[last] = f"(/ncn {words[first]}", f"{words[last]} )/ncn"
        if first < last:
            (sentence,) = model.parse(" ".join(words), 0)
            for phrase in sentence.phrases:
                forms = [token.form for token in sentence.tokens[phrase.start : phrase.end]]
                assert forms.count("(") == forms.count(")")
                kept += 1
    assert kept > 50


def annotate(cli, model, lines, folder):
    folder.mkdir()
    (folder / "in.txt").write_text("".join(lines), "utf-8")
    said = cli("annotate", folder / "in.txt", "--model", model, "--out", folder / "out").stderr
    return said, json.loads((folder / "out/_manifest.json").read_bytes())["outlook"]["phrases"]


def test_annotate_says_what_to_expect_and_when_text_is_unlike(
    cli, sure_grammar, tagged_lines, tmp_path
):
    said, usual = annotate(cli, sure_grammar, tagged_lines, tmp_path / "usual")
    assert f"{usual['precision']['joining']:.0f}% for phrases that join words" in said
    assert "unlike" not in said
    strange = [re.sub(r"/(n|p|m|j)", r"뷁/\1", line) for line in tagged_lines]
    said, other = annotate(cli, sure_grammar, strange, tmp_path / "strange")
    assert "unlike what the model learned from" in said
    assert f"sureparse calibrate {sure_grammar} checked" in said
    assert other["unfamiliar"] > 2 * usual["unfamiliar"]


def test_calibrate_changes_the_cut_offs_alone(cli, sure_grammar, korean_dev, tmp_path):
    printed = cli("calibrate", sure_grammar, korean_dev, "--out", tmp_path / "new").stdout
    assert "± at 95%" in printed and "Raw text, phrases that join words" in printed
    old, new = (read_folder(each).contents for each in (sure_grammar, tmp_path / "new"))
    assert {name for name in old if old[name] != new[name]} <= {
        "manifest.json",
        "familiar-words.json",
    }
    curves = load(tmp_path / "new").manifest.curves
    fullest = cli("evaluate", tmp_path / "new", korean_dev, "--precision", 0, "--json").stdout
    measured = json.loads(fullest)["by_scope"]["joining"]["precision"]
    assert curves["given:joining"][0]["precision"] == pytest.approx(measured, abs=0.2)
    assert curves != load(sure_grammar).manifest.curves


def test_calibrate_refuses_what_it_cannot_fit(
    cli, sure_grammar, paper_grammar, korean_dev, tmp_path
):
    cli("calibrate", paper_grammar, korean_dev, "--out", tmp_path / "a", fails="no cut-offs")
    few = tmp_path / "few.kaist"
    few.write_text("(S (NP 비/ncn) + 가/jcs (VP 오/pvg) + ㄴ다/ef)\n" * 3, "utf-8")
    cli("calibrate", sure_grammar, few, "--out", tmp_path / "a", fails="has 3 sentences")
    assert not (tmp_path / "a").exists()


def test_explain_shows_the_rival_of_each_close_call(cli, sure_grammar, korean_dev):
    model, batch = load(sure_grammar), read_corpus([korean_dev]).unannotated()
    calls = [call for sentence in model.close_calls(batch) for call in sentence]
    assert len(calls) > 5
    for call in calls:
        assert call.taken != call.rival
        assert 0.05 <= call.rival_probability <= call.probability <= 1.001 - call.rival_probability
    said = cli("parse", "--model", sure_grammar, "--explain", stdin=korean_dev.read_bytes()).stdout
    assert len(re.findall(r"(?m)^ +rival +\d+%  (r\d+: \||read the next token)", said)) == len(
        calls
    )


@pytest.mark.parametrize("shift", [-1.0, 0.0, 0.5])
def test_small_samples_of_an_overconfident_or_timid_model_give_the_precision_asked(shift):
    chance = np.random.default_rng(0)
    odds = chance.normal(2.5, 2, 200_000)
    confidence, correct = expit(odds), chance.random(len(odds)) < expit(odds + shift)
    delivered = []
    for rows in np.arange(40_000).reshape(20, -1):
        sample = _Sample(confidence[rows], correct[rows], rows, len(rows))
        delivered.append(100 * correct[confidence >= sample.curve().point_at(95).cutoff].mean())
    assert delivered == pytest.approx([95] * 20, abs=1)


def test_copies_of_training_sentences_change_nothing(cli, korean_train, tmp_path):
    trees = [line for line in korean_train.read_text("utf-8").splitlines() if line.startswith("(")]
    again = random.Random(0).sample(trees, len(trees))
    for name, lines in ("once", trees), ("twice", trees + again):
        (tmp_path / "trees.kaist").write_text("\n".join(lines), "utf-8")
        flags = "--method", "trees", "--no-tagger", "--out", tmp_path / name
        said = cli("train", "rules", tmp_path / "trees.kaist", *flags).stderr
    assert "Each counts once" in said
    assert read_folder(tmp_path / "once").contents == read_folder(tmp_path / "twice").contents


def test_training_sentences_and_repeats_are_no_evidence(
    cli, sure_grammar, korean_train, korean_dev, tmp_path
):
    out = "--out", tmp_path / "new"
    cli("calibrate", sure_grammar, korean_train, *out, fails="in training, which leaves 0")
    few = tmp_path / "few.kaist"
    few.write_text("(S (NP 우박/ncn) + 이/jcs (VP 오/pvg) + ㄴ다/ef)\n" * 200, "utf-8")
    cli("calibrate", sure_grammar, few, *out, fails="199 are repeats, which leaves 1")
    alone = cli("calibrate", sure_grammar, korean_dev, *out).stdout
    assert cli("calibrate", sure_grammar, korean_train, korean_dev, *out).stdout == alone
    scored = cli("evaluate", sure_grammar, korean_train, "--json")
    figures = json.loads(scored.stdout)
    assert figures["seen_in_training"] == figures["sentences"]
    assert f"has seen {figures['sentences']} of" in scored.stderr
