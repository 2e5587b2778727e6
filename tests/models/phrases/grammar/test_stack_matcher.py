import random

import pytest

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.sentence import Sentence, Token
from sureparse.models.phrases.grammar.notation import read_rules, write_rules
from sureparse.models.phrases.grammar.rule import Symbol
from sureparse.models.phrases.grammar.stack_matcher import StackMatcher, risk_of
from tests.models.phrases.grammar import reference_parser
from tests.models.phrases.grammar.test_matcher import Heads, random_rule


def batch_of(sentences):
    return Batch.from_sentences(Sentence(tokens) for tokens in sentences)


def parse_all(rules, sentences):
    batch = batch_of(sentences)
    phrases = StackMatcher(rules, Heads()).phrases(batch)
    return [sentence.phrases for sentence in batch.with_column("phrases", phrases).sentences()]


def tokens_of(text):
    return [Token(*item.lstrip("+").split("/"), item[0] == "+") for item in text.split()]


def spans(grammar, text):
    rules = read_rules(grammar, "g", extended=True)
    return [phrase[:3] for phrase in parse_all(rules, [tokens_of(text)])[0]]


def wide_rule(chance, number):
    """With sisters and longer contexts. One in ten is a person's."""

    def narrowed(symbol):
        sisters = [None] * 6 + [Symbol("edge"), Symbol("tag", "a"), Symbol("phrase", "Y")]
        return symbol._replace(sister=chance.choice(sisters)) if symbol.kind == "phrase" else symbol

    def widened(near):
        if near and near[0].kind != "edge" and chance.random() < 0.5:
            near += random_rule(chance, 0).left_context
        return [*map(narrowed, near)]

    rule = random_rule(chance, number)
    rule = rule.within(widened(rule.left_context), widened(rule.right_context))
    name = f"line{number}" if chance.random() < 0.1 else rule.name
    return rule._replace(name=name, line=number, substring=tuple(map(narrowed, rule.substring)))


def random_tokens(chance):
    return [
        Token(chance.choice("uvw"), chance.choice("aaaaXXXXb"), i > 0 and chance.random() < 0.2)
        for i in range(chance.randrange(20))
    ]


@pytest.mark.parametrize("seed", range(15))
def test_the_kernel_agrees_with_the_reference(seed):
    chance = random.Random(seed)
    rules = [wide_rule(chance, number) for number in range(chance.choice([60, 300]))]
    sentences = [random_tokens(chance) for _ in range(10)]
    expected = [reference_parser.shift_reduce(rules, Heads(), tokens) for tokens in sentences]
    assert any(expected)
    assert parse_all(rules, sentences) == expected


def test_contexts_and_sisters_survive_writing_and_reading():
    chance = random.Random(0)
    rules = [wide_rule(chance, number)._replace(name="", corpus=7) for number in range(500)]
    odd = Symbol("phrase", "{P}", word="}", sister=Symbol("tag", "{"))
    rules.append(rules[0].within([odd, Symbol("edge")], []))
    read = read_rules(write_rules(rules), "g", extended=True)
    assert [rule[2:] for rule in read] == [rule[2:] for rule in rules]


def test_braces_are_part_of_a_name_in_other_grammars():
    (rule,) = read_rules("| a{b} | -> (X a{b})", "g")
    assert rule.substring == (Symbol("tag", "a{b}"),)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("| a{b} | -> null", "Braces follow a label"),
        ("| X{w/b} | -> null", "hold a tag"),
        ("| a | eos b -> null", "`eos` close"),
        ("| a | " + "b " * 21 + "-> null", "20 symbols at most"),
    ],
)
def test_a_bad_context_or_sister_is_refused(line, cause):
    with pytest.raises(SureparseError, match=cause):
        read_rules(f"%tags a b\n%labels X\n{line}", "g", extended=True)


def test_an_added_rule_goes_before_learned_ones_that_would_take_its_tokens():
    learned = "r1: | n | -> (Y n)\nr2: | Y + u | -> (Y Y + u)\n"
    assert spans(learned, "3/n +일/u") == [("Y", 0, 2), ("Y", 0, 1)]
    assert spans(learned + "| n + 일/u | -> (DATE n + u)", "3/n +일/u") == [("DATE", 0, 2)]
    assert spans(learned + "| Y + 일/u | -> null", "3/n +일/u") == [("Y", 0, 1)]


def test_null_rules_leave_their_risk_with_the_top_of_the_stack():
    grammar = "a: | n | -> (Y n) error=1\nb: | Y Y | -> null error=20\nc: | Y n | -> null error=5"
    matcher = StackMatcher(read_rules(grammar, "g"), Heads())
    trace = matcher.trace(batch_of([tokens_of("물/n 병/n")]))
    assert trace.rule_risks[trace.matches.rule].tolist() == [risk_of(1)] * 2
    assert trace.phrase_veto_risks.tolist() == [0, risk_of(20)]
    assert trace.token_veto_risks.tolist() == [0, risk_of(5)]


def test_deep_trees_cycles_and_nothing_at_all():
    found = spans("| v | -> (Y v)\n| n Y | -> (Y n Y)", "물/n " * 30_000 + "가/v")
    assert found == [("Y", start, 30_001) for start in range(30_001)]
    cycle = "".join(f"| L{i} | -> (L{(i + 1) % 40} L{i})\n" for i in range(40))
    assert len(spans("| n | -> (L0 n)\n" + cycle, "물/n 병/n")) == 80
    assert parse_all([], [[Token("a", "n")], []]) == [[], []]
