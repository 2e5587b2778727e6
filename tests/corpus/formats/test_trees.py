"""Penn, KAIST, Sejong and Sinica trees."""

import random
import re

import pytest

from sureparse.corpus.errors import BadRecordError
from sureparse.corpus.formats.base.format import Window
from sureparse.corpus.formats.base.records import Record
from sureparse.corpus.formats.registry import format_named
from sureparse.corpus.io.source import InputFile, ReadOptions
from sureparse.corpus.limits import MAX_TREE_DEPTH
from sureparse.corpus.writing.sentences import write_sentences
from tests.corpus.formats.samples import (
    AWKWARD_FORMS,
    KOREAN,
    SINICA,
    content_of,
    forms_of,
    random_sentence,
    spans_of,
)

TREE = "(S (NP (DT the) (NN cat)) (VP (VBD sat)))"
SPANS = [("S", 0, 3), ("NP", 0, 2), ("VP", 2, 3)]


@pytest.mark.parametrize("root", ["{}", "( {} )", "({})", "(ROOT {})", "(TOP {})", "( (ROOT {}))"])
def test_wrapper_roots_make_no_phrase(read, root):
    (sentence,) = read(root.format(TREE))
    assert spans_of(sentence) == SPANS
    assert [(each.head, each.parent) for each in sentence.phrases] == [(2, None), (1, 0), (2, 0)]


def test_an_unlabelled_root_keeps_both_children(read):
    (sentence,) = read(f"( {TREE} (. .) (NP (NN end)))")
    assert spans_of(sentence) == [*SPANS, ("NP", 4, 5)]


@pytest.mark.parametrize("layout", ["( {} (ID tale.1))", "( (ID tale.1) {})", "{} (ID tale.1)"])
def test_an_id_beside_the_tree_names_it(read, layout):
    (sentence,) = read(layout.format(TREE))
    assert (sentence.id, spans_of(sentence)) == ("tale.1", SPANS)


@pytest.mark.parametrize(
    "text",
    [
        TREE.replace(" (", "\n  (") + "\n" + TREE,
        (TREE.replace(" (", "\n\n\t(") + "\n") * 2,
        (TREE.replace(" (", "\n(") + "\n") * 2,
        TREE.replace(" (", "(") * 2,
        f"{TREE} {TREE}",
        f"  {TREE}\n  {TREE}",
        f"A small treebank (draft)\n\n{TREE}\n{TREE}",
        f"(first draft)\n{TREE}\n{TREE}",
        f"# made (by script\n{TREE}\n% second :)\n{TREE}",
        f"*x* notice *x*\n<S ID=1>\n{TREE}\n</S>\n<S ID=2>\n{TREE}\n</S>",
    ],
)
def test_layout_changes_nothing(read, text):
    assert content_of(read(text)) == content_of(read(f"{TREE}\n{TREE}\n"))


def test_a_tei_header_is_passed_over(read):
    header = "<tei.2>\n<teiHeader>\n<title>작은 말뭉치\n(시험판)</title>\n</teiHeader>\n<body>\n"
    text = f"{header}{KOREAN['sejong']}</body>\n</tei.2>\n"
    assert content_of(read(text)) == content_of(read(KOREAN["sejong"]))


def test_empty_elements_go_with_the_phrases_that_they_leave_empty(read):
    (sentence,) = read(
        "( (CODE <TURN>) (S (NP-SBJ *pro*) (SBAR (-NONE- 0) (S (NP (-NONE- *T*-1))))"
        " (VP (VB type) (NP (SYM *) (CD 0)))))"
    )
    assert forms_of([sentence]) == [["type", "*", "0"]]
    assert spans_of(sentence) == [("S", 0, 3), ("VP", 0, 3), ("NP", 1, 3)]


def test_function_tags_are_stripped_unless_asked_for(read):
    text = "(S (NP-SBJ-1 (-LRB- -LRB-) (NN-HL a)) (NP=2 (NN b)) (NP_OBJ (PRP$ c)))"
    (plain,), (kept,) = read(text), read(text, function_tags=True)
    assert [each.label for each in plain.phrases] == ["S", "NP", "NP", "NP"]
    assert [each.label for each in kept.phrases] == ["S", "NP-SBJ-1", "NP=2", "NP_OBJ"]
    assert [each.head for each in kept.phrases] == [each.head for each in plain.phrases]
    assert [token[:2] for token in plain.tokens[:2]] == [("(", "-LRB-"), ("a", "NN-HL")]


