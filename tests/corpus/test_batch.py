import pickle

import numpy as np
import pyarrow as pa

from sureparse.corpus.batch import Batch
from sureparse.corpus.sentence import Arc, Chunk, Phrase, Sentence, Token
from sureparse.corpus.vocabulary import Vocabulary

SENTENCES = [
    Sentence([Token("a", "x")], [Phrase("P", 0, 1, 0, None, "r1", 0.5)], text="a"),
    Sentence([], [], id="empty"),
    Sentence(
        [Token("b", "x"), Token("c", "y", True), Token("d", "x", False, 3, 4)],
        chunks=[Chunk("NP", 0, 2)],
        arcs=[Arc(1, 2, "obj"), Arc(2, 0)],
    ),
]


def test_sentences_survive_columns_slices_and_pickling():
    batch = Batch.from_sentences(SENTENCES)
    assert batch.sentences() == SENTENCES
    assert Batch.concat(pickle.loads(pickle.dumps(list(batch.split(2))))).sentences() == SENTENCES
    assert batch.select(np.array([True, False, True])).sentences() == SENTENCES[::2]


def test_a_slice_counts_from_its_own_start():
    batch = Batch.from_sentences(SENTENCES).slice(1, 3)
    assert batch.forms.to_pylist() == ["b", "c", "d"]
    assert batch.bounds.tolist() == [0, 0, 3]
    assert batch.word_starts.tolist() == [0, 2, 3]
    assert batch.word_bounds.tolist() == [0, 0, 2]


def test_few_values_and_many_are_numbered_alike():
    words = Vocabulary.counted(pa.array(["b", "a", "b", *map(str, range(99))]))
    assert words.symbols[0] == "b"
    few = words.encode(pa.array(["b", "new", None]))
    assert few.tolist() == [1, 0, 0]
    assert words.encode(pa.array(["b", "new", None] * 50)).tolist() == few.tolist() * 50


def test_a_span_is_quoted_from_the_text_or_else_from_its_tokens():
    tokens = [
        Token("집", "n", False, 0, 1),
        Token("가", "v", False, 3, 4),
        Token("았", "e", True, 3, 4),
    ]
    placed, whole = Sentence(tokens, text="집  갔"), Chunk("VP", 0, 3)
    assert (placed.offsets(whole), placed.surface(whole)) == ((0, 4), "집  갔")
    bare = Sentence([Token(*token[:3]) for token in tokens])
    assert (bare.offsets(whole), bare.surface(whole)) == (None, "집 가았")
