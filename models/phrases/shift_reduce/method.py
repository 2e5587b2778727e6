"""`train rules`."""

from sureparse.models.base.method import RULES, Method
from sureparse.models.base.model import Model
from sureparse.models.phrases.shift_reduce.settings import ShiftReduceSettings


def _model() -> type[Model]:
    from sureparse.models.phrases.shift_reduce.model import ShiftReduceParser

    return ShiftReduceParser


SHIFT_REDUCE = Method(RULES, "default", _model, ShiftReduceSettings)
