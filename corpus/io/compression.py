"""Compressed files, told by their first bytes and read as a stream."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import PurePath
from typing import Any, BinaryIO

import pyarrow as pa

from sureparse.corpus.errors import SureparseError

CHUNK_BYTES = 2**20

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


def decompress(
    chunks: Iterable[bytes], compression: str | None, name: str, size: int = CHUNK_BYTES
) -> Iterator[bytes]:
    """The content of every stream in turn, `size` bytes at a time however well it is packed."""
    if compression is None:
        yield from chunks
        return
    packed = io.BufferedReader(_ChunkFile(chunks))
    try:
        with _unpacker(packed, compression) as stream:
            while chunk := stream.read(size):
                yield chunk
    except (EOFError, OSError, zlib.error, lzma.LZMAError, pa.ArrowException) as error:
        raise SureparseError(
            f"{name}: the {compression} data is truncated or damaged ({error}); copy the file again"
        ) from error


def _unpacker(packed: Any, compression: str) -> Any:
    if compression == "gzip":
        return gzip.GzipFile(fileobj=packed)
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
