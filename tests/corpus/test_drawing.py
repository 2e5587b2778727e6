import random
from xml.etree import ElementTree

import pytest
from rich.cells import cell_len

from sureparse.corpus.drawing import draw_svg, draw_text
from sureparse.corpus.sentence import Arc, Chunk, Phrase, Sentence, Token

TOKENS = [
    Token("나", "npp"),
    Token("는", "jxt", True),
    Token("밥", "ncn"),
    Token("을", "jco", True),
    Token("먹", "pvg"),
    Token("는다", "ef", True),
]
PHRASES = [Phrase("NP", 0, 1), Phrase("VP", 2, 5, confidence=0.979), Phrase("NP", 2, 3)]
ARCS = [Arc(1, 3, "nsubj"), Arc(2, 3, "obj", 0.5), Arc(3, 0)]


def texts(svg):
    found = ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")
    return ["".join(each.itertext()) for each in found]


def test_a_partial_parse_is_drawn_as_a_forest():
    assert draw_text(Sentence(TOKENS, PHRASES)).splitlines() == [
        "NP ─ 나/npp",
        "+는/jxt",
        "VP 97% ┬ NP ─ 밥/ncn",
        "       ├ +을/jco",
        "       ╰ 먹/pvg",
        "+는다/ef",
    ]


def test_arcs_point_at_dependents():
    assert draw_text(Sentence(TOKENS, arcs=ARCS)).splitlines() == [
        "1 나+는   <───╮ →3 nsubj",
        "2 밥+을   <─╮ │ →3 obj 50%",
        "3 먹+는다  ─┴─╯    root",
    ]


def test_branches_line_up_under_a_wide_label():
    sentence = Sentence([Token("紅", "VH"), Token("的", "DE")], [Phrase("V‧的", 0, 2)])
    first, second = draw_text(sentence).splitlines()
    assert cell_len(first.split("┬")[0]) == cell_len(second.split("╰")[0])


def test_the_column_can_be_chosen():
    sentence = Sentence(TOKENS, PHRASES, [Chunk("NX", 0, 2)], ARCS)
    assert "VP 97%" in texts(draw_svg(sentence))
    assert "NX" in texts(draw_svg(sentence, "chunks"))
    assert {"nsubj", "root", "먹+는다"} <= set(texts(draw_svg(sentence, "arcs")))
    assert draw_text(sentence, "chunks").startswith("NX ┬ 나/npp")


@pytest.mark.parametrize("column", ["phrases", "chunks", "arcs", "tokens"])
def test_corpus_text_stays_text(column):
    odd = '</text><b a="&">\x1b[2J\x00'
    sentence = Sentence(
        [Token(odd, odd)], [Phrase(odd, 0, 1, rule=odd)], [Chunk(odd, 0, 1)], [Arc(1, 0, odd)], odd
    )
    assert set(texts(draw_svg(sentence, column))) == {'</text><b a="&">\\x1b[2J\\x00'}
    assert "\x1b" not in draw_text(sentence, column)


def test_marks_single_out_items():
    root = ElementTree.fromstring(draw_svg(Sentence(TOKENS, PHRASES), marks={1: "wrong"}))
    marked = root.findall("*[@class='wrong']/{*}text")
    assert ["".join(each.itertext()) for each in marked] == ["VP 97%"]
    assert "VP" in texts(draw_svg(Sentence(TOKENS, PHRASES), marks={0: "wrong"}))


def test_a_sentence_draws_itself_in_a_notebook():
    assert {"VP 97%", "밥", "ncn"} <= set(texts(Sentence(TOKENS, PHRASES)._repr_svg_()))


def test_a_very_deep_tree_and_an_empty_sentence():
    size = 2000
    tokens = [Token("w", "T")] * size
    deep = Sentence(tokens, [Phrase("X", start, size) for start in range(size)])
    lines = draw_text(deep).splitlines()
    assert len(lines) == size and max(map(len, lines)) < 700
    assert texts(draw_svg(deep)).count("X") == size
    assert draw_text(Sentence(text="raw")) == "raw"
    assert "raw" in texts(draw_svg(Sentence(text="raw")))


def test_any_arcs_are_drawn_even_if_they_cross():
    generator = random.Random(1)
    for size in range(1, 30):
        arcs = [Arc(word, generator.randrange(word), f"r{word}") for word in range(1, size + 1)]
        sentence = Sentence([Token("w", "T")] * size, arcs=arcs)
        labels = [arc.label for arc in arcs]
        assert [line.split()[-1] for line in draw_text(sentence).splitlines()] == labels
        assert texts(draw_svg(sentence))[2 * size :] == labels
