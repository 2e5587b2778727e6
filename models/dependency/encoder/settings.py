"""The settings of `train dependency --encoder`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from sureparse.corpus.errors import SureparseError
from sureparse.models.base.settings import setting
from sureparse.models.dependency.chart.settings import ChartSettings
from sureparse.models.dependency.encoder.pretrained import Pretrained

if TYPE_CHECKING:
    from sureparse.corpus.batch import Batch


@dataclass(frozen=True)
class EncoderSettings(ChartSettings):
    encoder: str = setting(
        "",
        "Train adapters on this pretrained encoder: a folder, or a name on huggingface.co such as "
        "FacebookAI/xlm-roberta-base. It needs the extra `accurate`.",
    )
    encoder_layers: int = setting(
        0, "How many of its layers to read, from the lowest; 0 gives two thirds.", within=(0, 100)
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.encoder:
            raise SureparseError("--method encoder needs --encoder, with a name or a folder.")

    def check(self, treebank: "Batch") -> None:
        super().check(treebank)
        Pretrained.find(self.encoder)
