from itertools import pairwise, product

import numpy as np
import pytest

from sureparse.corpus.arrays import bounds_from
from sureparse.corpus.batch import Batch
from sureparse.corpus.sentence import Sentence, Token
from sureparse.models.chunker.neural.decoding import best_tags, class_count, classes_of
from sureparse.models.chunker.neural.features import TAG_COLUMN, Features, all_rows
from sureparse.models.chunker.tags import as_iob2
from sureparse.models.chunker.units import token_attributes
from sureparse.models.nn.feedforward import Network
from sureparse.models.nn.vectors import WIDTH, aligned_rows

TAGS = 5
WORDS = ["the", "The", "1990", "2024", "U.S.", "말", ""]


def encoded(random):
    batch = Batch.from_sentences(
        Sentence([Token(random.choice(WORDS), random.choice(["N", "V"])) for _ in range(length)])
        for length in random.integers(0, 5, 40)
    )
    tokens = token_attributes(batch)
    features = Features.learn(tokens, batch.bounds, TAGS)
    proposals = random.integers(0, TAGS, len(batch.tags))
    return batch, features, features.table(tokens, batch.bounds, proposals)


def test_a_token_sees_its_own_sentence_only():
    batch, features, table = encoded(np.random.default_rng(0))
    expected = [
        [
            first_row + (table[column, token + offset] if first <= token + offset < limit else 0)
            for column, offset, first_row in features.slots
        ]
        for first, limit in pairwise(batch.bounds)
        for token in range(first, limit)
    ]
    rows = all_rows(table, features.slots, batch.bounds)
    assert rows.tolist() == expected
    assert rows.max() < features.size


def test_words_are_known_whatever_their_case_and_digits():
    batch, _, table = encoded(np.random.default_rng(0))
    numbers = dict(zip(batch.forms.to_pylist(), table[0].tolist(), strict=True))
    assert numbers["the"] == numbers["The"] != numbers["1990"] == numbers["2024"]


@pytest.mark.parametrize("seed", range(3))
def test_search_finds_the_best_of_all_well_formed_sequences(seed):
    random = np.random.default_rng(seed)
    batch, features, table = encoded(random)
    classes = class_count(TAGS)
    inputs = aligned_rows(random.integers(-9, 10, (features.size, WIDTH)), np.int8)
    outputs = aligned_rows(random.normal(size=(classes, WIDTH)))
    network = Network(inputs, outputs, random.normal(size=classes).astype(np.float32))
    allowed = random.random((features.tag_values, classes)) < 0.8
    allowed[:, 0] = True
    # O and B can always be obeyed.
    required = random.choice([-1, -1, -1, -1, 0, 1], table.shape[1]).astype(np.int32)
    choices = bounds_from(allowed.sum(axis=1)), allowed.nonzero()[1].astype(np.int32)
    found = best_tags(network, table, features.slots, batch.bounds, *choices, required)

    hidden = inputs[0] + inputs[all_rows(table, features.slots, batch.bounds)].sum(axis=1)
    scores = hidden.clip(0) @ outputs.T + network.biases
    permitted = allowed[table[TAG_COLUMN]]
    permitted[required >= 0] = (np.arange(classes) + 1) // 2 == required[required >= 0, None]
    scores[~permitted] = -np.inf
    for first, limit in pairwise(batch.bounds):
        size, places = limit - first, np.arange(first, limit)
        sequences = (np.array(each, np.int32) for each in product(range(TAGS), repeat=size))
        valid = [each for each in sequences if (as_iob2(each, np.array([0, size])) == each).all()]
        best = max(valid, key=lambda each: scores[places, classes_of(each)].sum())
        assert found[first:limit].tolist() == best.tolist()
