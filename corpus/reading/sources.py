"""From the paths that a user gives to sources: compression, encoding and format, by content."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain
from os import PathLike, fspath
from os.path import abspath

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.formats import parquet
from sureparse.corpus.io import storage
from sureparse.corpus.io.compression import decompress, detect_compression, file_chunks
from sureparse.corpus.io.dataset import is_dataset, open_dataset
from sureparse.corpus.io.encodings import settle_encoding
from sureparse.corpus.io.lines import Line, lines_of, read_blocks
from sureparse.corpus.io.source import ReadOptions, Source
from sureparse.corpus.io.storage import FileInfo
from sureparse.corpus.reading.detection import settle_format

Paths = str | PathLike[str] | Iterable[str | PathLike[str]]

SAMPLE_BYTES = 2**16
# How far into a file to look for the first byte that is not ASCII.
_ENCODING_SEARCH_BYTES = 2**22
_SAMPLE_LINES, _SAMPLE_CHARACTERS = 400, 30_000
_PARQUET = b"PAR1"


def find_sources(paths: Paths, options: ReadOptions | None = None) -> list[Source]:
    """Each file that these names, folders and globs stand for, once."""
    files: dict[str, FileInfo] = {}
    for path in [paths] if isinstance(paths, str | PathLike) else paths:
        pattern = fspath(path)
        names = open_dataset(pattern).paths if is_dataset(pattern) else [pattern]
        found = [file for name in names for file in storage.match(name)]
        if not found:
            raise SureparseError(f"{pattern}: no such file, or no file to read there")
        for file in found:
            files.setdefault(file.path if "://" in file.path else abspath(file.path), file)
    return [_examine(file, options or ReadOptions()) for file in files.values()]


class _Counted:
    """Chunks, and how many bytes of them have been taken."""

    def __init__(self, chunks: Iterable[bytes]) -> None:
        self._chunks = iter(chunks)
        self.taken = 0

    def __iter__(self) -> Iterator[bytes]:
        for chunk in self._chunks:
            self.taken += len(chunk)
            yield chunk


def _examine(info: FileInfo, options: ReadOptions) -> Source:
    if not _is_unicode(info.path):
        raise SureparseError(f"{info.path!a}: the file's name is not UTF-8; rename it")
    source = Source(info.path, "text", options, info.size, info.size, info.modified)
    with storage.open_file(info.path) as file:
        head = file.read(SAMPLE_BYTES)
        if options.format == "parquet" or (head.startswith(_PARQUET) and 0 in head):
            return parquet.settle(file, source)
        source = replace(source, compression=detect_compression(head))
        file.seek(0)
        if source.compression is None:
            return examine_text(file_chunks(file, SAMPLE_BYTES), source)
        packed = _Counted(file_chunks(file, SAMPLE_BYTES // 8))
        content = _Counted(decompress(packed, source.compression, info.path, SAMPLE_BYTES))
        source = examine_text(content, source)
        for _ in content:
            if content.taken >= _ENCODING_SEARCH_BYTES:
                break
        return replace(source, content_size=info.size * content.taken // packed.taken)


def _is_unicode(path: str) -> bool:
    return path.encode(errors="replace").decode() == path


def examine_text(content: Iterable[bytes], source: Source) -> Source:
    """Settle the encoding and the format, taking no more of `content` than that needs."""
    chunks, head = iter(content), list[bytes]()
    for chunk in chunks:
        head.append(chunk)
        if not chunk.isascii() or len(head) * SAMPLE_BYTES >= _ENCODING_SEARCH_BYTES:
            head.append(next(chunks, b""))
            break
    start = b"".join(head)
    if start.startswith(_PARQUET) and 0 in start:
        raise SureparseError(f"{source.path} is Parquet, which is read from a plain file only")
    encoding = settle_encoding(_telling_part(start), source.options.encoding, source.path)
    text = start[: 2 * SAMPLE_BYTES].decode(encoding, "replace")
    bare_returns = text.count("\r") > 2 * text.count("\n")
    source = replace(source, encoding=encoding, bare_returns=bare_returns)
    return settle_format(_sample(lines_of(read_blocks(chain(head, chunks), source))), source)


def _telling_part(start: bytes) -> bytes:
    """The start of a file, without a long stretch of plain ASCII that would drown the rest."""
    if len(start) <= 2 * SAMPLE_BYTES:
        return start
    tail = start[-2 * SAMPLE_BYTES :]
    return start[:SAMPLE_BYTES] + (b"" if tail.isascii() else tail)


def _sample(lines: Iterable[Line]) -> list[Line]:
    sample: list[Line] = []
    size = 0
    for line in lines:
        if line.text.strip():
            sample.append(line)
            size += len(line.text)
        if len(sample) >= _SAMPLE_LINES or (size >= _SAMPLE_CHARACTERS and len(sample) > 4):
            break
    return [line for line in sample if not line.fault] or sample
