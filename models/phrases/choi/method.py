"""`train rules --method paper`."""

from sureparse.models.base.method import RULES, Method
from sureparse.models.base.model import Model
from sureparse.models.phrases.choi.settings import ChoiSettings


def _model() -> type[Model]:
    from sureparse.models.phrases.choi.model import ChoiGrammar

    return ChoiGrammar


CHOI = Method(RULES, "paper", _model, ChoiSettings, takes_corpora=True, takes_examples=True)
