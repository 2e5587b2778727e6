"""Phrases from the chart."""

import numpy as np
import pytest
from scipy.special import softmax

from sureparse.corpus.arrays import bounds_from
from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.sentence import Sentence, Token
from sureparse.corpus.syntax.arcs import Arcs
from sureparse.corpus.syntax.projection import Projector
from sureparse.corpus.syntax.projection.compiled import PROJECTIONS
from sureparse.models import load
from sureparse.models.dependency.bilstm.settings import BiLSTMSettings
from sureparse.models.dependency.bilstm.training import learn_parser
from sureparse.models.dependency.chart import parser as chart_parser
from sureparse.models.dependency.chart.marginals import to_marginals
from sureparse.models.dependency.chart.matrices import ArcMatrices
from sureparse.models.dependency.chart.phrases import MEASURES, ChartPhrases
from sureparse.models.dependency.chart.trees import Decoder
from sureparse.models.nn.memory import zeros
from tests.models.dependency.brute_force import all_trees, tree_score
from tests.models.dependency.test_parsers import sentence_of

TEXTS = {
    "ko": "정부는 지난 3일 새 교통 정책(안)을 발표했다. 나는 그 책을 읽고 있다. ㅋㅋ",
    "en": "The council approved a new plan (No. 3) on Monday. It will meet again, and soon. !",
}


def yield_of(tree, head):
    below = [
        each
        for word, above in enumerate(tree)
        if above == head != word
        for each in yield_of(tree, word)
    ]
    return [head, *below]


def plain_chart(scores):
    """Each arc's and each span's share of all trees."""
    trees, arcs, spans = all_trees(len(scores)), np.zeros(scores.shape), np.eye(len(scores))
    for tree, share in zip(trees, softmax([tree_score(scores, x) for x in trees]), strict=True):
        for word, head in enumerate(tree):
            arcs[word, head] += share
            if word != head:
                spans[head, (min if word < head else max)(yield_of(tree, word))] += share
    return arcs, spans


@pytest.mark.parametrize("size", [1, 2, 3, 5])
def test_a_span_has_its_share_of_all_trees(size):
    scores = np.random.default_rng(size).normal(0, 1.5, (size, size))
    shares, spans = (
        softmax(scores, axis=1).astype(np.float32).ravel(),
        np.empty(size**2, np.float32),
    )
    to_marginals(shares, bounds_from([size]), np.array([True]), spans)
    np.testing.assert_allclose(spans.reshape(size, size), plain_chart(scores)[1], atol=1e-5)


@pytest.mark.parametrize("seed", range(8))
def test_the_measures_are_those_of_the_plain_chart(seed):
    random, size = np.random.default_rng(seed), 5
    scores, words = random.normal(0, 1.5, (size, size)), np.arange(size)
    batch = Batch.from_sentences([Sentence([Token("a", "NOUN")] * size)])
    batch = batch.with_tag_uncertainty(unsure := random.random(size, np.float32))
    matrices, label_scores = ArcMatrices(batch.word_bounds), zeros(size, 64)
    matrices.values[: size**2], label_scores[:, :3] = scores.ravel(), random.normal(size=(size, 3))
    roles, shares = np.array([0, 0, 1]), softmax(label_scores[:, :3], axis=1)
    found = Decoder(batch.word_bounds, np.zeros((2, 3), np.float32), False, roles)
    found.decode(np.array([0]), words, matrices, lambda _: label_scores)
    heads, risks = found.heads, (shares * (roles != roles[found.labels, None])).sum(axis=1)
    labels = Batch.from_sentences([sentence_of("a/X a/X a/X", [0] * 3, "obj det nsubj")])
    parse = Arcs(heads, labels.flat("arcs", "label").take(found.labels), found.chances)
    phrases = ChartPhrases.of(PROJECTIONS["universal"](batch, parse), batch, heads, found.chart)

    arcs, spans = plain_chart(scores)
    for start, end, head, measures in zip(*phrases.projected[2:5], phrases.measures.T, strict=True):
        own, inside = (heads == head) & (words != head), (words >= start) & (words < end)
        sides = [words[:start][::-1], words[end:]]
        following = [each for side in sides for each in side[own[side]][:1]]
        left, right = (arcs[side[own[side].cumsum() == 0], head].sum() for side in sides)
        edges = spans[start:end, start], spans[start:end, end - 1]
        expected = {
            "span": edges[0] @ edges[1],
            "span, by its weaker edge": np.minimum(*edges).sum(),
            "span, with this head": spans[head, start] * spans[head, end - 1],
            "more on the left": left,
            "more on the right": right,
            "next arcs": (1 - arcs[following, head]).max(initial=0),
            "next labels": risks[following].max(initial=0),
            "inner labels": risks[own & inside].max(initial=0),
            "inner tags": unsure[inside].max(),
            "head's arc": 1 - arcs[head, heads[head]],
            "head's label": risks[head],
            "head's tag": unsure[head],
            "topmost": float(not following),
        }
        assert measures == pytest.approx([min(expected[name], 1) for name in MEASURES], abs=1e-4)


