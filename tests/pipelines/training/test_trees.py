import json
import random
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from sureparse.analysis.scoring.brackets import correct_phrases
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.reading.batches import read_corpus
from sureparse.models import load
from sureparse.models.base.calibration import Curve
from sureparse.models.phrases.trees.settings import TreesSettings
from sureparse.pipelines.jobs.evaluate import evaluate
from sureparse.pipelines.jobs.train import train_and_score
from sureparse.pipelines.jobs.training import decision_trees
from sureparse.pipelines.runners import job

SAMPLES = Path(__file__).parents[2] / "data"
NOUNS = [f"명{number}" for number in range(20)]


@pytest.fixture(scope="module")
def train(cli, tmp_path_factory):
    def run(*words, method="trees"):
        folder = tmp_path_factory.mktemp(method) / "model"
        cli("train", "rules", *words, "--method", method, "--no-tagger", "--out", folder)
        return folder

    return run


def clause(chance, noun):
    """An even noun takes the modifier before it, and an odd one leaves it. 것 does either."""
    if noun is None:
        noun, takes = "것", chance.random() < 0.6
    else:
        takes = NOUNS.index(noun) % 2 == 0
    # Copies of a sentence count once, so each gets an owner of its own.
    owner = f"나{chance.randrange(10**9)}"
    first, second, third = (f"(NP {word}/ncn)" for word in (owner, noun, "책"))
    inner = (
        f"(NP {first} + 의/jcm {second}) {third}"
        if takes
        else f"{first} + 의/jcm (NP {second} {third})"
    )
    return f"(S (VP (NP {inner}) + 을/jco (VP 읽/pvg)) + 다/ef)\n"


def text_of(noun):
    return f"나/ncn+의/jcm {noun}/ncn 책/ncn+을/jco 읽/pvg+다/ef"


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """A large treebank, a small one with three cases of each noun, and tagged text."""
    chance, folder = random.Random(0), tmp_path_factory.mktemp("trees")
    contents = {
        "large.kaist": [clause(chance, chance.choice([*NOUNS, *[None] * 5])) for _ in range(1000)],
        "small.kaist": [clause(chance, noun) for noun in NOUNS * 3],
        "text.txt": [text_of(chance.choice([*NOUNS, "것"])) + "\n" for _ in range(1500)],
    }
    for name, lines in contents.items():
        (folder / name).write_text("".join(lines), encoding="utf-8")
    return folder


@pytest.fixture(scope="module")
def teacher(train, files):
    return train(files / "large.kaist")


@pytest.fixture(scope="module")
def corpus(cli, teacher, files):
    cli("annotate", files / "text.txt", "--model", teacher, "--out", files / "parsed")
    return files / "parsed"


@pytest.fixture(scope="module")
def student(train, files, corpus):
    return train(files / "small.kaist", corpus)


@pytest.fixture
def editable(teacher, tmp_path):
    return shutil.copytree(teacher, tmp_path / "model")


def edit(path, change):
    path.write_text(change(path.read_text(encoding="utf-8")), encoding="utf-8")


def confidences(folder, text, precision=0):
    return {p[:3]: p.confidence for p in load(folder).parse(text, precision)[0].phrases}


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def test_words_decide_and_the_doubtful_attachment_alone_is_withheld(teacher):
    assert ("NP", 0, 3) in confidences(teacher, text_of("명2"), 98)
    assert ("NP", 2, 4) in confidences(teacher, text_of("명3"), 98)
    fullest, kept = (confidences(teacher, text_of("것"), each) for each in (0, 98))
    assert fullest.keys() - kept.keys() == {("NP", 0, 3)}
    assert fullest["NP", 0, 3] == pytest.approx(0.6, abs=0.1)
    assert all(
        Path(name).suffix in (".txt", ".json")
        for name in contents(teacher)
        if "familiar" not in name
    )


