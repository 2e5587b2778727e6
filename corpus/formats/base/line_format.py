"""Formats whose records are lines. This owns ranges, offsets, batches and bad records."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import compress, dropwhile, groupby, takewhile
from typing import ClassVar

import numpy as np

from sureparse.corpus.arrays import Flags
from sureparse.corpus.batch import Batch, Tagging
from sureparse.corpus.errors import BadRecordError, MalformedError
from sureparse.corpus.formats.base.cuts import between_cuts, whole_records
from sureparse.corpus.formats.base.format import TextFormat, Window, in_pieces
from sureparse.corpus.formats.base.records import Record, single_lines
from sureparse.corpus.io.compression import CHUNK_BYTES
from sureparse.corpus.io.lines import Block, Line, lines_of, read_blocks
from sureparse.corpus.io.source import InputFile, Reading
from sureparse.corpus.limits import MAX_SENTENCE_TOKENS, SENTENCE_TOO_LONG
from sureparse.corpus.sentence import Sentence

Parsed = Sentence | BadRecordError
# A quick reader gives the sentences of the ordinary records, and says what it took.
Taken = tuple[Batch, Flags]

BATCH_CHARACTERS, ROW_COST = 300_000, 16
# A smaller file does not repay loading a quick reader, nor a sixteenth of that calling it.
LEAST_COMPILED_BYTES = 2**18
# Python objects that live long enough to be swept again and again cost more than parsing does.
_LOOSE_OBJECTS = 2500
_OVERRUN_BYTES = 2**15


@dataclass(frozen=True, kw_only=True)
class BlockReader(TextFormat):
    """Finds the lines of a range."""

    # Whether a record may have several lines, or depend on those above it.
    spans_lines: ClassVar[bool] = False

    def is_cut(self, previous: str, line: Line) -> bool:
        """Whether no record can hold both this line and the last one above that is not blank."""
        return True

    @abstractmethod
    def read_blocks(
        self, blocks: Iterable[Block], source: InputFile, window: Window
    ) -> Reading: ...

    def read_content(self, chunks: Iterable[bytes], source: InputFile, window: Window) -> Reading:
        offset, start, end, _ = window
        if not self.spans_lines:
            return self.read_blocks(read_blocks(chunks, source, offset, start, end), source, window)
        chunks = chunks if end is None else _smaller_past(chunks, end - offset)
        blocks = between_cuts(read_blocks(chunks, source, offset, start), self.is_cut, start, end)
        return self.read_blocks(blocks, source, window)


@dataclass(frozen=True, kw_only=True)
class RecordReader(BlockReader):
    """Splits the lines into records, one by one. By default each line is a record."""

    def split(self, lines: Iterable[Line], from_start: bool) -> Iterator[Record]:
        return single_lines(lines)

    @abstractmethod
    def read_records(
        self, found: Iterable[Record], source: InputFile, window: Window
    ) -> Reading: ...

    def read_blocks(self, blocks: Iterable[Block], source: InputFile, window: Window) -> Reading:
        if self.spans_lines:
            yield from self.read_records(
                self.split(lines_of(blocks), not window.start), source, window
            )
            return
        for block in blocks:  # a pipe is answered as its lines come
            yield from self.read_records(self.split(block.lines(), False), source, window)

    def read_content(self, chunks: Iterable[bytes], source: InputFile, window: Window) -> Reading:
        if not self.needs_start:
            return super().read_content(chunks, source, window)
        found = self.split(lines_of(read_blocks(chunks, source)), True)
        found = dropwhile(lambda record: record.offset < window.start, found)
        found = takewhile(lambda record: window.end is None or record.offset < window.end, found)
        return self.read_records(found, source, window)


def _smaller_past(chunks: Iterable[bytes], position: int) -> Iterator[bytes]:
    """A range ends soon after its `end`, so little of what follows is decoded."""
    for chunk in chunks:
        cut = max(position + _OVERRUN_BYTES, 0)
        if cut:
            yield chunk[:cut]
        yield from in_pieces([chunk[cut:]], _OVERRUN_BYTES)
        position -= len(chunk)


def _is_large(size: int, source: InputFile) -> bool:
    is_pipe = not source.size
    return size * 16 >= LEAST_COMPILED_BYTES and (
        is_pipe or source.content_size >= LEAST_COMPILED_BYTES
    )


def bad_record(record: Record, fault: MalformedError, path: str, window: Window) -> BadRecordError:
    line = record.number + fault.line if window.numbered else None
    return BadRecordError(path, record.offset, line, fault.reason)


@dataclass(frozen=True, kw_only=True)
class LineFormat(RecordReader):
    """A format of annotated sentences. `parse` defines it, and words its errors.

    A quick reader may take the ordinary records first, and must give what `parse` would.
    """

    @abstractmethod
    def parse(self, record: Record, source: InputFile) -> Iterable[Sentence | MalformedError]: ...

    def read_records(self, found: Iterable[Record], source: InputFile, window: Window) -> Reading:
        return gather(self.parse_all(found, source, window), is_raw=False)

    def parse_all(
        self, found: Iterable[Record], source: InputFile, window: Window
    ) -> Iterator[Parsed]:
        for record in found:
            try:
                results = [record.fault] if record.fault else list(self.parse(record, source))
            except MalformedError as error:
                results = [error]
            for number, result in enumerate(results):
                if isinstance(result, MalformedError):
                    yield bad_record(record, result, source.path, window)
                elif len(result.tokens) > MAX_SENTENCE_TOKENS:
                    yield bad_record(record, MalformedError(SENTENCE_TOO_LONG), source.path, window)
                else:
                    result.source, result.offset = source.path, record.offset
                    result.sentence = number
                    yield result

    def quickly_by_blocks(
        self,
        quick: Callable[[Block, InputFile], Taken],
        blocks: Iterable[Block],
        source: InputFile,
        window: Window,
    ) -> Reading:
        """`quick` is given whole records, and flags the lines that it took."""
        for block in whole_records(blocks, self.is_cut) if self.spans_lines else blocks:
            if not _is_large(len(block.data), source):
                yield from self.read_records(self.split(block.lines(), False), source, window)
                continue
            batch, taken = quick(block, source)
            yield from self._completed(
                batch, self.split(block.lines(~taken), False), source, window
            )

    def quickly_by_records(
        self,
        quick: Callable[[Sequence[Record], InputFile], Taken],
        found: Iterable[Record],
        source: InputFile,
        window: Window,
    ) -> Reading:
        """`quick` flags the records that it took."""
        for _, group in groupby(found, lambda record: record.offset // CHUNK_BYTES):
            listed = list(group)
            if not _is_large(listed[-1].offset - listed[0].offset, source):
                yield from gather(self.parse_all(listed, source, window), is_raw=False)
                continue
            batch, taken = quick(listed, source)
            yield from self._completed(batch, compress(listed, ~taken), source, window)

    def _completed(
        self, batch: Batch, left: Iterable[Record], source: InputFile, window: Window
    ) -> Reading:
        """A quick reader's batch, with the records that it left to the plain one."""
        batches = [batch]
        for item in gather(self.parse_all(left, source, window), is_raw=False):
            if isinstance(item, Batch):
                batches.append(item)
            else:
                yield item
        if len(batches) > 1:
            batch = Batch.concat(batches)
            batch = batch.select(np.argsort(batch.rows["offset"].to_numpy(), kind="stable"))
        if len(batch):
            yield batch


def gather(results: Iterable[Parsed], is_raw: bool) -> Reading:
    """Sentences into batches of a bounded size. Those of one record stay together."""
    tagging: Tagging = "none" if is_raw else "given"
    sentences: list[Sentence] = []
    parts: list[Batch] = []
    loose = size = 0
    for result in results:
        if isinstance(result, BadRecordError):
            yield result
            continue
        is_full = size >= BATCH_CHARACTERS and result.sentence == 0
        if is_full or loose >= _LOOSE_OBJECTS:
            parts.append(Batch.from_sentences(sentences, tagging))
            sentences, loose = [], 0
        if is_full:
            yield Batch.concat(parts)
            parts, size = [], 0
        sentences.append(result)
        loose += len(result.tokens) + 1
        size += len(result.text) + ROW_COST
    if sentences:
        yield Batch.concat([*parts, Batch.from_sentences(sentences, tagging)])
