"""Building a treebank: `annotate --fill`, `audit`, and the page that joins them."""

import json
import shutil
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.syntax.conllu_record import DEPREL, HEAD, word_rows
from sureparse.pipelines import api
from tests.test_docs import DATA, ROOT, blocks, shell_commands
from tests.validation import validation_errors

pytestmark = pytest.mark.slow

WORDS = "She/PRP saw/VBD the/DT man/NN with/IN a/DT telescope/NN ./."
UPOS = "PRON VERB DET NOUN ADP DET NOUN PUNCT"


def record(name, arcs):
    """`arcs` has the HEAD and DEPREL of some words, by their numbers."""
    words = [each.split("/") for each in WORDS.split()]
    lines = [f"# sent_id = {name}", f"# text = {' '.join(form for form, _ in words)}"]
    for number, ((form, tag), upos) in enumerate(zip(words, UPOS.split(), strict=True), 1):
        head, label = arcs.get(number, "_ _").split()
        lines.append("\t".join([str(number), form, form, upos, tag, "_", head, label, "_", "_"]))
    return "\n".join(lines) + "\n\n"


def trees(conllu):
    records = conllu.strip().split("\n\n")
    return [[f"{row[HEAD]} {row[DEPREL]}" for row in word_rows(each)] for each in records]


def test_what_is_given_is_kept_and_steers_the_rest(cli, tmp_path):
    given = [{7: "2 _"}, {7: "4 _"}, {7: "_ obl"}, {7: "_ nmod"}, {1: "4 dep", 3: "7 det"}, {}]
    corpus = tmp_path / "partial.conllu"
    corpus.write_text("".join(record(f"s{n}", arcs) for n, arcs in enumerate(given)))
    cli("annotate", corpus, "--model", "en", "--fill", "--out", tmp_path / "out")
    exported = cli("export", tmp_path / "out", "--to", "conllu").stdout
    assert validation_errors(exported, tmp_path) == ""
    *steered, crossing, free = trees(exported)
    assert [tree[6] for tree in steered] == ["2 obl", "4 nmod"] * 2
    assert (crossing[0], crossing[2]) == ("4 dep", "7 det")
    assert free[:4] == ["2 nsubj", "0 root", "4 det", "2 obj"]

    # Without --fill, the same model does not take the kept arcs for its own.
    api.annotate(tmp_path / "out", "en", tmp_path / "anew")
    assert trees(cli("export", tmp_path / "anew", "--to", "conllu").stdout) == [free] * 6
    for mode in ("--resume", "--append"):
        words = "annotate", corpus, "--model", "en", "--out", tmp_path / "out", mode
        cli(*words, fails="--fill was given")


def test_arcs_that_no_tree_holds_are_set_aside(tmp_path):
    given = {
        "words 2 and 4 are both": {2: "0 root", 4: "0 _"},
        "words 2 and 7 are both": {2: "_ root", 7: "_ root"},
        "cycle": {3: "4 det", 4: "3 _"},
        "word 2 has head 4 and the label 'root'": {2: "4 root"},
        "word 4 has head 0 and the label 'obj'": {4: "0 obj"},
    }
    corpus = tmp_path / "partial.conllu"
    corpus.write_text("".join(record("s", arcs) for arcs in [*given.values(), {4: "0 _"}]))
    written = api.annotate(corpus, "en-arcs", tmp_path / "out", fill=True, max_bad=90)
    (listed,) = (tmp_path / "out").glob("_set-aside-*")
    bad = sorted(map(json.loads, listed.read_text().splitlines()), key=lambda x: x["offset"])
    assert all(cause in each["reason"] for cause, each in zip(given, bad, strict=True))
    (arcs,) = written.table()["arcs"].to_pylist()
    assert (arcs[3]["head"], arcs[3]["label"]) == (0, "root")


def test_what_cannot_be_filled_is_refused(cli, paper_grammar, tmp_path):
    corpus, paper, out = DATA / "korean.conllu", tmp_path / "paper", tmp_path / "out"
    api.train("dependency", corpus, paper, method="paper", no_tagger=True)
    for text, model, cause in [
        (corpus, paper, "cannot keep given arcs"),
        (corpus, paper_grammar, "gives none"),
        (ROOT / "docs/examples/flood-report.txt", "en", "is raw text"),
    ]:
        cli("annotate", text, "--model", model, "--fill", "--out", out, fails=cause)
    assert not list(out.glob("*.parquet"))


