"""`train dependency`."""

from sureparse.models.base.method import DEPENDENCY, Method
from sureparse.models.base.model import Model
from sureparse.models.dependency.bilstm.settings import BiLSTMSettings


def _model() -> type[Model]:
    from sureparse.models.dependency.bilstm.model import BiLSTMParser

    return BiLSTMParser


# A tagger that trains longer helps this parser a little, and costs the phrase parser as much.
BILSTM = Method(DEPENDENCY, "default", _model, BiLSTMSettings, tagger_epochs=6)
