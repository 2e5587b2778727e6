import random

import pyarrow as pa
import pytest

from sureparse.corpus.batch import Batch
from sureparse.corpus.languages import data_text
from sureparse.corpus.sentence import Phrase, Sentence, Token
from sureparse.corpus.syntax.heads import HeadRules
from sureparse.corpus.trees import children_of
from sureparse.models.phrases.grammar.notation import format_rule, read_rules
from sureparse.models.phrases.tan.parsing import Cascade, tally
from sureparse.models.phrases.tan.tables import Counts, reliable
from sureparse.models.phrases.tan.view import View

HEADS = HeadRules.for_tagset("sinica")


def batch_of(*sentences):
    return Batch.from_sentences(Sentence([Token("字", t) for t in s.split()]) for s in sentences)


def parsed(batch, rules="", patterns="", tops=None):
    cascade = Cascade.of_patterns(read_rules(rules, "r"), read_rules(patterns, "p"), HEADS)
    return batch.with_column("phrases", cascade.phrases(batch, tops)).sentences()


def spans(tags, rules="", patterns=""):
    return [phrase[:3] for phrase in parsed(batch_of(tags), rules, patterns)[0].phrases]


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ("Na Na Na", [("NP", 0, 3), ("NP", 0, 2)]),
        ("D VC Ng", [("GP", 0, 3), ("VP", 0, 2)]),
        ("VC Na Na", [("VP", 0, 3), ("NP", 1, 3)]),
        ("P Na Na", [("PP", 0, 3), ("NP", 1, 3)]),
        ("Na Na Ng", [("GP", 0, 3), ("NP", 0, 2)]),
    ],
)
def test_the_papers_rules(tags, expected):
    assert spans(tags, data_text("patterns-sinica.txt")) == expected


def test_rules_come_first_then_labels_in_order_then_length():
    patterns = "| a b c | -> (VP a b c)\n| b | -> (NP b)\n| b c | -> (NP b c)\n| a NP | -> (S a NP)"
    assert spans("a b c", "", patterns) == [("S", 0, 3), ("NP", 1, 3)]
    assert spans("a b c", "| a b | -> (PP a b)", patterns) == [("PP", 0, 2)]
    assert spans("a b", "", "| a | b -> null\np1: | a | -> (GP a)") == []


def test_a_top_phrase_closes_each_open_sentence():
    choose = random.Random(0)
    tags = ["Na", "VC", "P", "D", "Ng"]
    batch = batch_of(*(" ".join(choose.choices(tags, k=choose.randrange(7))) for _ in range(300)))
    rules, tops = data_text("patterns-sinica.txt"), {"Na": "S", "Ng": "", "": "VP"}
    expected = parsed(batch, rules)
    for each in (each for each in expected if each.tokens):
        children, label = children_of(each)[-1], tops.get(each.tokens[0].tag, "VP")
        if label and (len(children) > 1 or children[0].phrase is None):
            child = children[HEADS.head_child(label, [child.label for child in children])]
            head = child.start if child.phrase is None else each.phrases[child.phrase].head
            below = [
                p._replace(parent=0 if p.parent is None else p.parent + 1) for p in each.phrases
            ]
            each.phrases = [Phrase(label, 0, len(each.tokens), head, None, "top"), *below]
    assert parsed(batch, rules, "", tops) == expected


def figure_3():
    tags = ["Nb", "Caa", "Nh", "VCL", "DM", "Na"]
    phrases = [("S", 0, 6, 3, None), ("NP", 0, 3, 1, 0), ("N", 0, 3, 1, 1), ("NP", 4, 6, 5, 0)]
    return Sentence([Token("字", tag) for tag in tags], [Phrase(*each) for each in phrases])


def test_the_tables_of_the_papers_figure_3():
    counts = Counts.of(Batch.from_sentences([figure_3()]), longest_sentence=6)
    assert list(map(format_rule, counts.sentence_rules())) == [
        "bos | Nb Caa Nh VCL DM Na | eos -> (S (NP (N Nb Caa Nh)) VCL (NP DM Na))"
    ]
    built = {format_rule(rule).partition("-> ")[2] for rule in counts.phrase_rules()}
    assert built == {"(S NP VCL NP)", "(NP N)", "(N Nb Caa Nh)", "(NP DM Na)"}
    assert counts.top_labels() == {"": "S", "Nb": "S"}
    assert Counts.of(Batch.from_sentences([figure_3()]), 5).sentence_rules() == []


def test_a_pattern_that_is_mostly_wrong_is_dropped():
    text = "good: | DM Na | -> (NP DM Na)\nbad: | Nb | -> (NP Nb)\nidle: | Ng | -> (GP Ng)"
    patterns = read_rules(text, "patterns.txt")
    tallies = tally(Batch.from_sentences([figure_3()] * 2), [], patterns)
    assert tallies.tolist() == [[2, 2, 0], [2, 0, 0]]
    kept = reliable(patterns, tallies, 30)
    assert [(each.name, each.error) for each in kept] == [("good", 0), ("idle", None)]


def test_the_view_shortens_tags_and_hides_the_closing_mark():
    view = View(data_text("classes-sinica.txt"), ["PUNCTUATIONCATEGORY"])
    batch = batch_of("Nhaa Dbab VC31[+NEG] Ncda ? COMMACATEGORY", "", "PERIODCATEGORY", "P21 DE")
    found = [" ".join(token.tag for token in each.tokens) for each in view.of(batch).sentences()]
    assert found == ["Nh D VC Ncd ?", "", "", "P DE"]
    assert View("Neg *[+NEG]").classify(pa.array(["V[+NEG]", "VN"])).to_pylist() == ["Neg", "VN"]
