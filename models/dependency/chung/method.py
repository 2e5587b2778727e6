"""`train dependency --method paper`."""

from sureparse.models.base.method import DEPENDENCY, Method
from sureparse.models.base.model import Model
from sureparse.models.dependency.chung.settings import ChungSettings


def _model() -> type[Model]:
    from sureparse.models.dependency.chung.model import ChungParser

    return ChungParser


CHUNG = Method(DEPENDENCY, "paper", _model, ChungSettings)
