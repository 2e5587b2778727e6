"""The treebank PCFG: relative frequencies of whole productions, and the likeliest parse of tags."""

from collections import Counter
from math import log
from typing import NamedTuple

import numpy as np

from sureparse.corpus.arrays import Ints, bounds_from
from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled import kernel
from sureparse.corpus.sentence import Phrase, Sentence
from sureparse.corpus.trees import children_of

# Costs are negative log probabilities as integers, whose loops the compiler can vectorise.
COST_OF_A_NAT = 1000
_NEVER = 1 << 29
_ROOT = 0


class _Grammar(NamedTuple):
    """A trie of right-hand sides from state 0, with the productions that end in each state."""

    edge_bounds: Ints
    edges: Ints  # (symbol, next state)
    ending_bounds: Ints
    endings: Ints  # (symbol, cost, production)
    unary: Ints  # (symbol, child, cost, production)


class Pcfg:
    """A terminal is a tag with its `+`, so that it sees words as the partial parser does."""

    def __init__(self, treebank: Batch) -> None:
        self._numbers: dict[str | tuple[str, bool], int] = {"": _ROOT}
        counts: Counter[tuple[int, ...]] = Counter()
        for batch in treebank.split(2000):
            for sentence in batch.sentences():
                counts.update(self._productions_in(sentence))
        totals: Counter[int] = Counter()
        for production, count in counts.items():
            totals[production[0]] += count
        self._productions = list(counts)
        self._labels = {number: str(symbol) for symbol, number in self._numbers.items()}
        costs = [round(COST_OF_A_NAT * log(totals[p[0]] / count)) for p, count in counts.items()]
        self._grammar = _compile(self._productions, costs)

    def annotate(self, batch: Batch) -> Batch:
        """The same sentences with their likeliest trees; one that has no parse gets no phrases."""
        sentences = batch.unannotated().sentences()
        for sentence in sentences:
            sentence.phrases = self._parse(sentence)
        return Batch.from_sentences(sentences)

    def _productions_in(self, sentence: Sentence) -> list[tuple[int, ...]]:
        def number(symbol: str | tuple[str, bool]) -> int:
            return self._numbers.setdefault(symbol, len(self._numbers))

        labels = [*(phrase.label for phrase in sentence.phrases or []), ""]
        terminals = [(token.tag, token.joined) for token in sentence.tokens]
        return [
            (
                number(label),
                *(number(terminals[c.start] if c.phrase is None else c.label) for c in children),
            )
            for label, children in zip(labels, children_of(sentence), strict=True)
            if children
        ]

    def _parse(self, sentence: Sentence) -> list[Phrase]:
        terminals = [
            self._numbers.get((token.tag, token.joined))
            or self._numbers.get((token.tag, not token.joined))
            for token in sentence.tokens
        ]
        if not terminals or None in terminals:
            return []
        cost, best = _fill_chart(self._grammar, np.array(terminals), len(self._numbers))
        if cost[0, _ROOT, -1] >= _NEVER:
            return []
        phrases: list[Phrase] = []
        pending: list[tuple[int, int, int, int | None]] = [(_ROOT, 0, len(terminals), None)]
        while pending:
            symbol, start, end, parent = pending.pop()
            if best[start, symbol, end] < 0:
                continue
            if symbol != _ROOT:
                phrases.append(Phrase(self._labels[symbol], start, end, parent=parent))
                parent = len(phrases) - 1
            children = self._productions[best[start, symbol, end]][1:]
            pending += [(*span, parent) for span in _spans_of(children, start, end, cost)]
        return phrases


