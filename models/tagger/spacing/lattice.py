"""The cheapest ways to read a string as known words, with and without a space at each place."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sureparse.corpus.arrays import Ints
from sureparse.corpus.compiled import kernel

NO_WAY = 1 << 24


class Lattice(NamedTuple):
    """For the place before each character, in the cheapest reading that has a space there: the
    lengths of the words on its `left` and `right`, and what the space `saves`, which may be less
    than nothing. `across` is the length of the word that spans the place otherwise, and `behind`
    how many of its characters come before the place.
    """

    left: NDArray[np.int32]
    right: NDArray[np.int32]
    saves: NDArray[np.int32]
    across: NDArray[np.int32]
    behind: NDArray[np.int32]


@kernel
def _search(costs: Ints, bounds: Ints, found: Lattice, forward: Ints, backward: Ints) -> None:
    longest = costs.shape[1]
    for string in range(len(bounds) - 1):
        first, limit = bounds[string], bounds[string + 1]
        forward[first], backward[limit] = 0, 0
        for end in range(first + 1, limit):
            forward[end] = NO_WAY
            for size in range(1, min(longest, end - first) + 1):
                cost = forward[end - size] + costs[end - size, size - 1]
                if cost < forward[end]:
                    forward[end], found.left[end] = cost, size
        for start in range(limit - 1, first - 1, -1):
            backward[start] = NO_WAY
            for size in range(1, min(longest, limit - start) + 1):
                cost = costs[start, size - 1] + backward[start + size]
                if cost < backward[start]:
                    backward[start], found.right[start] = cost, size
        for start in range(first, limit):
            for size in range(2, min(longest, limit - start) + 1):
                cost = forward[start] + costs[start, size - 1] + backward[start + size]
                for place in range(start + 1, start + size):
                    if cost - forward[place] - backward[place] < found.saves[place]:
                        found.saves[place] = cost - forward[place] - backward[place]
                        found.across[place], found.behind[place] = size, place - start


def lattice_of(costs: NDArray[np.int32], bounds: Ints) -> Lattice:
    """`costs[i, n]` is that of a word of `n + 1` characters from character `i`."""
    found = Lattice(*np.zeros((len(Lattice._fields), len(costs)), np.int32))
    found.saves[:] = NO_WAY
    _search(costs, bounds.astype(np.int32), found, *np.zeros((2, len(costs) + 1), np.int32))
    return found
