"""CoNLL-U, KLUE and chunk columns."""

import random

import pytest

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.sentence import Arc, Chunk
from sureparse.corpus.syntax.chunk_tags import chunks_from_tags, tags_from_chunks
from sureparse.corpus.writing.sentences import write_sentences
from tests.corpus.formats.samples import KOREAN, PENN, content_of, forms_of


def rows(*lines):
    return "".join((line if line[0] == "#" else line.replace(" ", "\t")) + "\n" for line in lines)


SPANISH = rows(
    "# newdoc id = d",
    "# sent_id = s1",
    "# text = Voy al _ +",
    "1 Voy ir VERB _ Mood=Ind 0 root 0:root _",
    "2-3 al _ _ _ _ _ _ _ _",
    "2 a a ADP _ _ 4 case _ _",
    "2.1 voy ir VERB _ _ _ _ 1:conj _",
    "3 el el DET _ _ 4 det _ _",
    "4 _ _ SYM _ _ 1 obl _ Note=x",
    "5 + + SYM _ _ 4 flat _ _",
)


def test_only_words_become_tokens(read):
    (sentence,) = read(SPANISH)
    assert forms_of([sentence]) == [["Voy", "a", "el", "_", "+"]]
    assert [token.tag for token in sentence.tokens] == ["VERB", "ADP", "DET", "SYM", "SYM"]
    assert [arc.head for arc in sentence.arcs] == [0, 4, 4, 1, 4]
    assert (sentence.id, sentence.tokens[4][3:]) == ("s1", (9, 10))


def test_comments_and_untouched_columns_survive(read):
    (sentence,) = read(SPANISH)
    assert list(write_sentences([sentence], "conllu")) == [SPANISH + "\n"]
    sentence.arcs[4] = Arc(5, 1, "obj")
    (written,) = write_sentences([sentence], "conllu")
    assert written == SPANISH.replace("4\tflat", "1\tobj") + "\n"


def test_comments_that_stand_alone_go_with_the_next_sentence(read):
    (sentence,) = read("# a licence\n\n" + SPANISH)
    assert sentence.conllu.startswith("# a licence\n# newdoc")


@pytest.mark.parametrize("format", ["conllu", "klue"])
def test_a_missing_blank_line_joins_no_sentences(read, format):
    text = KOREAN[format]
    assert content_of(read(text.replace("\n\n", "\n"))) == content_of(read(text))


@pytest.mark.parametrize(
    ("columns", "morphemes"),
    [
        ("먹었다 먹 VERB pvg+ep+ef _ 0 root _ OrigLemma=먹+었+다", ["먹", "었", "다"]),
        ("먹었다 먹+다 VERB pvg+ep+ef _ 0 root _ _", ["먹었다"]),
        ("C++를 C+++를 NOUN f+jco _ 0 root _ _", ["C++", "를"]),
        ("가+나 가+++나 NOUN ncn+sy+ncn _ 0 root _ _", ["가", "+", "나"]),
    ],
)
def test_korean_words_are_split_where_lemma_and_tags_agree(read, columns, morphemes):
    assert forms_of(read(rows("1 " + columns))) == [morphemes]


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        ("2 b _ X _ _ 1 dep _ _", "cycle"),
        ("2 b _ X _ _ 2 dep _ _", "cycle"),
        ("2 b _ X _ _ 7 dep _ _", "not from 0 to 2"),
        ("3 b _ X _ _ 0 root _ _", "expected word 2"),
        ("2 b _ X _ _ 0 root _", "10 tab-separated columns"),
    ],
)
def test_a_faulty_sentence_is_set_aside(sift, second, cause):
    good, (bad,) = sift(f"{SPANISH}\n{rows('1 a _ X _ _ 2 dep _ _', second)}\n{SPANISH}")
    assert len(good) == 2
    assert cause in bad.reason
    assert bad.line in (12, 13)


def test_unparsed_conllu_is_read_but_cannot_train(read):
    text = rows("1 cats _ NOUN NNS _ _ _ _ _", "2 sleep _ VERB VBP _ _ _ _ _")
    assert read(text)[0].arcs is None
    with pytest.raises(SureparseError, match="has no heads"):
        read(text, need="arcs")


@pytest.mark.parametrize(
    ("text", "need"), [(PENN, "arcs"), (PENN, "chunks"), (KOREAN["text"], "phrases")]
)
def test_a_missing_annotation_is_named(read, text, need):
    with pytest.raises(SureparseError, match=f"has no {need}; give"):
        read(text, need=need)


CHUNKS = [Chunk("NP", 0, 2), Chunk("NP", 2, 3), Chunk("VP", 4, 5)]


