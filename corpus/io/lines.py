"""Bytes in any encoding to clean lines of UTF-8. Every text format is read through here."""

import codecs
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple, Self

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from sureparse.corpus.arrays import Flags
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io.encodings import has_plain_lines
from sureparse.corpus.io.source import InputFile
from sureparse.corpus.limits import MAX_RECORD_BYTES, RECORD_TOO_LARGE

# Only decomposed letters are composed: NFC on all text would also replace hanja and unit signs.
_DECOMPOSED = re.compile(r"\w[\u0300-\u036f\u1161-\u1175\u11a8-\u11c2\u3099\u309a]+")
_KEPT_OF_LONG_LINE = 200
_NEWLINE = ord("\n")


class Line(NamedTuple):
    """`number` counts from 1 where reading began. `fault` says why the text is not to be used."""

    offset: int
    number: int
    text: str
    fault: str | None = None


@dataclass(frozen=True)
class Block:
    """Whole lines, each ended by a line feed, with their offsets, numbers and faults by index."""

    data: bytes
    offsets: NDArray[np.int64]
    numbers: NDArray[np.int64]
    faults: dict[int, str]

    @classmethod
    def concat(cls, blocks: Sequence[Self]) -> Self:
        if len(blocks) == 1:
            return blocks[0]
        faults, before = dict[int, str](), 0
        for block in blocks:
            faults |= {before + index: fault for index, fault in block.faults.items()}
            before += len(block)
        offsets = np.concatenate([block.offsets for block in blocks])
        numbers = np.concatenate([block.numbers for block in blocks])
        return cls(b"".join(block.data for block in blocks), offsets, numbers, faults)

    def __len__(self) -> int:
        return len(self.offsets)

    @cached_property
    def bounds(self) -> NDArray[np.int64]:
        """Line `i` and its line feed are `data[bounds[i]:bounds[i + 1]]`."""
        return _line_bounds(self.data)

    @cached_property
    def first_bytes(self) -> NDArray[np.uint8]:
        return np.frombuffer(self.data, np.uint8)[self.bounds[:-1]]

    def sound(self) -> Flags:
        """Which lines have no fault."""
        flags = np.ones(len(self), np.bool_)
        flags[list(self.faults)] = False
        return flags

    def line(self, index: int) -> Line:
        text = self.data[self.bounds[index] : self.bounds[index + 1] - 1].decode()
        return Line(
            int(self.offsets[index]), int(self.numbers[index]), text, self.faults.get(index)
        )

    def lines(self, which: Flags | None = None) -> Iterator[Line]:
        if which is not None:
            return map(self.line, np.flatnonzero(which).tolist())
        texts, faults = self.data.decode().split("\n"), map(self.faults.get, range(len(self)))
        return map(Line, self.offsets.tolist(), self.numbers.tolist(), texts, faults)

    def texts(self, which: Flags) -> pa.StringArray:
        """Some of the lines, without their line feeds."""
        edges = np.stack([self.bounds[:-1], self.bounds[1:] - 1], axis=1).astype(np.int32).ravel()
        size, content = len(edges) - 1, pa.py_buffer(self.data)
        lines_and_feeds = pa.StringArray.from_buffers(size, pa.py_buffer(edges), content)
        return lines_and_feeds.take(2 * np.flatnonzero(which))

    def slice(self, start: int, stop: int) -> Self:
        if (start, stop) == (0, len(self)):
            return self
        faults = {at - start: fault for at, fault in self.faults.items() if start <= at < stop}
        data = self.data[self.bounds[start] : self.bounds[stop]]
        return type(self)(data, self.offsets[start:stop], self.numbers[start:stop], faults)


def _line_bounds(data: bytes) -> NDArray[np.int64]:
    return np.append(0, np.flatnonzero(np.frombuffer(data, np.uint8) == _NEWLINE) + 1)


def compose(text: str) -> str:
    """Decomposed Hangul and accents as single characters."""
    return _DECOMPOSED.sub(lambda match: unicodedata.normalize("NFC", match[0]), text)


def may_be_decomposed(data: bytes) -> bool:
    """Looks for the first bytes of all that `compose` changes, which is far quicker than it is."""
    return 0xCC in data or 0xCD in data or 0xE1 in data or (0xE3 in data and b"\xe3\x82" in data)


def read_blocks(
    chunks: Iterable[bytes],
    source: InputFile,
    offset: int = 0,
    start: int = 0,
    end: int | None = None,
) -> Iterator[Block]:
    """The lines that begin from `start` to `end`, given the file's content from `offset` on."""
    encoding = source.encoding
    if not has_plain_lines(encoding):
        chunks, encoding = _as_utf8(chunks, source), "utf-8"
    if source.bare_returns:
        chunks = (chunk.replace(b"\r", b"\n") for chunk in chunks)
    chunks, number = iter(chunks), 1
    if end is not None:
        chunks = _through_line_at(chunks, end - 1 - offset)
    if start:
        for chunk in chunks:
            cut = chunk.find(b"\n", max(start - 1 - offset, 0)) + 1
            number += chunk.count(b"\n", 0, cut or None)
            offset += cut or len(chunk)
            if end is not None and offset >= end:
                return
            if cut:
                chunks = chain([chunk[cut:]], chunks)
                break
    for raw, size in _whole_lines(chunks):
        if size > len(raw):
            kept = raw.decode(encoding, "replace").encode() + b"\n"
            block = Block(kept, np.array([offset]), np.array([number]), {0: RECORD_TOO_LARGE})
        else:
            block = _decode(raw if raw.endswith(b"\n") else raw + b"\n", encoding, offset, number)
        yield block
        offset += size
        number += len(block.offsets)


