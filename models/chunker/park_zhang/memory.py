"""The k-nearest-neighbour memories of the rules' errors, one for each type of error.

Each attribute in which a word differs from a stored error has a cost, and their similarity is
√(9 − costs), from 0 to 3. In the paper every cost is 1. An edited error names its essential
attributes instead, which cost 3, while the others cost a quarter.
"""

import math
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from sureparse.corpus.arrays import Flags, Floats, Ints, bounds_from
from sureparse.corpus.compiled import kernel
from sureparse.corpus.vocabulary import Vocabulary
from sureparse.models.chunker.matching import encode
from sureparse.models.chunker.park_zhang.attributes import ATTRIBUTES
from sureparse.models.chunker.tags import ChunkTags
from sureparse.models.chunker.units import Attributes

_KEYS = [*ATTRIBUTES, "type"]
ERRORS = pa.schema(
    {**dict.fromkeys(["type", *ATTRIBUTES, "outcome"], pa.string())}
    | {"essential": pa.list_(pa.string())}
)
_ALL = float(len(ATTRIBUTES))
_PLAIN, _ESSENTIAL, _INCIDENTAL = 1.0, 3.0, 0.25
_ROUNDING = 1e-9


class Recalled(NamedTuple):
    """For each word, its neighbours' vote and mean similarity; -1 if it has too few neighbours."""

    outcome: Ints
    similarity: Floats

    def reaches(self, theta: float) -> Flags:
        return self.similarity >= theta - _ROUNDING


class Memory:
    """Of errors that are equally similar to a word, the earlier in the table is the nearer."""

    def __init__(self, errors: pa.Table, tags: ChunkTags) -> None:
        self.errors = errors
        columns = {key: errors[key].combine_chunks() for key in _KEYS}
        self._known = {key: Vocabulary.counted(column) for key, column in columns.items()}
        self._offsets = bounds_from(np.array([len(each) + 1 for each in self._known.values()]))
        self._values = self._numbered({k: v.dictionary_encode() for k, v in columns.items()})
        self._outcomes = np.array([tags[each] for each in errors["outcome"].to_pylist()], np.int32)
        costs = [_costs(essential) for essential in errors["essential"].to_pylist()]
        self._costs: Floats = np.array(costs).reshape(-1, len(_KEYS))
        self._indexes: dict[float, tuple[Ints, Ints]] = {}

    def _numbered(self, described: Attributes) -> Ints:
        columns = [encode(described[k], known, null=len(known)) for k, known in self._known.items()]
        return np.asarray(np.stack(columns, axis=1) + self._offsets[:-1], np.int32)

    def _index(self, budget: float) -> tuple[Ints, Ints]:
        """For each value, a list of errors. A word that is within `budget` of an error has one of
        the values that list it, since they cost more than that together.
        """
        if budget not in self._indexes:
            # Words are rarer than tags, and a costly attribute needs fewer companions.
            order = np.argsort(-self._costs[:, :-1], axis=1, kind="stable")
            costs = np.take_along_axis(self._costs, order, axis=1)
            needed = np.zeros(self._values.shape, np.bool_)
            np.put_along_axis(needed, order, costs.cumsum(axis=1) - costs <= budget, axis=1)
            everywhere = np.minimum(costs.sum(axis=1), _ALL) <= budget
            needed[everywhere] = np.arange(len(_KEYS)) == len(ATTRIBUTES)
            values, errors = self._values[needed], needed.nonzero()[0].astype(np.int32)
            lists = bounds_from(np.bincount(values, minlength=self._offsets[-1]))
            self._indexes[budget] = lists, errors[np.argsort(values, kind="stable")]
        return self._indexes[budget]

    def recall(self, described: Attributes, k: int, theta: float) -> Recalled:
        """Words whose neighbours cannot reach `theta` may get no answer."""
        least_similar = max(k * theta - (k - 1) * math.sqrt(_ALL), 0)
        budget = _ALL - least_similar**2 + _ROUNDING
        lists, listed = self._index(budget)
        stored = lists, listed, self._values, self._costs, self._outcomes
        return Recalled(*_search(*stored, self._numbered(described), k, budget))


def _costs(essential: list[str] | None) -> list[float]:
    """The last cost is the type's, which a search never pays: it chooses the memory."""
    if essential is None:
        return [*(_PLAIN for _ in ATTRIBUTES), 0]
    return [*(_ESSENTIAL if name in essential else _INCIDENTAL for name in ATTRIBUTES), 0]


@kernel
def _search(
    lists: Ints,
    listed: Ints,
    errors: Ints,
    costs: Floats,
    outcomes: Ints,
    words: Ints,
    k: int,
    budget: float,
) -> tuple[Ints, Floats]:
    count, keys = words.shape
    votes, similarity = np.full(count, -1, np.int32), np.full(count, -1.0)
    seen_by = np.full(len(errors), -1, np.int32)
    nearest, paid = np.empty(k + 1, np.int32), np.empty(k + 1)
    for word in range(count):
        found = 0
        for key in range(keys):
            for entry in range(lists[words[word, key]], lists[words[word, key] + 1]):
                error = listed[entry]
                if errors[error, keys - 1] != words[word, keys - 1] or seen_by[error] == word:
                    continue
                seen_by[error], cost = word, 0.0
                for other in range(keys):
                    cost += costs[error, other] * (errors[error, other] != words[word, other])
                cost = min(cost, _ALL)
                if cost <= budget:
                    at = found
                    while at and (paid[at - 1], nearest[at - 1]) > (cost, error):
                        paid[at], nearest[at] = paid[at - 1], nearest[at - 1]
                        at -= 1
                    paid[at], nearest[at], found = cost, error, min(found + 1, k)
        if found == k:
            total, most = 0.0, 0
            for one in range(k):
                total += math.sqrt(_ALL - paid[one])
                agreeing = 0
                for other in range(k):
                    agreeing += outcomes[nearest[other]] == outcomes[nearest[one]]
                if agreeing > most:
                    votes[word], most = outcomes[nearest[one]], agreeing
            similarity[word] = total / k
    return votes, similarity