def spans_of(sentence):
    return [each[:4] for each in sentence.phrases]


@pytest.mark.slow
@pytest.mark.parametrize("name", TEXTS)
def test_the_phrases_are_those_of_the_arcs_and_only_they_are_withheld(name):
    model = load(name)
    whole, sure = model.parse(TEXTS[name], 0), model.parse(TEXTS[name], 98)
    assert [each.arcs for each in whole] == [each.arcs for each in sure]
    assert [each.arcs for each in whole] == [
        x.arcs for x in load(f"{name}-arcs").parse(TEXTS[name])
    ]
    for full, partial in zip(whole[:2], sure, strict=False):
        assert spans_of(full) == [each[:4] for each in Projector().phrases(full)]
        assert set(spans_of(partial)) <= set(spans_of(full))
        assert all(0 < each.confidence <= 1 for each in full.phrases)
    assert 0 < sum(len(each.phrases) for each in sure) < sum(len(each.phrases) for each in whole)


@pytest.fixture(scope="module")
def both(treebank):
    return learn_parser(treebank, BiLSTMSettings(phrases=True))


@pytest.mark.slow
def test_a_trained_parser_fills_both_columns_and_keeps_them(both, treebank, tmp_path, monkeypatch):
    batch = Batch.from_sentences([Sentence(), *treebank.unannotated().sentences(), Sentence()])
    parsed = both.annotate(batch, 0)
    for sentence in parsed.sentences():
        assert spans_of(sentence) == [each[:4] for each in Projector().phrases(sentence) or []]
    assert both.annotate(batch.slice(0, 1)).sentences()[0].phrases == []
    both.save(tmp_path / "model")
    monkeypatch.setattr(chart_parser, "_CELLS_AT_ONCE", 100)
    assert load(tmp_path / "model").annotate(batch, 0).rows == parsed.rows


def test_a_phrase_over_the_pieces_of_a_long_sentence_is_unsure(both, treebank):
    tokens = [Token(*token[:3]) for each in treebank.sentences() for token in each.tokens]
    (parsed,) = both.annotate(Batch.from_sentences([Sentence(tokens)]), 0).sentences()
    assert len(parsed.arcs) > 200
    stops = [at for at, token in enumerate(tokens) if token.tag == "sf"]
    wide = [x for x in parsed.phrases[1:] if any(x.start < at < x.end - 1 for at in stops)]
    assert wide
    assert max(each.confidence for each in wide) < 0.1


def test_a_parser_whose_arcs_may_cross_has_no_phrases():
    text = "A/DT hearing/NN is/VBZ set/VBN on/IN it/PRP today/RB"
    crossing = Batch.from_sentences([sentence_of(text, [2, 4, 4, 0, 6, 2, 4])])
    with pytest.raises(SureparseError, match=r"cross in 100% .* no chart"):
        BiLSTMSettings(phrases=True).check(crossing)
    BiLSTMSettings().check(crossing)