def _compile(productions: list[tuple[int, ...]], costs: list[int]) -> _Grammar:
    edges: list[dict[int, int]] = [{}]
    endings: list[list[tuple[int, int, int]]] = [[]]
    unary = []
    for index, ((symbol, *children), cost) in enumerate(zip(productions, costs, strict=True)):
        if len(children) == 1:
            unary.append((symbol, children[0], cost, index))
            continue
        state = 0
        for child in children:
            state = edges[state].setdefault(child, len(edges))
            if state == len(edges):
                edges.append({})
                endings.append([])
        endings[state].append((symbol, cost, index))
    return _Grammar(
        bounds_from(np.array([len(each) for each in edges])),
        np.array([edge for each in edges for edge in each.items()], np.int32).reshape(-1, 2),
        bounds_from(np.array([len(each) for each in endings])),
        np.array([ending for each in endings for ending in each], np.int32).reshape(-1, 3),
        np.array(unary, np.int32).reshape(-1, 4),
    )


def _spans_of(
    children: tuple[int, ...], start: int, end: int, cost: Ints
) -> list[tuple[int, int, int]]:
    """The cheapest way for these children to share a span, last child first."""
    reaching = [cost[start, children[0], start:end].astype(np.int64)]
    for child in children[1:-1]:
        reaching.append((reaching[-1][:, None] + cost[start:end, child, start:end]).min(axis=0))
    spans, limit = [], end
    for child, before in zip(children[:0:-1], reaching[::-1], strict=False):
        split = start + int((before + cost[start:limit, child, end]).argmin())
        spans.append((child, split, end))
        end = split
    return [*spans, (children[0], start, end)]


@kernel
def _fill_chart(grammar: _Grammar, terminals: Ints, symbols: int) -> tuple[Ints, Ints]:
    """For each start, symbol and end: the least cost, and the production that gives it."""
    size, states = len(terminals), len(grammar.edge_bounds) - 1
    cost = np.full((size, symbols, size + 1), _NEVER, np.int32)
    best = np.full((size, symbols, size + 1), -1, np.int32)
    last_end = np.zeros((size + 1, symbols), np.int64)
    # The cost of reaching a state from the current start, by end; only live states have a row.
    partial = np.empty((states, size + 1), np.int32)
    row_of, live = np.full(states, -1, np.int64), np.empty(states, np.int64)
    for start in range(size - 1, -1, -1):
        rows = 0
        cost[start, terminals[start], start + 1] = 0
        for end in range(start + 1, size + 1):
            here = cost[start, :, end]
            for row in range(rows):
                if partial[row, end] < _NEVER:
                    state = live[row]
                    for at in range(grammar.ending_bounds[state], grammar.ending_bounds[state + 1]):
                        symbol = grammar.endings[at, 0]
                        total = partial[row, end] + grammar.endings[at, 1]
                        if total < here[symbol]:
                            here[symbol], best[start, symbol, end] = total, grammar.endings[at, 2]
            improved = True
            while improved:
                improved = False
                for at in range(len(grammar.unary)):
                    symbol = grammar.unary[at, 0]
                    total = here[grammar.unary[at, 1]] + grammar.unary[at, 2]
                    if total < here[symbol]:
                        here[symbol], best[start, symbol, end] = total, grammar.unary[at, 3]
                        improved = True
            for symbol in range(symbols):
                if here[symbol] < _NEVER:
                    last_end[start, symbol] = end
            # Row -1 is the empty prefix. It goes first, so that the states it opens go on at once.
            row = -1
            while row < rows:
                state, origin = (0, start) if row < 0 else (live[row], end)
                so_far = 0 if row < 0 else partial[row, end]
                row += 1
                if so_far >= _NEVER:
                    continue
                for at in range(grammar.edge_bounds[state], grammar.edge_bounds[state + 1]):
                    symbol, target = grammar.edges[at, 0], grammar.edges[at, 1]
                    if last_end[origin, symbol] >= end:
                        if row_of[target] < 0:
                            row_of[target], live[rows] = rows, target
                            partial[rows, :] = _NEVER
                            rows += 1
                        into = np.uint64(row_of[target])
                        for stop in range(np.uint64(end), np.uint64(last_end[origin, symbol] + 1)):
                            total = np.int32(so_far + cost[origin, symbol, stop])
                            partial[into, stop] = min(partial[into, stop], total)
        for row in range(rows):
            row_of[live[row]] = -1
    return cost, best
