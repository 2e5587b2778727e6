"""A sequence to label: its items' features, the labels that each may take, and the result.

Labels count from 1. Where a place may take the label `PROPOSED`, the network can leave it with what
a rule or Kiwi proposed, even if the treebank never had that label.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import chain
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from sureparse.corpus.arrays import Ints, bounds_from, owners_of

PROPOSED = 0

Features = Iterable[NDArray[Any]]


class Labelled(NamedTuple):
    """Each item's label, and the chance that it is right."""

    labels: NDArray[np.int32]
    chances: NDArray[np.float32]


class Neighbourhood:
    """Looks at the neighbours of some `places` of a flat array, never past their own stretch."""

    def __init__(self, bounds: Ints, places: Ints | None = None) -> None:
        if places is None:
            places = np.arange(bounds[-1], dtype=np.int32)
        self.places = places
        owners = owners_of(bounds).take(self.places).astype(np.intp)
        self.start: Ints = bounds.take(owners)
        self.end: Ints = bounds[1:].take(owners)
        self._shifted: dict[int, tuple[Ints, Ints]] = {}

    def at(self, values: NDArray[Any], shift: int = 0) -> NDArray[Any]:
        """Each place's neighbour at this distance, or zero where it has none."""
        if shift not in self._shifted:
            moved = self.places.astype(np.intp) + shift
            self._shifted[shift] = moved, np.flatnonzero((moved < self.start) | (moved >= self.end))
        places, outside = self._shifted[shift]
        found: NDArray[Any] = values.take(places, mode="clip")
        found[outside] = 0
        return found


class Choices(NamedTuple):
    """Group `g` may take the labels `labels[bounds[g]:bounds[g + 1]]`, which rise."""

    labels: NDArray[np.int32]
    bounds: NDArray[np.int32]

    @classmethod
    def of(cls, groups: Sequence[Iterable[int]]) -> Self:
        listed = [sorted(group) for group in groups]
        sizes = np.array([len(group) for group in listed], np.int32)
        return cls(np.fromiter(chain.from_iterable(listed), np.int32), bounds_from(sizes))

    @classmethod
    def checked(cls, labels: Ints, bounds: Ints, groups: int, classes: int) -> Self:
        """Stored choices, which the kernels will trust."""
        labels, bounds = np.array(labels, np.int32).ravel(), np.array(bounds, np.int32).ravel()
        fits = len(bounds) == groups + 1 and (bounds[0], bounds[-1]) == (0, len(labels))
        if (
            not fits
            or (bounds[1:] <= bounds[:-1]).any()
            or not np.isin(labels, range(classes)).all()
        ):
            raise ValueError("its choices do not fit its labels")
        return cls(labels, bounds)

    def are_open(self, groups: Ints) -> NDArray[np.int32]:
        """The places whose group leaves more than one label."""
        return np.flatnonzero((np.diff(self.bounds) > 1).take(groups)).astype(np.int32)


def labels_by_group(
    groups: Ints, labels: Ints, least: int = 1, share: float = 0
) -> dict[int, set[int]]:
    """The labels that each group had `least` times or more, and as this `share` of all its own."""
    pairs, counts = np.unique(groups.astype(np.int64) << 24 | labels, return_counts=True)
    owners = np.unique(pairs >> 24, return_inverse=True)[1]
    counts[counts < share * np.bincount(owners, counts)[owners]] = 0
    found: dict[int, set[int]] = {}
    for pair in pairs[counts >= least].tolist():
        group, label = divmod(pair, 1 << 24)
        found.setdefault(group, set()).add(label)
    return found


class LexicalFeatures(NamedTuple):
    """What is worked out once for all items of one type, such as all tokens with one form.

    `keys` gives the named feature of each type. Each is looked at from several distances.
    """

    types: NDArray[np.int32]
    keys: Callable[[str], NDArray[Any]]


class Problem(NamedTuple):
    """A sequence to label. Every item has a group and a proposal; the window's have features."""

    window: Neighbourhood
    features: Features
    choices: Choices
    groups: NDArray[np.int32]
    proposals: NDArray[np.int32]
    lexical: LexicalFeatures | None = None
