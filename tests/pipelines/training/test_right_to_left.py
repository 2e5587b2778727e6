import json
import shutil

import numpy as np
import pytest

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.reading.batches import read_corpus
from sureparse.models import load
from sureparse.models.phrases.shift_reduce.plan import Sources
from sureparse.models.phrases.shift_reduce.right_to_left import mirrored
from sureparse.models.phrases.shift_reduce.settings import ShiftReduceSettings
from sureparse.pipelines.jobs.training.shift_reduce import train_on
from sureparse.pipelines.runners.job import Job


@pytest.fixture(scope="module")
def two_way(korean_train, tmp_path_factory):
    """It has a teacher too, whose parses are the treebank's first half."""
    treebank, folder = read_corpus([korean_train]), tmp_path_factory.mktemp("witness") / "model"
    half = len(treebank) // 2
    sources = Sources(treebank.slice(half, len(treebank)), taught=treebank.slice(0, half))
    with Job(workers=1) as job:
        train_on(job, sources, ShiftReduceSettings(epochs=1, witness=True)).save(folder)
    return folder


def phrases_of(sentence):
    return [(*each[:4], each.parent) for each in sentence.phrases]


def test_a_mirrored_treebank_has_the_same_trees_from_the_other_end(korean_dev):
    batch = read_corpus([korean_dev])
    mirror = mirrored(batch)
    all_three = (each.sentences() for each in (batch, mirror, mirrored(mirror)))
    for one, other, back in zip(*all_three, strict=True):
        size = len(one.tokens)
        assert [each[:2] for each in other.tokens] == [each[:2] for each in one.tokens[::-1]]
        assert {each[:4] for each in other.phrases} == {
            (each.label, size - each.end, size - each.start, size - 1 - each.head)
            for each in one.phrases
        }
        assert [each[:3] for each in back.tokens] == [each[:3] for each in one.tokens]
        assert phrases_of(back) == phrases_of(one)


def listed(engine, batch, parses):
    column = engine.forest(parses, np.ones(len(parses.rule), np.float32)).column()
    return batch.with_column("phrases", column)


def plain_verdict(phrase, others):
    labels = [each.label for each in others if each[1:3] == phrase[1:3]]
    if labels:
        return 4 + (phrase.label in labels[:2])
    alike = [each for each in others if each.head == phrase.head]
    starts, ends = ({getattr(each, edge) for each in alike} for edge in ("start", "end"))
    return 2 * (phrase.start in starts) + (phrase.end in ends)


def test_the_verdicts_are_those_of_a_plain_search(two_way, korean_dev):
    parser, batch = load(two_way)._parser, read_corpus([korean_dev]).unannotated()
    # Tags out of place make the two parsers disagree in every way.
    batch = Batch.concat([batch, mirrored(batch)])
    parses, (engine, network) = parser.parse(batch, False), parser.right_to_left
    seen = mirrored(listed(engine, mirrored(batch), engine.parse(network, mirrored(batch))))
    pairs = zip(listed(parser.engine, batch, parses).sentences(), seen.sentences(), strict=True)
    expected = [plain_verdict(each, other.phrases) for own, other in pairs for each in own.phrases]
    first, stride = (each[-1] for each in parser.engine.evidence_layout[:2])
    assert ((parses.evidence[:, -1] - first) // stride // 32).tolist() == expected
    assert set(expected) >= {0, 1, 2, 5}


def test_the_second_parser_copes_with_blanks_and_with_added_rules(two_way, tmp_path):
    folder = shutil.copytree(two_way, tmp_path / "edited")
    for name in ("grammar.txt", "witness-grammar.txt"):
        with (folder / name).open("a", encoding="utf-8") as file:
            file.write("\n| ncn | -> (NOUN ncn)\n")
    model = load(folder)
    (sentence,) = model.parse("밥/ncn+을/jco 먹/pvg+는다/ef", 0)
    assert ("NOUN", 0, 1) in [each[:3] for each in sentence.phrases]
    assert all(0 <= each.confidence <= 1 for each in sentence.phrases)
    assert not model.annotate(Batch.from_sentences([])).has("phrases")


def test_the_second_parser_cannot_be_left_out_of_its_model(two_way, tmp_path):
    folder = shutil.copytree(two_way, tmp_path / "edited")
    manifest = json.loads((folder / "manifest.json").read_bytes())
    del manifest["details"]["witness_spacing"]
    (folder / "manifest.json").write_text(json.dumps(manifest))
    with pytest.raises(SureparseError, match="the right-to-left parser and its features"):
        load(folder)


def test_the_flag_gives_the_same_parses_other_confidences(
    cli, sure_grammar, korean_train, korean_dev, tmp_path
):
    cli("train", "rules", korean_train, "--witness", "--out", tmp_path / "new")
    batch = read_corpus([korean_dev]).unannotated()
    old, new = (load(each).annotate(batch, 0) for each in (sure_grammar, tmp_path / "new"))
    assert [*map(phrases_of, old.sentences())] == [*map(phrases_of, new.sentences())]
    assert old.flat("phrases", "confidence") != new.flat("phrases", "confidence")
