"""`train chunker --method paper`."""

from sureparse.models.base.method import CHUNKER, Method
from sureparse.models.base.model import Model
from sureparse.models.chunker.settings import MemorySettings


def _model() -> type[Model]:
    from sureparse.models.chunker.park_zhang.model import MemoryChunker

    return MemoryChunker


PARK_ZHANG = Method(CHUNKER, "paper", _model, MemorySettings, takes_examples=True)