def test_an_audit_puts_the_wrong_arcs_first(cli, tmp_path):
    right = dict(enumerate(["2 nsubj", "0 root", "4 det", "2 obj", "7 case", "7 det", "2 obl"], 1))
    changes = {7: {3: "4 obj"}, 20: {6: "1 det"}, 25: {4: "_ _", 5: "7 _"}}
    records = [record(f"s{n}", right | {8: "2 punct"} | changes.get(n, {})) for n in range(30)]
    records[3] = record("untouched", {})
    records[20] = records[20].partition("\n")[2]
    corpus, out = tmp_path / "gold.conllu", tmp_path / "out"
    corpus.write_text("".join(records))
    printed = cli("audit", corpus, "--out", out, "--folds", 2, "--csv", "--workers", 1).stdout
    assert "obj of 4 man" in printed
    found = pq.read_table(out)
    columns = ["id", "word", "form", "head", "label", "proposed_head", "proposed_label"]
    assert {tuple(row.values()) for row in found.select(columns).to_pylist()} == {
        ("s7", 3, "the", 4, "obj", 4, "det"),
        ("21", 6, "a", 1, "det", 7, "det"),
    }
    assert found["score"][0].as_py() >= found["score"][1].as_py() > 1
    assert (out / "_audit.csv").exists()
    assert api.audit(corpus, folds=2, workers=2).equals(found)
    cli("audit", corpus, "--out", out, fails="--overwrite")
    cli("audit", corpus, "--folds", 31, fails="29 sentences")
    with pytest.raises(SureparseError, match="dependency parser"):
        api.audit(corpus, from_="en-phrases")


def test_a_sentence_with_no_heads_is_left_out_of_training(cli, tmp_path):
    corpus, blank, model = tmp_path / "draft.conllu", tmp_path / "blank.conllu", tmp_path / "model"
    blank.write_text(record("blank", {}).replace("telescope", "spyglass"))
    corpus.write_text(record("some", {3: "4 det"}) + blank.read_text())
    assert "Left 1 of 2" in cli("train", "dependency", corpus, "--out", model).stderr
    cli("train", "dependency", corpus, blank, "--out", model, fails="blank.conllu is in the")


def test_an_audit_reports_chains_as_the_treebank_has_them(tmp_path):
    corpus, text = tmp_path / "gold.conllu", (DATA / "chains.conllu").read_text("utf-8")
    corpus.write_text(text * 3 + text.replace("\tconj\t", "\tflat\t", 1), "utf-8")
    (row,) = api.audit(corpus, folds=5, epochs=30, workers=1).slice(0, 1).to_pylist()
    assert (row["label"], row["proposed_label"]) == ("flat", "conj")
    assert row["head"] == row["proposed_head"] < row["word"]


def test_the_page(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "docs/examples", tmp_path / "examples"))
    shells = [each for each in blocks(ROOT / "docs/treebank.md") if each.language == "sh"]
    drafting, *later = ([*shell_commands(each.code)] for each in shells)
    for words in drafting:
        cli(*words)
    draft = Path("draft.conllu").read_text("utf-8")
    assert "Confidence=0.9" in draft
    Path("draft.conllu").write_text(draft := draft.replace("\tdet\t", "\tamod\t", 1), "utf-8")
    for words in (words for block in later for words in block):
        cli(*words)

    whole = Path("treebank.conllu").read_text("utf-8")
    assert validation_errors(whole, tmp_path) == ""
    before, after = ([arc for tree in trees(each) for arc in tree] for each in (draft, whole))
    assert "_ _" in before
    assert all(
        old in ("_ _", new) and "_" not in new for old, new in zip(before, after, strict=True)
    )
    (first,) = pq.read_table("suspects").slice(0, 1).to_pylist()
    assert (first["label"], first["proposed_label"]) == ("amod", "det")
    assert cli("parse", "--model", "en-floods", "The river rose.").stdout
