"""The best well-formed chunks of a sentence, by Viterbi search over the network's scores.

The network's classes say where chunks end too, as IOBES does. Class 0 is O. Any other chunk tag
`t` is class `2t - 1` if its chunk goes on, and class `2t` if the chunk ends there.
"""

import numpy as np
from numpy.typing import NDArray

from sureparse.corpus.arrays import Flags, Ints
from sureparse.corpus.compiled import kernel
from sureparse.models.chunker.neural.features import TAG_COLUMN, fill_rows
from sureparse.models.chunker.tags import OUTSIDE, continued
from sureparse.models.nn.feedforward import Network, add_rows, class_score, rectify

_IMPOSSIBLE = -1e30
# What it costs to set a firm rule aside, for when no well-formed sequence obeys them all.
_DISOBEDIENCE = -1e4
# A part of speech seen less often than this may take any class.
_WELL_KNOWN = 50
# The share of a part of speech's tokens below which a class is not scored for it.
_NEGLIGIBLE = 1e-4


def class_count(tags: int) -> int:
    return 2 * tags - 1


def classes_of(tags: Ints) -> NDArray[np.int32]:
    return np.asarray(2 * tags - continued(tags), np.int32)


def learn_candidates(pos: Ints, classes: Ints, shape: tuple[int, int]) -> Flags:
    """Which classes are worth scoring for each part of speech. O always is."""
    counts = np.zeros(shape, np.int64)
    np.add.at(counts, (pos, classes), 1)
    totals = counts.sum(axis=1)
    likely: Flags = counts > _NEGLIGIBLE * totals[:, None]
    likely[totals < _WELL_KNOWN] = counts.any(axis=0)
    likely[:, OUTSIDE] = True
    return likely


@kernel
def best_tags(
    network: Network,
    table: Ints,
    slots: Ints,
    bounds: Ints,
    choice_bounds: Ints,
    choices: Ints,
    required: Ints,
) -> Ints:
    """A token takes its `required` tag, or if that is -1, one of its part of speech's `choices`.

    A state is the number of the label whose chunk is open after a token, or 0 if none is.
    """
    states = len(network.biases) // 4 + 1
    longest = 0
    for sentence in range(len(bounds) - 1):
        longest = max(longest, bounds[sentence + 1] - bounds[sentence])
    tags, rows = np.empty(len(required), np.int32), np.empty(len(slots), np.int32)
    taken = np.zeros((longest, states), np.int32)
    scores = np.empty((2, states))
    for sentence in range(len(bounds) - 1):
        start, end = bounds[sentence], bounds[sentence + 1]
        for state in range(states):
            scores[0, state] = _IMPOSSIBLE if state else 0
        for place in range(end - start):
            before, after, token = place & 1, ~place & 1, start + place
            fill_rows(rows, table, slots, token, start, end)
            hidden = rectify(add_rows(network.inputs, rows))
            for state in range(states):
                scores[after, state] = _IMPOSSIBLE
            firm, pos = required[token], table[TAG_COLUMN, token]
            if firm < 0:
                first, limit = choice_bounds[pos], choice_bounds[pos + 1]
            else:
                first, limit = max(2 * firm - 1, 0), 2 * firm + 1
                scores[after, 0], taken[place, 0] = scores[before, 0] + _DISOBEDIENCE, 0
            for choice in range(first, limit):
                which = choices[choice] if firm < 0 else choice
                tag = (which + 1) >> 1
                label = (tag + 1) >> 1
                score = scores[before, 0 if tag & 1 else label]
                score += class_score(network, hidden, which)
                state = label if which & 1 else 0
                better = score > scores[after, state]
                scores[after, state] = score if better else scores[after, state]
                taken[place, state] = which if better else taken[place, state]
        state = 0
        for place in range(end - start - 1, -1, -1):
            tag = tags[start + place] = (taken[place, state] + 1) >> 1
            state = 0 if tag & 1 else tag >> 1
    return tags