def lines_of(blocks: Iterable[Block]) -> Iterator[Line]:
    return chain.from_iterable(block.lines() for block in blocks)


def lines_in(text: str) -> Iterator[Line]:
    """A string's lines. The offset of each is its index."""
    return (Line(row, row + 1, each.rstrip("\r")) for row, each in enumerate(text.split("\n")))


def _as_utf8(chunks: Iterable[bytes], source: InputFile) -> Iterator[bytes]:
    # A lone surrogate passes through, to spoil its own line and no other.
    decoder = codecs.getincrementaldecoder(source.encoding)("surrogatepass")
    try:
        for chunk in chunks:
            yield decoder.decode(chunk).encode("utf-8", "surrogatepass")
        decoder.decode(b"", final=True)
    except UnicodeError as error:
        raise SureparseError(
            f"{source.path} is truncated or is not {source.encoding}; check it, or give --encoding"
        ) from error


def _through_line_at(chunks: Iterable[bytes], position: int) -> Iterator[bytes]:
    for chunk in chunks:
        if cut := chunk.find(b"\n", max(position, 0)) + 1:
            yield chunk[:cut]
            return
        yield chunk
        position -= len(chunk)


def _whole_lines(chunks: Iterable[bytes]) -> Iterator[tuple[bytes, int]]:
    """Runs of lines and their sizes. Of a line over the limit, only the start is kept."""
    pending: list[bytes] = []
    size = 0
    for chunk in chunks:
        end = chunk.find(b"\n") + 1
        if size + (end or len(chunk)) > MAX_RECORD_BYTES:
            pending = [b"".join([*pending[:1], chunk])[:_KEPT_OF_LONG_LINE].partition(b"\n")[0]]
            size += end or len(chunk)
            if not end:
                continue
            yield pending[0], size
            pending, size, chunk = [], 0, chunk[end:]
        if end := chunk.rfind(b"\n") + 1:
            yield b"".join([*pending, chunk[:end]]), size + end
            pending, size = [], 0
        pending.append(chunk[end:])
        size += len(chunk) - end
    if size:
        yield b"".join(pending), size


def _is_utf8(raw: bytes) -> bool:
    """Several times quicker than decoding."""
    bounds = pa.py_buffer(np.array([0, len(raw)], np.int32))
    try:
        pa.StringArray.from_buffers(1, bounds, pa.py_buffer(raw)).validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True


def _transcoded(raw: bytes, encoding: str) -> tuple[bytes, dict[int, str]]:
    """The lines as UTF-8, and the faults of those that are not valid."""
    if encoding == "utf-8" and _is_utf8(raw):
        return raw, {}
    with suppress(UnicodeDecodeError):
        return raw.decode(encoding).encode(), {}
    texts, faults = [], {}
    for index, line in enumerate(raw.split(b"\n")):
        try:
            texts.append(line.decode(encoding))
        except UnicodeDecodeError as error:
            texts.append(line.decode(encoding, "replace"))
            faults[index] = (
                f"byte 0x{line[error.start]:02X} is not valid {encoding}; "
                "mend the line, or give the file's --encoding"
            )
    return "\n".join(texts).encode(), faults


def _composed(data: bytes) -> bytes:
    """`compose` for the few lines that need it."""
    codes = np.frombuffer(data, np.uint8)
    leads = np.flatnonzero(((codes | 1) == 0xCD) | ((codes | 2) == 0xE3))
    first, second = codes[leads], codes[leads + 1]
    is_jamo = (first == 0xE1) & (second >= 0x85) & (second <= 0x87)
    marks = leads[(first < 0xE0) | is_jamo | ((first == 0xE3) & (second == 0x82))]
    if not len(marks):
        return data
    bounds, pieces, done = _line_bounds(data), list[bytes](), 0
    for following in np.unique(np.searchsorted(bounds, marks, "right")).tolist():
        start, end = bounds[following - 1], bounds[following]
        pieces += data[done:start], compose(data[start:end].decode()).encode()
        done = end
    return b"".join([*pieces, data[done:]])


def _decode(raw: bytes, encoding: str, offset: int, number: int) -> Block:
    offsets = _line_bounds(raw)[:-1] + offset
    data, faults = _transcoded(raw, encoding)
    data = _composed(data)
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n")
    if b"\r" in data:
        data = re.sub(rb"(?<!\r)\r++\n", b"\n", data)
    if b"\xef" in data:  # files that were joined keep their byte-order marks
        data = data.removeprefix(codecs.BOM_UTF8).replace(b"\n" + codecs.BOM_UTF8, b"\n")
    if data.endswith(b"\x1a\n"):  # DOS ends a file so
        data = data[:-2] + b"\n"
    return Block(data, offsets, np.arange(number, number + len(offsets)), faults)
