"""Arcs from phrases: all of a whole tree's, and of a partial parse only those that it settles."""

import random
from dataclasses import replace
from itertools import pairwise

import pytest

from sureparse.corpus.batch import Batch
from sureparse.corpus.sentence import Arc, Phrase, Sentence, Token
from sureparse.corpus.syntax.projection.reverse import with_arcs
from sureparse.corpus.trees import forest


def random_tree(generator, start, end, heads, head_final):
    """Phrases, inner ones first, with the head of each word put in `heads`; and the top's head."""
    if end - start == 1:
        return [Phrase("X", start, end, start)] * generator.randrange(2), start
    cuts = generator.sample(range(start + 1, end), generator.randint(1, min(3, end - start - 1)))
    edges = [start, *sorted(cuts), end]
    children = [random_tree(generator, *each, heads, head_final) for each in pairwise(edges)]
    head = children[-1 if head_final else generator.randrange(len(children))][1]
    heads.update({child: head for _, child in children if child != head})
    inner = [phrase for phrases, _ in children for phrase in phrases]
    return [*inner, Phrase("X", start, end, head)], head


def heads_of(sentences, *flags):
    found = with_arcs(Batch.from_sentences(sentences), *flags).sentences()
    return [{arc.dependent - 1: arc.head - 1 for arc in each.arcs or []} for each in found]


def scored(phrases):
    return [phrase._replace(confidence=0.9) for phrase in forest(phrases)]


@pytest.mark.parametrize("tag", ["NN", "ncn"])
def test_withholding_phrases_removes_arcs_and_changes_none(tag):
    generator, whole, partial, gold = random.Random(0), [], [], []
    for _ in range(500):
        size, heads = generator.randint(2, 12), {}
        phrases, root = random_tree(generator, 0, size, heads, tag == "ncn")
        gold.append(heads | {root: -1})
        whole.append(Sentence([Token("w", tag)] * size, scored(phrases)))
        kept = [phrase for phrase in phrases if generator.random() < 0.7]
        partial.append(replace(whole[-1], phrases=scored(kept)))
    assert heads_of(whole) == heads_of(whole, True, False) == gold
    found = heads_of(partial, True)
    assert all(some.items() <= every.items() for some, every in zip(found, gold, strict=True))
    assert sum(map(len, found)) > 0.25 * sum(map(len, gold))


def test_a_modifier_in_a_withheld_phrase_does_not_hang_on_the_verb():
    words = "그/npp+는/jxt 지난/mma 3/nnc+일/nbu 서울/nq+을/jco 떠나/pvg+었/ep+다/ef ./sf"
    tokens = [
        Token(*each.split("/"), at > 0)
        for word in words.split()
        for at, each in enumerate(word.split("+"))
    ]
    phrases = [Phrase("VP", 5, 8, 7), Phrase("VP", 2, 8, 7), Phrase("S", 0, 10, 7)]
    [sentence] = with_arcs(
        Batch.from_sentences([Sentence(tokens, scored(phrases))]), True
    ).sentences()
    assert [arc[:3] for arc in sentence.arcs] == [
        (1, 5, "dep"),
        (3, 5, "dep"),
        (4, 5, "dep"),
        (5, 0, "root"),
        (6, 5, "punct"),
    ]


def test_an_underspecified_phrase_leaves_its_inside_open_and_other_rows_stay():
    tokens, flat = [Token("w", "NN")] * 3, Phrase("NP", 0, 3, 2)
    sentences = [
        Sentence(tokens, [flat]),
        Sentence(),
        Sentence(tokens, [flat._replace(underspecified=True)]),
        Sentence(tokens, [flat], arcs=[Arc(1, 0)]),
        Sentence(tokens, []),
        Sentence(),
    ]
    assert heads_of(sentences, True) == [{0: 2, 1: 2, 2: -1}, {}, {2: -1}, {0: -1}, {}, {}]
