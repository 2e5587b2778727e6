import random

import pytest

from sureparse.corpus.batch import Batch
from sureparse.corpus.sentence import Sentence, Token
from sureparse.models.phrases.grammar.matcher import Matcher
from sureparse.models.phrases.grammar.notation import Bracket, Rule, Symbol, read_rules
from tests.models.phrases.grammar import reference_parser


class Heads:
    def head_child(self, label, child_symbols):
        return 0 if label == "X" else len(child_symbols) - 1


def parse_all(rules, sentences, stages=None):
    batch = Batch.from_sentences(Sentence(tokens) for tokens in sentences)
    phrases = Matcher(rules, Heads(), stages).phrases(batch)
    return [sentence.phrases for sentence in batch.with_column("phrases", phrases).sentences()]


def spans(grammar, text):
    tokens = [Token(*item.lstrip("+").split("/"), item[0] == "+") for item in text.split()]
    return [phrase[:3] for phrase in parse_all(read_rules(grammar, "g"), [tokens])[0]]


def test_the_longest_substring_wins_and_a_null_rule_yields_to_a_shorter_one():
    grammar = "| n | -> (X n)\n| 것/n n | -> null\n| n n | -> (Y n n)"
    assert spans(grammar, "물/n 병/n") == [("Y", 0, 2)]
    assert spans(grammar, "것/n 병/n") == [("X", 0, 1), ("X", 1, 2)]


def test_the_plus_is_part_of_substring_and_context():
    grammar = "| n + n | -> (X n + n)\n| n | + j -> (Y n)"
    assert spans(grammar, "물/n +병/n 물/n 병/n +을/j 물/n 을/j") == [("X", 0, 2), ("Y", 3, 4)]


def test_a_cycle_of_one_symbol_rules_ends():
    cycle = "".join(f"| L{i} | -> (L{(i + 1) % 40} L{i})\n" for i in range(40))
    found = spans("| n | -> (L0 n)\n| L3 | -> (L3 (Z L3))\n" + cycle, "물/n 병/n")
    assert [label for label, _, _ in found] == [f"L{i}" for i in reversed(range(40))] * 2


@pytest.mark.slow
def test_a_very_deep_tree_is_built():
    found = spans("| v | -> (Y v)\n| n Y | -> (Y n Y)", "물/n " * 30_000 + "가/v")
    assert found == [("Y", start, 30_001) for start in range(30_001)]


def test_no_rules_and_no_sentences():
    assert parse_all([], [[Token("a", "n")], []]) == [[], []]
    assert parse_all(read_rules("| n | -> (X n)", "g"), []) == []


def random_rule(chance, number):
    def symbol(joined):
        word = chance.choice([None] * 5 + ["u", "v"])
        if chance.random() < 0.5:
            return Symbol("tag", chance.choice("aX"), joined, word)
        return Symbol(
            "phrase", chance.choice("XY"), joined, word, chance.choice([None] * 4 + ["a"])
        )

    def context():
        joined = chance.random() < 0.3
        return chance.choice(
            [None] * 4 + [Symbol("edge"), Symbol("any", "", joined), symbol(joined)]
        )

    size = chance.choice([1, 2, 2, 2, 3, 3, 4])
    substring = tuple(symbol(place > 0 and chance.random() < 0.2) for place in range(size))
    cut = chance.randrange(size)
    places = [(0, size)] + [p for p in [(0, cut), (cut, size)] if p[1] and chance.random() < 0.3]
    subtree = tuple(Bracket(chance.choice("XY"), *p, chance.random() < 0.2) for p in places)
    built = subtree if chance.random() < 0.8 else None
    return Rule(f"r{number}", 0, context(), substring, context(), built)


@pytest.mark.parametrize("seed", range(25))
def test_the_kernel_agrees_with_the_reference(seed):
    chance = random.Random(seed)
    rules = [random_rule(chance, number) for number in range(chance.choice([30, 120]))]
    stages = [chance.randrange(1 + seed % 2) for _ in rules]
    sentences = [
        [
            Token(chance.choice("uvw"), chance.choice("aaaaXXXXb"), i > 0 and chance.random() < 0.2)
            for i in range(chance.randrange(20))
        ]
        for _ in range(15)
    ]
    staged = [[r for r, s in zip(rules, stages, strict=True) if s == stage] for stage in (0, 1)]
    expected = [reference_parser.parse(staged, Heads(), tokens) for tokens in sentences]
    assert any(expected)
    assert parse_all(rules, sentences, stages) == expected
