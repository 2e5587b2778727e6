"""The cheapest ways to read a string as known words, with and without a space at each place."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sureparse.corpus.arrays import Ints
from sureparse.corpus.compiled import step
from sureparse.corpus.compiled.interpreting import interpretable_kernel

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


class Readings(NamedTuple):
    """`words[i, n]` is the word of `n + 1` characters from character `i`, or 0 for a new one."""

    words: NDArray[np.int32]
    costs: NDArray[np.int32]  # [word]
    new_costs: NDArray[np.int32]  # [length - 1]


@step
def _cost(readings: Readings, start: int, size: int) -> int:
    word = np.uint32(readings.words[np.uint64(start), np.uint64(size - 1)])
    known, new = readings.costs[word], readings.new_costs[np.uint64(size - 1)]
    return int(known if word else new)


@interpretable_kernel
def _search(
    readings: Readings, bounds: Ints, found: Lattice, forward: Ints, backward: Ints
) -> None:
    longest = readings.words.shape[1]
    for string in range(len(bounds) - 1):
        first, limit = bounds[string], bounds[string + 1]
        forward[first], backward[limit] = 0, 0
        for end in range(first + 1, limit):
            forward[end] = NO_WAY
            for size in range(1, min(longest, end - first) + 1):
                cost = forward[end - size] + _cost(readings, end - size, size)
                if cost < forward[end]:
                    forward[end], found.left[end] = cost, size
        for start in range(limit - 1, first - 1, -1):
            backward[start] = NO_WAY
            for size in range(1, min(longest, limit - start) + 1):
                cost = _cost(readings, start, size) + backward[start + size]
                if cost < backward[start]:
                    backward[start], found.right[start] = cost, size
        for start in range(first, limit):
            for size in range(2, min(longest, limit - start) + 1):
                cost = forward[start] + _cost(readings, start, size) + backward[start + size]
                for place in range(start + 1, start + size):
                    if cost - forward[place] - backward[place] < found.saves[place]:
                        found.saves[place] = cost - forward[place] - backward[place]
                        found.across[place], found.behind[place] = size, place - start


def lattice_of(readings: Readings, bounds: Ints) -> Lattice:
    size = len(readings.words)
    found = Lattice(*np.zeros((len(Lattice._fields), size), np.int32))
    found.saves[:] = NO_WAY
    _search(readings, bounds.astype(np.int32), found, *np.zeros((2, size + 1), np.int32))
    return found
