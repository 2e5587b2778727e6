"""Compressed files, told by their first bytes and read as a stream."""

import bz2
import gzip
import lzma
import re
import sys
import zlib
from collections.abc import Callable, Iterable, Iterator
from copy import copy
from functools import lru_cache, partial
from pathlib import PurePath
from typing import Any, BinaryIO

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io.source import InputFile

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

CHUNK_BYTES = 2**20
_PACKED_BYTES = 2**17
_CHECKPOINTS_A_FILE, _FILES_REMEMBERED = 128, 4

EXTENSIONS = {".gz": "gzip", ".bz2": "bzip2", ".xz": "xz", ".zst": "zstd"}
_SIGNATURES = {
    "gzip": re.compile(rb"\x1f\x8b"),
    "bzip2": re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)"),
    "xz": re.compile(rb"\xfd7zXZ\x00"),
    "zstd": re.compile(rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18"),
}
_DECOMPRESSORS: dict[str, Callable[[], Any]] = {
    "gzip": lambda: zlib.decompressobj(16 + zlib.MAX_WBITS),
    "bzip2": bz2.BZ2Decompressor,
    "xz": lambda: lzma.LZMADecompressor(lzma.FORMAT_XZ),
    # Dumps are often packed with --long=31.
    "zstd": lambda: zstd.ZstdDecompressor(options={zstd.DecompressionParameter.window_log_max: 31}),
}


def file_chunks(file: BinaryIO, size: int = CHUNK_BYTES) -> Iterator[bytes]:
    return iter(partial(file.read, size), b"")


def detect_compression(head: bytes) -> str | None:
    return next((name for name, start in _SIGNATURES.items() if start.match(head)), None)


class _Unpacker:
    """Streams, one after another, with zeros between them.

    The standard library's files would take a damaged later stream, or padding, for the end.
    """

    def __init__(self, compression: str, name: str) -> None:
        self._compression, self._name = compression, name
        self._state = _DECOMPRESSORS[compression]()
        # How many bytes have been fed, and how many they have given.
        self.position = self.offset = 0
        self._stream, self._stream_start = 1, 0

    def copy(self) -> "_Unpacker":
        """Only gzip allows it."""
        twin = copy(self)
        twin._state = self._state.copy()
        return twin

    def feed(self, packed: bytes, size: int) -> Iterator[bytes]:
        """The content, at most `size` bytes at a time. Small streams are run together."""
        self.position += len(packed)
        pieces: list[bytes] = []
        room, is_drained = size, False
        while not is_drained:
            if self._state.eof:
                if not (packed := packed.lstrip(b"\0")):
                    break
                self._state = _DECOMPRESSORS[self._compression]()
                self._stream, self._stream_start = self._stream + 1, self.position - len(packed)
            try:
                pieces.append(content := self._state.decompress(packed, room))
            except (OSError, zlib.error, lzma.LZMAError, zstd.ZstdError) as error:
                if "not enough memory" in str(error):
                    raise MemoryError from None
                raise self._damaged(str(error)) from None
            self.offset += len(content)
            if not (room := room - len(content)):
                yield b"".join(pieces)
                pieces, room = [], size
            state = self._state
            packed = state.unused_data if state.eof else getattr(state, "unconsumed_tail", b"")
            is_drained = not (packed or content)
        if room < size:
            yield b"".join(filter(None, pieces))

    def finish(self) -> None:
        if not self._state.eof:
            raise self._damaged("the file ends inside it")

    def _damaged(self, cause: str) -> SureparseError:
        return SureparseError(
            f"{self._name}: {self._compression} stream {self._stream:,}, which starts at byte "
            f"{self._stream_start:,}, is truncated or damaged ({cause}); copy the file again"
        )


def decompress(
    chunks: Iterable[bytes], compression: str | None, name: str, size: int = CHUNK_BYTES
) -> Iterator[bytes]:
    """The content of every stream in turn, at most `size` bytes at a time."""
    if compression is None:
        yield from chunks
        return
    unpacker = _Unpacker(compression, name)
    for packed in chunks:
        yield from unpacker.feed(packed, size)
    unpacker.finish()


@lru_cache(maxsize=_FILES_REMEMBERED)
def _checkpoints(path: str, location: str, size: int, modified: float) -> dict[int, _Unpacker]:
    """Those that this process has passed, so that it unpacks gzip once for all its ranges."""
    return {0: _Unpacker("gzip", path)}


def content_from(
    file: BinaryIO, source: InputFile, wanted: int, size: int
) -> tuple[int, Iterator[bytes]]:
    """An offset at or before the `wanted` one, and the content from there on."""
    if source.compression == "gzip":
        known = _checkpoints(source.path, source.location, source.size, source.modified)
        earlier = [each for each in list(known.values()) if each.offset <= wanted]
        nearest = max(earlier, key=lambda each: each.position)
        return nearest.offset, _inflate_from(file, source, nearest.copy(), known, size)
    offset = 0 if source.compression else wanted
    file.seek(offset)
    return offset, decompress(file_chunks(file, size), source.compression, source.path, size)


def _inflate_from(
    file: BinaryIO, source: InputFile, unpacker: _Unpacker, known: dict[int, _Unpacker], size: int
) -> Iterator[bytes]:
    """The chunks end at the same offsets from whichever checkpoint they start."""
    file.seek(unpacker.position)
    for packed in file_chunks(file, _PACKED_BYTES):
        yield from unpacker.feed(packed, size)
        slot = unpacker.position * _CHECKPOINTS_A_FILE // max(source.size, 1)
        if slot not in known:
            known[slot] = unpacker.copy()
    unpacker.finish()


def compressor(file: BinaryIO, name: str) -> Any:
    """A stream that writes to the file, packed as the name's extension says."""
    compression = EXTENSIONS.get(PurePath(name).suffix.lower())
    if compression == "gzip":
        return gzip.GzipFile("", "wb", 6, file, mtime=0)
    if compression == "xz":
        return lzma.LZMAFile(file, "wb")
    if compression == "bzip2":
        return bz2.BZ2File(file, "wb")
    return zstd.ZstdFile(file, "wb") if compression else file
