"""Reading files, strings and streams. A bad record stops it, unless the options say to skip."""

import io
import logging
import select
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, groupby
from typing import BinaryIO, cast

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import BadRecordError, SureparseError
from sureparse.corpus.formats.raw import clean
from sureparse.corpus.formats.records import MalformedError
from sureparse.corpus.io.compression import CHUNK_BYTES, decompress, detect_compression
from sureparse.corpus.io.lines import Line
from sureparse.corpus.io.source import ARC_FORMATS, Need, ReadOptions, Source
from sureparse.corpus.limits import MAX_RECORD_BYTES, RECORD_TOO_LARGE
from sureparse.corpus.reading.detection import annotated_format, settle_format
from sureparse.corpus.reading.records import (
    Parsed,
    gather,
    parse_records,
    read_content,
    split_records,
)
from sureparse.corpus.reading.shards import Range, Shard, read_shard
from sureparse.corpus.reading.sources import SAMPLE_BYTES, Paths, examine_text, find_sources
from sureparse.corpus.sentence import Sentence
from sureparse.corpus.syntax.projection import Projector

__all__ = [
    "ReadOptions",
    "find_sources",
    "read_batches",
    "read_corpus",
    "read_stream",
    "read_texts",
]

NOTICES = logging.getLogger("sureparse.corpus")
_SKIPS_SHOWN = 5
_IDLE_SECONDS = 0.3
_REMEDIES = {
    "phrases": "give a treebank of brackets or dependencies",
    "arcs": "give CoNLL-U or KLUE, which `sureparse convert` makes from brackets",
    "chunks": "give columns of BIO tags, which `sureparse convert` makes from a treebank",
}


def read_corpus(paths: Paths, options: ReadOptions | None = None, need: Need = None) -> Batch:
    """All the sentences of some files, folders or globs.

    Every sentence has the annotation that is needed; phrases are projected from arcs if need be.
    """
    paths = paths if not isinstance(paths, Iterator) else list(paths)
    batches = list(read_batches(paths, options, need))
    if need and not batches:
        named = ", ".join(map(str, paths)) if isinstance(paths, list | tuple) else paths
        raise SureparseError(f"{named}: there is no sentence to read; {_REMEDIES[need]}")
    odd = next((batch for batch in batches if batch.tagging != batches[0].tagging), None)
    if odd:
        raise SureparseError(
            f"Of {batches[0].rows['source'][0]} and {odd.rows['source'][0]}, one is raw text and "
            "the other has tags; read them apart"
        )
    return Batch.concat(batches)


def read_batches(
    paths: Paths, options: ReadOptions | None = None, need: Need = None
) -> Iterator[Batch]:
    """As `read_corpus`, a batch at a time."""
    options = options or ReadOptions()
    sources = find_sources(paths, options)
    projector = Projector()

    def supplied(source: Source) -> Iterator[Batch | BadRecordError]:
        for item in read_shard(Shard((Range(source),))):
            if isinstance(item, Batch) and need:
                if need == "phrases" and not item.has("phrases") and item.has("arcs"):
                    item = projector.project(item)
                yield from _having(need, item, source)
            else:
                yield item

    yield from _good(chain.from_iterable(map(supplied, sources)), options)
    if projector.lifted_arcs:
        NOTICES.warning(projector.notice())


def _having(need: str, batch: Batch, source: Source) -> Iterator[Batch | BadRecordError]:
    if not batch.has(need):
        kind = "raw text" if source.is_raw else f"in the {source.format} format"
        lacking = "heads" if source.format in ARC_FORMATS and need != "chunks" else need
        raise SureparseError(f"{source.path} is {kind} and has no {lacking}; {_REMEDIES[need]}")
    present = batch.rows[need].is_valid().to_numpy(zero_copy_only=False)
    for offset in batch.rows["offset"].to_numpy()[~present].tolist():
        yield BadRecordError(source.path, offset, None, "the sentence has no heads")
    yield batch if present.all() else batch.select(present)


