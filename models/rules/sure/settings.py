"""The settings of the default learner."""

from dataclasses import dataclass

from sureparse.models.settings import Settings, setting


@dataclass(frozen=True)
class SureSettings(Settings):
    epochs: int = setting(8, "Passes over the treebank.", within=(1, 100))
    explore: bool = setting(True, "Learn from the states that the parser's own mistakes lead to.")
    back_off: bool = setting(True, "Learn rules with a wildcard, for sequences never seen.")
