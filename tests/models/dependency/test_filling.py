import random
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest

from sureparse.corpus import Arc, Sentence, Token
from sureparse.corpus.arrays import bounds_from
from sureparse.corpus.batch import Batch
from sureparse.corpus.reading.batches import read_corpus
from sureparse.corpus.syntax.arcs import LONGEST_SENTENCE, Arcs, arcs_of
from sureparse.models import load
from sureparse.models.dependency.bilstm.settings import BiLSTMSettings
from sureparse.models.dependency.bilstm.training import learn_parser
from sureparse.models.dependency.chart.filling import FillingDecoder
from sureparse.models.dependency.chart.given import GivenArcs
from sureparse.models.dependency.chart.labels import Labels
from sureparse.models.dependency.chart.matrices import ArcMatrices
from sureparse.models.dependency.decoding import are_trees
from sureparse.models.nn.memory import zeros
from tests.models.dependency.brute_force import all_trees, is_projective, is_tree, tree_score
from tests.models.dependency.test_chains import random_heads

NAMES = ["nsubj", "obj", "root"]
LABELS = Labels(pa.table({"label": NAMES, "arcs": [1, 1, 0], "roots": [0, 0, 1]}))


def given_arcs(*sentences):
    """Each sentence is its heads, with -1 for none, and its labels."""
    bounds = bounds_from(np.array([len(heads) for heads, _ in sentences]))
    heads = [
        head if head < 0 else head + first
        for first, (own, _) in zip(bounds, sentences, strict=False)
        for head in own
    ]
    labels = pa.array([label for _, own in sentences for label in own], pa.string())
    return GivenArcs(
        Arcs(np.array(heads, np.int32), labels, np.full(len(heads), np.nan)), bounds, LABELS
    )


def partial_tree(chance, size):
    tree = random_heads(chance, size)
    labels = [
        "root" if head == word else chance.choice(NAMES[:2]) for word, head in enumerate(tree)
    ]
    labels = [label if chance.random() < 0.4 else None for label in labels]
    pairs = zip(tree, labels, strict=True)
    return [
        head if label == "root" or chance.random() < 0.5 else -1 for head, label in pairs
    ], labels


def holds(tree, heads, labels):
    return all(
        head in (-1, tree[word]) and (not label or (label == "root") == (tree[word] == word))
        for word, (head, label) in enumerate(zip(heads, labels, strict=True))
    )


def arc_weights(scores, label_scores, labels):
    """The odds of each arc, times the chance that it has its word's given label."""
    weights = np.exp(scores.astype(float))
    for word, head in np.ndindex(weights.shape):
        if labels[word] in NAMES[:2]:
            odds = np.exp(label_scores[word, head, :2])
            weights[word, head] *= odds[NAMES.index(labels[word])] / odds.sum()
    return weights


@pytest.mark.parametrize("crossing", [False, True])
def test_the_tree_is_the_best_of_all_that_hold_the_given_arcs(crossing):
    chance, numbers = random.Random(1), np.random.default_rng(1)
    sentences = [partial_tree(chance, chance.randint(1, 5)) for _ in range(200)]
    given = given_arcs(*sentences)
    bounds, size = given.bounds, given.bounds[-1]
    matrices, label_scores = ArcMatrices(bounds), numbers.normal(size=(size, size, 3))
    squares = [numbers.normal(size=(n, n)).astype(np.float32) for n in np.diff(bounds)]
    matrices.values[: matrices.size] = np.concatenate([each.ravel() for each in squares])

    def score_labels(heads):
        scores = zeros(size, 64)
        scores[:, :3] = label_scores[np.arange(size), heads]
        return scores

    decoder = FillingDecoder(given, crossing)
    decoder.decode(np.arange(len(sentences)), np.arange(size), matrices, score_labels)

    crossed = 0
    for first, end, square, (heads, labels) in zip(
        bounds, bounds[1:], squares, sentences, strict=False
    ):
        found = tuple(decoder.heads[first:end] - first)
        assert is_tree(found)
        assert holds(found, heads, labels)
        named = zip(labels, decoder.labels[first:end], strict=True)
        assert all(label in (None, NAMES[number]) for label, number in named)
        trees = [tree for tree in all_trees(len(heads), crossing) if holds(tree, heads, labels)]
        if not trees:
            crossed += 1
            continue
        weights, words = (
            arc_weights(square, label_scores[first:end, first:end], labels),
            range(len(heads)),
        )
        expected = np.zeros_like(weights)
        if crossing:  # each word chooses alone
            for word, head in np.ndindex(weights.shape):
                is_allowed = holds([head - word], [-1], [labels[word]]) and heads[word] in (
                    -1,
                    head,
                )
                expected[word, head] = is_allowed * weights[word, head]
        else:
            assert is_projective(found)
            for tree in trees:
                expected[words, tree] += weights[words, tree].prod()
        expected /= expected.sum(axis=1, keepdims=True)
        best = max(tree_score(expected, tree) for tree in trees)
        assert tree_score(expected, found) == pytest.approx(best, abs=1e-3)
    assert crossing or crossed > 5


