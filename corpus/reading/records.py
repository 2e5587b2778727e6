"""From a source's bytes to batches, with each bad record set aside as it comes."""

from collections.abc import Callable, Iterable, Iterator
from itertools import compress, dropwhile, groupby, takewhile

import numpy as np

from sureparse.corpus.batch import Batch, Tagging
from sureparse.corpus.errors import BadRecordError
from sureparse.corpus.formats import (
    bio,
    bracket_columns,
    brackets,
    conllu,
    dependencies,
    klue,
    korean,
    penn,
    raw,
    records,
    sinica,
    tables,
    tagged,
)
from sureparse.corpus.formats.records import MalformedError, Record
from sureparse.corpus.io.compression import CHUNK_BYTES
from sureparse.corpus.io.lines import Block, Line, lines_of, read_blocks
from sureparse.corpus.io.source import ARC_FORMATS, Source
from sureparse.corpus.limits import MAX_SENTENCE_TOKENS, SENTENCE_TOO_LONG
from sureparse.corpus.sentence import Sentence

Parser = Callable[[Record, Source], Iterable[Sentence | MalformedError]]
Parsed = Sentence | BadRecordError

_PARSERS: dict[str, Parser] = {
    "kaist": korean.parse,
    "sejong": korean.parse,
    "penn": penn.parse,
    "sinica": sinica.parse,
    "conllu": conllu.parse,
    "klue": klue.parse,
    "bio": bio.parse,
    "tagged": tagged.parse,
    "text": raw.parse_line,
    "jsonl": raw.parse_json,
    "csv": tables.parse,
    "tsv": tables.parse,
}
_BRACKETS = ("kaist", "sejong", "penn")
_CUTS = {**dict.fromkeys(_BRACKETS, brackets.ends_tree), "sinica": sinica.ends_tree}
_TABLES = ("csv", "tsv")
# These need no line but their own, so that a stream of them is answered as it comes.
_SINGLE_LINES = ("tagged", "text", "jsonl")
_BATCH_CHARACTERS, _ROW_COST = 300_000, 16
# Python objects that live long enough to be swept again and again cost more than parsing does.
_LOOSE_OBJECTS = 2500
# Less tagged text than this does not repay loading the compiled reader.
_LEAST_COMPILED_BYTES = 20_000


def needs_start(source: Source) -> bool:
    """Whether a record's start can be told only by following the file from its own start."""
    return source.format in _TABLES or source.flush_left


def read_content(
    chunks: Iterable[bytes], source: Source, offset: int = 0, start: int = 0, end: int | None = None
) -> Iterator[Batch | BadRecordError]:
    """The records of one range, given the content from `offset` on.

    Ranges that meet share no record and miss none. Lines are numbered only from offset 0.
    """
    numbered = offset == 0
    if source.format in _SINGLE_LINES:
        for block in read_blocks(chunks, source, offset, start, end):
            yield from _read_block(block, source, numbered)
        return
    if needs_start(source):
        found = split_records(lines_of(read_blocks(chunks, source)), source)
        found = dropwhile(lambda record: record.offset < start, found)
        found = takewhile(lambda record: end is None or record.offset < end, found)
    else:
        lines = lines_of(read_blocks(chunks, source, offset, start))
        is_cut = _CUTS.get(source.format, records.ends_paragraph)
        found = split_records(_between_cuts(lines, is_cut, start, end), source, not start)
    if source.format in _BRACKETS:
        yield from _read_trees(found, source, numbered)
    else:
        yield from gather(parse_records(found, source, numbered), source.is_raw)


def _between_cuts(
    lines: Iterable[Line], is_cut: Callable[[str, Line], bool], start: int, end: int | None
) -> Iterator[Line]:
    """From the first cut after a line at or past `start`, to the first after one past `end`."""
    inside, previous = start == 0, None
    for line in lines:
        if previous:
            is_past = end is not None and previous.offset >= end
            if is_past and (not inside or is_cut(previous.text, line)):
                return
            inside = inside or is_cut(previous.text, line)
        if inside:
            yield line
        if not records.is_blank(line):
            previous = line


