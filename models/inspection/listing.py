"""Choosing among a model's rules, and finding examples of them."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.reading.batches import read_batches
from sureparse.models.base.abilities import ListedRule
from sureparse.models.base.model import Model
from sureparse.models.phrases.trees.examples import examples_in

# What stands for a rule that the parser has of its own.
BUILT_IN = "a step of the parser's own, in no rule file"
_MOST_TOKENS = 2_000_000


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


def with_examples_from(path: str, model: Model, rules: Sequence[ListedRule]) -> list[ListedRule]:
    """The start of the text is parsed. A rule that builds nothing there has no example."""
    if "phrases" not in model.columns:
        raise SureparseError("--examples takes a grammar of phrases. Leave it out.")
    found: dict[str, str] = {}
    left = _MOST_TOKENS
    for batch in read_batches([path]):
        parsed = model.annotate(batch.unannotated(), 0)
        found, left = examples_in(parsed) | found, left - len(parsed.tags)
        if left <= 0 or all(rule.name in found for rule in rules if rule.labels):
            break
    return [rule._replace(example=found.get(rule.name)) for rule in rules]
