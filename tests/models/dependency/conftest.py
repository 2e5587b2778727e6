from pathlib import Path

import pytest

from sureparse.corpus.reading.batches import read_corpus
from sureparse.models.dependency.bilstm import training
from sureparse.models.dependency.bilstm.settings import BiLSTMSettings
from sureparse.models.dependency.chung import training as paper_training
from sureparse.models.dependency.chung.settings import ChungSettings


@pytest.fixture(scope="session")
def treebank():
    return read_corpus([Path(__file__).parents[2] / "data/korean.conllu"])


@pytest.fixture(scope="session")
def learners():
    return {
        "default": lambda batch: training.learn_parser(batch, BiLSTMSettings()),
        "paper": lambda batch: paper_training.learn_parser(batch, ChungSettings()),
    }


@pytest.fixture(scope="session", params=["default", "paper"])
def learn(request, learners):
    return learners[request.param]


@pytest.fixture(scope="session")
def parser(learn, treebank):
    return learn(treebank)
