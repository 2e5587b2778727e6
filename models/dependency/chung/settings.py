"""The settings of `train dependency --method paper`."""

from dataclasses import dataclass

from sureparse.corpus.errors import SureparseError
from sureparse.models.base.settings import setting
from sureparse.models.dependency.settings import ParserSettings


@dataclass(frozen=True)
class ChungSettings(ParserSettings):
    model: str = setting(
        "proposed",
        "Chung's own model, or one of the four that he compares it with.",
        choices=("proposed", "1", "2", "3", "4"),
    )
    outer_context: bool = setting(True, "Let the tags on both sides of an arc bear on it.")
    distance: bool = setting(True, "Use the modification distance probability.")
    long_distance: int = setting(4, "K: arcs of this length or more are long.", within=(2, 20))
    left_context: int = setting(0, "m: tags before a word that predict distance.", within=(0, 5))
    right_context: int = setting(2, "n: tags after a word that predict distance.", within=(0, 5))
    back_off: int = setting(
        2, "N: a distance's context must be seen more often than this.", within=(0, 1_000_000)
    )
    smoothing: float = setting(
        2.0, "A context seen c times has the weight λ = c / (c + this).", within=(0.001, 1000)
    )
    lexical: bool = setting(True, "Use words as well as tags.")
    split_tags: bool = setting(False, "Split six tags by the distance that their words prefer.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.model != "proposed" and not (self.outer_context and self.distance):
            raise SureparseError(
                f"--model {self.model} has no outer context or distance probability to turn off. "
                "Leave out --no-outer-context and --no-distance."
            )

    @property
    def uses_outer_context(self) -> bool:
        return self.model == "proposed" and self.outer_context

    @property
    def uses_distance(self) -> bool:
        return self.model == "proposed" and self.distance
