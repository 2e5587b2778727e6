"""Plain text: a record on each line, or in each paragraph."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sureparse.corpus.arrays import Flags
from sureparse.corpus.errors import BadRecordError
from sureparse.corpus.formats.base.dependencies import one_line
from sureparse.corpus.formats.base.format import Match, Output, TextFormat, Window, by_sentence
from sureparse.corpus.formats.base.line_format import BlockReader, RecordReader, bad_record
from sureparse.corpus.formats.base.raw import RawRecord, Text, gather_texts, is_unspaced, raw_batch
from sureparse.corpus.formats.base.records import Record, is_blank
from sureparse.corpus.formats.base.sample import Sample
from sureparse.corpus.formats.base.wrapping import Wrapping, ends_sentence, width_of
from sureparse.corpus.formats.lookalikes import structure_notice
from sureparse.corpus.io.compression import CHUNK_BYTES
from sureparse.corpus.io.lines import Block, Line
from sureparse.corpus.io.source import InputFile, Reading
from sureparse.corpus.limits import MAX_UNSPACED_BYTES, UNSPACED_TOO_LONG
from sureparse.corpus.sentence import Sentence

# The first bytes of all that Unicode counts as space.
_SPACE_LEADS = np.zeros(256, np.bool_)
_SPACE_LEADS[[*range(ord(" ") + 1), 0xC2, 0xE1, 0xE2, 0xE3]] = True
_WRAPPED = (
    "its lines look wrapped at a margin, and each is read as a text of its own. "
    "Give --paragraphs to join them, or --format text if they are separate."
)


def filled_lines(block: Block) -> Flags:
    """Which lines have text, and no fault."""
    filled = block.sound() & (np.diff(block.bounds) > 1)
    for index in np.flatnonzero(filled & _SPACE_LEADS[block.first_bytes]).tolist():
        filled[index] = not is_blank(block.line(index))
    return filled


def faulty_lines(block: Block, source: InputFile, window: Window) -> Iterator[BadRecordError]:
    for index, fault in sorted(block.faults.items()):
        number = int(block.numbers[index]) if window.numbered else None
        yield BadRecordError(source.path, int(block.offsets[index]), number, fault)


def _with_unspaced_lines(block: Block) -> Block:
    long = np.flatnonzero(np.diff(block.bounds) > MAX_UNSPACED_BYTES).tolist()
    faults = {at: UNSPACED_TOO_LONG for at in long if is_unspaced(block.slice(at, at + 1).data)}
    return replace(block, faults=faults | block.faults) if faults else block


def _write(sentence: Sentence) -> str:
    return one_line(sentence.text) + "\n"


@dataclass(frozen=True, kw_only=True)
class PlainText(BlockReader):
    name = "text"
    gives = "text"
    has_text = True
    chunk_bytes = CHUNK_BYTES // 2
    output = Output(lambda first: by_sentence(_write), "text", shows_words=True)

    @classmethod
    def detect(cls, sample: Sample) -> Match:
        return Match.LIKELY

    @classmethod
    def settle(cls, sample: Sample) -> TextFormat:
        notice = None if sample.options.format else structure_notice(sample.texts)
        lines = [line.text for line in sample.lines]
        wrapping = Wrapping.of(lines)
        has_records = bool(sample.filled)
        if sample.options.paragraphs:
            has_gaps = not all(map(str.strip, "\n".join(lines).strip().split("\n")))
            notices = (notice,) if notice else ()
            return Paragraphs(
                wrapping=wrapping, has_gaps=has_gaps, notices=notices, has_records=has_records
            )
        if wrapping.is_evident and not sample.options.format:
            notice = notice or _WRAPPED
        return cls(notices=(notice,) if notice else (), has_records=has_records)

    def read_blocks(self, blocks: Iterable[Block], source: InputFile, window: Window) -> Reading:
        for block in map(_with_unspaced_lines, blocks):
            yield from faulty_lines(block, source, window)
            filled = filled_lines(block)
            if filled.any():
                yield raw_batch(source.path, block.offsets[filled], block.texts(filled))


@dataclass(frozen=True, kw_only=True)
class Paragraphs(RecordReader):
    """Plain text as `--paragraphs` reads it."""

    name = PlainText.name
    gives = "text"
    has_text = True
    spans_lines = True

    wrapping: Wrapping
    # Without blank lines, a paragraph ends with a sentence that stops short of the margin.
    has_gaps: bool

    @classmethod
    def detect(cls, sample: Sample) -> Match:
        return Match.NONE

    def describe(self) -> dict[str, Any]:
        return {"margin": self.wrapping.margin, "cuts_words": self.wrapping.cuts_words}

    def is_cut(self, previous: str, line: Line) -> bool:
        if is_blank(line) or self.has_gaps or not ends_sentence(previous):
            return is_blank(line)
        return self.wrapping.margin is not None and width_of(previous) < self.wrapping.margin * 0.75

    def split(self, lines: Iterable[Line], from_start: bool) -> Iterator[Record]:
        record, previous = None, ""
        for line in lines:
            if record and self.is_cut(previous, line):
                yield record
                record = None
            if record:
                record.add(line)
            elif not is_blank(line):
                record = Record.starting(line)
            previous = line.text
        if record:
            yield record

    def read_records(self, found: Iterable[Record], source: InputFile, window: Window) -> Reading:
        results = (
            bad_record(record, record.fault, source.path, window)
            if record.fault
            else RawRecord(record.offset, [Text(self.wrapping.join(record.lines))])
            for record in found
        )
        return gather_texts(results, source)
