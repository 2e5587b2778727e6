"""The settings that the two methods of `train dependency` share."""

from dataclasses import dataclass

from sureparse.corpus.errors import SureparseError
from sureparse.models.base.settings import Settings, setting


@dataclass(frozen=True)
class ParserSettings(Settings):
    folds: int = setting(
        0, "Also cross-validate on the treebank, in this many folds.", within=(0, 100)
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.folds == 1:
            raise SureparseError("--folds is 1; give 2 to 100, or 0 for no cross-validation.")
