"""Aho and Corasick's automaton: one lookup finds all the substrings that end on top of a stack."""

from typing import NamedTuple, Self

import numpy as np

from sureparse.corpus.arrays import Ints
from sureparse.models.phrases.grammar.automaton import Automaton

NO_STATE = -1
LENGTH, SHORTER = range(2)


class Suffixes(NamedTuple):
    """The states are the trie's. A stack's is that of its longest suffix in the trie.

    `moves` is dense, for speed: four bytes for each state and symbol, or 0.3 MB for KAIST.
    """

    moves: Ints  # [state, twice a symbol, plus one if it is joined]
    substrings: Ints  # [state, LENGTH or SHORTER]: `SHORTER` is its longest suffix that has rules

    @classmethod
    def of(cls, grammar: Automaton, stages: int, symbols: int) -> Self:
        has_rules = np.diff(grammar.tests.state_blocks) > 0
        sources, keys, targets = grammar.moves[grammar.moves[:, 0] >= 0].T
        kind = np.uint16 if len(has_rules) <= 2**16 else np.uint32
        moves = np.zeros((len(has_rules), 2 * symbols), kind)
        substrings = np.full((len(has_rules), 2), NO_STATE, np.int32)
        # The state of each one's longest proper suffix, whose moves it has beside its own.
        fallbacks = np.arange(len(has_rules))
        moves[:stages] = fallbacks[:stages, None]
        level, length = np.arange(stages), 0
        while len(level):
            shorter = fallbacks[level]
            moves[level], substrings[level, LENGTH] = moves[shorter], length
            substrings[level, SHORTER] = np.where(
                has_rules[shorter], shorter, substrings[shorter, SHORTER]
            )
            own = np.isin(sources, level)
            source, key, level = sources[own], keys[own], targets[own]
            fallbacks[level] = moves[source, key]
            moves[source, key] = level
            if not length:
                # A substring may start within a word.
                moves[source, key + 1] = level
            length += 1
        return cls(moves, substrings)
