"""`train tagger`, and the tagger that is Kiwi alone."""

from sureparse.models.base.method import TAGGER, Method
from sureparse.models.base.model import Model
from sureparse.models.tagger.settings import TaggerSettings


def _learned() -> type[Model]:
    from sureparse.models.tagger.model import Tagger

    return Tagger


def _kiwi() -> type[Model]:
    from sureparse.models.tagger.kiwi import KiwiTagger

    return KiwiTagger


LEARNED_TAGGER = Method(TAGGER, "default", _learned, TaggerSettings)
KIWI_TAGGER = Method(TAGGER, "kiwi", _kiwi)
