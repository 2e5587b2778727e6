"""The stages that rebuild the built-in parsers, at toy size."""

import gzip
import random
from dataclasses import replace
from importlib.util import find_spec

import pytest

from sureparse.corpus.io.dataset import open_dataset
from sureparse.models import load
from sureparse.pipelines.jobs.builtin import arcs, rules
from sureparse.pipelines.jobs.builtin.stages import Stages
from tests.models.dependency.tiny_encoder import make_encoder

NOUNS = "dogs", "cats", "birds", "cows", "men", "women", "boys", "girls"
VERBS = "see", "like", "chase", "feed"


def toy_treebank(prefixes, choose):
    lines = []
    for number in range(25 * len(prefixes)):
        words = [choose.choice(NOUNS), choose.choice(VERBS), "the", choose.choice(NOUNS), "."]
        rest = "NOUN NNS 2 nsubj|VERB VBP 0 root|DET DT 4 det|NOUN NNS 2 obj|PUNCT . 2 punct"
        lines.append(f"# sent_id = {prefixes[number // 25]}{number}")
        for at, (word, row) in enumerate(zip(words, rest.split("|"), strict=True), 1):
            upos, tag, head, label = row.split()
            lines.append(f"{at}\t{word}\t{word}\t{upos}\t{tag}\t_\t{head}\t{label}\t_\t_")
        lines.append("")
    return "\n".join(lines) + "\n"


@pytest.mark.slow
@pytest.mark.skipif(not find_spec("transformers"), reason="the extra `accurate` is not installed")
def test_the_english_teacher_teaches_and_no_stage_runs_twice(tmp_path, monkeypatch):
    choose, data = random.Random(0), tmp_path / "data"
    genres = [f"GUM_{each}_" for each in ("news", "academic", "court", "interview")]
    text = (f"Then {a} {b} the {c}.\n" for a in NOUNS for b in VERBS for c in NOUNS)
    for name, content in {
        "ud/en_ewt/train.conllu.gz": toy_treebank(["email-"], choose),
        "ud/en_gum/train.conllu.gz": toy_treebank(genres, choose),
        "raw/en-wikipedia/part-0.txt.gz": "".join(text),
    }.items():
        (data / name).parent.mkdir(parents=True)
        (data / name).write_bytes(gzip.compress(content.encode()))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    encoder, words = str(make_encoder(tmp_path / "encoder")), {"en-wikipedia": 500}
    accurate = replace(arcs.ENGLISH.accurate, encoder=encoder, epochs=20)
    recipe = replace(arcs.ENGLISH, accurate=accurate, taught=words, vectors=words)
    recipe = replace(recipe, more_cases={"en-wikipedia": 1000})
    tagger, stages = load("en-arcs").tagger, Stages(data, tmp_path / "out", 1)

    def build():
        return arcs.english_parsers(stages, tagger, recipe).fast

    (sentence,) = build().parse("cows chase the boys.", 0)
    assert [each.head for each in sentence.arcs] == [2, 0, 4, 2, 2]
    assert sentence.phrases
    assert len(open_dataset(str(stages.out / "parsed/en-wikipedia-500"))) == 100
    parsers = arcs.english_parsers(stages, tagger, recipe)
    grammar = stages.model("en-rules", lambda job: rules.taught_rules(parsers, job), tagger)
    (sentence,) = grammar.parse("Then cows chase the boys.", 0)
    assert "the boys" in map(sentence.surface, sentence.phrases)
    assert "e.g." not in (stages.out / "en-rules/grammar.txt").read_text("utf-8")
    for trainer in (arcs.bilstm, arcs.encoder):
        monkeypatch.delattr(trainer, "train")
    assert build().manifest.settings["teacher"] == ["en-wikipedia"]