def test_explain_gives_the_rule_those_it_beat_and_the_points(cli, editable):
    edit(editable / "grammar.txt", lambda text: text + "last: | NP + jcm NP | -> (X NP + jcm NP)\n")
    edit(
        editable / "grammar.txt",
        lambda text: re.sub(
            r"(?m)^r0\.1: ",
            "one: | 나/ncn | -> (NP ncn) error=3\ntwo: | ncn | + jcm -> null\nr0.1: ",
            text,
        ),
    )
    printed = cli("parse", "--model", editable, "--explain", text_of("명3")).stdout
    assert re.search(r"one: \| 나/ncn \| -> \(NP ncn\)  error=3\n +beat two: .* -> null\n", printed)
    assert re.search(r"then r\d+\.\d+: .*\| NP \+ jcm NP.* -> null  support=\d+ error=", printed)
    assert len(re.findall(r"points: base", printed)) == 8


def test_edits_do_what_they_say(editable):
    grammar, text = editable / "grammar.txt", text_of("명2")
    before = confidences(editable, text)
    edit(
        editable / "confidence.txt",
        lambda card: (
            card + "tag-after = jco -500\n"
            if "= jco" not in card
            else re.sub(r"(tag-after = jco) .*", r"\1 -500", card)
        ),
    )
    assert {span for span, value in confidences(editable, text).items() if value < 0.01} == {
        ("NP", 0, 4),
        ("NP", 3, 4),
    }
    edit(grammar, lambda rules: re.sub(r"(\(NP NP \+ jcm NP\).* error=)[\d.]+", r"\g<1>45", rules))
    assert confidences(editable, text)["NP", 0, 3] < before["NP", 0, 3] - 0.1
    edit(grammar, lambda rules: rules + "| NP + jcm NP[명2/ncn] | ncn + 을/jco -> null\n")
    assert ("NP", 0, 3) not in confidences(editable, text)
    edit(grammar, lambda rules: rules + "| 나/ncn + jcm | -> (MINE ncn + jcm)\n")
    assert confidences(editable, text, 98)["MINE", 0, 2] == 1
    edit(grammar, lambda rules: re.sub(r"(?m)^.*\(VP pvg\).*\n", "", rules))
    assert "VP" not in {label for label, _, _ in confidences(editable, text)}


@pytest.mark.parametrize(
    ("name", "line", "cause"),
    [
        ("grammar.txt", "| ncn | ?> (NP ncn)", "needs the default"),
        ("grammar.txt", "| ncn | + jco VP -> null", "the right context is tokens"),
        ("grammar.txt", "| ncn ncn | -> (NP? ncn ncn)", "Remove the `.`"),
        ("confidence.txt", "rule > 5%", "a line is"),
    ],
)
def test_an_edit_that_cannot_work_is_refused(editable, name, line, cause):
    edit(editable / name, lambda text: text + line)
    with pytest.raises(SureparseError, match=rf"{name}, line \d+: .*{cause}"):
        load(editable)


def test_a_corpus_teaches_words_and_gold_alone_measures(train, files, student):
    def right(folder):
        model = load(folder)
        found = ({p[:3] for p in model.parse(text_of(noun), 0)[0].phrases} for noun in NOUNS)
        return sum((("NP", 0, 3) in spans) == (i % 2 == 0) for i, spans in enumerate(found))

    assert (right(train(files / "small.kaist")), right(student)) == (10, 20)
    (tokens,) = (rule for rule in load(student).rules if rule.substring[0].name == "pvg")
    assert (tokens.support, tokens.corpus) == (60, 1500)


def test_the_paper_s_learner_takes_a_corpus_too(train, files, corpus):
    folder = train(files / "small.kaist", corpus, "--max-depth", 1, method="paper")
    (tokens,) = (rule for rule in load(folder).rules if [s.name for s in rule.substring] == ["pvg"])
    assert (tokens.support, tokens.corpus, tokens.error) == (60, 1500, 1.6)
    assert any(symbol.word in NOUNS for rule in load(folder).rules for symbol in rule.symbols())


@pytest.mark.parametrize("flags", [("--workers", 2), ("--workers", 1, "--runner", "DaskRunner")])
def test_runners_do_not_change_a_byte_of_a_sampled_model(
    train, files, corpus, student, flags, monkeypatch
):
    monkeypatch.setattr(decision_trees, "SAMPLE", 900)
    alone = contents(train(files / "small.kaist", corpus))
    assert alone["grammar.txt"] != contents(student)["grammar.txt"]
    assert contents(train(files / "small.kaist", corpus, *flags)) == alone