def split_records(
    lines: Iterable[Line], source: Source, from_start: bool = True
) -> Iterator[Record]:
    if source.format in _BRACKETS:
        balance = penn.balance if source.format == "penn" else korean.balance
        return brackets.split_trees(lines, balance, source.flush_left, from_start)
    if source.format in ARC_FORMATS:
        return dependencies.split(lines)
    if source.format == "bio":
        return records.paragraphs(lines)
    if source.format in _TABLES:
        return tables.split(lines, source)
    if source.format == "sinica":
        return sinica.split(lines, from_start)
    return records.single_lines(lines)


def parse_records(found: Iterable[Record], source: Source, numbered: bool) -> Iterator[Parsed]:
    parse = _PARSERS[source.format]
    for record in found:
        try:
            results = [record.fault] if record.fault else list(parse(record, source))
        except MalformedError as error:
            results = [error]
        for number, result in enumerate(results):
            if isinstance(result, Sentence) and len(result.tokens) > MAX_SENTENCE_TOKENS:
                result = MalformedError(SENTENCE_TOO_LONG)
            if isinstance(result, Sentence):
                result.source, result.offset, result.sentence = source.path, record.offset, number
                yield result
            else:
                line = record.number + result.line if numbered else None
                yield BadRecordError(source.path, record.offset, line, result.reason)


def gather(results: Iterable[Parsed], is_raw: bool) -> Iterator[Batch | BadRecordError]:
    """Sentences into batches of a bounded size. Those of one record stay together."""
    tagging: Tagging = "none" if is_raw else "given"
    sentences: list[Sentence] = []
    parts: list[Batch] = []
    loose = size = 0
    for result in results:
        if isinstance(result, BadRecordError):
            yield result
            continue
        is_full = size >= _BATCH_CHARACTERS and result.sentence == 0
        if is_full or loose >= _LOOSE_OBJECTS:
            parts.append(Batch.from_sentences(sentences, tagging))
            sentences, loose = [], 0
        if is_full:
            yield Batch.concat(parts)
            parts, size = [], 0
        sentences.append(result)
        loose += len(result.tokens) + 1
        size += len(result.text) + _ROW_COST
    if sentences:
        yield Batch.concat([*parts, Batch.from_sentences(sentences, tagging)])


def _read_block(block: Block, source: Source, numbered: bool) -> Iterator[Batch | BadRecordError]:
    if source.format != "tagged" or len(block.data) < _LEAST_COMPILED_BYTES:
        found = records.single_lines(lines_of([block]))
        yield from gather(parse_records(found, source, numbered), source.is_raw)
        return
    from sureparse.corpus.formats.tagged_blocks import read_block  # imports Numba

    batch, taken = read_block(block, source.path)
    texts = [] if taken.all() else block.data.split(b"\n")
    left = (
        Line(
            int(block.offsets[at]), block.first_line + at, texts[at].decode(), block.faults.get(at)
        )
        for at in np.flatnonzero(~taken).tolist()
    )
    yield from _completed(batch, records.single_lines(left), source, numbered)


def _read_trees(
    found: Iterable[Record], source: Source, numbered: bool
) -> Iterator[Batch | BadRecordError]:
    for _, group in groupby(found, lambda record: record.offset // CHUNK_BYTES):
        listed = list(group)
        batch, taken = bracket_columns.read_trees(listed, source)
        yield from _completed(batch, compress(listed, ~taken), source, numbered)


def _completed(
    batch: Batch, left: Iterable[Record], source: Source, numbered: bool
) -> Iterator[Batch | BadRecordError]:
    """A quick reader's batch, with the records that it left to the plain one."""
    batches = [batch]
    for item in gather(parse_records(left, source, numbered), is_raw=False):
        if isinstance(item, Batch):
            batches.append(item)
        else:
            yield item
    if len(batches) > 1:
        batch = Batch.concat(batches)
        batch = batch.select(np.argsort(batch.rows["offset"].to_numpy(), kind="stable"))
    if len(batch):
        yield batch
