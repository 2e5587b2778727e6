"""`train dependency --encoder`."""

from sureparse.models.base.method import DEPENDENCY, Method
from sureparse.models.base.model import Model
from sureparse.models.dependency.encoder.settings import EncoderSettings


def _model() -> type[Model]:
    from sureparse.models.dependency.encoder.model import EncoderParser

    return EncoderParser


ENCODER = Method(DEPENDENCY, "encoder", _model, EncoderSettings, tagger_epochs=6)