def test_marks_are_words_in_korean_trees(read):
    forms = ["(", ")", "+", "1/2", "(주)한빛", "#", "a\xa0b", "/"]
    leaves = " ".join(f"(NP {form}/sy)" for form in forms)
    joined = " + ".join(f"{form}/sy" for form in forms)
    assert forms_of(read(f"(S {leaves})\n(S {joined})\n")) == [forms, forms]


def test_bare_brackets_are_words_in_penn_trees(read):
    text = "(NP (-LRB- () (NN a\xa0b) (# #) (-RRB- )))\n" + TREE
    assert forms_of(read(text))[0] == ["(", "a\xa0b", "#", ")"]


def test_sejong_trees_take_their_text_and_offsets_from_the_line_above(read):
    sentence = read(KOREAN["sejong"])[0]
    assert spans_of(sentence) == [("S", 0, 5), ("NP", 0, 2), ("VP", 2, 5)]
    assert [token.joined for token in sentence.tokens] == [False, True, False, True, True]
    surfaces = [sentence.text[token.start : token.end] for token in sentence.tokens]
    assert surfaces == ["고양이", "가", "잔다", "잔다", "."]


@pytest.mark.parametrize(("old", "new"), [(" + ", "+"), (" + ", " +"), (" + ", "+ "), (")", " )")])
def test_spaces_in_kaist_trees_are_free(read, old, new):
    assert content_of(read(KOREAN["kaist"].replace(old, new))) == content_of(read(KOREAN["kaist"]))


def test_sinica_quirks(read):
    sentences = read(
        "#1:1.[7]VP(negation:Dc:不|Head:VC2[+NEG]:看)#。(PERIODCATEGORY)\n"
        "#1:1.[7] NP(head:Head:Nab:貓|apposition:Nab:狗)#\n"
        "#2:2.[8] NP(property:Nab:紙|Head:Nab:船)#\u3000，(COMMACATEGORY)\u3000\n"
        "NP(Head:Nab:山)\n"
    )
    assert forms_of(sentences) == [["不", "看", "。"], ["貓", "狗"], ["紙", "船", "，"], ["山"]]
    assert [each.id for each in sentences] == ["1:1.[7]", "1:1.[7]", "2:2.[8]", None]
    assert [each.phrases[0].head for each in sentences] == [1, 0, 1, 0]
    assert (sentences[0].text, sentences[0].tokens[1].tag) == ("不看。", "VC2[+NEG]")


KAIST_TREE, SINICA_TREE = KOREAN["kaist"].split("\n")[0], SINICA.split("\n")[0]


@pytest.mark.parametrize(
    ("good", "broken", "cause"),
    [
        (TREE, "(S (NP (NN cat)", "2 brackets still open"),
        (TREE, TREE + ")", "closes no bracket"),
        (TREE, "(S (NP (NN )) (VP (VB go)))", "has no word"),
        (TREE, "(S (NP the cat) (VP (VB go)))", "no tag"),
        (TREE, "S (NP (NN cat)))", "outside any tree"),
        (TREE, "(())", "no word"),
        (TREE, "()", "no words"),
        (TREE.replace(" (", "\n  ("), "(S\n  (NP\n    (NN cat)", "still open"),
        (KAIST_TREE, "(S (NP 개/ncn)", "1 bracket still open"),
        (KAIST_TREE, KAIST_TREE + ")", "closes no bracket"),
        (KAIST_TREE, "(S (NP 개) + 가/jcs)", "no tag"),
        (KAIST_TREE, "(S (NP ) 개/ncn)", "has no word"),
        (SINICA_TREE, "#9:9.[9] NP(Head:Nab:山#。(PERIODCATEGORY)", "."),
        (SINICA_TREE, "#9:9.[9] NP(Head:Nab:山))#", "too many"),
        (SINICA_TREE, "#9:9.[9] NP(Head:Nab:)#", "role:tag:word"),
    ],
)
def test_a_broken_tree_is_placed_and_spares_its_neighbours(read, sift, good, broken, cause):
    text = f"{good}\n{broken}\n{good}\n"
    line = good.count("\n") + 2
    with pytest.raises(BadRecordError, match=f"input, line {line}: .*{cause}"):
        read(text)
    sentences, bad = sift(text)
    assert content_of(sentences) == content_of(read(f"{good}\n{good}\n"))
    assert len(bad) == 1


