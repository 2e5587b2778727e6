import random
from dataclasses import replace

import numpy as np
import pytest
from nltk import tgrep
from nltk.tree import ParentedTree

from sureparse.analysis.search import expressions
from sureparse.analysis.search.matcher import Matcher
from sureparse.analysis.search.pattern import parse_pattern, quoted
from sureparse.analysis.words.reading import Reading
from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.sentence import Chunk, Phrase, Sentence, Token
from tests.analysis.corpora import words

# NLTK's words know neither their parents nor their places, so a word is only looked down upon.
DOWNWARD = "< << <, <1 <2 <3 <- <' <-2 <: <<, <<' <<:".split()  # noqa: SIM905
OTHERS = "> >> >, >2 >- >-2 >: >>, >>' >>: . , .. ,, $ $. $, $.. $,, %".split()  # noqa: SIM905
NODES = ["A", "B", "C", "T", "U", "A|T", "B|C|U", "/[AB]/", "/^[A-Z]/", '"C"', 'i@"b"']


class Node(ParentedTree):
    """NLTK would take two subtrees that look alike for the same one."""

    __eq__, __hash__ = object.__eq__, object.__hash__


def random_tree(generator, sentence, depth=0):
    if depth and generator.random() < 0.25 + depth / 8:
        sentence.tokens.append(Token(generator.choice("xy"), generator.choice("TU")))
        return Node(sentence.tokens[-1].tag, [sentence.tokens[-1].form])
    at, start, label = len(sentence.phrases), len(sentence.tokens), generator.choice("ABC")
    sentence.phrases.append(None)
    children = [random_tree(generator, sentence, depth + 1) for _ in range(generator.randint(1, 3))]
    sentence.phrases[at] = Phrase(label, start, len(sentence.tokens))
    return Node(label, children)


def random_relation(generator, depth):
    negation = "!" * (generator.random() < 0.25)
    if depth < 2 and generator.random() < 0.15:
        return f"{negation}[{random_relations(generator, depth + 1)}]"
    operator = generator.choice(DOWNWARD + OTHERS)
    if depth < 2 and generator.random() < 0.3:
        return f"{negation}{operator} ({random_pattern(generator, depth + 1)})"
    return f"{negation}{operator} {generator.choice(NODES + ['x', '*'] * (operator in DOWNWARD))}"


def random_relations(generator, depth):
    def conjunction():
        count = generator.choice([1, 1, 2])
        return generator.choice([" ", " & "]).join(
            random_relation(generator, depth) for _ in range(count)
        )

    return " | ".join(conjunction() for _ in range(generator.choice([1, 1, 2])))


def random_pattern(generator, depth=0):
    return f"{generator.choice(NODES)} {random_relations(generator, depth)}"


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:::nltk.tgrep", "ignore:::pyparsing.util")
def test_hits_are_those_of_nltk_on_random_patterns_and_trees():
    generator = random.Random(11)
    sentences = [Sentence([], []) for _ in range(12)]
    trees = [random_tree(generator, sentence) for sentence in sentences]
    nodes = [tree[place] for tree in trees for place in tree.treepositions()]
    matcher, telling = Matcher(Batch.from_sentences(sentences), Reading(None, "phrases")), 0
    simple = [f"/^[A-Z]/ {operator} {node}" for operator in DOWNWARD + OTHERS for node in "AT"]
    for pattern in [*simple, *(random_pattern(generator) for _ in range(250))]:
        expected = list(map(bool, map(tgrep.tgrep_compile(pattern), nodes)))
        assert matcher.fits(parse_pattern(pattern)).tolist() == expected, pattern
        telling += any(expected)
    assert telling > 200


def reached(tree, place, operator, through):
    """The places that stand in one of Tregex's own relations to a place, by their definitions."""
    places, leaves = tree.treepositions(), tree.treepositions("leaves")

    def span(at):
        numbers = [n for n, leaf in enumerate(leaves) if leaf[: len(at)] == at]
        return numbers[0], numbers[-1] + 1

    if operator.startswith("<<<"):
        below = [leaf for leaf in leaves if leaf[: len(place)] == place != leaf]
        number = int(operator[3:] or 0)
        return below[:: np.sign(number)][abs(number) - 1 :][:1] if number else below
    is_next = {
        "<": lambda at: at != () and at[:-1] == place,
        ">": lambda at: place != () and place[:-1] == at,
        ".": lambda at: span(at)[0] == span(place)[1],
        ",": lambda at: span(at)[1] == span(place)[0],
    }[operator[0]]
    found = set(filter(is_next, places))
    passable = [at for at in found if label(tree[at]) in through]
    return found.union(*(reached(tree, at, operator, through) for at in passable))


