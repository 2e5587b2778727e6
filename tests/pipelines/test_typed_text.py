"""Typed and scraped text through the commands."""

import json
from pathlib import Path

import conllu
import pyarrow.parquet as pq
import pytest

from sureparse.models import load

DATA = Path(__file__).parents[1] / "data"


@pytest.mark.slow
def test_text_is_normalised_unless_that_is_turned_off(cli, tmp_path):
    model, corpus, out = tmp_path / "model", tmp_path / "corpus.jsonl", tmp_path / "out"
    cli("train", "tagger", DATA / "english.trees", "--out", model, "--workers", 1)
    text = "The ﬁsh slept.<br>We <i>left</i>."
    corpus.write_text(json.dumps({"id": "a", "text": text}) + "\n" + json.dumps({"text": "Go."}))
    command = "annotate", corpus, "--model", model, "--out", out, "--workers", 1

    def second_form():
        return pq.read_table(out)["tokens"][0][1]["form"].as_py()

    cli(*command)
    exported = conllu.parse(cli("export", out, "--to", "conllu").stdout)
    assert [each.metadata.get("newdoc id") for each in exported] == ["a", None, None]
    assert [each.metadata["text"] for each in exported[:2]] == text.split("<br>")
    assert second_form() == "fish"
    cli(*command, "--resume", "--no-normalise", fails="--no-normalise was")
    cli(*command, "--overwrite", "--no-normalise")
    assert second_form() == "ﬁsh"
    assert "ﬁsh/" in cli("parse", "--model", model, "--no-normalise", text).stdout
    assert load(model, normalise=False).parse(text)[0].tokens[1].form == "ﬁsh"


@pytest.mark.slow
def test_an_xpos_that_the_treebank_leaves_blank_stays_blank(cli, tmp_path):
    treebank, model, corpus = (tmp_path / name for name in ("train.conllu", "model", "text.txt"))
    words = [("Old", "ADJ", "_", 2), ("cats", "NOUN", "NOUN", 3), ("nap", "VERB", "V", 0)]
    lines = [
        f"{number}\t{form}\t_\t{upos}\t{xpos}\t_\t{head}\tdep\t_\t_\n"
        for number, (form, upos, xpos, head) in enumerate(words, 1)
    ]
    treebank.write_text("\n".join("".join(lines).replace("cats", f"c{n}ts") for n in range(40)))
    corpus.write_text("Old c1ts nap\n")
    cli("train", "tagger", treebank, "--out", model, "--workers", 1)
    cli("annotate", corpus, "--model", model, "--out", tmp_path / "out", "--workers", 1)
    for command in (["parse", "--model", model, "Old c1ts nap"], ["export", tmp_path / "out"]):
        (sentence,) = conllu.parse(cli(*command, "--to", "conllu").stdout)
        found = [(word["upos"], word["xpos"] or "_") for word in sentence]
        assert found == [word[1:3] for word in words]