def test_a_corpus_counts_towards_the_number_of_workers(files, corpus, monkeypatch):
    monkeypatch.setattr(job, "available_cores", lambda: 2)
    monkeypatch.setattr(job, "SMALL_JOB_BYTES", 100_000)
    for corpora, workers in ([], 1), ([corpus], 2):
        with job.Job() as own:
            paths = [files / "small.kaist", *corpora]
            train_and_score("rules", "trees", paths, TreesSettings(), own, tagger=False)
        assert own.workers == workers


def test_a_corpus_of_another_treebank_is_refused(cli, corpus, tmp_path):
    flags = "--method", "trees", "--no-tagger", "--out", tmp_path / "model"
    cli(
        "train",
        "rules",
        SAMPLES / "english.trees",
        corpus,
        *flags,
        fails="only 0 of its 1,500 sentences",
    )


def test_dev_prints_accuracy_by_size_and_raw_text_has_its_curve(
    cli, korean_train, korean_dev, tmp_path
):
    flags = "--method", "trees", "--dev", korean_dev, "--out", tmp_path
    assert "By the number of rules" in cli("train", "rules", korean_train, *flags).stdout
    manifest = json.loads((tmp_path / "manifest.json").read_bytes())
    assert {"given", "predicted"} <= manifest["curves"].keys()
    assert manifest["details"]["tables"][-1][2][-1][0] == len(load(tmp_path).rules)
    assert load(tmp_path).parse("고양이가 창가에서 잔다.", 0)[0].phrases


def test_the_number_of_rules_is_bounded(train, korean_train):
    assert 15 <= len(load(train(korean_train, "--max-rules", 20)).rules) <= 20


def test_one_tree_gives_rules_only_if_one_sentence_is_enough(train, tmp_path):
    treebank = tmp_path / "one.kaist"
    treebank.write_text("(S (VP (NP 비/ncn) + 가/jcs (VP 오/pvg)) + ㄴ다/ef)\n", encoding="utf-8")
    assert load(train(treebank)).rules == []
    model = load(train(treebank, "--min-count", 1, "--max-error", 100))
    assert evaluate(model, read_corpus([treebank]), precision=0).summary()["f1"] == 100


@pytest.mark.parametrize("name", ["english.trees", "chinese.sinica", "korean.conllu"])
def test_other_treebanks_train(train, name):
    gold = read_corpus([SAMPLES / name], need="phrases")
    assert evaluate(load(train(SAMPLES / name)), gold, precision=0).summary()["precision"] > 60


def test_accuracy_on_kaist(train, data):
    model, dev = load(train(data / "kaist/train.kaist")), read_corpus([data / "kaist/dev.kaist"])
    fullest = model.annotate(dev.unannotated(), 0)
    confidence = np.array(fullest.flat("phrases", "confidence"))
    curve = Curve.measure(confidence, correct_phrases(dev, fullest), dev.bounds_of("phrases")[-1])
    assert curve.point_at(95.7).recall > 84
    assert model.score(dev, fullest).summary()["f1"] > 90
    kept = evaluate(model, dev).summary()
    assert kept["precision"] > 97
    assert kept["recall"] > 78


def test_a_substring_with_only_underspecified_cases_leaves_the_other_rules_in_place(
    train, files, tmp_path
):
    vague = (f"(S (ADJP? 새{n}/paa 큰/paa 긴/paa) + 요/ef)\n" for n in range(100))
    small = (files / "small.kaist").read_text("utf-8")
    (tmp_path / "mixed.kaist").write_text(small + "".join(vague), "utf-8")
    plain, mixed = (load(train(each)) for each in (files / "small.kaist", tmp_path / "mixed.kaist"))
    text = text_of(NOUNS[0])
    expected, found = ([x[:3] for x in each.parse(text, 0)[0].phrases] for each in (plain, mixed))
    assert found == expected
