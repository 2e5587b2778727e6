"""The compiled loops against plain versions of them."""

from collections import Counter, defaultdict

import numpy as np

from sureparse.corpus.compiled.hashing import KeyTable, scattered, span_keys
from sureparse.models.base.folds import FOLDS
from sureparse.models.nn.feedforward import Layout
from sureparse.models.tagger.labelling.labeller import Labeller
from sureparse.models.tagger.labelling.memory import LabelMemory, commonest
from sureparse.models.tagger.labelling.problem import (
    PROPOSED,
    Choices,
    LexicalFeatures,
    Neighbourhood,
    Problem,
)


def test_spans_have_the_same_key_when_they_have_the_same_symbols():
    random = np.random.default_rng(0)
    symbols, starts = random.integers(0, 3, 500), random.integers(0, 490, 400)
    ends = starts + random.integers(0, 6, 400)
    spans = [tuple(symbols[start:end]) for start, end in zip(starts, ends, strict=True)]
    keys = span_keys(symbols, starts, ends).tolist()
    assert len(set(spans)) == len(set(keys)) == len(set(zip(spans, keys, strict=True)))


def test_a_key_table_is_a_dictionary():
    keys, queries = (
        scattered(np.random.default_rng(seed).integers(0, 900, 700)) for seed in (0, 1)
    )
    frequent = sorted(key for key, count in Counter(keys.tolist()).items() if count >= 2)
    numbers = {key: number for number, key in enumerate(frequent, 1)}
    found = KeyTable.counted(keys, least=2).find(queries)
    assert found.tolist() == [numbers.get(query, 0) for query in queries.tolist()]


def test_an_example_recalls_only_what_other_folds_saw():
    random = np.random.default_rng(0)
    keys, labels = scattered(random.integers(0, 150, 600)), random.integers(0, 4, 600)
    folds = random.integers(0, FOLDS, 600)
    seen = defaultdict(list)
    for key, label, fold in zip(keys, labels, folds, strict=True):
        seen[key].append((label, fold))

    def expected(key, without):
        counts = Counter(label for label, fold in seen[key] if label and fold != without)
        return max(counts, key=lambda label: (counts[label], label), default=0)

    memory, recalled = LabelMemory.learn(keys, labels, folds)
    assert commonest(recalled).tolist() == list(map(expected, keys, folds))
    assert commonest(memory.recall(keys)).tolist() == [expected(key, None) for key in keys]


def test_the_labeller_learns_and_decodes_as_its_plain_version_does():
    random = np.random.default_rng(0)
    values, proposals = random.integers(1, 4, 600), random.integers(1, 7, 600).astype(np.int32)
    # The value 3 means that the proposal is right, and that may be a label without a class.
    gold = np.where(values == 3, proposals, values)
    window, choices = Neighbourhood(np.arange(0, 601, 6, dtype=np.int32)), Choices.of([range(4)])
    problem = Problem(window, [values], choices, np.zeros(600, np.int32), proposals)
    labeller = Labeller.learn(problem, gold, 4, epochs=3)
    assert labeller.label(problem)[0].tolist() == gold.tolist()

    inputs, outputs, biases = labeller.network
    values = random.integers(1, 6, 600)
    offsets, expected = Layout([5, 5, 4]).offsets, []
    for place, number in enumerate(labeller.tables[0].find(scattered(values))):
        history = [min(expected[-back], 4) if place % 6 >= back else 0 for back in (1, 2)]
        hidden = np.maximum(inputs[0] + inputs[offsets + np.array([*history, number])].sum(0), 0)
        chances = Counter()
        for label, score in enumerate(outputs @ hidden + biases):
            chances[proposals[place] if label == PROPOSED else label] += np.exp(float(score))
        expected.append(chances.most_common(1)[0][0])
    assert labeller.label(problem._replace(features=[values]))[0].tolist() == expected


def test_a_trait_is_a_feature_at_each_of_its_distances():
    random = np.random.default_rng(0)
    types, keys = random.integers(0, 9, 900).astype(np.int32), np.arange(9) % 3 + 1
    window = Neighbourhood(np.arange(0, 901, 6, dtype=np.int32))
    gold = 1 + (window.at(keys[types], 1) + window.at(keys[types], -2)) % 3
    choices, zeros = Choices.of([range(1, 4)]), np.zeros(900, np.int32)
    problem = Problem(window, [], choices, zeros, zeros + 1, LexicalFeatures(types, lambda _: keys))
    labeller = Labeller.learn(problem, gold, 4, 3, shifts={"key": (-2, 1)})

    inputs, outputs, biases = labeller.network
    table, offsets = labeller.lexical["key"].table, Layout([5, 5, 5, 5]).offsets
    labels, chances = labeller.label(problem)
    values = [window.at(labels, shift) for shift in (-1, -2)]
    values += [table.find(scattered(window.at(keys[types], shift))) for shift in (-2, 1)]
    hidden = np.maximum(inputs[0] + inputs[np.stack(values, 1) + offsets].sum(1), 0)
    weights = np.exp(hidden @ outputs.T + biases)[:, 1:]
    assert labels.tolist() == (1 + weights.argmax(1)).tolist() and (labels == gold).mean() > 0.9
    assert np.allclose(chances, weights.max(1) / weights.sum(1), atol=1e-3)