def label(node):
    return node if isinstance(node, str) else node.label()


def test_chains_and_leaves_mean_what_tregex_says():
    generator, trees, sentences = random.Random(3), [], []
    while len(trees) < 8:
        tree = random_tree(generator, sentence := Sentence([], []))
        if 2 < len(sentence.tokens) < 8:
            trees.append(tree)
            sentences.append(sentence)
    matcher = Matcher(Batch.from_sentences(sentences), Reading(None, "phrases"))
    chains = [(f"{arrow}+", through) for arrow in "<>.," for through in ("A", "BT", "CU")]
    for operator, through in [*chains, *((f"<<<{n}", "") for n in ("", 1, 3, -1, -2))]:
        for other in "Bx":
            expected = [
                any(label(tree[at]) == other for at in reached(tree, place, operator, through))
                for tree in trees
                for place in tree.treepositions()
            ]
            pattern = f"__ {operator}({'|'.join(through)}) {other}".replace("()", "")
            assert matcher.fits(parse_pattern(pattern)).tolist() == expected, pattern


CAT = Sentence(
    words("the/DT old/JJ cat/NN sees/VBZ her/PRP$ toy/NN ./."),
    [
        Phrase("NP-SBJ", 0, 3, 2, underspecified=True),
        Phrase("VP", 3, 6, 3),
        Phrase("NP", 4, 6, 5),
    ],
)


def hits(pattern, *sentences, tagset="penn", column="phrases"):
    batch = Batch.from_sentences(sentences or [CAT])
    matcher = Matcher(batch, Reading(tagset, column))
    nodes = np.flatnonzero(matcher.fits(parse_pattern(pattern)))
    labels, starts = matcher.labels(nodes).to_pylist(), matcher.forest.start[nodes]
    return " ".join(f"{label}{start}" for label, start in zip(labels, starts, strict=True))


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("@NP", "NP-SBJ0 NP4"),
        ("@NP?", "NP-SBJ0"),
        ("@NP !== @NP?", "NP4"),
        ("@NP < DT < JJ", "NP-SBJ0"),
        ("__ !> __", "NP-SBJ0 VP3 .6"),
        ('VP $- @NP $+ "."', "VP3"),
        ("DT $++ NN", "DT0"),
        ("NN $-- DT", "NN2"),
        ("VP <<- toy", "VP3"),
        ("NN >>` VP", "NN5"),
        ("cat . sees", "cat2"),
        ("/^[a-z]+$/ >> NP", "her4 toy5"),
        ("* <# NN", "NP-SBJ0 NP4"),
        ("VP <<# sees !<<# toy", "VP3"),
        ("* ># VP", "VBZ3"),
        ('* < "PRP$"', "NP4"),
        ("* > NP-SBJ < !the|old", "NN2"),
        ("i@CAT; i@/^TO/", "cat2 toy5"),
        ("(DT < the) | (NN < toy)", "DT0 NN5"),
        ("NN=noun < dog | < cat | < toy", "NN2 NN5"),
        ("* <9 *", ""),
        ("@NP < DT | VP < VBZ", "NP-SBJ0 VP3"),
        ("@NP < DT|NN < JJ", "NP-SBJ0"),
        ("NP | VP < DT", "NP4"),
        ("* < (DT | VBZ)", "NP-SBJ0 VP3"),
        ("* < ((NN < cat) | (VBZ < sees))", "NP-SBJ0 VP3"),
        ("@VP|NP", "NP-SBJ0 VP3 NP4"),
        ("lemma@cat|NN", "cat2"),
        ("i@CAT|TOY", "cat2 toy5"),
        ("* > @NP !== !@DT|JJ", "DT0 JJ1"),
        ("@NP (< DT | < VBZ) !(< JJ $ DT)", "NP-SBJ0"),
        ("@NP !!< DT", "NP-SBJ0"),
        ("@NP ?< DT=a", "NP-SBJ0 NP4"),
        ("@NP < DT=a | < NN=a", "NP-SBJ0 NP4"),
        ("* <... {DT; JJ; NN < cat}", "NP-SBJ0"),
        ("* <... { DT ; JJ }", ""),
        ("VP <+(NP) NN", "VP3"),
        ("VP <+(!NP) NN", ""),
        ("toy >+[/^N/] VP", "toy5"),
        ("DT .+/JJ/ NN", "DT0"),
        ("VP <<<-1 toy <<<2 her <<< sees !<<< NN", "VP3"),
        ("* <= DT", "NP-SBJ0 DT0"),
        ("VP : cat !: dog", "VP3"),
        ("_ROOT_", "NP-SBJ0 VP3 .6"),
        ("* < ~ | * < } | * < ?", ""),
    ],
)
def test_what_tregex_adds_and_what_a_partial_parse_means(pattern, expected):
    assert hits(pattern) == expected


