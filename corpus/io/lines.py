"""Bytes in any encoding to clean lines of UTF-8. Every text format is read through here."""

import codecs
import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io.encodings import has_plain_lines
from sureparse.corpus.io.source import Source
from sureparse.corpus.limits import MAX_RECORD_BYTES, RECORD_TOO_LARGE

# Only decomposed letters are composed: NFC on all text would also replace hanja and unit signs.
_DECOMPOSED = re.compile(r"\w[\u0300-\u036f\u1161-\u1175\u11a8-\u11c2\u3099\u309a]+")
_KEPT_OF_LONG_LINE = 200


class Line(NamedTuple):
    """`number` counts from 1 where reading began. `fault` says why the text is not to be used."""

    offset: int
    number: int
    text: str
    fault: str | None = None


class Block(NamedTuple):
    """Whole lines, each ended by a line feed, with their offsets and their faults by index."""

    data: bytes
    offsets: NDArray[np.int64]
    first_line: int
    faults: dict[int, str]


def compose(text: str) -> str:
    """Decomposed Hangul and accents as single characters."""
    return _DECOMPOSED.sub(lambda match: unicodedata.normalize("NFC", match[0]), text)


def may_be_decomposed(data: bytes) -> bool:
    """Looks for the first bytes of all that `compose` changes, which is far quicker than it is."""
    return any(start in data for start in (b"\xcc", b"\xcd", b"\xe1", b"\xe3\x82"))


def read_blocks(
    chunks: Iterable[bytes], source: Source, offset: int = 0, start: int = 0, end: int | None = None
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
            block = Block(kept, np.array([offset]), number, {0: RECORD_TOO_LARGE})
        else:
            block = _decode(raw if raw.endswith(b"\n") else raw + b"\n", encoding, offset, number)
        yield block
        offset += size
        number += len(block.offsets)


def lines_of(blocks: Iterable[Block]) -> Iterator[Line]:
    for data, offsets, first, faults in blocks:
        texts = data.decode().split("\n")
        for index, offset in enumerate(offsets.tolist()):
            yield Line(offset, first + index, texts[index], faults.get(index))


def _as_utf8(chunks: Iterable[bytes], source: Source) -> Iterator[bytes]:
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


def _decode(raw: bytes, encoding: str, offset: int, number: int) -> Block:
    ends = np.flatnonzero(np.frombuffer(raw, np.uint8) == ord("\n"))
    offsets = np.concatenate([[0], ends[:-1] + 1]) + offset
    faults: dict[int, str] = {}
    try:
        text = raw.decode(encoding)
        data = raw if encoding == "utf-8" else text.encode()
    except UnicodeDecodeError:
        texts = []
        for index, line in enumerate(raw.split(b"\n")):
            try:
                texts.append(line.decode(encoding))
            except UnicodeDecodeError as error:
                texts.append(line.decode(encoding, "replace"))
                faults[index] = (
                    f"byte 0x{line[error.start]:02X} is not valid {encoding}; "
                    "mend the line, or give the file's --encoding"
                )
        text = "\n".join(texts)
        data = text.encode()
    if may_be_decomposed(data):
        data = compose(text).encode()
    if b"\r" in data:
        data = re.sub(rb"\r+\n", b"\n", data)
    if b"\xef" in data:  # files that were joined keep their byte-order marks
        data = data.removeprefix(codecs.BOM_UTF8).replace(b"\n" + codecs.BOM_UTF8, b"\n")
    if data.endswith(b"\x1a\n"):  # DOS ends a file so
        data = data[:-2] + b"\n"
    return Block(data, offsets, number, faults)
