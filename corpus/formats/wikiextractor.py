"""Articles as wikiextractor writes them: paragraphs between `<doc id="…" …>` and `</doc>`."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from html import unescape
from typing import Self

import numpy as np
import pyarrow as pa

from sureparse.corpus.arrays import Ints, bounds_from
from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import MalformedError, SureparseError, listed, quoted
from sureparse.corpus.formats.base.cuts import whole_records
from sureparse.corpus.formats.base.format import Match, Window
from sureparse.corpus.formats.base.line_format import BlockReader
from sureparse.corpus.formats.base.raw import raw_batch
from sureparse.corpus.formats.base.sample import Sample, share
from sureparse.corpus.formats.text import faulty_lines, filled_lines
from sureparse.corpus.io.compression import CHUNK_BYTES
from sureparse.corpus.io.lines import Block, Line
from sureparse.corpus.io.source import InputFile, Reading
from sureparse.corpus.kept.column import KeptColumn
from sureparse.corpus.kept.flags import kept_flags

_OPENING = re.compile(r'<doc\s(?=[^\n]*?\bid=")[^\n]*>\s*')
_CLOSING = "</doc>"
# Old releases leave the quotation marks in a title as they are.
_ATTRIBUTE = re.compile(r'(\w+)="(.*?)"(?=\s+\w+="|\s*>\s*$)')
# What is left of wiki markup: lines of nothing but tags.
_TAGS = re.compile(
    r"(</?(br|[a-z]++(?=>\s*<|\s+\w+=|\s*/>)|(?<=/)[a-z]++|(only|no)include)\b[^<>]*+>\s*+)++"
)


def _attributes(line: str) -> dict[str, str]:
    return {name: unescape(value) for name, value in _ATTRIBUTE.findall(line)}


@dataclass(frozen=True, kw_only=True)
class Wikiextractor(BlockReader):
    """An article is a record, with a row for each paragraph. `start` counts from its first line."""

    name = "wikiextractor"
    gives = "text"
    has_text = True
    spans_lines = True
    chunk_bytes = CHUNK_BYTES // 2

    attributes: tuple[str, ...] = ()

    @classmethod
    def detect(cls, sample: Sample) -> Match:
        others = [text for text in sample.texts if not text.startswith(("<doc ", _CLOSING))]
        is_xml = share(lambda text: text.lstrip().startswith("<") and "</" in text, others) > 0.3
        return Match.clear_if(any(map(_OPENING.fullmatch, sample.texts)) and not is_xml)

    @classmethod
    def settle(cls, sample: Sample) -> Self:
        openings = filter(_OPENING.fullmatch, sample.texts)
        names = tuple(dict.fromkeys(name for line in openings for name in _attributes(line)))
        if (name := sample.options.id_column) and names and name not in names:
            raise SureparseError(
                f"{sample.source.path} has no {quoted(name)} for --id-column; "
                f"it has {listed(names)}"
            )
        flags = (flag for flag in kept_flags(sample.options.keep) if flag.field in names)
        offered = tuple(pa.field(flag.name, pa.null()) for flag in flags)
        return cls(attributes=names, offered=offered)

    def field_names(self) -> Sequence[str]:
        return self.attributes

    def is_cut(self, previous: str, line: Line) -> bool:
        return previous.rstrip() == _CLOSING or _OPENING.fullmatch(line.text) is not None

    def read_blocks(self, blocks: Iterable[Block], source: InputFile, window: Window) -> Reading:
        for block in whole_records(blocks, self.is_cut):
            yield from faulty_lines(block, source, window)
            yield from _read_articles(block, source)


def _read_articles(block: Block, source: InputFile) -> Iterator[Batch]:
    filled, lines = filled_lines(block), np.arange(len(block))
    # For each line, the last `<doc>` or `</doc>` at or above it; and the attributes of the former.
    marks, attributes = np.full(len(block), -1), {}
    for index in np.flatnonzero(block.first_bytes == ord("<")).tolist():
        text = block.line(index).text
        if _OPENING.fullmatch(text):
            attributes[index] = _attributes(text)
        if index in attributes or text.rstrip() == _CLOSING:
            marks[index] = index
        filled[index] &= marks[index] < 0 and not _TAGS.fullmatch(text)
    if not (size := int(filled.sum())):
        return
    marks = np.maximum.accumulate(marks)[filled]
    # A line outside any article is a record by itself.
    inside = np.isin(marks, list(attributes))
    firsts = np.where(inside, marks, lines[filled])
    characters = bounds_from(_lengths(block) + 1)
    articles = pa.array(np.searchsorted(list(attributes), marks), mask=~inside)

    def column(name: str, kept: KeptColumn) -> pa.Array:
        try:
            values = [kept.fit(each.get(name)) for each in attributes.values()]
        except MalformedError as error:
            raise SureparseError(f"{source.path}: {error.reason}") from None
        return pa.array(values, kept.type).take(articles)

    numbers = np.arange(size) - np.searchsorted(firsts, firsts)
    batch = (
        raw_batch(source.path, block.offsets[firsts], block.texts(filled))
        .with_column("sentence", pa.array(numbers, pa.int32()))
        .with_column(
            "id",
            column(source.options.id_column or "id", KeptColumn("id", pa.string(), is_asked=True)),
        )
        .with_column("start", pa.array(characters[lines[filled]] - characters[firsts + inside]))
    )
    fields = {flag.name: flag.field for flag in kept_flags(source.options.keep)}
    for kept in source.kept:
        batch = batch.with_extra(kept.name, column(fields.get(kept.name, ""), kept))
    yield batch


def _lengths(block: Block) -> Ints:
    """Each line's, in code points."""
    import pyarrow.compute as pc  # slow to import

    return np.asarray(pc.utf8_length(block.texts(np.ones(len(block), np.bool_))))
