"""`train patterns`. Its two methods differ in their tagger alone."""

from sureparse.models.base.method import PATTERNS, TAGGER, Method
from sureparse.models.base.model import Model
from sureparse.models.phrases.tan.settings import PatternSettings


def _parser() -> type[Model]:
    from sureparse.models.phrases.tan.model import PatternParser

    return PatternParser


def _tagger() -> type[Model]:
    from sureparse.models.phrases.tan.tagger import DictionaryTagger

    return DictionaryTagger


TAN = Method(PATTERNS, "default", _parser, PatternSettings, takes_examples=True)
TAN_PAPER = Method(
    PATTERNS, "paper", _parser, PatternSettings, own_tagger=True, takes_examples=True
)
TAN_TAGGER = Method(TAGGER, "paper", _tagger)
