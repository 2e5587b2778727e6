"""The settings of the pattern parser. Its two methods differ in their tagger alone."""

from dataclasses import dataclass

from sureparse.models.base.settings import Settings, setting


@dataclass(frozen=True)
class PatternSettings(Settings):
    least_precision: float = setting(
        30.0,
        "Drop a pattern if fewer percent of the phrases that it builds in the treebank are right.",
        within=(0, 100),
    )
    longest_sentence: int = setting(
        40, "Remember whole sentences of up to this many tokens.", within=(0, 1000)
    )
