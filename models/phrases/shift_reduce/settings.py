"""The settings of the default learner."""

from dataclasses import dataclass

from sureparse.models.base.settings import Settings, setting


@dataclass(frozen=True)
class ShiftReduceSettings(Settings):
    epochs: int = setting(8, "Passes over the treebank.", within=(1, 100))
    witness: bool = setting(
        False, "Also parse from right to left, and trust what both find: more recall, less speed."
    )
