"""What the default parser reads of a word."""

import numpy as np
import pyarrow as pa
import pytest

from sureparse.corpus.batch import Batch
from sureparse.corpus.sentence import Morphology, Sentence, Token
from sureparse.corpus.syntax.arcs import LONGEST_SENTENCE, Arcs
from sureparse.models.dependency.bilstm.description import KINDS, Description
from sureparse.models.dependency.bilstm.features import SCHEMA, Features
from sureparse.models.dependency.marks import parse_with_marks_apart
from sureparse.models.dependency.pieces import parse_in_pieces

RICH = Sentence(
    [
        Token("Hà Nội", "Np", False, 0, 6),
        Token("đẹp", "A", False, 7, 10),
        Token("!", ".", False, 10, 11),
    ],
    morphology=[
        Morphology("PROPN", "hà nội", "Case=Nom|Number=Sing"),
        Morphology("ADJ", "đẹp", None),
        Morphology("PUNCT", "!", "PunctType=Excl"),
    ],
)
PLAIN = Sentence([Token("책", "ncn"), Token("을", "jco", True), Token(".", "sf", True)])


def described(batch, kind):
    values, which = KINDS[kind].describe(Description(batch))
    rows = which.reshape(len(which), -1).tolist()
    return [[values[at].as_py() for at in row if at >= 0] for row in rows]


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("token", [["책/ncn", "을/jco", "./sf"], ["hà nội/Np"], ["đẹp/A"], ["!/."]]),
        ("last tag", [["jco"], ["Np"], ["A"], ["."]]),
        ("first part", [[], ["hà"], [], []]),
        ("last part", [[], ["nội"], [], []]),
        ("upos", [[], ["PROPN"], ["ADJ"], ["PUNCT"]]),
        ("attribute", [[], ["Case=Nom", "Number=Sing"], [], ["PunctType=Excl"]]),
        ("spacing", [[], [], ["right"], ["left"]]),
        ("doubt", [["ncn 0.3"], [], ["A 0.02"], []]),
    ],
)
def test_kinds_of_feature(kind, expected):
    batch = Batch.from_sentences([PLAIN, Sentence(), RICH])
    batch = batch.with_tag_uncertainty(np.array([0, 0.5, 0, 0.01, 0.05, 0], np.float32))
    assert described(batch, kind) == expected


def test_morphology_that_does_not_fit_the_words_is_ignored():
    misfit = Sentence(PLAIN.tokens, morphology=RICH.morphology)
    assert described(Batch.from_sentences([misfit, RICH]), "upos")[:2] == [[], ["PROPN"]]


def test_a_model_reads_only_the_kinds_that_it_names():
    features = Features(pa.table([["upos", "form"], ["ADJ", "hà nội"]], schema=SCHEMA))
    rows = features.rows(Description(Batch.from_sentences([RICH])))
    assert rows.tolist() == [[1, 0], [0, 2], [0, 0]]
    with pytest.raises(ValueError, match="colour"):
        Features(pa.table([["colour"], ["red"]], schema=SCHEMA))


def test_a_token_is_new_if_the_treebank_did_not_repeat_it():
    features = Features.learn(Description(Batch.from_sentences([PLAIN, PLAIN])))
    other = Sentence([*PLAIN.tokens, Token("펜", "ncn"), Token("을", "jco", True)])
    new = features.new_tokens(Description(Batch.from_sentences([other])))
    assert new.tolist() == [False] * len(PLAIN.tokens) + [True, False]


def seen_by_the_parser(route, batch):
    seen = []

    def parse(parts):
        seen.append(parts)
        words = parts.word_bounds[-1]
        heads = np.repeat(parts.word_bounds[:-1], np.diff(parts.word_bounds))
        return Arcs(heads, pa.array(["dep"] * words), np.ones(words))

    route(batch, parse)
    return seen[0]


def test_marks_that_are_set_apart_leave_the_word_its_morphology_and_uncertainty():
    batch = Batch.from_sentences(
        [Sentence(PLAIN.tokens, morphology=[Morphology("NOUN", "책", None)])]
    )
    batch = batch.with_tag_uncertainty(np.array([0.5, 0, 0], np.float32))
    parts = seen_by_the_parser(parse_with_marks_apart, batch)
    assert described(parts, "upos") == [["NOUN"], []]
    assert described(parts, "doubt") == [["ncn 0.3"], []]


def test_the_pieces_of_a_long_sentence_keep_their_morphology():
    times = LONGEST_SENTENCE
    batch = Batch.from_sentences(
        [Sentence(RICH.tokens * times, morphology=RICH.morphology * times)]
    )
    pieces = seen_by_the_parser(lambda *given: parse_in_pieces(*given, True, "dep"), batch)
    assert len(pieces) == times
    assert described(pieces, "upos") == described(batch, "upos")