@pytest.mark.parametrize(
    ("scheme", "tags"),
    [
        ("IOB1", "I-NP I-NP B-NP O I-VP"),
        ("IOB2", "B-NP I-NP B-NP O B-VP"),
        ("IOBES", "B-NP E-NP S-NP O S-VP"),
    ],
)
def test_every_scheme_gives_the_same_chunks(read, scheme, tags):
    lines = [f"{form} NN {tag}\n" for form, tag in zip("#bcde", tags.split(), strict=True)]
    (sentence,) = read("-DOCSTART- -X- O\n\n" + "".join(lines))
    assert (sentence.chunks, sentence.text) == (CHUNKS, "# b c d e")
    assert tags_from_chunks(CHUNKS, 5, scheme) == tags.split()


def test_a_tag_that_cannot_continue_a_chunk_starts_one():
    assert chunks_from_tags(["O", "I-NP", "I-VP"]) == [Chunk("NP", 1, 2), Chunk("VP", 2, 3)]


def test_other_column_layouts(read):
    assert read("Kim NNP B-NP B-PER\nran VBD B-VP O\n")[0].chunks[1] == Chunk("VP", 1, 2)
    assert read("Kim B-PER\nran O\n")[0].chunks == [Chunk("PER", 0, 1)]
    (untagged,) = read("Kim\tNNP\nran\tVBD\n")
    assert (untagged.chunks, untagged.tokens[1].tag) == (None, "VBD")
    assert read(KOREAN["bio"])[0].text == "고양이가 자요"


@pytest.mark.parametrize(("line", "cause"), [("cat B-NP", "3 columns"), ("cat NN NP", "chunk tag")])
def test_a_faulty_chunk_line_is_placed(sift, line, cause):
    sentence = "the DT B-NP\ncat NN I-NP\n\n"
    good, (bad,) = sift(f"{sentence}a DT B-NP\n{line}\n\n{sentence}")
    assert (len(good), bad.line) == (2, 5)
    assert cause in bad.reason


@pytest.mark.parametrize("space", [" ", "\u00a0", "\u3000", "  "])
def test_any_space_parts_the_morphemes_of_a_klue_word(read, space):
    (sentence,) = read(f"## a\t잔다\n1\t잔다\t자{space}ㄴ다\tVV+EF\t0\tVP\n")
    assert [token[:2] for token in sentence.tokens] == [("자", "VV"), ("ㄴ다", "EF")]


@pytest.mark.parametrize("seed", range(8))
def test_conllu_plus_is_read_by_its_declared_columns(read, seed):
    words = {
        "ID": "1 2", "FORM": "Cats sat", "LEMMA": "cat sit", "UPOS": "NOUN VERB",
        "HEAD": "2 0", "DEPREL": "nsubj root", "PARSEME:MWE": "* *",
    }  # fmt: skip
    rng = random.Random(seed)
    names = [
        "FORM",
        "UPOS",
        "HEAD",
        *rng.sample(["ID", "LEMMA", "DEPREL", "PARSEME:MWE"], seed % 5),
    ]
    rng.shuffle(names)
    body = rows(*(" ".join(words[name].split()[at] for name in names) for at in (0, 1)))
    (sentence,) = read(f"# global.columns = {' '.join(names)}\n{body}")
    assert [token[:2] for token in sentence.tokens] == [("Cats", "NOUN"), ("sat", "VERB")]
    assert [arc.head for arc in sentence.arcs] == [2, 0]
    assert read("".join(write_sentences([sentence], "conllu")))[0].arcs == sentence.arcs


def test_conll_2009_has_a_column_for_each_predicate(read):
    text = rows(
        "1 It it it PRP PRP _ _ 2 2 SBJ SBJ _ _ A0",
        "2 ran run run VBD VBD _ _ 0 0 ROOT ROOT Y run.01 _",
    )
    first, second = read(text + "\n" + rows("1 Hi hi hi UH UH _ _ 0 0 ROOT ROOT _ _"))
    assert (first.arcs[0], second.tokens[0].tag) == (Arc(1, 2, "SBJ"), "UH")


def test_conllu_gives_each_word_its_morphology(read):
    assert read(SPANISH)[0].morphology[:2] == [("VERB", "ir", "Mood=Ind"), ("ADP", "a", None)]


def test_a_space_that_is_a_token_ends_a_word(read):
    tags = ["B-PS", "I-PS", "I-PS", "I-PS", "O", "O", "O"]
    lines = [f"{letter}\t{tag}\n" for letter, tag in zip("김 철수가 옴", tags, strict=True)]
    (sentence,) = read("## n_1\t<김 철수:PS>가 옴\n" + "".join(lines))
    assert (sentence.id, sentence.text) == ("n_1", "김 철수가 옴")
    assert (sentence.chunks, len(sentence.words())) == ([Chunk("PS", 0, 3)], 3)


@pytest.mark.parametrize("first", ["text\tNN\tB-NP", "내용\tNNG\tB-NP"])
def test_a_first_token_is_no_header(describe, first):
    assert describe(f"{first}\nran\tVBD\tB-VP\nfar\tRB\tO\n")["format"] == "bio"
