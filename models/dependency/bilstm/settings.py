"""The settings of `train dependency`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from sureparse.corpus.errors import SureparseError
from sureparse.models.base.settings import repeated_setting, setting
from sureparse.models.dependency.chart.settings import ChartSettings

if TYPE_CHECKING:
    from sureparse.corpus.batch import Batch


@dataclass(frozen=True)
class BiLSTMSettings(ChartSettings):
    layers: int = setting(3, "BiLSTM layers: fewer are faster and less exact.", within=(1, 6))
    hidden: int = setting(
        64, "Units in each direction of a layer: more are slower and more exact.", within=(64, 512)
    )
    networks: int = setting(
        0,
        "Networks to average: more are slower and more exact. 0 gives 1, or 3 to a small treebank.",
        within=(0, 16),
    )
    from_: str = setting("", "Go on from this model, with its tagger, and not from nothing.")
    teacher: tuple[str, ...] = repeated_setting(
        "DATASET", "Also learn from this dataset, which a stronger model parsed."
    )
    teacher_words: int = setting(
        1_500_000, "The most words to take from --teacher, which bounds memory.", within=(1, 10**8)
    )
    vectors: tuple[str, ...] = repeated_setting(
        "TEXT", "Start from word vectors that are learnt from this text or dataset."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.hidden % 64:
            raise SureparseError(f"--hidden is {self.hidden}; give a multiple of 64.")

    def other_sources(self) -> tuple[str, ...]:
        return self.teacher

    def check(self, treebank: "Batch") -> None:
        from sureparse.corpus.reading.batches import read_batches
        from sureparse.models.dependency.bilstm.teaching import open_teacher

        super().check(treebank)
        shape = self.layers, self.hidden, self.networks, self.vectors
        if self.from_ and shape != (BiLSTMSettings.layers, BiLSTMSettings.hidden, 0, ()):
            raise SureparseError(
                "--from keeps its model's network. Leave out --layers, --hidden, --networks and "
                "--vectors."
            )
        for path in self.teacher:
            open_teacher(path)
        for path in self.vectors:
            next(read_batches([path]), None)
