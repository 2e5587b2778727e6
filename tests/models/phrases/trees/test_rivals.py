import random

import pytest

from sureparse.models.phrases.trees.rivals import RuleIndex, Span, replay
from tests.models.phrases.grammar.test_stack_matcher import parse_all, random_tokens, wide_rule


@pytest.mark.parametrize("seed", range(5))
def test_the_rule_that_the_kernel_chose_is_the_first_that_builds_in_the_replay(seed):
    chance = random.Random(seed)
    drawn = (wide_rule(chance, number)._replace(name=f"r{number}") for number in range(500))
    rules = [rule._replace(subtree=rule.subtree and rule.subtree[:1]) for rule in drawn]
    sentences, index = [random_tokens(chance) for _ in range(20)], RuleIndex(rules)
    by_name, parts = {rule.name: rule for rule in rules}, set()
    for tokens, phrases in zip(sentences, parse_all(rules, sentences), strict=True):
        states = replay(tokens, [Span(*phrase[:4]) for phrase in phrases])
        for phrase, (before, after) in zip(phrases, states, strict=True):
            first = next(each[0] for each in index.fitting(before, tokens) if each[0].subtree)
            assert first.name == phrase.rule
            for part, rule in index.rivals(by_name[phrase.rule], before, after, tokens):
                assert rule.subtree != first.subtree if part == "beat" else rule.subtree is None
                parts.add(part)
    assert parts == {"beat", "after", "then"}
