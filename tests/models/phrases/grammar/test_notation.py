import random

import pytest

from sureparse.corpus.errors import SureparseError
from sureparse.models.phrases.grammar.notation import Bracket, Rule, Symbol, read_rules, write_rules
from sureparse.models.phrases.grammar.rule import children_of

AWKWARD = [
    *"| + # / ( ) [ ] _ * ? : \\ -> ?> bos eos null a: %tags NP 1/2 (주) x? #1 \\u0041".split(),  # noqa: SIM905
    *["a b", "a\u00a0b", "\n", "\u2028", "VH11[+ASP]", "support=1", "😀", "a\\", "a??"],
]


def test_a_rule_is_read_into_its_parts():
    text = (
        "r7: VP + | etm 수/nbn NP[것/nbn] | + _ -> (AUXP? etm (VP nbn NP)) support=6 error=1.5 # x"
    )
    text += "\n| ncn | eos -> (NP ncn)"
    first, second = read_rules(text, "g")
    assert first == Rule(
        "r7",
        1,
        Symbol("phrase", "VP", joined=True),
        (
            Symbol("tag", "etm"),
            Symbol("tag", "nbn", word="수"),
            Symbol("phrase", "NP", word="것", head_tag="nbn"),
        ),
        Symbol("any", joined=True),
        (Bracket("AUXP", 0, 3, underspecified=True), Bracket("VP", 1, 3)),
        support=6,
        error=1.5,
    )
    assert children_of(first.subtree) == [[0, ~1], [1, 2]]
    assert (second.name, second.added, second.right) == ("line2", True, Symbol("edge"))


def test_proposals_wildcards_and_open_phrases():
    (rule,) = read_rules("%labels NP*\n| _ NP* | ?> (NP _ NP*)", "g")
    assert not rule.firm
    assert rule.substring == (Symbol("any"), Symbol("phrase", "NP*"))


def test_spaces_round_marks_are_optional():
    tight, spaced = read_rules("|ncn+jco| -> (X ncn jco)\n | ncn + jco |  →  ( X ncn + jco )", "g")
    assert tight[2:] == spaced[2:]


def test_a_copied_line_becomes_a_new_rule():
    rules = read_rules("r1: | a | -> (X a)\nr1: | b | -> (X b)", "g")
    assert [rule.name for rule in rules] == ["r1", "line2"]


def test_a_new_label_does_not_capture_the_tag_of_that_name():
    rules = read_rules("%tags a b\n| a b | -> (a a b)", "g")
    assert rules[0].substring[0] == Symbol("tag", "a")


def test_any_word_tag_or_label_survives_writing_and_reading():
    chance = random.Random(1)

    def symbol(joined):
        kind, maybe = chance.choice(["tag", "phrase"]), [None] * 20 + AWKWARD
        head_tag = chance.choice(maybe) if kind == "phrase" else None
        return Symbol(kind, chance.choice(AWKWARD), joined, chance.choice(maybe), head_tag)

    def context():
        joined = chance.random() < 0.5
        return chance.choice([None, Symbol("edge"), Symbol("any", joined=joined), symbol(joined)])

    for number in range(1500):
        size = chance.randint(1, 3)
        substring = tuple(symbol(i > 0 and chance.random() < 0.5) for i in range(size))
        subtree = tuple(
            Bracket(chance.choice(AWKWARD), start, size, chance.random() < 0.3)
            for start in range(chance.randint(0, size))
        )
        name = chance.choice(["", f"r{number}"])
        rule = Rule(name, 0, context(), substring, context(), subtree or None, True, 3, 2.25)
        (read,) = read_rules(write_rules([rule], "two\nlines"), "g")
        assert read[2:] == rule[2:]
        assert read.name == (name or "line7")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("a b -> (X a b)", "two bars"),
        ("| a | (X a)", "arrow is missing"),
        ("| a | ->", "nothing follows"),
        ("| | -> null", "is empty"),
        ("| + a | -> null", "outside the bar"),
        ("a b | a | -> null", "one symbol"),
        ("eos | a | -> null", "`eos` close a right"),
        ("| a b | -> (X a)", "same symbols"),
        ("| a b | -> (X b a)", "same symbols"),
        ("| a b | -> (X (Y a b)", "is missing"),
        ("| a b | -> (X a) (Y b)", "one tree"),
        ("| a | -> (X a))", "one tree"),
        ("| a | -> ((X a))", "no label"),
        ("| a | -> (X (Y) a)", "Y is empty"),
        ("| a | -> (X a) error=120", "0 to 100"),
        ("| a | -> (X a) error=nan", "0 to 100"),
        ("| c | -> (X c)", "`c` is neither"),
        ("| x/y/a | -> null", "not a symbol"),
        ("| \\ud800/a | -> null", "half a character"),
        ("| _ a | -> (X _ a)", "`\\?>` rule only"),
        ("%format 2", "Upgrade"),
    ],
)
def test_a_bad_rule_gives_its_line_and_cause(line, cause):
    with pytest.raises(SureparseError, match=f"^g.txt, line 3: .*{cause}"):
        read_rules(f"%tags a b\r\n\r\n{line}\r\n| a | -> null", "g.txt")
