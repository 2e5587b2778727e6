"""What every phrase parser and chunker must, and must not, take from its treebank."""

import random

import pyarrow.parquet as pq
import pytest

from sureparse.models import load

CONTACTS = "jo@example.org", "555-0123"


def held_in(folder):
    return "".join(
        str(pq.read_table(file).to_pydict()) if file.suffix == ".parquet" else file.read_text()
        for file in folder.iterdir()
    )


@pytest.fixture(scope="module")
def treebanks(tmp_path_factory):
    """Every sentence ends in a period, and a contact is a phrase of its own kind."""
    folder, chance, trees, chunks = tmp_path_factory.mktemp("marks"), random.Random(0), [], []
    for number in range(400):
        noun = chance.choice([*CONTACTS, "cats", "dogs", "hens"])
        label = "X" if noun in CONTACTS else "NP"
        trees.append(f"(S (NP (NNP A{number})) (VP (VBD saw) ({label} (NN {noun}))) (. .))\n")
        chunks.append(f"A{number} NNP B-NP\nsaw VBD B-VP\n{noun} NN B-{label}\n. . O\n\n")
    (folder / "rules").write_text("".join(trees))
    (folder / "chunker").write_text("".join(chunks))
    return folder


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "method"), [("rules", "default"), ("rules", "trees"), ("chunker", "default")]
)
def test_it_needs_no_closing_mark_and_keeps_no_contact(cli, treebanks, tmp_path, kind, method):
    cli("train", kind, treebanks / kind, "--method", method, "--no-tagger", "--out", tmp_path)
    (sentence,) = load(tmp_path).parse("Ann/NNP saw/VBD dogs/NN", 0)
    spans = [each[:3] for each in sentence.phrases or sentence.chunks]
    assert (("S", 0, 3) if kind == "rules" else ("NP", 2, 3)) in spans
    content = held_in(tmp_path)
    assert "dogs" in content
    assert not any(contact in content for contact in CONTACTS)
