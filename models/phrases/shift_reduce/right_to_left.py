"""A second parser, which reads from right to left. Where it agrees, a phrase is likelier right.

A greedy parser errs where it has not yet seen enough, so the two seldom make the same mistake.
"""

from typing import NamedTuple

import numpy as np

from sureparse.corpus.arrays import MISSING, Ints, after, or_else, owners_of, spread
from sureparse.corpus.batch import Batch, nest
from sureparse.corpus.compiled import kernel
from sureparse.models.nn.feedforward import Network
from sureparse.models.phrases.calibrated.forest import prune
from sureparse.models.phrases.shift_reduce.engine import Engine
from sureparse.models.phrases.shift_reduce.evidence import BANDS
from sureparse.models.phrases.shift_reduce.layout import (
    EVIDENCE,
    EVIDENCE_NAMES,
    RIGHT_TO_LEFT_UNCERTAINTIES,
)
from sureparse.models.phrases.shift_reduce.parser import Parses

# How far it bears a phrase out. Below these, 2 is for the same head and start, 1 head and end.
_SAME_SPAN, _SAME_PHRASE, _NO_PARENT, _VERDICTS = 4, 5, 7, 8
_MOST_DISPUTED = 3


def mirrored(batch: Batch) -> Batch:
    """Each sentence from its last token to its first, with its phrases if it has any."""
    bounds = batch.bounds
    order = spread(bounds[:-1] + bounds[1:] - 1, bounds) - np.arange(bounds[-1])
    forms, tags, joined = (
        batch.forms.take(order),
        batch.tags.take(order),
        after(batch.joined)[order],
    )
    tokens = nest("tokens", bounds, form=forms, tag=tags, joined=joined)
    mirror = Batch.from_columns(
        len(batch), batch.tagging, source=batch.rows["source"], tokens=tokens
    )
    mirror = mirror.with_tag_uncertainty(batch.tag_uncertainty[order])
    if not batch.has("phrases"):
        return mirror
    bounds = batch.bounds_of("phrases")
    sizes, firsts = spread(np.diff(batch.bounds), bounds), spread(bounds[:-1], bounds)
    start, end, head, parent = (
        batch.indices("phrases", field) for field in ("start", "end", "head", "parent")
    )
    order = np.lexsort((-end, owners_of(bounds)))
    phrases = nest(
        "phrases",
        bounds,
        label=batch.flat("phrases", "label").take(order),
        start=(sizes - end)[order],
        end=(sizes - start)[order],
        head=np.where(head < 0, MISSING, sizes - 1 - head)[order],
        parent=np.where(parent < 0, MISSING, order.argsort()[parent + firsts] - firsts)[order],
    )
    return mirror.with_column("phrases", phrases)


@kernel
def _look_up(
    keys: Ints, values: Ints, wanted_keys: Ints, wanted: Ints, cursors: Ints, following: Ints
) -> None:
    """Replace each `wanted` value with the first item that has it and its key, or `MISSING`.

    On both sides, the values of one key rise. `cursors` has `MISSING` for each key.
    """
    for item in range(len(keys) - 1, -1, -1):
        following[item], cursors[keys[item]] = cursors[keys[item]], item
    for at in range(len(wanted)):
        item = cursors[wanted_keys[at]]
        while item >= 0 and values[item] < wanted[at]:
            item = following[item]
        cursors[wanted_keys[at]] = item
        wanted[at] = item if item >= 0 and values[item] == wanted[at] else MISSING


def _matches(theirs: tuple[Ints, Ints], own: tuple[Ints, Ints], tokens: int) -> Ints:
    found, cursors = own[1].copy(), np.full(tokens + 1, MISSING, np.int32)
    _look_up(*theirs, own[0], found, cursors, np.empty_like(theirs[0]))
    return found


class RightToLeftParser(NamedTuple):
    """A parser of `mirrored` sentences."""

    engine: Engine
    network: Network

    def add_agreement(
        self, batch: Batch, parses: Parses, parser: Engine, predicted_tags: bool
    ) -> None:
        """Fill in this parser's part of the evidence on `parses`, which are the `parser`'s."""
        seen = self.engine.parse(self.network, mirrored(batch.unannotated()), predicted_tags)
        verdicts, nearest = self._verdicts(batch, parses, parser, seen)
        every = np.ones(len(verdicts), np.bool_)
        parents = prune(parses.bounds, parses.start, parses.end, every)[2]
        is_inner, parents = parents >= 0, parents + spread(parses.bounds[:-1], parses.bounds)
        disputed = np.bincount(parents[is_inner & (verdicts != _SAME_PHRASE)], minlength=len(every))
        values = [
            verdicts * _VERDICTS + np.where(is_inner, verdicts[parents], _NO_PARENT),
            verdicts * _VERDICTS + np.minimum(disputed, _MOST_DISPUTED),
        ]
        columns, own = (
            list(map(EVIDENCE_NAMES.index, RIGHT_TO_LEFT_UNCERTAINTIES)),
            self.engine.evidence_layout,
        )
        bands = (seen.evidence[:, columns] - own.first[columns]) // own.stride[columns]
        bands = np.pad(bands.clip(0, BANDS - 1), ((0, 1), (0, 0))).take(nearest, axis=0)
        agreement = np.column_stack([*values, verdicts[:, None] * BANDS + bands])
        first, stride = parser.evidence_layout[:2]
        parses.evidence[:, EVIDENCE:] = first[EVIDENCE:] + agreement * stride[EVIDENCE:]

    def _verdicts(
        self, batch: Batch, parses: Parses, parser: Engine, seen: Parses
    ) -> tuple[Ints, Ints]:
        """For each phrase, and with it this parser's phrase that is most like it, or `MISSING`."""
        firsts, tokens = spread(batch.bounds[:-1], parses.bounds), int(batch.bounds[-1])
        start, end, head = firsts + parses.start, firsts + parses.end, firsts + parses.head
        limits = spread(batch.bounds[1:], seen.bounds)
        starts, ends, heads = limits - seen.end, limits - seen.start, limits - 1 - seen.head
        by_span = _matches((ends, starts), (end, start), tokens)
        by_start = _matches((heads, starts), (head, start), tokens)
        by_end = _matches((heads, -ends), (head, -end), tokens)

        renumbered = np.array([0, *map(parser.labels.__getitem__, self.engine.labels.symbols)])
        labels, starts, ends = (
            np.append(x, MISSING) for x in (renumbered[seen.label], starts, ends)
        )
        # Of two phrases with one span, the second is the inner.
        inner = by_span + 1
        is_inner = (by_span >= 0) & (starts[inner] == start) & (ends[inner] == end)
        by_span = by_span + (is_inner & (labels[by_span] != parses.label))
        verdicts = np.where(
            by_span >= 0,
            _SAME_SPAN + (labels[by_span] == parses.label),
            2 * (by_start >= 0) + (by_end >= 0),
        )
        return verdicts.astype(np.int32), or_else(by_span, or_else(by_start, by_end))


class TwoWayParser(NamedTuple):
    """All that makes a phrase and its evidence. The second parser is optional."""

    engine: Engine
    network: Network
    right_to_left: RightToLeftParser | None = None

    def parse(self, batch: Batch, predicted_tags: bool) -> Parses:
        parses = self.engine.parse(self.network, batch, predicted_tags)
        if self.right_to_left is not None:
            self.right_to_left.add_agreement(batch, parses, self.engine, predicted_tags)
        return parses
