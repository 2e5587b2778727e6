import json
import subprocess
import sys
from pathlib import Path

import pytest

from sureparse.corpus.reading.batches import read_corpus
from sureparse.corpus.text.alignment import as_raw
from sureparse.models import load

DATA = Path(__file__).parents[2] / "data"
TAGGED = "나/npp+는/jxt 밥/ncn+을/jco 먹/pvg+는다/ef+./sf"


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def figures(cli, *words):
    return json.loads(cli(*words, "--json").stdout)


def test_every_listed_command_has_help(cli):
    listed = cli("--help").stdout.partition("Commands:")[2]
    names = [line.split()[0] for line in listed.splitlines() if line[2:3].strip()]
    assert {"train", "parse", "annotate", "evaluate", "score"} <= set(names)
    for name in names:
        assert f"sureparse {name}" in cli(name, "--help").stdout


@pytest.mark.slow
def test_train_reports_on_dev_and_takes_settings_as_flags(cli, korean_train, korean_dev):
    flags = ["--method", "paper", "--no-tagger", "--theta", 26, "--no-underspecify"]
    result = cli("train", "rules", korean_train, "--dev", korean_dev, "--out", "model", *flags)
    model = load("model")
    assert (model.manifest.settings["theta"], model.manifest.settings["underspecify"]) == (
        26,
        False,
    )
    assert model.tagger is None
    f1 = figures(cli, "evaluate", "model", korean_dev)["f1"]
    assert model.manifest.scores["dev"]["f1"] == f1
    assert "over θ" in result.stdout and f"{f1:.2f}" in result.stdout


def test_a_dev_file_in_other_tags_is_refused_before_training(cli, korean_train):
    flags = ["--dev", DATA / "english.trees", "--out", "model"]
    result = cli("train", "rules", korean_train, *flags, fails="the tag sets differ")
    assert result.stderr.startswith("Error")


@pytest.mark.slow
def test_models_with_different_tag_sets_are_named(cli):
    cli("train", "chunker", DATA / "english.bio", "--no-tagger", "--out", "english")
    cli("train", "tagger", DATA / "chinese.sinica", "--out", "chinese")
    models = ["--model", "english", "--model", "chinese"]
    cli("parse", *models, "some", "text", fails="tag sets differ: chinese tags with")


@pytest.mark.slow
def test_a_failed_training_leaves_the_earlier_model(cli, paper_grammar, korean_train):
    before = {path: path.read_bytes() for path in paper_grammar.iterdir()}
    Path("bad.kaist").write_text("(S (NP 나/npp)\n" + korean_train.read_text())
    cli("train", "rules", "bad.kaist", "--out", paper_grammar, fails="bad.kaist, line 1")
    assert {path: path.read_bytes() for path in paper_grammar.iterdir()} == before


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("train rules x --out m --theta 5", "--method paper only"),
        ("train rules x --out m --method paper --theta 101", "give 0 to 100"),
        ("train rules x --out m", "x: no such file"),
        ("train rules x --out m --wrokers 2", "--workers"),
        ("trian rules", "Did you mean train?"),
        ("train x.kaist --out m", "Give one of rules, dependency"),
        ("parse --model ko-chunks --precision 0.95 x", "give 95"),
        ("annotate - --model ko-chunks --out o", "`sureparse parse` reads standard input"),
        ("evaluate nothing x", "no such folder"),
        ("evaluate ko-chunks x --precision nan", "nan"),
        ("parse --model ko-chunks --to penn x", "try --to chunks"),
        ("parse --model ko-chunks --alternatives x", "--method paper"),
        ("annotate x --model ko-chunks --out o --resume --overwrite", "not both"),
        ("score a --evalb b", "two files"),
    ],
)
def test_a_mistake_gets_a_short_message(cli, words, message):
    cli(*words.split(), fails=message)
    assert not list(Path().iterdir())


@pytest.mark.slow
def test_evaluate_agrees_with_parse_or_annotate_then_score(cli, paper_grammar, korean_dev):
    direct = figures(cli, "evaluate", paper_grammar, korean_dev)
    assert 50 < direct["recall"] < direct["precision"] <= 100
    parsed = cli("parse", "--model", paper_grammar, stdin=korean_dev.read_bytes())
    Path("parsed.kaist").write_text(parsed.stdout)
    cli("annotate", korean_dev, "--model", paper_grammar, "--out", "dataset")
    assert figures(cli, "score", korean_dev, "parsed.kaist") == direct
    assert figures(cli, "score", korean_dev, "dataset") == direct
    looser = figures(cli, "evaluate", paper_grammar, korean_dev, "--theta", 26, "--beta", 2)
    assert direct["recall"] < looser["recall"] < looser["f_beta"] < looser["f1"]


def test_evaluate_from_raw_text(cli, sure_grammar, paper_grammar, korean_dev):
    given, raw = (
        figures(cli, "evaluate", sure_grammar, korean_dev, "--precision", 0, *flags)
        for flags in ([], ["--raw"])
    )
    assert raw["gold"] == given["gold"]
    assert 30 < raw["f1"] < given["f1"]
    cli("evaluate", paper_grammar, korean_dev, "--raw", fails="carries no tagger")
    cli("evaluate", sure_grammar, korean_dev, "--theta", 5, fails="has no θ")
    Path("text").write_text("\n".join(as_raw(read_corpus([korean_dev])).rows["text"].to_pylist()))
    flags = ["--precision", 0, "--text", "text", "--runner", "DirectRunner", "--workers", 1]
    assert figures(cli, "evaluate", sure_grammar, korean_dev, *flags) == raw


