"""Tan's pattern tables, counted from a treebank as `View` shows it.

m1   (S (NP Nh) VC (NP DM Na))     a sentence's tree over its tags
m2   Nh VC DM Na                   those tags alone, by which m1 is looked up
m3   (S NP VC NP)  (NP DM Na)      each phrase over its children
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from sureparse.corpus.arrays import Ints
from sureparse.corpus.batch import Batch
from sureparse.corpus.trees import children_of
from sureparse.models.phrases.grammar.notation import MAX_SYMBOLS
from sureparse.models.phrases.grammar.rule import Bracket, Rule, Subtree, Symbol

_EDGE = Symbol("edge")


@dataclass
class Counts:
    """`tops` pairs a sentence's first tag with the label that spans the sentence, or with ""."""

    trees: Counter[tuple[tuple[str, ...], Subtree]] = field(default_factory=Counter)
    phrases: Counter[tuple[str, tuple[Symbol, ...]]] = field(default_factory=Counter)
    tops: Counter[tuple[str, str]] = field(default_factory=Counter)

    @classmethod
    def of(cls, treebank: Batch, longest_sentence: int) -> Self:
        counts = cls()
        for sentence in treebank.sentences():
            tags, phrases = tuple(token.tag for token in sentence.tokens), sentence.phrases or []
            if not tags or any(phrase.end > len(tags) for phrase in phrases):
                continue
            is_whole = bool(phrases) and phrases[0].end - phrases[0].start == len(tags)
            counts.tops[tags[0], phrases[0].label if is_whole else ""] += 1
            if is_whole and len(tags) <= longest_sentence:
                counts.trees[tags, tuple(Bracket(*phrase[:3]) for phrase in phrases)] += 1
            for phrase, children in zip(phrases, children_of(sentence), strict=False):
                symbols = (
                    Symbol("tag" if c.phrase is None else "phrase", c.label) for c in children
                )
                if len(children) <= MAX_SYMBOLS:
                    counts.phrases[phrase.label, tuple(symbols)] += 1
        return counts

    @classmethod
    def total(cls, parts: Iterable["Counts"]) -> Self:
        counts = cls()
        for part in parts:
            counts.trees.update(part.trees)
            counts.phrases.update(part.phrases)
            counts.tops.update(part.tops)
        return counts

    def sentence_rules(self) -> list[Rule]:
        """m2 with m1: the commonest tree of each sequence of tags."""
        seen: Counter[tuple[str, ...]] = Counter()
        best: dict[tuple[str, ...], tuple[Subtree, int]] = {}
        for (tags, tree), count in sorted(self.trees.items(), key=lambda e: (-e[1], e[0])):
            best.setdefault(tags, (tree, count))
            seen[tags] += count
        rules = []
        for number, (tags, (tree, count)) in enumerate(best.items(), 1):
            symbols = tuple(Symbol("tag", tag) for tag in tags)
            error = 100 * (1 - count / seen[tags]) if seen[tags] > 1 else None
            rules.append(Rule(f"s{number}", 0, _EDGE, symbols, _EDGE, tree, True, count, error))
        return rules

    def phrase_rules(self) -> list[Rule]:
        """m3, commonest first."""
        ranked = sorted(self.phrases.items(), key=lambda each: (-each[1], each[0]))
        return [
            Rule(f"p{n}", 0, None, symbols, None, (Bracket(label, 0, len(symbols)),), True, count)
            for n, ((label, symbols), count) in enumerate(ranked, 1)
        ]

    def top_labels(self) -> dict[str, str]:
        """The usual label of a whole sentence, by its first tag. The key "" is for any other."""
        overall: Counter[tuple[str, str]] = Counter()
        for (_, label), count in self.tops.items():
            overall["", label] += count
        ranked = sorted((self.tops + overall).items(), key=lambda each: (each[1], each[0]))
        return dict(sorted(dict(key for key, _ in ranked).items()))


def reliable(patterns: Sequence[Rule], tallies: Ints, least_precision: float) -> list[Rule]:
    """The patterns that were right often enough, with their error.

    `tallies` has two lines: how many phrases each pattern built, and how many were right.
    """
    return [
        pattern._replace(error=100 * (1 - right / built) if built else None)
        for pattern, (built, right) in zip(patterns, np.transpose(tallies).tolist(), strict=True)
        if 100 * right >= least_precision * built
    ]
