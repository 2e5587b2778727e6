"""On real corpora. The larger are cut to a third, so the floors are below the docs' figures."""

from sureparse.corpus.reading.batches import read_corpus
from sureparse.corpus.text.alignment import as_raw, texts_for


def figures(tagger, gold, given):
    return tagger.score(gold, tagger.annotate(given)).summary()


def read(data, name, share=1):
    treebank = read_corpus([str(data / name)])
    return treebank.slice(0, len(treebank) // share)


def test_english(data, learn):
    tagger, dev = learn(read(data, "craft/train.trees", 3)), read(data, "craft/dev.trees")
    assert figures(tagger, dev, dev.unannotated())["accuracy"] >= 96
    assert figures(tagger, dev, as_raw(dev))["segmentation"]["f1"] >= 99.5


def test_korean_from_real_text_with_a_treebank_that_has_none(data, learn):
    tagger, dev = learn(read(data, "kaist/train.kaist", 3)), read(data, "kaist/dev.kaist")
    texts = texts_for(dev, read(data, "ud-kaist/dev.conllu"))
    assert figures(tagger, dev, as_raw(dev, texts))["f1"] >= 90


def test_chinese(data, learn):
    tagger, dev = learn(read(data, "sinica/train.sinica")), read(data, "sinica/dev.sinica")
    found = figures(tagger, dev, as_raw(dev))
    assert found["segmentation"]["f1"] >= 90 and found["f1"] >= 80
