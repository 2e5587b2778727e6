import numpy as np

from sureparse.corpus.batch import Batch
from sureparse.corpus.reading.batches import read_texts
from sureparse.models.base.closing_marks import chosen_for_no_mark, without_closing_marks


def read(*texts):
    return Batch.concat(read_texts(texts))


def test_a_tree_without_its_mark_is_the_tree_that_never_had_one():
    marked = read(*["(S (NP (PRP It)) (VP (VBZ rains)) (. ?!))"] * 2, "(NP (DT The) (NN end))")
    bare = read("(S (NP (PRP It)) (VP (VBZ rains)))")
    varied = without_closing_marks(marked, np.array([True, False, True])).sentences()
    for found, expected in zip(varied, bare.sentences() + marked.sentences()[1:], strict=True):
        assert [each[:2] for each in found.tokens] == [each[:2] for each in expected.tokens]
        assert found.phrases == expected.phrases


def test_a_mark_stays_where_the_tree_needs_it():
    usual, wrapped = "(S (NP (NN Rain)) (VP (VBZ falls)) (. .))", "(NP (NP (NN Rain)) (. .))"
    treebank = read(*[usual] * 4, *[wrapped] * 4)
    assert np.flatnonzero(chosen_for_no_mark(treebank)).tolist() == [3]
