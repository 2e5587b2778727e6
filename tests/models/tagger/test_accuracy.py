"""On real corpora. The larger are cut to a third, so the floors are below the docs' figures."""

import pytest

from sureparse.corpus.reading.batches import read_corpus
from sureparse.corpus.text.alignment import as_raw, texts_for


def figures(tagger, gold, given):
    return tagger.score(gold, tagger.annotate(given)).summary()


def read(data, name, share=1):
    treebank = read_corpus([str(data / name)])
    return treebank.slice(0, len(treebank) // share)


def test_english(data, learn):
    tagger, dev = learn(read(data, "craft/train.trees", 3)), read(data, "craft/dev.trees")
    assert figures(tagger, dev, dev.unannotated())["accuracy"] >= 96.2
    assert figures(tagger, dev, as_raw(dev))["segmentation"]["f1"] >= 99.5


def test_korean_from_real_text_with_a_treebank_that_has_none(data, learn):
    tagger, dev = learn(read(data, "kaist/train.kaist", 3)), read(data, "kaist/dev.kaist")
    texts = texts_for(dev, read(data, "ud-kaist/dev.conllu"))
    assert figures(tagger, dev, as_raw(dev, texts))["f1"] >= 90


def test_chinese(data, learn):
    tagger, dev = learn(read(data, "sinica/train.sinica")), read(data, "sinica/dev.sinica")
    found = figures(tagger, dev, as_raw(dev))
    assert found["segmentation"]["f1"] >= 91 and found["f1"] >= 80.8


@pytest.mark.parametrize(
    ("name", "tokens", "tagged"),
    [("pt_bosque", 99.7, 96.3), ("tr_imst", 97.9, 89.4), ("vi_vtb", 88, 0), ("ko_gsd", 94.2, 91.9)],
)
def test_universal_dependencies(data, learn, name, tokens, tagged):
    """The Vietnamese dev file spells its tags in another way than the train file."""
    tagger = learn(read(data, f"ud/{name}/train.conllu.gz"), kiwi="never")
    dev = read(data, f"ud/{name}/dev.conllu")
    found = tagger.score(dev, tagger.tag_tokens(as_raw(dev))).summary()
    assert found["segmentation"]["f1"] >= tokens and found["f1"] >= tagged
