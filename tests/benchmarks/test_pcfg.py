import random
from collections import Counter
from functools import cache
from math import inf, log

import pytest

from benchmarks.pcfg import Pcfg
from sureparse.corpus.batch import Batch
from sureparse.corpus.sentence import Sentence, Token
from sureparse.corpus.trees import children_of
from tests.models.phrases.grammar.random_trees import random_sentence


def productions(sentence):
    labels = [*(phrase.label for phrase in sentence.phrases), "root"]
    children = children_of(sentence)
    return [(a, tuple(c.label for c in b)) for a, b in zip(labels, children, strict=True)]


def least_cost(costs, tags):
    @cache
    def of_symbol(symbol, start, end, chain=0):
        if symbol.islower() and symbol != "root":
            return 0 if tags[start:end] == (symbol,) else inf
        return min(
            (
                cost + of_sequence(children, start, end, chain + 1)
                for (label, children), cost in costs.items()
                if label == symbol and chain < 5
            ),
            default=inf,
        )

    @cache
    def of_sequence(symbols, start, end, chain=0):
        if len(symbols) == 1:
            return of_symbol(symbols[0], start, end, chain)
        splits = range(start + 1, end)
        sums = (
            of_symbol(symbols[0], start, at) + of_sequence(symbols[1:], at, end) for at in splits
        )
        return min(sums, default=inf)

    return of_symbol("root", 0, len(tags))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_the_parse_is_the_likeliest_one(seed):
    chance = random.Random(seed)
    treebank = [random_sentence(chance, joining=0) for _ in range(12)]
    counts = Counter(each for sentence in treebank for each in productions(sentence))
    totals = Counter(label for label, _ in counts.elements())
    costs = {each: log(totals[each[0]] / count) for each, count in counts.items()}
    unseen = [random_sentence(chance, joining=0) for _ in range(15)]
    parses = Pcfg(Batch.from_sentences(treebank)).annotate(Batch.from_sentences(unseen)).sentences()
    assert any(parse.phrases for parse in parses)
    for parse in parses:
        found = sum(costs.get(each, inf) for each in productions(parse))
        expected = least_cost(costs, tuple(token.tag for token in parse.tokens))
        assert found == pytest.approx(expected, abs=0.02)


def test_an_unknown_tag_or_no_token_gives_no_phrases():
    pcfg = Pcfg(Batch.from_sentences([random_sentence(random.Random(0))]))
    parsed = pcfg.annotate(Batch.from_sentences([Sentence([Token("x", "new")]), Sentence()]))
    assert [sentence.phrases for sentence in parsed.sentences()] == [[], []]
