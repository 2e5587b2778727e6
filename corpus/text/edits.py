"""Texts that patterns have rewritten, with a map back to the offsets of what was written."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Flags, Ints, owners_of
from sureparse.corpus.batch import Batch, nest
from sureparse.corpus.compiled.interpreting import interpretable_kernel
from sureparse.corpus.compiled.strings import Bytes, code_point_at, utf8_buffers


@interpretable_kernel
def _mark_rows(
    data: Bytes, bounds: Ints, leads: Flags, listed: Flags, inner: bool, found: Flags
) -> None:
    """The strings of UTF-8 that have a listed code point, whose first byte is one of `leads`.

    The last of `listed` is for all above.
    """
    for row in range(len(found)):
        end = bounds[row + 1]
        for start in range(bounds[row], end):
            if not leads[data[np.uint64(start)]]:
                continue
            code, at = code_point_at(data, start)
            if not listed[np.uint64(min(code, len(listed) - 1))]:
                continue
            is_within = bounds[row] < start and at < end
            if not inner or (is_within and data[start - 1] > 0x20 and data[at] > ord("9")):
                found[row] = True
                break


@dataclass(frozen=True)
class Rule:
    """Each match of `pattern` gives way to its `replacement`.

    Python's patterns are slow, so only texts with one of the `clues` are read: characters, and
    ranges such as a-z. An `inner` clue counts only with no space before it and a letter after it.
    """

    clues: str
    pattern: re.Pattern[str]
    replacement: Callable[[re.Match[str]], str]
    inner: bool = False

    @cached_property
    def _listed(self) -> Flags:
        listed = np.zeros(ord(max(self.clues)) + 2, np.bool_)
        for first, last in re.findall("(.)(?:-(.))?", self.clues):
            listed[ord(first) : ord(last or first) + 1] = True
        return listed

    @cached_property
    def _leads(self) -> Flags:
        clues = "".join(map(chr, np.flatnonzero(self._listed).tolist())).encode()
        leads = np.bincount(np.frombuffer(clues, np.uint8), minlength=256) > 0
        leads[0x80:0xC0] = False
        return leads

    def suspects(self, texts: pa.Array) -> Flags:
        bounds, data = utf8_buffers(texts.fill_null("") if texts.null_count else texts)
        found = np.zeros(len(texts), np.bool_)
        _mark_rows(data, bounds, self._leads, self._listed, self.inner, found)
        return found


class _Shifts(NamedTuple):
    """The replacements of one rule that changed a length, in order, after one in the row -1."""

    rows: Ints
    old_starts: Ints
    old_ends: Ints
    new_starts: Ints
    new_ends: Ints

    def sources(self, rows: Ints, offsets: Ints) -> tuple[Ints, Ints]:
        """The start and the end of what each character of the new texts stands for."""
        places = rows.astype(np.int64) << 32 | offsets
        last = np.searchsorted(self.rows << 32 | self.new_starts, places, side="right") - 1
        last[self.rows[last] != rows] = 0
        beyond, ends = offsets - self.new_ends[last], self.old_ends[last]
        is_replaced = beyond < 0
        return (
            np.where(is_replaced, self.old_starts[last], ends + beyond),
            np.where(is_replaced, ends, ends + beyond + 1),
        )


@dataclass(frozen=True, eq=False)
class Edited:
    """`texts` are what some rules, one after another, made of the `written` ones."""

    written: pa.Array
    texts: pa.Array
    _shifts: tuple[_Shifts, ...] = ()

    @classmethod
    def of(cls, texts: pa.Array) -> Self:
        return cls(texts, texts)

    @property
    def is_changed(self) -> bool:
        return self.texts is not self.written

    def by(self, rule: Rule) -> Self:
        suspects = rule.suspects(self.texts)
        rows = np.flatnonzero(suspects)
        if not len(rows):
            return self
        shifts = [(-1, 0, 0, 0, 0)]

        def replaced(row: int, found: re.Match[str]) -> str:
            new, (start, end) = rule.replacement(found), found.span()
            if len(new) != end - start:
                last_row, _, old_end, _, new_end = shifts[-1]
                moved = start + (new_end - old_end) * (last_row == row)
                shifts.append((row, start, end, moved, moved + len(new)))
            return new

        old = self.texts.take(rows).to_pylist()
        pairs = zip(rows.tolist(), old, strict=True)
        new = [rule.pattern.sub(partial(replaced, row), text) for row, text in pairs]
        if new == old:
            return self
        texts = pc.replace_with_mask(self.texts, pa.array(suspects), pa.array(new, pa.string()))
        moved = (_Shifts(*np.array(shifts, np.int64).T),) * (len(shifts) > 1)
        return type(self)(self.written, texts, self._shifts + moved)

    def as_written(self, rows: Ints, starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
        """Where some stretches of the texts, none of them empty, are in the written ones.

        What was removed at a stretch's edge is outside it.
        """
        starts, ends = starts.astype(np.int64), ends.astype(np.int64)
        for shifts in reversed(self._shifts):
            is_shifted = np.zeros(len(self.texts), np.bool_)
            is_shifted[shifts.rows[1:]] = True
            at = np.flatnonzero(is_shifted.take(rows))
            starts[at] = shifts.sources(rows[at], starts[at])[0]
            ends[at] = shifts.sources(rows[at], ends[at] - 1)[1]
        return starts, ends

    def restore(self, tagged: Batch) -> Batch:
        """The batch that has these texts, with the written ones and its tokens' offsets in them."""
        if self._shifts:
            offsets = (tagged.indices("tokens", name) for name in ("start", "end"))
            starts, ends = self.as_written(owners_of(tagged.bounds), *offsets)
            kept = {name: tagged.flat("tokens", name) for name in ("form", "tag", "joined")}
            tokens = nest("tokens", tagged.bounds, start=starts, end=ends, **kept)
            tagged = tagged.with_column("tokens", tokens)
        return tagged.with_column("text", self.written) if self.is_changed else tagged
