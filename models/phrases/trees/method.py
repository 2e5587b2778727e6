"""`train rules --method trees`."""

from sureparse.models.base.method import RULES, Method
from sureparse.models.base.model import Model
from sureparse.models.phrases.trees.settings import TreesSettings


def _model() -> type[Model]:
    from sureparse.models.phrases.trees.model import TreesGrammar

    return TreesGrammar


TREES = Method(RULES, "trees", _model, TreesSettings, takes_corpora=True)
