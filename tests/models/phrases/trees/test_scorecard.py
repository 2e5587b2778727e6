import numpy as np
import pytest

from sureparse.corpus.errors import SureparseError
from sureparse.models.phrases.grammar.notation import read_rules
from sureparse.models.phrases.grammar.stack_matcher import risk_of
from sureparse.models.phrases.trees.evidence import FEATURES, Symbols
from sureparse.models.phrases.trees.parser import Parser
from sureparse.models.phrases.trees.regression import fit_scorecard
from sureparse.models.phrases.trees.scorecard import Scorecard
from tests.models.phrases.grammar.test_matcher import Heads
from tests.models.phrases.grammar.test_stack_matcher import batch_of, tokens_of

SYMBOLS = Symbols.of(["n", "j", "#", "a b"], ["Y", "Z"])
COLUMN = {feature.name: number for number, feature in enumerate(FEATURES)}


def evidence_of(size, **columns):
    evidence = np.zeros((size, len(FEATURES)), np.int16)
    for name, values in columns.items():
        evidence[:, COLUMN[name.replace("_", "-")]] = values
    return evidence


def test_a_phrase_inherits_the_risks_along_its_edges():
    grammar = """
        a: | n | -> (Y n) error=1
        b: | Y + j Y | + j -> (Y Y + j Y) error=10
        c: | Y + j Y | eos -> (Z Y + j Y) error=2
        d: | Y Y | -> null error=30
    """
    parser = Parser(read_rules(grammar, "g"), Heads(), {"joined": [], "spaced": []}, SYMBOLS)
    forest, parses = parser.parse(batch_of([tokens_of("u/n v/n +x/j w/n +x/j z/n")]))
    evidence = parses.evidence()
    assert list(zip(forest.start, forest.end, strict=True))[1:3] == [(1, 6), (1, 4)]
    one, two, ten, thirty = risk_of([1, 2, 10, 30]).tolist()
    outer = evidence_of(
        1, rule=two, left_rules=ten + one, left_nulls=2 * thirty, right_rules=one,
        edges=two + ten + 2 * one + 2 * thirty, inside=one,
        length=5, unjoined=1, label=2, tag_before=1,
    )  # fmt: skip
    assert evidence[1].tolist() == outer[0].tolist()
    inner = [evidence[2, COLUMN[name]] for name in ("next", "depth", "parent-label", "tag-after")]
    assert inner == [thirty, 1, 2, 2]


def test_the_fit_finds_the_chances_and_more_error_never_gains():
    chance = np.random.default_rng(0)
    errors, labels = chance.choice([1, 10, 40], 20_000), chance.choice([1, 2], 20_000)
    correct = chance.random(20_000) * 100 > errors
    # Here an error would seem to help.
    helping = risk_of(10 * correct * (chance.random(20_000) < 0.1))
    evidence = evidence_of(20_000, rule=risk_of(errors), label=labels, inside=helping)
    fitted = fit_scorecard(evidence, correct, SYMBOLS)
    probes = evidence_of(4, rule=risk_of([1, 10, 40, 40]), label=1, inside=[0, 0, 0, 500])
    assert fitted.confidences(probes) == pytest.approx([0.99, 0.9, 0.6, 0.6], abs=0.02)
    assert fitted.confidences(probes)[3] <= fitted.confidences(probes)[2]
    read = Scorecard.from_text(fitted.to_text(), "c", SYMBOLS)
    assert read.confidences(evidence).tolist() == fitted.confidences(evidence).tolist()


@pytest.mark.parametrize("correct", [[], [True] * 9, [False] * 9])
def test_phrases_that_are_all_alike_give_a_finite_scorecard(correct):
    fitted = fit_scorecard(evidence_of(len(correct), length=1), np.array(correct, bool), SYMBOLS)
    (confidence,) = Scorecard.from_text(fitted.to_text(), "c", SYMBOLS).confidences(
        evidence_of(1, length=1)
    )
    assert np.sign(confidence - 0.5) == np.sign(sum(correct) - len(correct) / 2)


def test_the_text_says_what_is_added():
    text = "base 30 # note\nrule >= 20% -20\nrule >= 5% -10\n"
    text += "tag-after = \\# +10\ntag-after = a\\u0020b -5"
    card = Scorecard.from_text(text, "c", SYMBOLS)
    evidence = evidence_of(4, rule=risk_of([4, 5, 50, 50]), tag_after=[0, 0, 0, 3])
    assert card.confidences(evidence) == pytest.approx([8 / 9, 4 / 5, 2 / 3, 4 / 5])
    assert card.account(evidence[3]) == "20 points: base 30, rule 50.0% -20, tag-after # +10"
    assert Scorecard.from_text(card.to_text(), "c", SYMBOLS).entries == card.entries


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("rule 5", "a line is"),
        ("rules >= 5% -1", "no feature"),
        ("rule >= 5 -1", "a percentage"),
        ("length = 5 -1", "takes `>=`"),
        ("label = n -1", "a label of the treebank"),
        ("rule >= 1.0% -2", "the same test"),
    ],
)
def test_a_bad_line_is_named(line, cause):
    with pytest.raises(SureparseError, match=f"c.txt, line 2: .*{cause}"):
        Scorecard.from_text(f"rule >= 1% -1\n{line}", "c.txt", SYMBOLS)
