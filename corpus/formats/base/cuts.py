"""Cuts: the places between two lines that no record spans, which ranges and blocks end at."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from sureparse.corpus.formats.base.records import is_blank
from sureparse.corpus.io.lines import Block, Line
from sureparse.corpus.limits import MAX_RECORD_BYTES, RECORD_TOO_LARGE

# Whether there is a cut before a line, given the last line above it that is not blank.
IsCut = Callable[[str, Line], bool]


def between_cuts(
    blocks: Iterable[Block], is_cut: IsCut, start: int, end: int | None
) -> Iterator[Block]:
    """From the first cut after a line at or past `start`, to the first after one past `end`."""
    inside, previous = start == 0, None
    for block in blocks:
        first = 0
        while not inside and first < len(block):
            line = block.line(first)
            if previous and end is not None and previous.offset >= end:
                return
            if previous and is_cut(previous.text, line):
                inside, previous = True, None
            else:
                first, previous = first + 1, previous if is_blank(line) else line
        past = len(block) if end is None else int(np.searchsorted(block.offsets, end))
        for index in range(max(first, past), len(block)):
            line = block.line(index)
            if previous and is_cut(previous.text, line):
                if index > first:
                    yield block.slice(first, index)
                return
            previous = previous if is_blank(line) else line
        if first < len(block):
            yield block.slice(first, len(block))


def whole_records(blocks: Iterable[Block], is_cut: IsCut) -> Iterator[Block]:
    """The same lines, in blocks that end at cuts. The middle of an overlong record is left out."""
    held: list[Block] = []
    previous = None
    for block in blocks:
        cut, previous = _last_cut(block, previous, is_cut)
        if cut is not None:
            if ended := [*held, block.slice(0, cut)] if cut else held:
                yield Block.concat(ended)
            held = [block.slice(cut, len(block))]
        elif sum(len(each.data) for each in held) <= MAX_RECORD_BYTES:
            held.append(block)
        else:
            held[0] = replace(
                held[0], faults={**held[0].faults, _opening(held[0]): RECORD_TOO_LARGE}
            )
    if held:
        yield Block.concat(held)


def _opening(block: Block) -> int:
    return next((at for at in range(len(block)) if not is_blank(block.line(at))), 0)


def _last_cut(block: Block, above: str | None, is_cut: IsCut) -> tuple[int | None, str | None]:
    """The index of the line after a block's last cut, and its last line that is not blank."""
    below: list[tuple[int, Line]] = []
    last = None

    def cut_under(text: str) -> int | None:
        return next((index for index, line in reversed(below) if is_cut(text, line)), None)

    for index in reversed(range(len(block))):
        line = block.line(index)
        if not is_blank(line):
            last = last or line.text
            if (cut := cut_under(line.text)) is not None:
                return cut, last
            below.clear()
        below.append((index, line))
    return None if above is None else cut_under(above), last or above
