"""Compressed files, told by their first bytes and read as a stream."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from pathlib import PurePath
from typing import Any, BinaryIO, NamedTuple

import pyarrow as pa

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io.source import InputFile

CHUNK_BYTES = 2**20
_PACKED_BYTES = 2**17
_GZIP_WINDOW = 16 + zlib.MAX_WBITS
_CHECKPOINTS_A_FILE, _FILES_REMEMBERED = 128, 4

EXTENSIONS = {".gz": "gzip", ".bz2": "bzip2", ".xz": "xz", ".zst": "zstd"}
_SIGNATURES = {
    "gzip": re.compile(rb"\x1f\x8b"),
    "bzip2": re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)"),
    "xz": re.compile(rb"\xfd7zXZ\x00"),
    "zstd": re.compile(rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18"),
}


def file_chunks(file: BinaryIO, size: int = CHUNK_BYTES) -> Iterator[bytes]:
    return iter(partial(file.read, size), b"")


def detect_compression(head: bytes) -> str | None:
    return next((name for name, start in _SIGNATURES.items() if start.match(head)), None)


class _ChunkFile(io.RawIOBase):
    """Chunks as a file that is read once."""

    def __init__(self, chunks: Iterable[bytes]) -> None:
        self._chunks = iter(chunks)
        self._rest = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._rest = self._rest or memoryview(next(self._chunks, b""))
        size = min(len(buffer), len(self._rest))
        buffer[:size] = self._rest[:size]
        self._rest = self._rest[size:]
        return size


@contextmanager
def _reporting_damage(name: str, compression: str) -> Iterator[None]:
    try:
        yield
    except (EOFError, OSError, zlib.error, lzma.LZMAError, pa.ArrowException) as error:
        raise SureparseError(
            f"{name}: the {compression} data is truncated or damaged ({error}); copy the file again"
        ) from error


def decompress(
    chunks: Iterable[bytes], compression: str | None, name: str, size: int = CHUNK_BYTES
) -> Iterator[bytes]:
    """The content of every stream in turn, at most `size` bytes at a time."""
    if compression is None:
        yield from chunks
        return
    with _reporting_damage(name, compression):
        if compression == "gzip":
            inflater = _Inflater(zlib.decompressobj(_GZIP_WINDOW))
            for packed in chunks:
                yield from inflater.feed(packed, size)
            inflater.finish()
            return
        with _unpacker(io.BufferedReader(_ChunkFile(chunks)), compression) as stream:
            while chunk := stream.read(size):
                yield chunk


class _Inflater:
    """gzip's streams, one after another. Unlike `GzipFile`, its state can be copied."""

    def __init__(self, state: "zlib._Decompress") -> None:
        self.state = state

    def feed(self, packed: bytes, size: int) -> Iterator[bytes]:
        # Zeros may pad a stream.
        while packed := packed.lstrip(b"\0") if self.state.eof else packed:
            if self.state.eof:
                self.state = zlib.decompressobj(_GZIP_WINDOW)
            if content := self.state.decompress(packed, size):
                yield content
            packed = self.state.unused_data if self.state.eof else self.state.unconsumed_tail

    def finish(self) -> None:
        if not self.state.eof:
            raise EOFError("it ends inside a stream")


class _Checkpoint(NamedTuple):
    """The state of a gzip file after `position` of its bytes have given `offset` of content."""

    offset: int
    position: int
    state: "zlib._Decompress"


@lru_cache(maxsize=_FILES_REMEMBERED)
def _checkpoints(location: str, size: int, modified: float) -> dict[int, _Checkpoint]:
    """Those that this process has passed, so that it unpacks a file once for all its ranges."""
    return {0: _Checkpoint(0, 0, zlib.decompressobj(_GZIP_WINDOW))}


def content_from(
    file: BinaryIO, source: InputFile, wanted: int, size: int
) -> tuple[int, Iterator[bytes]]:
    """An offset at or before the `wanted` one, and the content from there on."""
    if source.compression == "gzip":
        known = _checkpoints(source.location, source.size, source.modified)
        earlier = [each for each in list(known.values()) if each.offset <= wanted]
        nearest = max(earlier, key=lambda each: each.position)
        return nearest.offset, _inflate_from(file, source, nearest, known, size)
    offset = 0 if source.compression else wanted
    file.seek(offset)
    return offset, decompress(file_chunks(file, size), source.compression, source.path, size)


def _inflate_from(
    file: BinaryIO, source: InputFile, first: _Checkpoint, known: dict[int, _Checkpoint], size: int
) -> Iterator[bytes]:
    """The chunks end at the same offsets from whichever checkpoint they start."""
    offset, position, inflater = first.offset, first.position, _Inflater(first.state.copy())
    file.seek(position)
    with _reporting_damage(source.path, "gzip"):
        for packed in file_chunks(file, _PACKED_BYTES):
            for content in inflater.feed(packed, size):
                offset += len(content)
                yield content
            position += len(packed)
            slot = position * _CHECKPOINTS_A_FILE // max(source.size, 1)
            if slot not in known:
                known[slot] = _Checkpoint(offset, position, inflater.state.copy())
        inflater.finish()


def _unpacker(packed: Any, compression: str) -> Any:
    if compression == "xz":
        return lzma.LZMAFile(packed)
    if compression == "bzip2":
        return bz2.BZ2File(packed)
    return pa.CompressedInputStream(pa.PythonFile(packed, mode="r"), compression)


def compressor(file: BinaryIO, name: str) -> Any:
    """A stream that writes to the file, packed as the name's extension says."""
    compression = EXTENSIONS.get(PurePath(name).suffix.lower())
    if compression == "gzip":
        return gzip.GzipFile("", "wb", 6, file, mtime=0)
    if compression == "xz":
        return lzma.LZMAFile(file, "wb")
    if compression == "bzip2":
        return bz2.BZ2File(file, "wb")
    return pa.CompressedOutputStream(file, compression) if compression else file
