import random

import numpy as np
import pytest

from sureparse.corpus import Arc, Sentence, Token
from sureparse.corpus.batch import Batch
from sureparse.corpus.syntax.projection import Projector
from sureparse.corpus.syntax.scopes import bracket_pairs, joins_words
from sureparse.models.phrases.calibrated.brackets import splits_brackets


@pytest.mark.parametrize(
    ("forms", "pairs"),
    [
        ("a ( b [ c ] ) d", [(3, 5), (1, 6)]),
        ("-LRB- a -RRB-", [(0, 2)]),
        ("1) a ( b :) c", [(2, 4)]),
        ("(주) ｢ 법 ｣", [(0, 0), (1, 3)]),
        ("( a [ b ) c ]", [(0, 4)]),
    ],
)
def test_brackets_find_their_partners(forms, pairs):
    assert bracket_pairs(forms.split()) == pairs


@pytest.mark.parametrize("seed", range(20))
def test_every_span_agrees_with_a_plain_reference(seed):
    chance = random.Random(seed)
    forms = [*"ab()[]", "(a)", ")(", "]]", "-LRB-", "[" * 9]
    sentences = [
        Sentence([Token(chance.choice(forms), "X", chance.random() < 0.5) for _ in range(size)])
        for size in chance.choices(range(14), k=5)
    ]
    batch, spans, splits, joins = Batch.from_sentences(sentences), [], [], []
    for first, sentence in zip(batch.bounds.tolist(), sentences, strict=False):
        pairs = bracket_pairs([token.form for token in sentence.tokens])
        for end in range(len(sentence.tokens) + 1):
            for start in range(end):
                spans.append((first + start, first + end))
                splits.append(any((start <= a < end) != (start <= b < end) for a, b in pairs))
                joins.append(not all(each.joined for each in sentence.tokens[start + 1 : end]))
    assert splits_brackets(batch, *np.array(spans).T).tolist() == splits
    assert joins_words(batch, *np.array(spans).T).tolist() == joins


def test_a_projected_korean_phrase_takes_the_other_half_of_its_bracket():
    words = ["민수/NNP (/SS 25/SN )/SS 가/JKS", "오/VV 았/EP 다/EF"]
    tokens = [
        Token(*each.split("/"), place > 0)
        for word in words
        for place, each in enumerate(word.split())
    ]
    sentence = Sentence(
        tokens, arcs=[Arc(1, 2, "nsubj"), Arc(2, 0, "root")], text="민수(25)가 왔다"
    )
    assert ("NP", 0, 4) in [phrase[:3] for phrase in Projector().phrases(sentence)]


@pytest.mark.parametrize(
    ("word", "span"),
    [
        ("①/SW 국회/NNG", (1, 2)),
        ("최고/NNG ^^/SW", (0, 1)),
        ("3/SN %/SW", (0, 2)),
        ("☆/SW 은/JX", (0, 1)),
    ],
)
def test_a_bullet_or_an_emoticon_is_outside_the_noun_phrase(word, span):
    tokens = [Token(*each.split("/"), place > 0) for place, each in enumerate(word.split())]
    sentence = Sentence(tokens, arcs=[Arc(1, 0, "root")], text="가")
    assert [each[1:3] for each in Projector().phrases(sentence) if each.label == "NP"] == [span]
