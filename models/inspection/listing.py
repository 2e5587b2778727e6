"""Choosing among a model's rules."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from sureparse.models.base.abilities import ListedRule

# What stands for a rule that the parser has of its own.
BUILT_IN = "a step of the parser's own, in no rule file"


@dataclass(frozen=True)
class RuleFilter:
    """Conditions that a rule must all meet. One that states no support or error has 0."""

    names: Sequence[str] = ()
    label: str | None = None
    tags: Sequence[str] = ()
    words: Sequence[str] = ()
    min_support: int = 0
    min_error: float = 0
    max_error: float = 100

    def accepts(self, rule: ListedRule) -> bool:
        return (
            (not self.names or rule.name in self.names)
            and (self.label is None or self.label in rule.labels)
            and all(tag in rule.tags for tag in self.tags)
            and all(_folded(word) in map(_folded, rule.words) for word in self.words)
            and (rule.support or 0) >= self.min_support
            and self.min_error <= (rule.error or 0) <= self.max_error
        )


def _folded(word: str) -> str:
    return unicodedata.normalize("NFC", word).casefold()
