"""The settings of Choi et al.'s learner."""

from dataclasses import dataclass

from sureparse.models.base.settings import Settings, setting


@dataclass(frozen=True)
class ChoiSettings(Settings):
    theta: float = setting(
        11.0, "Keep groups whose cross-validated error is below this percentage.", within=(0, 100)
    )
    max_length: int = setting(7, "Most symbols in a rule's substring.", within=(1, 20))
    max_depth: int = setting(3, "Most levels in a rule's subtree.", within=(1, 10))
    min_count: int = setting(
        2, "Fewest sentences in which a substring must be a phrase.", within=(1, 1_000_000)
    )
    underspecify: bool = setting(True, "Merge the structures of groups that fail, and try again.")
    baseline: bool = setting(False, "Give each substring its most frequent structure, untested.")
