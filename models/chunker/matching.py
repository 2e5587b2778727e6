"""Finds the first rule that matches each unit, through an index of bit sets.

A slot is an attribute at an offset. For each slot and value, a bit set holds the rules that the
value does not rule out, in blocks of 64. The rules that match are in all of a unit's sets. Only
the blocks that have a rule for the unit's own tag are read, and learned rules are grouped by tag.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from sureparse.corpus.arrays import Flags, Ints, bounds_from
from sureparse.corpus.compiled import kernel
from sureparse.corpus.vocabulary import UNKNOWN, Vocabulary
from sureparse.models.chunker.notation import ChunkRule
from sureparse.models.chunker.tags import OUTSIDE, ChunkTags
from sureparse.models.chunker.units import Attributes

# Value 0 is None, 1 is a value that no rule names, and the named ones follow.
_NONE, _FIRST_NAMED = 0, 2
_CHUNK, _TAG = 0, 1


class _Index(NamedTuple):
    slots: Ints  # a line for each: attribute, offset, first row of `allowed`
    allowed: NDArray[np.uint64]  # block, row
    tag_bounds: Ints
    tag_blocks: Ints
    outcomes: Ints


class Verdicts(NamedTuple):
    """For each unit: the first matching rule or -1, its tag or O, and whether it is firm."""

    rules: Ints
    tags: Ints
    firm: Flags


class RuleMatcher:
    """`labels` come first in `tags`; labels that only the rules name follow."""

    def __init__(self, rules: Sequence[ChunkRule], labels: Iterable[str] = ()) -> None:
        named: dict[str, set[str | None]] = {"chunk": {rule.outcome for rule in rules}}
        named["tag"] = set()
        places = {("tag", 0)}
        for condition in (each for rule in rules for each in rule.conditions):
            named.setdefault(condition.attribute, set()).update(condition.values)
            places.add(condition[:2])
        values = {key: sorted(v for v in found if v is not None) for key, found in named.items()}
        self.tags = ChunkTags([*labels, *(name[2:] for name in values["chunk"] if name != "O")])
        values["chunk"] = self.tags.names
        self._values = {key: Vocabulary(found) for key, found in values.items()}
        self._firm = np.array([*(rule.firm for rule in rules), False])
        self._index = self._build(rules, sorted(places))

    def _build(self, rules: Sequence[ChunkRule], places: list[tuple[str, int]]) -> _Index:
        firsts = bounds_from(np.array([len(self._values[name]) + 1 for name, _ in places]))
        rows = {place: slice(*firsts[i : i + 2]) for i, place in enumerate(places)}
        allowed = np.zeros((len(rules) // 64 + 1, firsts[-1]), np.uint64)
        for number, rule in enumerate(rules):
            passes = np.ones(firsts[-1], np.bool_)
            for attribute, offset, values, negated in rule.conditions:
                known = self._values[attribute]
                holds = np.full(len(known) + 1, negated)
                holds[[_NONE if v is None else known[v] + 1 for v in values]] = not negated
                passes[rows[attribute, offset]] &= holds
            allowed[number // 64] |= passes.astype(np.uint64) << np.uint64(number % 64)

        attributes = list(self._values)
        slots = [(attributes.index(p[0]), p[1], rows[p].start) for p in places]
        useful = allowed[:, rows["tag", 0]].T != 0
        return _Index(
            np.array(slots, np.int32),
            allowed,
            bounds_from(useful.sum(axis=1)),
            np.nonzero(useful)[1].astype(np.int32),
            np.array([*(self.tags[rule.outcome] for rule in rules), OUTSIDE], np.int32),
        )

    def match(self, attributes: Attributes, bounds: Ints, given: Ints | None = None) -> Verdicts:
        """Sentence `i` has the units `bounds[i]:bounds[i + 1]`.

        A unit whose `given` tag is not -1 takes that tag, whatever its rule says.
        """
        values = np.zeros((len(self._values), bounds[-1]), np.int32)
        if given is not None:
            values[_CHUNK] = np.where(given < 0, _NONE, given + _FIRST_NAMED)
        for line, (name, known) in enumerate(self._values.items()):
            if line != _CHUNK:
                values[line] = encode(attributes[name], known, null=UNKNOWN - 1) + 1
        rules = _first_matches(self._index, values, bounds)
        return Verdicts(rules, values[_CHUNK] - _FIRST_NAMED, self._firm[rules])


def encode(column: pa.DictionaryArray, known: Vocabulary, null: int) -> NDArray[np.int32]:
    """Number a column by looking up each distinct value once."""
    numbers = np.append(known.encode(column.dictionary), null).astype(np.int32)
    return np.asarray(numbers[column.indices.fill_null(-1).to_numpy()])


@kernel
def _first_matches(index: _Index, values: Ints, bounds: Ints) -> Ints:
    slots, allowed = index.slots, index.allowed
    found = np.empty(values.shape[1], np.int32)
    rows = np.empty(len(slots), np.int32)
    for sentence in range(len(bounds) - 1):
        first, limit = bounds[sentence], bounds[sentence + 1]
        for unit in range(first, limit):
            for slot in range(len(slots)):
                place = unit + slots[slot, 1]
                value = values[slots[slot, 0], place] if first <= place < limit else _NONE
                rows[slot] = slots[slot, 2] + value
            rule, tag = -1, values[_TAG, unit]
            for entry in range(index.tag_bounds[tag], index.tag_bounds[tag + 1]):
                block = index.tag_blocks[entry]
                left = allowed[block, rows[0]]
                for slot in range(1, len(rows)):
                    left &= allowed[block, rows[slot]]
                if left:
                    rule = 64 * block
                    for shift in (32, 16, 8, 4, 2, 1):
                        if not left << np.uint64(64 - shift):
                            left >>= np.uint64(shift)
                            rule += shift
                    break
            found[unit] = rule
            if values[_CHUNK, unit] == _NONE:
                values[_CHUNK, unit] = index.outcomes[rule] + _FIRST_NAMED
    return found
