"""The writer's columns against a plain one, and against the official validator."""

import random
import unicodedata

import conllu
import pytest

from sureparse.corpus.batch import Batch
from sureparse.corpus.formats.conllu_writer import ConlluWriter
from sureparse.corpus.sentence import Arc, Morphology, Sentence, Token
from tests.validation import validation_errors

# Each is a token as written, and the morphemes of each of its words.
PLAIN = [
    ("cat", [["cat"]]),
    ("Hà Nội", [["Hà Nội"]]),
    ("😀", [["😀"]]),
    (",", [[","]]),
    ("à", [["a"], ["a"]]),
    ("disse-lhe", [["disse"], ["lhe"]]),
    ("갔다", [["가", "았", "다"]]),
]
MESSY = ["a\tb", "a  b", "a\xa0b", "\uf900", "a\u2028b", "_", "#", "a|b", " x", "\u212b", "가"]
GAPS = ["", " ", " ", "  ", "\n", "\t", "\xa0", "\u3000", "\u200b", " \u200e ", "\0", "\r\n"]


def build(generator, written, gaps):
    """A parsed sentence, and for each of its tokens the words and what follows it."""
    sentence = Sentence(arcs=[], morphology=[], text=gaps[0])
    for (surface, words), gap in zip(written, gaps[1:], strict=True):
        span = len(sentence.text), len(sentence.text + surface)
        sentence.text += surface + gap
        for forms in words:
            sentence.tokens += [Token(form, "t", at > 0, *span) for at, form in enumerate(forms)]
            count, lemma = len(sentence.arcs), generator.choice([forms[0], "+".join(forms)])
            head = generator.randint(1, count) if count else 0
            sentence.arcs.append(Arc(count + 1, head, "dep" if head else "root", 0.5))
            feats = generator.choice([None, "Case=Nom"])
            sentence.morphology.append(Morphology("NOUN", lemma, feats))
    return sentence


def reference(name, sentence, written, gaps):
    lines, number = [f"# sent_id = {name}", f"# text = {sentence.text.strip()}"], 0
    for (surface, words), gap in zip(written, [*gaps[1:-1], " "], strict=True):
        spacing = [] if gap else ["SpaceAfter=No"]
        if len(words) > 1:
            span = f"{number + 1}-{number + len(words)}"
            lines.append("\t".join([span, surface, *"_______", *(spacing or "_")]))
        for forms in words:
            (upos, lemma, feats), arc = sentence.morphology[number], sentence.arcs[number]
            misc = [f"OrigLemma={'+'.join(forms)}"] * (lemma != "+".join(forms))
            form, misc = (forms[0], misc) if len(words) > 1 else (surface, misc + spacing)
            number += 1
            cells = number, form, lemma, upos, "+".join("t" * len(forms)), feats, *arc[1:3]
            cells = [*cells, None, "|".join(misc) or None]
            lines.append("\t".join("_" if each is None else str(each) for each in cells))
    return "\n".join(lines) + "\n\n"


def write(sentences, size=1000):
    writer, batch = ConlluWriter(), Batch.from_sentences(sentences)
    return [text for part in batch.split(size) for text in writer.write(part).to_pylist()]


def test_it_writes_what_a_plain_writer_does():
    generator, sentences, expected = random.Random(0), [], []
    for number in range(1, 301):
        written = generator.choices(PLAIN, k=generator.randint(1, 12))
        gaps = [generator.choice(["", " "] * (each[0] in ",😀") + [" ", "  "]) for each in written]
        gaps = [generator.choice(["", " "]), *gaps]
        sentences.append(build(generator, written, gaps))
        expected.append(reference(number, sentences[-1], written, gaps))
    assert write(sentences) == write(sentences, 70) == expected


@pytest.mark.slow
def test_messy_sentences_are_valid_and_lose_no_character(tmp_path):
    generator, sentences = random.Random(1), []
    choices = PLAIN + [(each, [[each]]) for each in MESSY]
    for _ in range(400):
        written = generator.choices(choices, k=generator.randint(1, 6))
        sentences.append(build(generator, written, generator.choices(GAPS, k=len(written) + 1)))
        sentences[-1].id = generator.choice([None, "", "7", "a", "a-2", "a.9", "x y", "http://a/b"])
        sentences[-1].sentence = generator.randrange(2)
    texts = write(sentences, 50)
    assert validation_errors("".join(texts), tmp_path) == ""
    for sentence, text in zip(sentences, texts, strict=True):
        visible = unicodedata.normalize("NFC", sentence.text).replace("\0", "").split()
        assert "".join(text.split("\n")[1].split()[3:]) == "".join(visible)


