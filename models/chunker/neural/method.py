"""`train chunker`."""

from sureparse.models.base.method import CHUNKER, Method
from sureparse.models.base.model import Model
from sureparse.models.chunker.settings import ChunkerSettings


def _model() -> type[Model]:
    from sureparse.models.chunker.neural.model import Chunker

    return Chunker


NEURAL_CHUNKER = Method(CHUNKER, "default", _model, ChunkerSettings, takes_examples=True)
