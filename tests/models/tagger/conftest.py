from importlib.resources import files
from pathlib import Path

import pytest

from sureparse.corpus.batch import Batch
from sureparse.corpus.reading.batches import read_corpus
from sureparse.corpus.sentence import Sentence
from sureparse.models.tagger.kiwi import KiwiTagger
from sureparse.models.tagger.settings import TaggerSettings
from sureparse.models.tagger.training.learning import learn_tagger, tokenisation_of

TREEBANKS = {
    "korean": files("sureparse.corpus.languages.ko") / "data" / "demo-train.kaist",
    "english": Path(__file__).parents[2] / "data" / "english.trees",
    "chinese": Path(__file__).parents[2] / "data" / "chinese.sinica",
}


@pytest.fixture(scope="session")
def learn():
    def run(treebank, **flags):
        settings = TaggerSettings(**flags)
        return learn_tagger(treebank, tokenisation_of(treebank, settings), settings)

    return run


@pytest.fixture(scope="session")
def treebanks():
    return {name: read_corpus([str(path)]) for name, path in TREEBANKS.items()}


@pytest.fixture(scope="session")
def taggers(learn, treebanks):
    learned = {name: learn(each) for name, each in treebanks.items()}
    by_word = learn(treebanks["korean"], kiwi="never")
    return learned | {"korean-by-word": by_word, "kiwi": KiwiTagger.create()}


@pytest.fixture(scope="session")
def tag():
    def run(tagger, *texts):
        records = [Sentence(text=text, offset=number) for number, text in enumerate(texts)]
        return tagger.annotate(Batch.from_sentences(records, "none")).sentences()

    return run
