"""The settings of `--method trees`."""

from dataclasses import dataclass

from sureparse.models.base.settings import Settings, setting


@dataclass(frozen=True)
class TreesSettings(Settings):
    max_rules: int = setting(20_000, "Most rules in the grammar.", within=(1, 1_000_000))
    max_error: float = setting(
        75.0, "Drop a rule whose cross-validated error is above this percentage.", within=(0, 100)
    )
    max_length: int = setting(10, "Most symbols in a rule's substring.", within=(1, 20))
    min_count: int = setting(
        2, "Fewest sentences in which a substring must be a phrase.", within=(1, 1_000_000)
    )
