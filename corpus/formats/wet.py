"""Common Crawl's WET files, by warcio: the text of each page, with its address as its ID."""

import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import dropwhile, islice, takewhile
from typing import Any, Self

from sureparse.corpus.errors import BadRecordError, MalformedError, SureparseError
from sureparse.corpus.formats.base.format import Match, TextFormat, Window
from sureparse.corpus.formats.base.raw import RawRecord, gather_texts
from sureparse.corpus.formats.base.sample import Sample
from sureparse.corpus.formats.structured.field_choice import FieldFormat, Survey
from sureparse.corpus.formats.structured.fields import texts_of
from sureparse.corpus.io.source import InputFile, Reading
from sureparse.corpus.limits import MAX_RECORD_BYTES

_VERSION = re.compile(r"WARC/[01]\.\d+\s*")
_HEADERS = {
    "url": "WARC-Target-URI",
    "date": "WARC-Date",
    "language": "WARC-Identified-Content-Language",
}
_CRAWLED = ("response", "request", "revisit")


class _ChunkFile(io.RawIOBase):
    """Chunks as a file that is read once."""

    def __init__(self, chunks: Iterable[bytes]) -> None:
        self._chunks = filter(None, chunks)
        self._rest = memoryview(b"")

    def readinto(self, buffer: Any) -> int:
        self._rest = self._rest or memoryview(next(self._chunks, b""))
        size = min(len(buffer), len(self._rest))
        buffer[:size] = self._rest[:size]
        self._rest = self._rest[size:]
        return size


def _pages(chunks: Iterable[bytes], path: str) -> Iterator[tuple[int, dict[str, object]]]:
    """The offset and the fields of each."""
    from warcio.archiveiterator import WARCIterator  # slow to import
    from warcio.exceptions import ArchiveLoadFailed

    records, offset = WARCIterator(_ChunkFile(chunks), no_record_parse=True), 0
    with suppress(ArchiveLoadFailed):
        for record in records:
            if record.rec_type in _CRAWLED:
                raise SureparseError(
                    f"{path} is a WARC archive of pages as they were crawled; "
                    "give the crawl's WET files, which hold their text"
                )
            text, offset = record.raw_stream.read(MAX_RECORD_BYTES + 1), records.offset
            records.read_to_end()
            if records.err_count or record.length is None or record.raw_stream.limit:
                break
            if record.rec_type in ("conversion", "resource"):
                fields = {name: record.rec_headers[key] for name, key in _HEADERS.items()}
                yield offset, {"text": text, **fields}
        else:
            return
    raise SureparseError(
        f"{path}: the WET record at or after byte {offset:,} is truncated or damaged; "
        "copy the file again"
    )


@dataclass(frozen=True, kw_only=True)
class Wet(FieldFormat, TextFormat):
    name = "wet"

    @classmethod
    def detect(cls, sample: Sample) -> Match:
        has_headers = any(text.lower().startswith("warc-") for text in sample.texts[1:4])
        return Match.clear_if(_VERSION.fullmatch(sample.texts[0]) and has_headers)

    @classmethod
    def settle(cls, sample: Sample) -> Self:
        source, options = sample.source, sample.options
        # Of a pipe, the sample may end anywhere.
        first = list(
            islice(_pages(sample.content(), source.path), bool(sample.filled and source.size))
        )
        options = replace(
            options, text_column=options.text_column or "text", id_column=options.id_column or "url"
        )
        survey = Survey([page for _, page in first], [(name,) for name in ("text", *_HEADERS)])
        return cls().choosing(survey, replace(source, options=options))

    @property
    def needs_start(self) -> bool:
        return True

    def read_content(self, chunks: Iterable[bytes], source: InputFile, window: Window) -> Reading:
        later = dropwhile(lambda page: page[0] < window.start, _pages(chunks, source.path))
        pages = takewhile(lambda page: window.end is None or page[0] < window.end, later)
        return gather_texts((self._record(*page, source) for page in pages), source)

    def _record(
        self, offset: int, page: dict[str, object], source: InputFile
    ) -> RawRecord | BadRecordError:
        try:
            return RawRecord(offset, texts_of(page, self.fields, source))
        except MalformedError as error:
            return BadRecordError(source.path, offset, None, error.reason)