def test_no_relation_crosses_from_one_sentence_to_the_next():
    for operator in (".", "..", "$..", "$."):
        assert hits(f'"." {operator} @NP', CAT, Sentence(), CAT) == ""


def test_dictionary_forms_chunks_and_phrases_that_do_not_nest():
    korean = Sentence(words("발표/NNG+하/XSV+다/EF 하/VV+다/EF"))
    assert hits("lemma@발표하다", korean, tagset="sejong") == "하1"
    assert hits("NP < JJ", replace(CAT, chunks=[Chunk("NP", 0, 3)]), column="chunks") == "NP0"
    odd = [Phrase("A", 0, 2), Phrase("B", 1, 3), Phrase("C", 4, 99), Phrase("D", 5, 5)]
    assert hits("A|B|C|D", replace(CAT, phrases=odd)) == "A0"


def test_a_regular_expression_has_pythons_meaning_and_a_time_limit(monkeypatch):
    assert hits(r"/^\w+\b$/ > NNG", Sentence(words("사과/NNG"))) == "사과0"
    assert hits("/^([a-z]+)*ed$/", Sentence(words(f"{'a' * 60}/NN used/VBD"))) == "used1"
    monkeypatch.setattr(expressions, "_WORD_SECONDS", 0.05)
    with pytest.raises(SureparseError, match="took too long, at aaaa"):
        hits("/^(a|a)*$/", Sentence(words(f"{'a' * 60}!/NN")))


@pytest.mark.parametrize("name", ["NP-SBJ", "PRP$", "*", "__", '"', "\\", "a b", "~x", "-LRB-"])
def test_a_quoted_name_finds_itself(name):
    assert hits(f"T < {quoted(name)}", Sentence([Token(name, "T"), Token("other", "T")])) == "T0"


def test_a_very_deep_tree():
    deep = Sentence(words("a/T"), [Phrase("A", 0, 1)] * 5000)
    assert hits("a >> (A !> A)", deep) == "a0"


@pytest.mark.parametrize(
    ("marked", "cause"),
    [
        ("☞", "expected a label"),
        ("NP <☞", "but the pattern ends"),
        ("NP < ☞(VP < V", "not closed"),
        ("NP ☞[< V", "not closed"),
        ("NP < V☞)", "expected a relation"),
        ("명사 ☞VP", "expected a relation"),
        ("NP < /a☞(/", "regular expression"),
        ("NP < ☞/a", "not closed"),
        ('NP < ☞"a', "not closed"),
        ("NP ☞<0 V", "count from 1"),
        ("NP < PRP$☞", '"PRP$"'),
        ("NP=a < (V > ☞=a)", "by name"),
        ("NP=a < NP☞=a", "by name"),
        ("NP=a < ☞~a", "links"),
        ("/^(N)/☞#1%x < V", "variable groups"),
        ("S < (NP < DT ☞| VP < V)", "ambiguous"),
        ("S < (NP | VP ☞< V)", "ambiguous"),
        ("NP☞?< V", "put a space"),
        ("NP !☞?< V", "cannot be negated"),
        ("VP <+(VP ☞< V) V", "chain"),
        ("NP ☞<... {DT; JJ", "not closed"),
        ("NP ☞<<<0 V", "count from 1"),
        ("climate ☞change", "--text 'climate change'"),
        ("/☞(a{999}){999}/", "multiply"),
        ("NP < V & ☞V", "expected a relation"),
        ("(" * 50 + "☞" + "(" * 5000, "50 deep"),
    ],
)
def test_a_bad_pattern_shows_where_and_why(marked, cause):
    before = marked.partition("☞")[0]
    with pytest.raises(SureparseError) as error:
        parse_pattern(marked.replace("☞", ""))
    message, _, caret = str(error.value).split("\n")
    assert cause in message and f"character {len(before) + 1}:" in message
    assert caret == " " * (2 + len(before.encode("euc-kr"))) + "^"
