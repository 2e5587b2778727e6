"""What every model with a grammar file offers."""

from sureparse.models.base.abilities import Ability, ListedRule, distinct
from sureparse.models.base.model import Model
from sureparse.models.phrases.grammar.notation import format_rule
from sureparse.models.phrases.grammar.rule import OPEN, Rule


class GrammarModel(Model):
    column = "phrases"
    declared_abilities = Ability.EXPLAIN | Ability.LIST_RULES
    rules: list[Rule]

    def list_rules(self) -> list[ListedRule]:
        labels = {bracket.label for rule in self.rules for bracket in rule.subtree or ()}
        symbols = (each for rule in self.rules for each in rule.symbols())
        labels |= {each.name for each in symbols if each.kind == "phrase"}
        return [_listed(rule, labels) for rule in self.rules]


def _listed(rule: Rule, labels: set[str]) -> ListedRule:
    symbols, built = rule.symbols(), [bracket.label for bracket in rule.subtree or ()]
    return ListedRule(
        rule.name,
        format_rule(rule, labels),
        distinct(*built, *(label.removesuffix(OPEN) for label in built)),
        distinct(*(each.name for each in symbols), *(each.head_tag for each in symbols)),
        distinct(*(each.word for each in symbols)),
        rule.support,
        rule.error,
    )
