"""Crossing arcs, which no brackets can show, moved up the tree until they cross nothing."""

from collections.abc import Sequence
from typing import NamedTuple


class Tree(NamedTuple):
    """Words count from 0. Each word's dependents are listed from the nearest outwards."""

    bottom_up: list[int]
    left: list[list[int]]
    right: list[list[int]]
    lifted: int


def lift_crossing(heads: Sequence[int]) -> Tree:
    """A dependent goes to its lowest ancestor whose words it touches. A root's head is -1."""
    size = len(heads)
    dependents: list[list[int]] = [[] for _ in range(size + 1)]
    for word, head in enumerate(heads):
        dependents[head].append(word)
    top_down = list(dependents[-1])
    for word in top_down:
        top_down += dependents[word]
    left: list[list[int]] = [[] for _ in heads]
    right: list[list[int]] = [[] for _ in heads]
    first, last = list(range(size)), list(range(size))
    # The finished subtree that has this word at its edge.
    at_edge = [-1] * (size + 1)
    waiting = [set(each) for each in dependents]
    attached = 0
    for word in reversed(top_down):
        mine = waiting[word]
        while (dependent := at_edge[first[word] - 1]) in mine:
            mine.remove(dependent)
            left[word].append(dependent)
            first[word] = first[dependent]
            attached += heads[dependent] == word
        while (dependent := at_edge[last[word] + 1]) in mine:
            mine.remove(dependent)
            right[word].append(dependent)
            last[word] = last[dependent]
            attached += heads[dependent] == word
        at_edge[first[word]] = at_edge[last[word]] = word
        if mine:
            smaller, larger = sorted((mine, waiting[heads[word]]), key=len)
            larger |= smaller
            waiting[heads[word]] = larger
    return Tree(top_down[::-1], left, right, size - len(dependents[-1]) - attached)
