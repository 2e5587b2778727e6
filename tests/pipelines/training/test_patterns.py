import json
import shutil
from pathlib import Path

import pyarrow as pa
import pytest

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.reading.batches import read_corpus
from sureparse.corpus.sentence import Sentence, Token
from sureparse.models import load
from sureparse.models.base.files import ModelFiles, table_to_bytes
from sureparse.models.loading import locate, restore

DATA = Path(__file__).parents[2] / "data"
CHINESE = DATA / "chinese.sinica"


def figures(cli, *words):
    return json.loads(cli(*words, "--json").stdout)


@pytest.fixture(scope="module")
def chinese(cli, tmp_path_factory):
    folder = tmp_path_factory.mktemp("patterns") / "zh"
    cli("train", "patterns", CHINESE, "--method", "paper", "--out", folder)
    return folder


def test_a_known_sentence_gets_its_tree_and_a_new_one_gets_patterns(chinese):
    model, gold = load(chinese), read_corpus([CHINESE]).sentences()[0]
    longer = Sentence([*gold.tokens[:-1], Token("啊", "I"), Token("啊", "I"), gold.tokens[-1]])
    known, new = model.annotate(Batch.from_sentences([gold, longer]).unannotated()).sentences()
    assert [each[:5] for each in known.phrases] == [each[:5] for each in gold.phrases]
    assert {each.rule[0] for each in known.phrases} == {"s"}
    assert new.phrases[0][1:3] == (0, len(longer.tokens) - 1)
    assert (new.phrases[0].rule, new.phrases[-1].rule[0]) == ("top", "p")


def test_sinica_output_and_the_dataset_score_as_evaluate_does(cli, chinese, tmp_path):
    written = tmp_path / "out.sinica"
    written.write_text(cli("parse", "--model", chinese, stdin=CHINESE.read_text()).stdout)
    assert "Head:" in written.read_text()
    cli("annotate", CHINESE, "--model", chinese, "--out", tmp_path / "out")
    f1 = figures(cli, "evaluate", chinese, CHINESE)["f1"]
    assert f1 > 95
    assert [figures(cli, "score", CHINESE, p)["f1"] for p in (written, tmp_path / "out")] == [
        f1
    ] * 2


def test_evaluate_gives_the_papers_table(cli, chinese):
    rows = [line.split() for line in cli("evaluate", chinese, CHINESE).stdout.splitlines()]
    noun_phrases = figures(cli, "evaluate", chinese, CHINESE)["by_label"]["NP"]
    counts = [str(noun_phrases[key]) for key in ("gold", "correct")]
    assert ["NP", *counts, f"{noun_phrases['recall']:.2f}"] in rows
    assert ["XP", "0", "0", "N/A"] in rows


def test_the_papers_tagger_takes_words_or_unspaced_text(chinese):
    model, gold = load(chinese), read_corpus([CHINESE]).sentences()[0]
    assert model.tagger.manifest.method == "paper"
    for gap in (" ", ""):
        [found] = model.parse(gap.join(token.form for token in gold.tokens))
        assert [each[:2] for each in found.tokens] == [each[:2] for each in gold.tokens]


def test_the_default_carries_the_projects_tagger(cli, tmp_path):
    cli("train", "patterns", CHINESE, "--out", tmp_path / "model")
    assert load(tmp_path / "model").tagger.manifest.method == "default"
    assert figures(cli, "evaluate", tmp_path / "model", CHINESE, "--raw")["f1"] > 80


def test_rules_can_be_edited(cli, chinese, tmp_path):
    rules = shutil.copytree(chinese, tmp_path / "model") / "rules.txt"
    rules.write_text(rules.read_text() + "| Na Na | -> (PAIR Na Na)\n")
    parse = ["parse", "--model", rules.parent, "啊/I 貓/Na 尾/Nab 了/Ta"]
    assert "PAIR(" in cli(*parse).stdout
    rules.write_text("| Na Na | ?> (PAIR Na Na)\n")
    cli(*parse, fails="rules.txt, line 1")


def test_empty_and_very_long_sentences(chinese):
    model, long = load(chinese), [Token("貓", "Nab")] * 3000
    assert len(model.annotate(Batch.from_sentences([]))) == 0
    sentences = [Sentence(), Sentence([Token("。", "PERIODCATEGORY")]), Sentence(long)]
    *empty, deep = model.annotate(Batch.from_sentences(sentences)).sentences()
    assert [each.phrases for each in empty] == [[], []]
    assert deep.phrases[0][1:3] == (0, 3000)


def test_other_treebanks_train_and_other_tags_are_refused(cli, chinese, tmp_path):
    english = DATA / "english.trees"
    cli("train", "patterns", english, "--no-tagger", "--out", tmp_path / "model")
    assert figures(cli, "evaluate", tmp_path / "model", english)["f1"] > 95
    cli("evaluate", chinese, english, fails="the tag sets differ")


def test_a_foreign_table_or_manifest_is_an_error(chinese):
    contents = locate(chinese).contents
    foreign = table_to_bytes(pa.table({"word": [1]}))
    damages = {name: foreign for name in contents if name.endswith(".parquet")}
    for name in ("manifest.json", "tagger/manifest.json"):
        damages[name] = json.dumps(json.loads(contents[name]) | {"details": {}}).encode()
    for name, content in damages.items():
        with pytest.raises(SureparseError, match=name):
            restore(ModelFiles("model", {**contents, name: content}))


def test_accuracy_with_gold_tags(cli, data, tmp_path):
    model, flags = tmp_path / "model", ["--workers", 1]
    cli("train", "patterns", data / "sinica/train.sinica", "--no-tagger", "--out", model, *flags)
    assert figures(cli, "evaluate", model, data / "sinica/dev.sinica", *flags)["f1"] >= 53.5
