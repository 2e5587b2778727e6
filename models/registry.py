"""Every method that sureparse can load or train."""

from sureparse.models.base.method import Kind, Method
from sureparse.models.base.settings import Settings
from sureparse.models.chunker.neural.method import NEURAL_CHUNKER
from sureparse.models.chunker.park_zhang.method import PARK_ZHANG
from sureparse.models.dependency.bilstm.method import BILSTM
from sureparse.models.dependency.chung.method import CHUNG
from sureparse.models.dependency.encoder.method import ENCODER
from sureparse.models.phrases.choi.method import CHOI
from sureparse.models.phrases.shift_reduce.method import SHIFT_REDUCE
from sureparse.models.phrases.tan.method import TAN, TAN_PAPER, TAN_TAGGER
from sureparse.models.phrases.trees.method import TREES
from sureparse.models.tagger.method import KIWI_TAGGER, LEARNED_TAGGER

METHODS = (
    SHIFT_REDUCE,
    CHOI,
    TREES,
    BILSTM,
    ENCODER,
    CHUNG,
    NEURAL_CHUNKER,
    PARK_ZHANG,
    TAN,
    TAN_PAPER,
    LEARNED_TAGGER,
    TAN_TAGGER,
    KIWI_TAGGER,
)
KINDS: dict[str, Kind] = {method.kind.name: method.kind for method in METHODS}


def find_method(kind: str, name: str) -> Method | None:
    return next((each for each in METHODS if (each.kind.name, each.name) == (kind, name)), None)


def settings_by_method(kind: str) -> dict[str, type[Settings]]:
    """The settings of each method of this kind that can be trained."""
    return {
        each.name: each.settings for each in METHODS if each.kind.name == kind and each.settings
    }
