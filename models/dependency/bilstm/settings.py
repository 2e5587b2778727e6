"""The settings of `train dependency`."""

from dataclasses import dataclass

from sureparse.corpus.errors import SureparseError
from sureparse.models.base.settings import setting
from sureparse.models.dependency.settings import ParserSettings


@dataclass(frozen=True)
class BiLSTMSettings(ParserSettings):
    epochs: int = setting(
        0, "Passes over the treebank; 0 gives 20, or more if it is small.", within=(0, 1000)
    )
    layers: int = setting(3, "BiLSTM layers: fewer are faster and less exact.", within=(1, 6))
    hidden: int = setting(
        64, "Units in each direction of a layer: more are slower and more exact.", within=(64, 512)
    )
    networks: int = setting(
        0,
        "Networks to average: more are slower and more exact. 0 gives 1, or 3 to a small treebank.",
        within=(0, 16),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.hidden % 64:
            raise SureparseError(f"--hidden is {self.hidden}; give a multiple of 64.")