@pytest.mark.parametrize(
    ("name", "figure"),
    [("english.trees", "complete"), ("korean.conllu", "las"), ("english.bio", "accuracy")],
)
def test_score_tells_what_to_score_from_the_content(cli, name, figure):
    found = figures(cli, "score", DATA / name, DATA / name)
    assert found["f1"] == found[figure] == 100


def test_score_names_a_mismatch(cli, korean_dev):
    cli("score", DATA / "english.trees", korean_dev, fails="The words differ")
    cli("score", DATA / "english.trees", DATA / "english.bio", fails="has no chunks")
    cli("score", DATA / "english.bio", fails="Give two files")


def test_a_skipped_record_takes_its_partner_with_it(cli):
    trees = [f"(S (NP (NN cat{number})) (VP (VBD sat)))\n" for number in range(4)]
    Path("gold").write_text("".join(trees))
    Path("test").write_text("".join(trees).replace("(NN cat1)", "(NN )"))
    cli("score", "gold", "test", fails="test, line 2")
    found = figures(cli, "score", "gold", "test", "--skip-bad")
    assert (found["sentences"], found["f1"]) == (3, 100)


def test_conllevals_input_in_one_file_or_two(cli):
    rows = [("A", "DT", "B-NP", "I-NP"), ("cat", "NN", "I-NP", "I-NP"), ("sat", "VBD", "B-VP", "O")]
    for name, columns in {"both": [0, 1, 2, 3], "gold": [0, 1, 2], "test": [0, 1, 3]}.items():
        Path(name).write_text("".join(" ".join(row[c] for c in columns) + "\n" for row in rows))
    report = cli("score", "both").stdout
    assert "accuracy:  33.33%; precision: 100.00%; recall:  50.00%" in report
    assert cli("score", "gold", "test", "--conlleval").stdout == report


def test_the_official_scorers_examples(cli, data):
    report = cli("score", data / "conlleval/output.txt").stdout
    assert report == (data / "conlleval/result.txt").read_text()
    gold, test, parameters = (data / f"evalb/sample.{end}" for end in ("gld", "tst", "prm"))
    found = figures(cli, "score", gold, test, "--evalb", parameters)
    assert (round(found["precision"], 2), round(found["recall"], 2)) == (90.53, 87.76)


@pytest.mark.parametrize("format", ["brackets", "penn", "sejong", "sinica"])
def test_what_parse_prints_reads_back_as_the_same_phrases(cli, paper_grammar, format):
    Path("out").write_text(cli("parse", "--model", paper_grammar, "--to", format, TAGGED).stdout)
    [written], [parsed] = read_corpus(["out"]).sentences(), load(paper_grammar).parse(TAGGED)
    assert [each[:3] for each in written.phrases] == [each[:3] for each in parsed.phrases] != []


def test_parse_draws_explains_and_gives_json(cli, paper_grammar):
    parse = ["parse", "--model", paper_grammar]
    first, second = cli(*parse, "--json", stdin=f"{TAGGED}\n\n개/ncn\n").stdout.splitlines()
    assert [token["form"] for token in json.loads(second)["tokens"]] == ["개"]
    assert "╰" in cli(*parse, "--to", "tree", TAGGED).stdout
    assert json.loads(first)["phrases"][0]["rule"] in cli(*parse, "--explain", TAGGED).stdout
    assert cli(*parse, stdin="").stdout == cli(*parse, " ").stdout == ""


def test_parse_prints_each_models_view(cli, paper_grammar):
    lines = cli("parse", "--model", "ko-chunks", "--model", paper_grammar, TAGGED).stdout
    chunks, brackets = lines.splitlines()
    assert chunks.startswith("[NP 나는] [NP 밥을] [VP 먹는다")
    assert "(NP 밥/ncn)" in brackets


@pytest.mark.slow
def test_parse_lists_the_structures_behind_an_underspecified_phrase(cli):
    left, right = "(X (Y (A a) (B b)) (C c))\n", "(X (A a) (Z (B b) (C c)))\n"
    Path("trees").write_text((left + right + right + left) * 10)
    cli("train", "rules", "trees", "--method", "paper", "--no-tagger", "--out", "model")
    shown = cli("parse", "--model", "model", "--alternatives", "a/A b/B c/C").stdout
    assert "# X over `a b c`" in shown and "(Y " in shown and "(Z " in shown


@pytest.mark.slow
def test_parse_answers_line_by_line_and_never_imports_beam(paper_grammar):
    program = (
        "import sys; sys.modules['apache_beam'] = None\n"
        "from sureparse.pipelines.cli import main; main()"
    )
    command = [sys.executable, "-c", program, "parse", "--model", str(paper_grammar)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        for _ in range(2):
            process.stdin.write(f"{TAGGED}\n".encode())
            process.stdin.flush()
            assert "(NP 밥/ncn)" in process.stdout.readline().decode()
    assert process.returncode == 0
