"""From arcs between chunked words back to a labelled arc for every word.

The paper stops at chunked words and has no labels. Treebanks differ within a chunked word: one
hangs auxiliaries on their verb, another the verb on its auxiliary. So these arcs, and all labels,
are counted too.
"""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Ints, bounds_from, last_where, owners_of, spread
from sureparse.corpus.batch import Batch
from sureparse.corpus.syntax.chunked_words import Units
from sureparse.models.dependency.chung.morphemes import OUTSIDE, Sentences
from sureparse.models.dependency.chung.tallies import (
    Events,
    Shape,
    Shapes,
    Tallies,
    Tally,
    count_all,
    totals,
)
from sureparse.models.dependency.decoding import best_trees

_OUTCOMES = ("apart", "linked")
# From the coarsest context to the finest.
_INNER = {
    "inner-roles": Shape(("role", "head_role", "offset", "is_last"), _OUTCOMES),
    "inner-kinds": Shape(("kind", "head_kind", "offset", "is_last"), _OUTCOMES),
}
_LABELS = {
    "label-arc": ("arc",),
    "label-tag": ("arc", "ft"),
    "label-tags": ("arc", "ft", "ct", "head"),
    "label-word": ("arc", "ft", "ct", "head", "fm"),
}
_MAIN, _ASIDE, _MARK, _BOUND = range(4)
_INSIDE, _BETWEEN, _ROOT = range(3)


def shapes(labels: int) -> Shapes:
    outcomes = tuple(f"label_{number}" for number in range(labels))
    return _INNER | {name: Shape(context, outcomes) for name, context in _LABELS.items()}


def spell_kinds(batch: Batch, units: Units) -> pa.StringArray:
    """What each word is to its chunked word: the main one, an aside, or what its first tag says."""
    is_main = spread(units.mains, units.starts) == np.arange(len(units.marks))
    others = pc.if_else(units.asides, "<aside>", batch.tags.take(batch.word_starts[:-1]))
    return pc.if_else(is_main, "<main>", others)


@dataclass(frozen=True)
class Words:
    """The input's words: how they were chunked, and the numbers of their kinds."""

    units: Units
    kinds: Ints
    sentences: Sentences

    def count(self, heads: Ints, labels: Ints, label_count: int) -> dict[str, Tally]:
        word, head, events = self._inner_events()
        unit_of = owners_of(self.units.starts)
        inner_heads = np.where(unit_of[heads] == unit_of, heads, np.arange(len(heads)))
        label_shapes = {name: shapes(label_count)[name] for name in _LABELS}
        tallies = count_all(_INNER, events, inner_heads[word] == head)
        return tallies | count_all(label_shapes, self._label_events(heads), labels)

    def restore(self, unit_heads: Ints, tallies: Tallies) -> tuple[Ints, Ints]:
        """Each word's head and label. An arc from another chunked word lands on the main word."""
        units, (word, head, events) = self.units, self._inner_events()
        # Knowing nothing, prefer near heads.
        shares = (0.1 / (1 + abs(word - head)))[:, None]
        for name in _INNER:
            shares = tallies[name].interpolate(events, shares, 1)
        scores = np.log(shares[:, 1]).astype(np.float32)
        heads = best_trees(scores, units.starts.astype(np.int32), crossing=False)
        tops = np.flatnonzero(heads == np.arange(len(heads)))
        heads[tops] = np.where(unit_heads == np.arange(len(tops)), tops, units.mains[unit_heads])

        events, labels = self._label_events(heads), np.zeros(len(heads), np.intp)
        for name in _LABELS:
            counts = tallies[name].look_up(events)
            labels = np.where(totals(counts)[:, 0] > 0, counts.argmax(axis=1), labels)
        return heads, labels

    def _inner_events(self) -> tuple[Ints, Ints, Events]:
        """Each word with each word of its unit as its head; itself stands for one outside."""
        units = self.units
        starts, words = units.starts, np.arange(len(self.kinds))
        rows = bounds_from(spread(np.diff(starts), starts))
        word = spread(words, rows)
        head = np.arange(rows[-1]) + spread(spread(starts[:-1], starts) - rows[:-1], rows)
        is_main = spread(units.mains, starts) == words
        roles = np.select([is_main, units.asides, units.marks], [_MAIN, _ASIDE, _MARK], _BOUND)
        is_last = spread(last_where(~units.marks, starts), starts) == words
        events = {
            "role": roles[word],
            "head_role": roles[head],
            "kind": self.kinds[word],
            "head_kind": self.kinds[head],
            "offset": np.clip(head - word, -2, 2),
            "is_last": is_last[word].astype(np.int32),
        }
        return word, head, events

    def _label_events(self, heads: Ints) -> Events:
        unit_of, symbols = owners_of(self.units.starts), self.sentences.symbols
        is_root = heads == np.arange(len(heads))
        inside = (unit_of[heads] == unit_of) & ~is_root
        return {
            "arc": np.select([is_root, inside], [_ROOT, _INSIDE], _BETWEEN),
            "ft": np.where(inside, self.kinds, symbols["ft"][unit_of]),
            "ct": symbols["ct"][unit_of],
            "fm": np.where(inside, OUTSIDE, symbols["fm"][unit_of]),
            "head": np.where(inside, self.kinds[heads], symbols["ct"][unit_of[heads]]),
        }
