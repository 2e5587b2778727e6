from itertools import pairwise

from sureparse.analysis.wording import Wording
from sureparse.corpus.languages import data_files
from sureparse.corpus.languages.ko.hangul import surface
from sureparse.corpus.reading.batches import read_corpus


def composed(tokens):
    edges = [0, *(at for at in range(1, len(tokens)) if not tokens[at].joined), len(tokens)]
    words = (tokens[start:end] for start, end in pairwise(edges))
    return " ".join(surface([t.form for t in word], [t.tag for t in word]) for word in words)


def test_tagged_korean_is_composed_word_by_word():
    batch = read_corpus([str(data_files("demo-test.kaist")[0])])
    wording, tokens = Wording(batch), [each.tokens for each in batch.sentences()]
    assert wording.sentences().to_pylist() == list(map(composed, tokens))
    spans = wording.spans(batch.bounds[:-1] + 1, batch.bounds[1:] - 2)
    assert spans.to_pylist() == [composed(each[1:-2]) for each in tokens]
    assert wording.span(1, len(tokens[0]) - 2) == spans[0].as_py()