def test_a_conflict_is_found_exactly_where_no_tree_holds_the_arcs():
    chance, sentences = random.Random(2), []
    for size in (chance.randint(1, 5) for _ in range(300)):
        heads = [chance.choice([-1, chance.randrange(size)]) for _ in range(size)]
        labels = [chance.choice([None, None, "obj"] + ["root"] * (head >= 0)) for head in heads]
        sentences.append((heads, labels))
    impossible = {
        number
        for number, (heads, labels) in enumerate(sentences)
        if not any(holds(tree, heads, labels) for tree in all_trees(len(heads), True))
    }
    assert 50 < len(impossible) < 250
    assert given_arcs(*sentences).conflicts().keys() == impossible


def test_given_arcs_are_laid_over_any_parse():
    chance = random.Random(3)
    for size in (chance.randint(1, 9) for _ in range(200)):
        (heads, labels), parse = partial_tree(chance, size), random_heads(chance, size)
        names = ["root" if head == word else "obj" for word, head in enumerate(parse)]
        parsed = Arcs(np.array(parse, np.int32), pa.array(names), np.full(size, 0.5))
        found = given_arcs((heads, labels)).laid_over(parsed, "dep")
        assert is_tree(found.heads)
        assert holds(found.heads, heads, labels)
        assert holds(found.heads, [-1] * size, found.labels.to_pylist())
        assert found.heads.tolist() == parse or not holds(parse, heads, labels)


def check_filled(parser, batch):
    given, parsed = arcs_of(batch), parser._filling().annotate(batch)
    found, is_given = arcs_of(parsed), given.heads >= 0
    assert are_trees(found.heads, batch.word_bounds, True).all()
    assert (found.heads == given.heads)[is_given].all()
    pairs = zip(given.labels.to_pylist(), found.labels.to_pylist(), strict=True)
    assert all(label and before in (None, label) and " " not in label for before, label in pairs)
    return parsed


def with_random_arcs(batch, seed):
    chance, sentences = random.Random(seed), batch.sentences()
    for sentence, size in zip(sentences, np.diff(batch.word_bounds), strict=True):
        sentence.arcs = [
            Arc(word + 1, 0, None)
            if head == word
            else Arc(word + 1, head + 1, chance.choice([None, "conj", "obj", "new"]))
            for word, head in enumerate(random_heads(chance, size))
            if chance.random() < 0.5
        ]
    return Batch.from_sentences(sentences)


@pytest.mark.slow
def test_a_parser_that_turns_chains_keeps_arcs_too():
    treebank = read_corpus([Path(__file__).parents[2] / "data/chains.conllu"])
    parser = learn_parser(treebank, BiLSTMSettings())
    assert parser._turns_chains
    for seed in range(10):
        check_filled(parser, with_random_arcs(treebank, seed))
    whole = check_filled(parser, treebank)
    assert (arcs_of(whole).confidences == 1).all()


@pytest.mark.slow
def test_arcs_are_kept_across_pieces_and_joined_marks_and_give_phrases():
    words = [("The", "DT"), ("dog", "NN"), ("saw", "VBD"), ("cats", "NNS"), (".", ".")]
    apart = [Token(form, tag) for form, tag in words]
    joined = [Token(form, tag, tag == ".") for form, tag in words]
    sentences = [
        Sentence(each * times) for each in (apart, joined) for times in (2, LONGEST_SENTENCE // 3)
    ]
    batch, parser = Batch.from_sentences([*sentences, Sentence([])]), load("en")
    for seed in range(4):
        parsed = parser._filling().annotate(with_random_arcs(batch, seed), 0)
        assert all(each.phrases for each in parsed.sentences()[:-1])
        check_filled(parser, with_random_arcs(batch.slice(0, 4), seed))
    free, filled = (arcs_of(each.annotate(batch)) for each in (parser, parser._filling()))
    assert free.heads.tolist() == filled.heads.tolist()
    assert free.confidences == pytest.approx(filled.confidences, abs=1e-3)
