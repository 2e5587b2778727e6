import random
import re
from dataclasses import replace

import pytest

from sureparse.analysis.cutoffs import Cutoffs
from sureparse.analysis.search.automaton import Automaton
from sureparse.analysis.search.cql import STRATEGIES, parse_cql
from sureparse.analysis.search.token_query import TokenQuery
from sureparse.analysis.words.reading import Reading
from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.sentence import Arc, Morphology, Phrase, Sentence, Token
from tests.analysis.corpora import words

# A token is a letter, whose tag is T if it is small. So a query is also a regular expression.
TOKENS = {
    '"a"': "a",
    "[]": ".",
    '[word="a"%c]': "[aA]",
    '[word!="a|b"]': "[^ab]",
    '[tag="T" & !word="b"]': "[ac]",
    '[word="c" | word="b" & tag="U"]': "c",
    '[!(tag="T" | word="[A]")]': "B",
    "[word=='.']": "(?!)",
}
COUNTS = ["?", "*", "+", "{2}", "{0}", "{0,2}", "{,2}", "{1,3}", "{2,}"]


def spans(source, *sentences, tagset="penn", least=0):
    cql, cutoffs = parse_cql(source), Cutoffs(least, least)
    arcs, phrases = (Reading(tagset, each, cutoffs) for each in ("arcs", "phrases"))
    query = TokenQuery(arcs, phrases, cql, Automaton.of(cql.expression), source)
    matches = query.find(Batch.from_sentences(sentences))
    return list(zip(matches.starts.tolist(), matches.ends.tolist(), strict=True))


def found(source, sentence, **options):
    forms = [token.form for token in sentence.tokens]
    return [" ".join(forms[start:end]) for start, end in spans(source, sentence, **options)]


def random_query(generator, depth=0):
    """In CQL, and as a regular expression."""

    def element():
        if depth < 2 and generator.random() < 0.25:
            own, plain = (f"({each})" for each in random_query(generator, depth + 1))
        else:
            own, plain = generator.choice(list(TOKENS.items()))
        count = generator.choice(COUNTS) * (generator.random() < 0.4)
        return f"{own}{count} ", f"(?:{plain}){count}"

    def sequence():
        return map("".join, zip(*(element() for _ in range(generator.randint(1, 3))), strict=True))

    choices = [sequence() for _ in range(generator.choice([1, 1, 2]))]
    return tuple(map("|".join, zip(*choices, strict=True)))


def plain_spans(expression, text, regions, strategy):
    ends = {}
    for first, last in regions:
        for start in range(first, last):
            fits = [e for e in range(start + 1, last + 1) if expression.fullmatch(text, start, e)]
            if fits:
                ends[start] = max(fits) if strategy == "longest" else min(fits)
    every = sorted(ends.items())
    nested = [(a, b) for a in every for b in every if a != b and b[0] <= a[0] and a[1] <= b[1]]
    dropped = {pair[strategy == "shortest"] for pair in nested if strategy != "traditional"}
    return [each for each in every if each not in dropped]


def test_hits_are_those_of_a_plain_matcher_on_random_queries():
    generator, telling = random.Random(5), 0
    texts = ["".join(generator.choices("aabcAB", k=size)) for size in (6, 1, 0, 7, 5, 6)]
    phrases = [Phrase("NP", 1, 5), Phrase("NP", 2, 4), Phrase("VP", 2, 3)]
    sentences = [
        Sentence([Token(c, "TU"[c.isupper()]) for c in text], phrases * (len(text) > 4))
        for text in texts
    ]
    firsts = [len("".join(texts[:at])) for at in range(len(texts))]
    places = list(zip(firsts, map(len, texts), strict=True))
    regions = {
        "": [(first, first + size) for first, size in places],
        " within NP": [(first + 1, first + 5) for first, size in places if size > 4],
    }
    for _ in range(400):
        query, plain = random_query(generator)
        strategy, within = generator.choice(STRATEGIES), generator.choice(list(regions))
        expected = plain_spans(re.compile(plain), "".join(texts), regions[within], strategy)
        assert spans(f"(?{strategy}) {query}{within}", *sentences) == expected, (query, strategy)
        telling += bool(expected)
    assert telling > 250


@pytest.mark.parametrize(
    ("strategy", "expected"),
    [
        ("", "a red cup, a shelf"),
        ("(?shortest)", "cup, shelf"),
        ("(?longest)", "a red cup off a shelf"),
        ("(?traditional)", "a red cup, red cup, cup, a shelf, shelf"),
    ],
)
def test_the_matching_strategies_of_cwb(strategy, expected):
    phrase = '[pos="DT"]? [pos="JJ"]* [pos="NN"]'
    sentence = Sentence(words("a/DT red/JJ cup/NN off/IN a/DT shelf/NN"))
    assert ", ".join(found(f'{strategy} {phrase} ([pos="IN"] {phrase})*;', sentence)) == expected