def test_a_file_may_start_with_its_broken_tree(sift):
    sentences, (bad,) = sift(f"(S (NP (NN cat)\n{TREE}\n")
    assert (len(sentences), bad.line) == (1, 1)


@pytest.mark.parametrize("format", ["penn", "kaist", "sinica"])
def test_a_file_without_trees_is_not_all_title(read, format):
    with pytest.raises(BadRecordError, match="line 1: there is no tree"):
        read(KOREAN["tagged"], format=format)


def test_skipped_records_are_counted(read, caplog):
    assert len(read(f"{TREE}\n(S (NN a)\n{TREE}\n(S (NN ))\n", skip_bad=True)) == 2
    assert caplog.messages[-1] == "Skipped 2 bad records."


@pytest.mark.parametrize(
    ("opening", "leaf"), [("(NP ", "(NN a)"), ("(NP ", "개/ncn"), ("x:NP(", "Head:Nab:山")]
)
def test_deep_trees_are_read_up_to_the_limit(read, opening, leaf):
    def nested(depth):
        return f"{opening * depth}{leaf}{')' * depth}".removeprefix("x:")

    assert len(read(nested(2000))[0].phrases) == 2000
    with pytest.raises(BadRecordError, match="limit of 10,000 levels"):
        read(nested(MAX_TREE_DEPTH + 5))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("format", "tags"),
    [("penn", ["NN", "VB", ",", "SYM", "-LRB-", "-NONE-", "NP"]), ("kaist", ["ncn", "pvg", "jcs"])],
)
@pytest.mark.parametrize("function_tags", [False, True])
def test_the_columnar_reader_agrees_with_the_plain_one(format, tags, function_tags):
    rng = random.Random(8)
    forms = AWKWARD_FORMS + ["개", "dog"] * 60
    damage = [
        "(",
        ")",
        " ",
        "\n",
        "+",
        " + ",
        "-SBJ",
        "?",
        "(ROOT ",
        "(ID x)",
        "( ",
        "/",
        "\u3000",
        "",
    ]
    texts = list(
        write_sentences((random_sentence(rng, tags, forms=forms) for _ in range(1500)), format)
    )
    for row in range(0, len(texts), 2):
        pieces = re.split(r"([ ()])", texts[row])
        pieces[rng.randrange(len(pieces))] = rng.choice(damage)
        texts[row] = "".join(pieces)
    found = [Record(row, row, text.split("\n")) for row, text in enumerate(texts)]
    source = InputFile("trees", ReadOptions(function_tags=function_tags))
    reader = format_named(format)(tagset=format)
    batch, taken = reader.read_ordinary(found, source)
    assert 0.4 < taken.mean() < 0.9
    ordinary = [record for record, is_taken in zip(found, taken, strict=True) if is_taken]
    assert batch.sentences() == list(reader.parse_all(ordinary, source, Window()))


@pytest.mark.parametrize(
    ("leaf", "form", "tag"),
    [
        ("(NNP Los Angeles)", "Los Angeles", "NNP"),
        ("(NN g(y))", "g(y)", "NN"),
        ("(NNS book(s))", "book(s)", "NNS"),
        (r"(SYM ;\))", ";)", "SYM"),
        (r"(SYM \()", "(", "SYM"),
        (r"(SYM \)", "\\", "SYM"),
        ("($( -)", "-", "$("),
        ("($( ()", "(", "$("),
    ],
)
@pytest.mark.parametrize("gap", [" ", "\n  "])
def test_leaves_of_other_dialects(read, leaf, form, tag, gap):
    odd, usual = read(f"(S{gap}(NP {leaf}){gap}(VP (VB go)))\n{TREE}\n")
    assert [token[:2] for token in odd.tokens] == [(form, tag), ("go", "VB")]
    assert spans_of(usual) == SPANS


def test_words_in_brackets_of_their_own_after_an_id(read):
    (sentence,) = read("s7\t(S (NP (NN (ice cream))) (VP (VB (melts))) (Z (!)))\n")
    assert (sentence.id, forms_of([sentence])) == ("s7", [["ice cream", "melts", "!"]])


def test_a_wordless_tree_under_its_text_is_a_bad_record(sift):
    good, (bad,) = sift(f"{TREE}\n; Some text\n(S (NN ))\n")
    assert (len(good), bad.line) == (1, 3)
