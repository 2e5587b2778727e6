import random
from collections import Counter

import pytest

from sureparse.corpus.batch import Batch
from sureparse.corpus.sentence import Sentence, Token
from sureparse.models.base import familiar_words
from sureparse.models.base.familiar_words import FamiliarWords
from sureparse.models.base.folds import assign_by_source

MOST = 12


def batch_of(sentences):
    return Batch.from_sentences(Sentence([Token(f, "x") for f in forms]) for forms in sentences)


def commonest(sentences):
    counts = Counter(word for words in sentences for word in words)
    return sorted(counts, key=lambda word: (-counts[word], word))[:MOST]


@pytest.mark.parametrize("seed", range(5))
def test_learning_agrees_with_plain_counting(seed, monkeypatch):
    monkeypatch.setattr(familiar_words, "_MOST_WORDS", MOST)
    chance = random.Random(seed)
    forms = [[*chance.choices("abcdefghijkABC가나1.", k=chance.randrange(9))] for _ in range(80)]
    words = [[form.lower() for form in each if form.isalpha()] for each in forms]
    folds, texts = assign_by_source(batch_of(forms))
    new, sizes = Counter(), Counter()
    for own, fold, text in zip(words, folds, texts, strict=True):
        known = commonest(each for each, other in zip(words, folds, strict=True) if other != fold)
        new[text] += sum(word not in known for word in own)
        sizes[text] += len(own)
    usual, highest = new.total() / sizes.total(), max(new[t] / max(sizes[t], 1) for t in sizes)
    expected = FamiliarWords(commonest(words), round(100 * usual, 1), round(100 * highest, 1))
    assert FamiliarWords.learn(batch_of(forms)) == expected


def test_a_treebank_with_no_letters_has_no_familiar_words():
    assert FamiliarWords.learn(batch_of([["1", "."]])) == FamiliarWords([])