CAFE = Sentence(
    words('Cafés/NNS said/VBD "/`` no/DT ?/.'),
    [Phrase("S", 0, 5), Phrase("NP-SBJ", 0, 1, confidence=0.5)],
    arcs=[Arc(1, 2, "nsubj", 0.5), Arc(2, 0, "root", 0.9), Arc(4, 2, "obj", 0.9)],
    morphology=[
        Morphology("NOUN", "café", "Number=Plur"),
        Morphology("VERB", "say", None),
        *[Morphology("X", None, None)] * 3,
    ],
)


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ('[lemma="say"] [lemma!="say"]', ['said "']),
        ('"sai"', []),
        ('"s.*|n."', ["said", "no"]),
        ('"cafes"%cd', ["Cafés"]),
        ('[lc="cafés" & upos="NOUN" & feats=".*Plur.*"]', ["Cafés"]),
        ('[deprel="nsubj|obj"]', ["Cafés", "no"]),
        (r'"\?" | "\""', ['"', "?"]),
        ("""'"' | "?"%l""", ['"', "?"]),
        ('"""" [word!=="."]', ['" no']),
        ('"[[:upper:]]\\w+"', ["Cafés"]),
        ("[] within np", ["Cafés"]),
        ("[] [] within <NP/>", []),
        ('"said" []{3} within <s/>', ['said " no ?']),
    ],
)
def test_attributes_and_values(query, expected):
    assert found(query, CAFE) == expected


def test_what_is_cut_off_is_not_seen():
    assert found('[deprel="nsubj|obj"]', CAFE, least=0.8) == ["no"]
    assert found("[] within NP", CAFE, least=0.8) == []


def test_a_korean_token_is_a_morpheme():
    tokens = words("형/NNG+이/JKS 발표/NNG+하/XSV+다/EF")
    sentence = Sentence(tokens, arcs=[Arc(1, 2, "nsubj")])
    assert found('[deprel="nsubj"]', sentence, tagset="sejong") == ["형", "이"]
    assert found('[lemma="발표하다"] "다"', sentence, tagset="sejong") == ["하 다"]


def test_no_query_takes_exponential_time():
    long = replace(CAFE, tokens=[Token("a", "T")] * 20_000, morphology=None)
    assert spans('(("a"*)+ | [])* ("a"?){50} "b"', long) == []
    assert spans('(?longest) ("a" | [] | "a"+)+', long) == [(0, 20_000)]
    assert spans("(([]{0}){999999}){999999}", long) == []
    for query in ("(([]{99}){99}){99}", "([]?){900}", "[]{0,99999999999999}"):
        with pytest.raises(SureparseError, match="too large"):
            spans(query, long)


@pytest.mark.parametrize(
    ("marked", "cause"),
    [
        ("☞", "expected a token"),
        ("☞climate change", "--text 'climate change'"),
        ('☞[word="a"', "not closed"),
        ('[word=☞"a]', "not closed"),
        ("[word=☞a]", "in quotes"),
        ('[word="a☞("]', "regular expression"),
        ('[☞lempos="a"]', "lempos is not supported"),
        ('"a"☞%x', "flags"),
        ('"a"☞{3,2}', "no less than"),
        ('"a"+☞?', "needs brackets"),
        ('☞(?quick) "a"', "strategy"),
        ("☞a:[] []", "labels"),
        ("☞1:[] []", "labels"),
        ("[] ☞:: a", "global constraints"),
        ("[] ☞@[]", "target markers"),
        ('☞[: word="a" :]', "assertions"),
        ("☞<s> []", "structure tags"),
        ("[] ☞</s>", "structure tags"),
        ('[] within ☞<doc year="1"/>', "structure tags"),
        ("[] within ☞3 s", "within a number"),
        ("[] within NP ☞within VP", "second within"),
        ("[] ☞!within NP", "!within"),
        ("[] [] ☞containing []", "containing"),
        ('(☞meet "a" "b" -1 1)', "meet"),
        ('[feats ☞contains "a"]', "contains"),
        ("[word=☞lemma]", "two attributes"),
        ("[☞strlen(word) > 3]", "functions"),
        ('[word="a" ☞-> tag="b"]', "implication"),
        ('[word☞<="a"]', "comparisons"),
        ("[word=☞$days]", "word lists"),
        ("☞/region[np]", "macros"),
        ("[] ☞cut 5", "cut"),
        ("(" * 50 + "☞" + "(" * 5000, "50 deep"),
    ],
)
def test_what_is_wrong_or_not_supported_is_named(marked, cause):
    with pytest.raises(SureparseError, match=f"character {marked.index('☞') + 1}:") as error:
        parse_cql(marked.replace("☞", ""))
    assert cause in str(error.value).partition("\n")[0]
