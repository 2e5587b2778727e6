"""The settings of the two chunkers."""

from dataclasses import dataclass

from sureparse.models.base.settings import Settings, setting


@dataclass(frozen=True)
class ChunkerSettings(Settings):
    epochs: int = setting(8, "Passes over the treebank.", within=(1, 100))
    least_gain: int = setting(
        5, "Keep a rule only if it mends this many tokens of the treebank.", within=(1, 1_000_000)
    )


@dataclass(frozen=True)
class MemorySettings(Settings):
    k: int = setting(1, "How many nearest neighbours vote.", within=(1, 25))
    theta: float = setting(
        2.5, "The mean similarity at which the neighbours overrule the rules.", within=(0, 3)
    )
    edit: bool = setting(True, "Weigh each error's attributes, and drop the errors that mislead.")
