"""From the paths that a user gives to sources: compression, encoding and format, by content."""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from os import PathLike, fspath
from typing import BinaryIO

import pyarrow as pa

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import FieldChoiceError, SureparseError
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
from sureparse.corpus.reading.kept import asked_columns, with_declared_fields
from sureparse.corpus.reading.path_fields import name_fields
from sureparse.corpus.reading.small_files import PROSE, SMALL_BYTES, is_line_of_prose
from sureparse.corpus.reading.survey import Spread

Paths = str | PathLike[str] | Iterable[str | PathLike[str]]

NOTICES = logging.getLogger("sureparse.corpus")
SAMPLE_BYTES = 2**16
# How far into a file to look for the first byte that is not ASCII.
_ENCODING_SEARCH_BYTES = 2**22
# How much is unpacked to estimate the size of the content.
_ESTIMATE_BYTES = 2**20
_NOTICES_SHOWN = 10
_PROBE_BYTES = 2**12


def find_sources(
    paths: Paths,
    options: ReadOptions | None = None,
    *,
    skip: Callable[[FileInfo], bool] | None = None,
    stored: Sequence[pa.Field] = (),
    spread: Spread | None = None,
) -> list[Source]:
    """Each file that these names, folders and globs stand for, once. Doubts are logged.

    A file to `skip` is never opened. The kept columns must fit the `stored` ones, if any.
    """
    options = options or ReadOptions()
    asked_columns(options)  # a wrong flag is no fault of any file
    files: dict[str, FileInfo] = {}
    named: set[str] = set()
    checksums: dict[str, str] = {}
    for path in [paths] if isinstance(paths, str | PathLike) else paths:
        pattern = fspath(path)
        parts = open_dataset(pattern).parts if is_dataset(pattern) else []
        checksums |= {part.path: part.checksum for part in parts}
        names = [part.path for part in parts] or [pattern]
        found = [file for name in names for file in data_files(name)]
        if not found:
            raise SureparseError(f"{pattern}: no such file, or no file to read there")
        named.update(names)
        for file in found:
            files.setdefault(storage.absolute(file.path), file)
    wanted = [path for path, file in files.items() if not (skip and skip(file))]
    results = storage.map_files(lambda path: _source_or_error(files[path], options), wanted)
    examined = [_as_listed(each, checksums) for each in results if isinstance(each, Source)]
    if errors := [each for each in results if isinstance(each, SureparseError)]:
        _report_unreadable(errors, len(results), options)
    _check_datasets([each for each in examined if each.path not in named])
    announce(examined)
    return with_declared_fields(examined, stored, spread=spread)


def _source_or_error(info: FileInfo, options: ReadOptions) -> Source | SureparseError:
    try:
        if not _is_unicode(info.path):
            raise SureparseError(f"{info.path!a}: the file's name is not UTF-8; rename it")
        with storage.open_file(info.path) as file:
            source = _examine(file, info, options)
            name_fields(source)
            if not source.size or source.reader.has_records or _gives_a_record(file, source):
                return source
    except SureparseError as error:
        return error.with_traceback(None)
    notice = f"it is read as {source.format}, and gives no record."
    return replace(source, reader=replace(source.reader, notices=(*source.reader.notices, notice)))


def _as_listed(source: Source, checksums: dict[str, str]) -> Source:
    """A dataset's part must still be its manifest's when it is read."""
    if not isinstance(source.reader, DatasetPart):
        return source
    return replace(source, reader=replace(source.reader, checksum=checksums.get(source.path)))


def _gives_a_record(file: BinaryIO, source: Source) -> bool:
    """The start of the file mostly tells."""
    for start, end in [(0, _PROBE_BYTES), (_PROBE_BYTES, None)]:
        file.seek(0)
        items = source.reader.read(file, source, start, end)
        if any(not isinstance(item, Batch) or len(item) for item in items):
            return True
    return False


def _report_unreadable(errors: Sequence[SureparseError], files: int, options: ReadOptions) -> None:
    """One message for all. It is an error unless they are to be left out, and others remain."""
    if files in (1, sum(isinstance(each, FieldChoiceError) for each in errors)):
        raise errors[0]
    causes = "".join(f"\n  {error}" for error in errors[:_NOTICES_SHOWN])
    if errors[_NOTICES_SHOWN:]:
        causes += f"\n  and {len(errors) - _NOTICES_SHOWN:,} more"
    count = f"{len(errors):,} of {files:,} files"
    if len(errors) == files:
        raise SureparseError(f"None of the {files:,} files can be read:{causes}")
    if not options.skip_unreadable:
        raise SureparseError(
            f"{count} cannot be read. To go on without them, give --skip-unreadable.{causes}"
        )
    NOTICES.warning("Left out %s, which cannot be read:%s", count, causes)


def dataset_folders(sources: Sequence[Source]) -> list[str]:
    """Those of which these hold a part."""
    parts = (source.path for source in sources if isinstance(source.reader, DatasetPart))
    return list(filter(is_dataset, dict.fromkeys(path.rpartition("/")[0] or "." for path in parts)))


def _check_datasets(sources: Sequence[Source]) -> None:
    """The parts of an unfinished dataset must not pass for a whole corpus, wherever it lies."""
    for folder in dataset_folders(sources):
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


def _examine(file: BinaryIO, info: FileInfo, options: ReadOptions) -> Source:
    known = info.path, options, info.size, info.size, info.modified, info.version
    head = file.read(SAMPLE_BYTES)
    if len(head) <= SMALL_BYTES and is_line_of_prose(head, info.path, options):
        return Source(*known, reader=PROSE)
    source = InputFile(*known)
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
