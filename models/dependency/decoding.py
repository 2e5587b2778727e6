"""The best tree with one root, from a matrix of arc scores.

`scores[word, head]` scores an arc, and `scores[word, word]` the word as the root. Both decoders
fill `heads` the same way: the root is its own head.
"""

import numpy as np

from sureparse.corpus.arrays import Flags, Floats, Ints, bounds_from
from sureparse.corpus.compiled import kernel
from sureparse.corpus.compiled.interpreting import interpretable_kernel

# The kinds of span in Eisner's chart. A span's head is at one end, and RIGHT spans grow rightwards
# from theirs. An OPEN span's other end is the head's dependent, which may yet gain more of its own.
CHART = 4
OPEN_RIGHT, OPEN_LEFT, WHOLE_RIGHT, WHOLE_LEFT = range(CHART)


@interpretable_kernel
def are_trees(heads: Ints, bounds: Ints, crossing: bool) -> Flags:
    """Whether each sentence has one root, no cycle and, unless they may, no arcs that cross."""
    trees = np.empty(len(bounds) - 1, np.bool_)
    for sentence in range(len(trees)):
        first, end = bounds[sentence], bounds[sentence + 1]
        roots = faults = 0
        for word in range(first, end):
            roots += heads[word] == word
            above, climbed = word, 0
            while heads[above] != above and climbed < end - first:
                above, climbed = heads[above], climbed + 1
            faults += heads[above] != above
            low, high = min(word, heads[word]), max(word, heads[word])
            for inner in range(low + 1, low if crossing else high):
                faults += heads[inner] < low or heads[inner] > high or heads[inner] == inner
        trees[sentence] = roots == 1 and faults == 0
    return trees


@interpretable_kernel
def best_projective(scores: Floats, heads: Ints) -> None:
    """The best tree with no crossing arcs, by Eisner's chart."""
    size = len(heads)
    best = np.zeros((CHART, size, size), np.float32)
    splits = np.zeros((CHART, size, size), np.int64)
    for width in range(1, size):
        for i in range(size - width):
            j = i + width
            top, split = -np.inf, i
            for k in range(i, j):
                value = best[WHOLE_RIGHT, i, k] + best[WHOLE_LEFT, k + 1, j]
                if value > top:
                    top, split = value, k
            best[OPEN_RIGHT, i, j], splits[OPEN_RIGHT, i, j] = top + scores[j, i], split
            best[OPEN_LEFT, i, j], splits[OPEN_LEFT, i, j] = top + scores[i, j], split
            right, right_split, left, left_split = -np.inf, j, -np.inf, i
            for k in range(i, j):
                value = best[OPEN_RIGHT, i, k + 1] + best[WHOLE_RIGHT, k + 1, j]
                if value > right:
                    right, right_split = value, k + 1
                value = best[WHOLE_LEFT, i, k] + best[OPEN_LEFT, k, j]
                if value > left:
                    left, left_split = value, k
            best[WHOLE_RIGHT, i, j], splits[WHOLE_RIGHT, i, j] = right, right_split
            best[WHOLE_LEFT, i, j], splits[WHOLE_LEFT, i, j] = left, left_split

    top, root = -np.inf, 0
    for k in range(size):
        value = best[WHOLE_LEFT, 0, k] + best[WHOLE_RIGHT, k, size - 1] + scores[k, k]
        if value > top:
            top, root = value, k
    heads[root] = root
    # Top down, each span of the best tree marks the two that it was made of.
    used = np.zeros((CHART, size, size), np.bool_)
    used[WHOLE_LEFT, 0, root] = used[WHOLE_RIGHT, root, size - 1] = True
    for width in range(size - 1, 0, -1):
        for i in range(size - width):
            j = i + width
            if used[WHOLE_RIGHT, i, j]:
                k = splits[WHOLE_RIGHT, i, j]
                used[OPEN_RIGHT, i, k] = used[WHOLE_RIGHT, k, j] = True
            if used[WHOLE_LEFT, i, j]:
                k = splits[WHOLE_LEFT, i, j]
                used[WHOLE_LEFT, i, k] = used[OPEN_LEFT, k, j] = True
            if used[OPEN_RIGHT, i, j]:
                heads[j] = i
            elif used[OPEN_LEFT, i, j]:
                heads[i] = j
            else:
                continue
            k = splits[OPEN_LEFT, i, j]
            used[WHOLE_RIGHT, i, k] = used[WHOLE_LEFT, k + 1, j] = True


@kernel
def best_crossing(scores: Floats, heads: Ints) -> None:
    """Chu, Liu and Edmonds's spanning tree.

    Groups of words take their best head and cycles merge into new groups, until one group is
    left. Only that one may take the root, which is why the tree has just one.
    """
    size = len(heads)
    group = np.arange(size)
    merged_into = np.full(2 * size, -1)
    # What the arcs that a word's groups have chosen are worth: an arc from it would undo them.
    forfeit = np.zeros(size)
    chosen = np.full((2 * size, 2), -1)
    groups, current, remaining = size, 0, size
    while True:
        top = -np.inf
        for word in range(size):
            if group[word] == current:
                for head in range(size):
                    allowed = group[head] != current if remaining > 1 else head == word
                    value = scores[word, head] - forfeit[word]
                    if allowed and (value > top or chosen[current, 0] < 0):
                        top, chosen[current, 0], chosen[current, 1] = value, word, head
        if remaining == 1:
            break
        for word in range(size):
            forfeit[word] += top if group[word] == current else 0
        current = group[chosen[current, 1]]
        if chosen[current, 0] >= 0:
            while merged_into[current] < 0:
                merged_into[current] = groups
                current, remaining = group[chosen[current, 1]], remaining - 1
            for word in range(size):
                if merged_into[group[word]] >= 0:
                    group[word] = groups
            current, groups, remaining = groups, groups + 1, remaining + 1

    # From the outside in, a group's arc replaces those of the groups within that hold its word.
    replaced = np.zeros(groups, np.bool_)
    for outer in range(groups - 1, -1, -1):
        if not replaced[outer]:
            inner = chosen[outer, 0]
            heads[inner] = chosen[outer, 1]
            while inner != outer:
                replaced[inner], inner = True, merged_into[inner]


@interpretable_kernel
def _favourites(matrices: Floats, bounds: Ints) -> Ints:
    heads, place = np.empty(bounds[-1], np.int32), 0
    for sentence in range(len(bounds) - 1):
        first, size = bounds[sentence], bounds[sentence + 1] - bounds[sentence]
        for word in range(first, first + size):
            best, top = 0, matrices[place]
            for head in range(size):
                score = matrices[np.uint64(place + head)]
                best, top = head if score > top else best, max(top, score)
            heads[word], place = first + best, place + size
    return heads


def best_trees(matrices: Floats, bounds: Ints, crossing: bool) -> Ints:
    """Each word's head in the best tree of its sentence, from matrices that lie end to end."""
    heads, sizes = _favourites(matrices, bounds), np.diff(bounds)
    places = bounds_from(sizes * sizes)
    decode = best_crossing if crossing else best_projective
    # Most often the words' favourite heads already make a tree, and then none is better.
    for sentence in np.flatnonzero(~are_trees(heads, bounds, crossing) & (sizes > 0)):
        tree = heads[bounds[sentence] : bounds[sentence + 1]]
        decode(matrices[places[sentence] : places[sentence + 1]].reshape(len(tree), -1), tree)
        tree += bounds[sentence]
    return heads
