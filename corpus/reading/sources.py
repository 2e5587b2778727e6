"""From the paths that a user gives to sources: compression, encoding and format, by content."""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from os import PathLike, fspath
from typing import BinaryIO

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.formats.base.format import TextFormat
from sureparse.corpus.formats.base.sample import Sample
from sureparse.corpus.formats.parquet import DatasetPart
from sureparse.corpus.formats.registry import binary_format, text_format
from sureparse.corpus.io import storage
from sureparse.corpus.io.compression import decompress, detect_compression, file_chunks
from sureparse.corpus.io.dataset import is_dataset, open_dataset
from sureparse.corpus.io.encodings import WESTERN, codec_name, settle_encoding
from sureparse.corpus.io.source import InputFile, ReadOptions, Source
from sureparse.corpus.io.storage import FileInfo
from sureparse.corpus.reading.folders import data_files, refuse_binary
from sureparse.corpus.reading.kept import with_declared_fields

Paths = str | PathLike[str] | Iterable[str | PathLike[str]]

NOTICES = logging.getLogger("sureparse.corpus")
SAMPLE_BYTES = 2**16
# How far into a file to look for the first byte that is not ASCII.
_ENCODING_SEARCH_BYTES = 2**22
# How much is unpacked to estimate the size of the content.
_ESTIMATE_BYTES = 2**20
_NOTICES_SHOWN = 10


def find_sources(paths: Paths, options: ReadOptions | None = None) -> list[Source]:
    """Each file that these names, folders and globs stand for, once. Doubts are logged."""
    options = options or ReadOptions()
    files: dict[str, FileInfo] = {}
    named: set[str] = set()
    for path in [paths] if isinstance(paths, str | PathLike) else paths:
        pattern = fspath(path)
        names = open_dataset(pattern).paths if is_dataset(pattern) else [pattern]
        found = [file for name in names for file in data_files(name)]
        if not found:
            raise SureparseError(f"{pattern}: no such file, or no file to read there")
        named.update(names)
        for file in found:
            files.setdefault(storage.absolute(file.path), file)
    examined = storage.map_files(lambda path: _examine(files[path], options), list(files))
    _check_datasets([each for each in examined if each.path not in named])
    sources = with_declared_fields(examined)
    announce(sources)
    return sources


def _check_datasets(sources: Sequence[Source]) -> None:
    """The parts of an unfinished dataset must not pass for a whole corpus, wherever it lies."""
    parts = (source.path for source in sources if isinstance(source.reader, DatasetPart))
    for folder in dict.fromkeys(path.rpartition("/")[0] or "." for path in parts):
        if is_dataset(folder):
            open_dataset(folder)


def announce(sources: Sequence[Source]) -> None:
    """Say each doubt once, however many files share it."""
    paths = defaultdict(list)
    for source in sources:
        for notice in source.reader.notices:
            paths[notice].append(source.path)
    for notice, (first, *others) in list(paths.items())[:_NOTICES_SHOWN]:
        more = f" and {len(others):,} more" if others else ""
        NOTICES.warning("%s%s: %s", first, more, notice)
    if len(paths) > _NOTICES_SHOWN:
        NOTICES.warning("There are %d more such notices.", len(paths) - _NOTICES_SHOWN)


def _examine(info: FileInfo, options: ReadOptions) -> Source:
    if not _is_unicode(info.path):
        raise SureparseError(f"{info.path!a}: the file's name is not UTF-8; rename it")
    source = InputFile(info.path, options, info.size, info.size, info.modified)
    with storage.open_file(info.path) as file:
        head = file.read(SAMPLE_BYTES)
        if binary := binary_format(head, options.format):
            file.seek(0)
            reader, size = binary.settle(file, source)
            return Source(**vars(replace(source, content_size=size)), reader=reader)
        if compression := detect_compression(head):
            size = _unpacked_size(file, info, compression)
            source = replace(source, compression=compression, content_size=size)

        def content() -> Iterator[bytes]:
            file.seek(0)
            return decompress(file_chunks(file, SAMPLE_BYTES), compression, info.path, SAMPLE_BYTES)

        return examine_text(content, source)[0]


def _unpacked_size(file: BinaryIO, info: FileInfo, compression: str) -> int:
    file.seek(0)
    packed, size = _Counted(file_chunks(file, SAMPLE_BYTES // 8)), 0
    # bzip2 takes in a whole block before it gives any of it.
    enough = _ESTIMATE_BYTES if compression == "gzip" else 4 * _ESTIMATE_BYTES
    for chunk in decompress(packed, compression, info.path, SAMPLE_BYTES):
        if (size := size + len(chunk)) >= enough:
            break
    return info.size * size // packed.taken


def examine_text(
    content: Callable[[], Iterable[bytes]], source: InputFile
) -> tuple[Source, TextFormat]:
    """Settle the encoding and the format, taking no more of the content than that needs."""
    start = _through_first_non_ascii(content())
    if binary := binary_format(start, source.options.format):
        raise SureparseError(
            f"{source.path} is in the {binary.name} format, which is read from a plain file only"
        )
    refuse_binary(start, source.path)
    encoding = settle_encoding(_telling_part(start), source.options.encoding, source.path)
    text = start[: 2 * SAMPLE_BYTES].decode(encoding, "replace")
    bare_returns = text.count("\r") > 2 * text.count("\n")
    sample = Sample(replace(source, encoding=encoding, bare_returns=bare_returns), content)
    reader = text_format(sample).settle(sample)
    if encoding == WESTERN and not source.options.encoding:
        doubt = "it is not UTF-8, and is read as Windows-1252. If it is not, give its --encoding."
        reader = replace(reader, notices=(*reader.notices, doubt))
    elif encoding != codec_name(source.options.encoding or encoding) and encoding == "utf-8":
        doubt = "it is in UTF-8, and is read so, whatever --encoding says."
        reader = replace(reader, notices=(*reader.notices, doubt))
    return Source(**vars(sample.source), reader=reader), reader


def _through_first_non_ascii(content: Iterable[bytes]) -> bytes:
    chunks, head, size = iter(content), list[bytes](), 0
    for chunk in chunks:
        head.append(chunk)
        size += len(chunk)
        if not chunk.isascii() or size >= _ENCODING_SEARCH_BYTES:
            head.append(next(chunks, b""))
            break
    return b"".join(head)


class _Counted:
    """Chunks, and how many bytes of them have been taken."""

    def __init__(self, chunks: Iterable[bytes]) -> None:
        self._chunks = iter(chunks)
        self.taken = 0

    def __iter__(self) -> Iterator[bytes]:
        for chunk in self._chunks:
            self.taken += len(chunk)
            yield chunk


def _is_unicode(path: str) -> bool:
    return path.encode(errors="replace").decode() == path


def _telling_part(start: bytes) -> bytes:
    """The start of a file, without a long stretch of plain ASCII that would drown the rest."""
    if len(start) <= 2 * SAMPLE_BYTES:
        return start
    tail = start[-2 * SAMPLE_BYTES :]
    return start[:SAMPLE_BYTES] + (b"" if tail.isascii() else tail)
