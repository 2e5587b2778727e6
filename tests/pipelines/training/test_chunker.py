import json
import shutil
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.sentence import Sentence, Token
from sureparse.models import load
from sureparse.models.base.files import ModelFiles, table_to_bytes
from sureparse.models.loading import locate, restore

ENGLISH = Path(__file__).parents[2] / "data/english.bio"
TAGGED = "The/DT cat/NN opened/VBD the/DT window/NN ./."
TIMES = ["오늘", "내일"]
NOUNS = ["학교", "시장", "공원", "바다"]


def trained(cli, folder, treebank, *flags):
    cli("train", "chunker", treebank, "--no-tagger", "--out", folder, *flags)
    return folder


def f1(cli, *words):
    return json.loads(cli(*words, "--json").stdout)["f1"]


@pytest.fixture(scope="module")
def english(cli, tmp_path_factory):
    return trained(cli, tmp_path_factory.mktemp("chunker") / "en", ENGLISH)


@pytest.fixture(scope="module")
def kmou_like(tmp_path_factory):
    """Two nouns are one chunk, unless the first is a time."""
    path = tmp_path_factory.mktemp("chunker") / "nouns.conllc"
    path.write_text(
        "".join(
            f"1\t{first}\tNNG\t1\tB-NX\n2\t{second}\tNNG\t0\t{'B' if first in TIMES else 'I'}-NX\n"
            "3\t에\tJKB\t1\tB-JKX\n4\t가\tVV\t0\tB-PX\n5\tㄴ다\tEF\t0\tB-EFX\n\n"
            for first in TIMES + NOUNS
            for second in NOUNS
        )
    )
    return path


@pytest.fixture(scope="module")
def korean(cli, kmou_like):
    return trained(cli, kmou_like.with_name("ko"), kmou_like, "--method", "paper")


def edited(model, folder, rule):
    shutil.copytree(model, folder)
    rules = folder / "rules.txt"
    rules.write_text(f"{rule}\n{rules.read_text()}")
    return folder


def test_a_chunker_learns_and_every_command_agrees(cli, english, tmp_path):
    assert cli("parse", "--model", english, TAGGED).stdout == (
        "[NP The cat] [VP opened] [NP the window] .\n"
    )
    cli("annotate", ENGLISH, "--model", english, "--out", tmp_path / "out")
    columns = tmp_path / "out.bio"
    columns.write_text(
        cli("parse", "--model", english, "--to", "bio", stdin=ENGLISH.read_text()).stdout
    )
    score = f1(cli, "evaluate", english, ENGLISH)
    assert (
        f1(cli, "score", ENGLISH, tmp_path / "out") == f1(cli, "score", ENGLISH, columns) == score
    )
    assert score > 97


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("word=cat -> B-NP", "[NP cat]"),
        ("word=window -> B-THING", "[THING window]"),
        ("word=opened -> O", "cat] opened [NP"),
        ("word=The -> I-VP", "[VP The"),
    ],
)
def test_nothing_overrules_a_firm_rule(cli, english, tmp_path, rule, expected):
    model = edited(english, tmp_path / "model", rule)
    assert expected in cli("parse", "--model", model, TAGGED).stdout


def test_a_bad_edit_names_its_line(cli, english, tmp_path):
    model = edited(english, tmp_path / "model", "tag=NOUN -> B-NP")
    cli("parse", "--model", model, TAGGED, fails="rules.txt, line 1")


def test_empty_and_very_long_sentences(english):
    model, long = load(english), [Token("the", "DT"), Token("cat", "NN")] * 1500
    assert len(model.annotate(Batch.from_sentences([]))) == 0
    found = model.annotate(Batch.from_sentences([Sentence(), Sentence(long)])).sentences()
    assert [len(each.chunks) for each in found] == [0, 1500]


@pytest.mark.parametrize(
    "text", ["a X O\n", "a X B-NP\n", "Kim B-PER\nran O\n\nLee B-PER\nsat O\n"]
)
def test_the_smallest_treebanks_train(cli, tmp_path, text):
    treebank = tmp_path / "tiny.bio"
    treebank.write_text(text)
    model = trained(cli, tmp_path / "model", treebank, "--format", "bio")
    figures = json.loads(cli("evaluate", model, treebank, "--format", "bio", "--json").stdout)
    assert figures["accuracy"] == 100