def _good(items: Iterable[Batch | BadRecordError], options: ReadOptions) -> Iterator[Batch]:
    skipped = 0
    for item in items:
        if isinstance(item, Batch):
            yield item
        elif not options.skip_bad:
            raise item
        elif (skipped := skipped + 1) <= _SKIPS_SHOWN:
            NOTICES.warning("Skipped %s", item)
    if skipped:
        NOTICES.warning("Skipped %s bad record%s.", f"{skipped:,}", "s" * (skipped > 1))


def read_texts(texts: Iterable[str], options: ReadOptions | None = None) -> Iterator[Batch]:
    """Strings, each raw, tagged or in a treebank's format. A row's offset is its text's number."""
    source = Source("<text>", options=options or ReadOptions())
    parsed = (each for item in enumerate(texts) for each in _parse_text(*item, source))
    runs = groupby(parsed, lambda each: isinstance(each, Sentence) and not each.tokens)
    return _good(chain.from_iterable(gather(run, is_raw) for is_raw, run in runs), source.options)


def _parse_text(number: int, text: str, source: Source) -> Iterator[Parsed]:
    try:
        if len(text.encode(errors="replace")) > MAX_RECORD_BYTES:
            raise MalformedError(RECORD_TOO_LARGE)
        text = clean(text)
    except MalformedError as error:
        yield BadRecordError(source.path, number, None, error.reason)
        return
    lines = [Line(row, row + 1, each.rstrip("\r")) for row, each in enumerate(text.split("\n"))]
    sample = [line for line in lines[:200] if line.text.strip()]
    found = source.options.format
    if not found and (len(sample) > 1 or "/" in text or "(" in text or "\t" in text):
        found = annotated_format([line.text for line in sample], source)
    if found in (None, "text") or not sample:
        yield Sentence(text=text, source=source.path, offset=number)
        return
    source = settle_format(sample, replace(source, options=replace(source.options, format=found)))
    for index, result in enumerate(parse_records(split_records(lines, source), source, True)):
        if isinstance(result, Sentence):
            result.offset, result.sentence = number, index
        yield result


def read_stream(stream: BinaryIO, options: ReadOptions | None = None) -> Iterator[Batch]:
    """A pipe or a terminal. Lines of raw or tagged text are given out as soon as they come."""
    source = Source("<stdin>", options=options or ReadOptions())
    if source.options.format == "parquet":
        raise SureparseError("Parquet cannot be read from standard input; give the file's path")
    if stream.isatty() and not source.options.format:
        # A person may type raw text on one line and tagged text on the next.
        for line in stream:
            yield from read_stream(io.BytesIO(line), options)
        return
    chunks: Iterator[bytes] = iter(partial(cast(io.BufferedIOBase, stream).read1, CHUNK_BYTES), b"")
    head = _first_bytes(chunks, stream)
    if compression := detect_compression(head):
        chunks = decompress(chain([head], chunks), compression, source.path)
        head = next(chunks, b"")
    # A sample may end inside a character of UTF-16, which is no fault of the stream.
    sample = head if len(head) < SAMPLE_BYTES else head[: len(head) // 4 * 4]
    source = examine_text([sample], source)
    yield from _good(read_content(chain([head], chunks), source), source.options)


def _first_bytes(chunks: Iterator[bytes], stream: BinaryIO) -> bytes:
    """Enough to tell the format by, or less if the writer is waiting for an answer."""
    head = b""
    for chunk in chunks:
        head += chunk
        last_line = head.rstrip().rpartition(b"\n")[2]
        is_complete = head.endswith(b"\n") and last_line and not last_line.startswith((b"#", b";"))
        if len(head) >= SAMPLE_BYTES or (is_complete and _is_idle(stream)):
            break
    return head


def _is_idle(stream: BinaryIO) -> bool:
    try:
        return not select.select([stream], [], [], _IDLE_SECONDS)[0]
    except (OSError, ValueError):  # not a descriptor, or a pipe on Windows
        return False
