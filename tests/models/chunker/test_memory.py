import math
import random
from collections import Counter

import pyarrow as pa
import pytest

from sureparse.models.chunker.park_zhang.attributes import ATTRIBUTES
from sureparse.models.chunker.park_zhang.editing import memory_of
from sureparse.models.chunker.park_zhang.memory import ERRORS, Memory
from sureparse.models.chunker.tags import ChunkTags

TAGS = ChunkTags(["NP"])


def random_word(choose, values):
    word = {name: choose.choices(values, [9, 2, 1, 1][: len(values)])[0] for name in ATTRIBUTES}
    return {**word, "type": choose.choice(["one", "other"])}


def similarity(word, error):
    def cost(name):
        return 1 if error["essential"] is None else 3 if name in error["essential"] else 0.25

    return math.sqrt(max(9 - sum(cost(n) for n in ATTRIBUTES if word[n] != error[n]), 0))


def by_scanning(word, errors, k, theta):
    alike = [error for error in errors if error["type"] == word["type"]]
    nearest = sorted(alike, key=lambda error: -similarity(word, error))[:k]
    if len(nearest) < k or sum(similarity(word, each) for each in nearest) < k * theta - 1e-9:
        return None
    return Counter(each["outcome"] for each in nearest).most_common(1)[0][0]


@pytest.mark.parametrize("k", [1, 3])
@pytest.mark.parametrize("theta", [0, 2.2, 2.5, 2.8, 3])
def test_the_index_finds_the_neighbours_that_a_scan_finds(k, theta):
    choose = random.Random(k)
    errors = [
        random_word(choose, ["a", "b", None])
        | {"outcome": choose.choice(TAGS.names)}
        | {"essential": choose.choice([None, choose.sample(ATTRIBUTES, choose.randrange(10))])}
        for _ in range(40)
    ]
    errors += [errors[0]] * 2
    words = [random_word(choose, ["a", "b", None, "new"]) for _ in range(150)] + errors[:5]
    described = {key: pa.array([w[key] for w in words]).dictionary_encode() for key in words[0]}
    recalled = Memory(pa.Table.from_pylist(errors, ERRORS), TAGS).recall(described, k, theta)
    answers = zip(recalled.outcome, recalled.reaches(theta), strict=True)
    found = [TAGS.names[outcome] if reached else None for outcome, reached in answers]
    assert found == [by_scanning(word, errors, k, theta) for word in words]
    assert any(found)


def judged(word, before, wrong):
    plain = dict.fromkeys(["type", *ATTRIBUTES], "same")
    outcome = "B-NP" if wrong else "I-NP"
    return plain | {"word": word, "word[-1]": before, "outcome": outcome, "wrong": wrong}


def test_editing_keeps_what_sets_errors_apart_and_drops_what_misleads():
    nouns = [f"noun{n}" for n in range(5)]
    right = [judged(noun, before, False) for noun in nouns for before in ("farm", "city")] * 2
    wrong = [judged(noun, "today", True) for noun in nouns] + [judged("noun0", "farm", True)]
    words = pa.Table.from_pylist(right + wrong)
    edited = memory_of([words], edit=True).to_pylist()
    assert [(each["word[-1]"], each["essential"]) for each in edited] == [
        ("today", ["word[-1]"])
    ] * 5
    assert memory_of([words], edit=False)["essential"].to_pylist() == [None] * 6