@pytest.mark.parametrize("span", [(None, None), (2, 2), (0, 99)])
def test_forms_spell_a_sentence_whose_offsets_do_not(span):
    tokens = [
        Token("a", "X", False, 0, 1),
        Token("가", "pvg", False, *span),
        Token("ㄴ", "etm", True),
    ]
    placed = Sentence([Token("b", "X", False, 0, 1)], text="b")
    texts = write([placed, Sentence(tokens, text="other"), placed])
    assert [conllu.parse(text)[0].metadata["text"] for text in texts] == ["b", "a 가ㄴ", "b"]


@pytest.mark.parametrize(
    ("pieces", "tokens"),
    [("do|n't", 1), ("Bo|’s", 1), ("l'|eau", 2), ("5|pm", 2), ("SK|는", 2), ("我|們", 2)],
)
def test_clitics_make_a_multiword_token(pieces, tokens):
    written = [(each, [[each]]) for each in pieces.split("|")]
    [text] = write([build(random.Random(0), written, [""] * 3)])
    assert ("\n1-2\t" in text, "SpaceAfter=No" in text) == (tokens == 1, tokens == 2)


def test_a_parsed_record_gets_only_what_it_lacked(read, tmp_path):
    [sentence] = read("1\tCats\t_\t_\tN\t_\t_\t_\t_\t_\n2\trun\t_\tVERB\tV\t_\t_\t_\t_\tA=b\n")
    sentence.arcs = [Arc(1, 2, "nsubj", 0.9), Arc(2, 0, "root", 0.9)]
    sentence.morphology = [Morphology("NOUN", "cat", "Number=Plur"), Morphology("X", "x")]
    texts = write([sentence, build(random.Random(0), PLAIN[:1], ["", ""])])
    assert validation_errors("".join(texts), tmp_path) == ""
    assert texts[0].splitlines()[2:4] == [
        "1\tCats\tcat\tNOUN\tN\tNumber=Plur\t2\tnsubj\t_\t_",
        "2\trun\t_\tVERB\tV\t_\t0\troot\t_\tA=b",
    ]


def from_raw_text(text, *words, **place):
    """Each word is its surface and its morphemes."""
    sentence, end = Sentence(text=text, arcs=[], morphology=[], **{"start": 0} | place), 0
    for number, (surface, *forms) in enumerate(words):
        start = text.index(surface, end)
        end = start + len(surface)
        sentence.tokens += [Token(form, "t", at > 0, start, end) for at, form in enumerate(forms)]
        sentence.arcs.append(Arc(number + 1, min(number, 1), "dep" if number else "root", 0.5))
        sentence.morphology.append(Morphology("X", "+".join(forms)))
    return sentence


def test_normalised_and_respaced_words_leave_the_text_as_written(tmp_path):
    clitics = ("is", "is"), ("n&#39;t", "n't")
    sentences = [
        from_raw_text("ﬁg&amp;oil", ("ﬁg", "fig"), ("&amp;", "&"), ("oil", "oil")),
        from_raw_text('It <a href="x">isn&#39;t</a> so', ("It", "It"), *clitics, ("so", "so")),
        from_raw_text("국물진하고", ("국물", "국물"), ("진하고", "진하", "고")),
    ]
    texts = write(sentences)
    assert validation_errors("".join(texts), tmp_path) == ""
    found = [conllu.parse(text)[0] for text in texts]
    assert [each.metadata["text"] for each in found] == [each.text for each in sentences]
    assert [word["misc"] for word in found[0]] == [
        {"CorrectForm": "fig", "SpaceAfter": "No"},
        {"CorrectForm": "&", "SpaceAfter": "No"},
        None,
    ]
    assert [word["misc"] for word in found[2]] == [{"SpaceAfter": "No"}, None]


def test_a_clitic_is_written_as_the_text_has_it():
    (text,) = write([from_raw_text("isn’t", ("is", "is"), ("n’t", "n't"))])
    found = [(word["form"], word["misc"]) for word in conllu.parse(text)[0]]
    assert found == [("isn’t", None), ("is", None), ("n’t", {"CorrectForm": "n't"})]


def test_newdoc_marks_where_each_record_of_raw_text_starts(tmp_path):
    places = [{"id": "r 1"}, {"id": "r 1", "sentence": 1}, {}, {"start": None}]
    texts = write([from_raw_text("a", ("a", "a"), **each) for each in places], 1)
    assert validation_errors("".join(texts), tmp_path) == ""
    firsts = ["# newdoc id = r_1", "# sent_id = r_1-2", "# newdoc", "# sent_id = 4"]
    assert [text.split("\n")[0] for text in texts] == firsts