def test_the_memory_mends_the_rules_on_new_words(cli, korean, kmou_like):
    def chunks(model, first, *flags):
        text = f"{first}/NNG 병원/NNG+에/JKB 오/VV+ㄴ다/EF"
        return cli("parse", "--model", model, text, *flags).stdout.count("[NP")

    assert (chunks("ko-chunks", "오늘"), chunks(korean, "오늘"), chunks(korean, "시장")) == (
        1,
        2,
        1,
    )
    assert chunks(korean, "오늘", "--theta", 3) == 1
    assert (
        f1(cli, "evaluate", "ko-chunks", kmou_like) < f1(cli, "evaluate", korean, kmou_like) == 100
    )


def test_the_memory_leaves_a_firm_rule_alone(cli, korean, tmp_path):
    model = edited(korean, tmp_path / "model", "word[-1]=오늘 -> I-NP")
    assert cli("parse", "--model", model, "오늘/NNG 학교/NNG+에/JKB").stdout.count("[NP") == 1


def test_training_prints_the_papers_tables(cli, kmou_like, tmp_path):
    flags = ["--method", "paper", "--dev", kmou_like, "--no-tagger", "--no-edit", "--theta", 3]
    printed = cli("train", "chunker", kmou_like, *flags, "--out", tmp_path / "model").stdout
    rows = [line.split() for line in printed.splitlines()]
    assert ["B-NP", "&", "I-NP", "8", "0"] in rows
    assert ["Rules", "alone", "88.89", "8", "0.00"] in rows
    # Without editing, a low threshold overrules the 16 right answers too.
    assert ["2.50", "77.78", "77.78"] in rows


def test_the_papers_method_refuses_other_languages(cli, tmp_path):
    flags = ["--method", "paper", "--no-tagger", "--out", tmp_path / "model"]
    cli("train", "chunker", ENGLISH, *flags, fails="KAIST or Sejong")


@pytest.mark.parametrize("which", ["english", "korean"])
def test_a_foreign_table_or_manifest_is_an_error(request, which):
    contents = locate(request.getfixturevalue(which)).contents
    foreign = table_to_bytes(pa.table({"word": [1]}))
    damages = [{name: foreign} for name in contents if name.endswith(".parquet")]
    manifest = json.loads(contents["manifest.json"])
    damages.append({"manifest.json": json.dumps(manifest | {"details": {}}).encode()})
    for damage in damages:
        with pytest.raises(SureparseError, match=next(iter(damage))):
            restore(ModelFiles("model", {**contents, **damage}))


def test_the_memory_is_a_table_of_plain_text(korean):
    errors = pq.read_table(korean / "memory.parquet").to_pylist()
    assert {(each["word[-1]"], each["outcome"]) for each in errors} == {(t, "B-NP") for t in TIMES}


@pytest.mark.parametrize(
    ("corpus", "least"), [("conll2000/%s.txt", 93.9), ("kmou/%s.conllc", 93.7)]
)
def test_accuracy_of_the_default(cli, data, tmp_path, corpus, least):
    model = trained(
        cli, tmp_path / "model", data / (corpus % "train"), "--workers", 1, "--epochs", 3
    )
    assert f1(cli, "evaluate", model, data / (corpus % "dev"), "--workers", 1) >= least


def test_the_memory_halves_the_rules_errors(cli, data, tmp_path):
    flags = ["--method", "paper", "--workers", 1]
    model = trained(cli, tmp_path / "model", data / "kmou/train.conllc", *flags)
    rules, combined = (
        json.loads(cli("evaluate", each, data / "kmou/dev.conllc", "--workers", 1, "--json").stdout)
        for each in ("ko-chunks", model)
    )
    assert rules["accuracy"] > 94
    assert 100 - combined["accuracy"] <= (100 - rules["accuracy"]) / 2
