"""The rules of any kind of model in one shape, to list and to search."""

import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sureparse.models.base.model import Model
from sureparse.models.chunker import notation
from sureparse.models.chunker.base import RuleChunker
from sureparse.models.phrases.grammar.model import GrammarModel
from sureparse.models.phrases.grammar.notation import format_rule
from sureparse.models.phrases.grammar.rule import OPEN, Rule

# What stands for a rule that the parser has of its own.
BUILT_IN = "a step of the parser's own, in no rule file"


class ListedRule(NamedTuple):
    """`labels` are those that the rule builds; `tags` and `words`, those that it looks for.

    A label that the rule looks for counts as a tag. `error` is in percent.
    """

    name: str
    text: str
    labels: tuple[str, ...]
    tags: tuple[str, ...]
    words: tuple[str, ...]
    support: int | None
    error: float | None

    def line(self) -> str:
        support = "" if self.support is None else f" support={self.support}"
        error = "" if self.error is None else f" error={round(self.error, 2):g}"
        return f"{self.name}: {self.text} {support}{error}".rstrip()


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


def list_rules(model: Model) -> list[ListedRule]:
    """A model's rules in the order of their file. Dependency parsers and taggers have none."""
    if isinstance(model, GrammarModel):
        return list(_grammar(model.rules))
    return list(_chunker(model.rules)) if isinstance(model, RuleChunker) else []


def chunk_rule_name(index: int) -> str:
    """A chunker's file does not name its rules, so they go by their number."""
    return f"r{index + 1}"


def _distinct(*names: str | None) -> tuple[str, ...]:
    return tuple(dict.fromkeys(filter(None, names)))


def _grammar(rules: Sequence[Rule]) -> Iterator[ListedRule]:
    labels = {bracket.label for rule in rules for bracket in rule.subtree or ()}
    labels |= {each.name for rule in rules for each in rule.symbols() if each.kind == "phrase"}
    for rule in rules:
        symbols = rule.symbols()
        built = [bracket.label for bracket in rule.subtree or ()]
        yield ListedRule(
            rule.name,
            format_rule(rule, labels),
            _distinct(*built, *(label.removesuffix(OPEN) for label in built)),
            _distinct(*(each.name for each in symbols), *(each.head_tag for each in symbols)),
            _distinct(*(each.word for each in symbols)),
            rule.support,
            rule.error,
        )


def _chunker(rules: Sequence[notation.ChunkRule]) -> Iterator[ListedRule]:
    def sought(rule: notation.ChunkRule, *attributes: str) -> tuple[str, ...]:
        tests = (each for each in rule.conditions if each.attribute in attributes)
        return _distinct(*(value for each in tests if not each.negated for value in each.values))

    for index, rule in enumerate(rules):
        yield ListedRule(
            chunk_rule_name(index),
            notation.format_rule(rule._replace(support=None, error=None)),
            (rule.outcome[2:] or rule.outcome,),
            tuple(sorted(sought(rule, "tag", "ending_tag", "class"))),
            tuple(sorted(sought(rule, "word", "ending", "suffix", "mark"))),
            rule.support,
            rule.error,
        )
