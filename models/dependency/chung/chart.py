"""Chung's chart parser: heads follow, arcs do not cross, one subject and one object to a verb."""

import numpy as np

from sureparse.corpus.arrays import Flags, Floats, Ints
from sureparse.corpus.compiled import kernel

# The cases that a head has taken, as bits.
_STATES = 4


@kernel
def parse_head_final(scores: Floats, bounds: Ints, cases: Ints, predicates: Flags) -> Ints:
    """Each word's head in the tree with the highest sum of scores; the root is its own head.

    `scores` has each word's arcs to the later words of its sentence, word after word. A span's
    head is its last word, and the span is its first dependent's span followed by the rest.
    """
    heads, longest, place = np.empty(bounds[-1], np.int32), 0, 0
    for sentence in range(len(bounds) - 1):
        longest = max(longest, bounds[sentence + 1] - bounds[sentence])
    best, arcs = np.empty((longest, longest, _STATES)), np.empty((longest, longest))
    splits = np.empty((longest, longest, _STATES), np.int32)
    best_state, span_starts = np.empty((longest, longest), np.int64), np.empty(longest, np.int64)
    for sentence in range(len(bounds) - 1):
        first, size = bounds[sentence], bounds[sentence + 1] - bounds[sentence]
        for i in range(size):
            for j in range(i + 1, size):
                arcs[i, j], place = scores[place], place + 1
        for j in range(size):
            for i in range(j, -1, -1):
                for state in range(_STATES):
                    best[i, j, state] = 0 if i == j and state == 0 else -np.inf
                for k in range(i, j):
                    case = cases[first + k] if predicates[first + j] else 0
                    dependent = best[i, k, best_state[i, k]] + arcs[k, j]
                    for state in range(_STATES):
                        value = dependent + best[k + 1, j, state]
                        if state & case == 0 and value > best[i, j, state | case]:
                            best[i, j, state | case], splits[i, j, state | case] = value, k
                best_state[i, j] = 0
                for state in range(_STATES):
                    if best[i, j, state] > best[i, j, best_state[i, j]]:
                        best_state[i, j] = state

        # From the right, each word reads its dependents off its span, and tells them their own.
        for j in range(size - 1, -1, -1):
            if j == size - 1:
                heads[first + j], span_starts[j] = first + j, 0
            i = span_starts[j]
            state = best_state[i, j]
            while i < j:
                k = splits[i, j, state]
                heads[first + k], span_starts[k] = first + j, i
                state &= ~cases[first + k] if predicates[first + j] else state
                i = k + 1
    return heads
