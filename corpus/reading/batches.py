"""Reading files, strings and streams. A bad record stops it, unless the options say to skip."""

import io
import re
import select
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain, groupby
from typing import BinaryIO, cast

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import BadRecordError, MalformedError, SureparseError
from sureparse.corpus.formats.base.format import TextFormat, Window
from sureparse.corpus.formats.base.line_format import LineFormat, Parsed, gather
from sureparse.corpus.formats.base.raw import clean
from sureparse.corpus.formats.base.sample import Sample
from sureparse.corpus.formats.base.wrapping import unwrap
from sureparse.corpus.formats.registry import binary_format, text_format
from sureparse.corpus.formats.text import PlainText
from sureparse.corpus.io.compression import CHUNK_BYTES, decompress, detect_compression
from sureparse.corpus.io.dataset import open_to_learn_from
from sureparse.corpus.io.encodings import has_plain_lines
from sureparse.corpus.io.lines import lines_in
from sureparse.corpus.io.source import InputFile, Need, Reading, ReadOptions, Source
from sureparse.corpus.languages.tagsets import detect_tagset
from sureparse.corpus.reading.kept import with_declared_fields
from sureparse.corpus.reading.shards import Range, Shard, read_shard, with_kept_columns
from sureparse.corpus.reading.sources import (
    NOTICES,
    SAMPLE_BYTES,
    Paths,
    announce,
    dataset_folders,
    examine_text,
    find_sources,
)
from sureparse.corpus.reading.texts import numbered_texts
from sureparse.corpus.sentence import Sentence
from sureparse.corpus.syntax.projection import Projector

__all__ = [
    "ReadOptions",
    "find_sources",
    "read_batches",
    "read_corpus",
    "read_partial_trees",
    "read_sources",
    "read_stream",
    "read_texts",
    "read_texts_and_errors",
]

_SKIPS_SHOWN = 5
_IDLE_SECONDS = 0.3
_TREE_OR_TAG = re.compile(r"\((?<=\S\()[^\s()]*:|\n\s*+\(|\t|_[A-Z]")
_MOST_COLUMNS = 14
# So many words in one notation are no accident, whatever their tags.
_CONVINCING_WORDS = 12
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


def read_partial_trees(paths: Sequence[str], options: ReadOptions) -> Batch:
    """As `read_corpus` for arcs, where a file's sentences need not all have some."""
    batches: list[Batch] = []
    sources = find_sources(paths, options)
    _check_one_language(sources)
    for source in sources:
        own = list(read_sources([source]))
        has_heads = any(batch.has("arcs") for batch in own)
        # Asked for arcs, the readers say what the input lacks.
        batches += own if has_heads else read_sources([source], "arcs")
    return Batch.concat(batches) if batches else read_corpus(paths, options, "arcs")


def read_batches(
    paths: Paths, options: ReadOptions | None = None, need: Need = None
) -> Iterator[Batch]:
    """As `read_corpus`, a batch at a time."""
    yield from read_sources(find_sources(paths, options), need)


def read_sources(sources: Sequence[Source], need: Need = None) -> Iterator[Batch]:
    """As `read_batches`, for sources that were found together."""
    projector = Projector()
    if need:
        _check_one_language(sources)

    def supplied(source: Source) -> Reading:
        for item in read_shard(Shard((Range(source),))):
            if isinstance(item, Batch) and need:
                if need == "phrases" and not item.has("phrases") and item.has("arcs"):
                    item = projector.project(item)
                yield from _having(need, item, source)
            else:
                yield item

    if sources:
        yield from _good(chain.from_iterable(map(supplied, sources)), sources[0].options)
    if projector.lifted_arcs:
        NOTICES.warning(projector.notice())


def _check_one_language(treebank: Sequence[Source]) -> None:
    for folder in dataset_folders(treebank):
        open_to_learn_from(folder)


def _having(need: str, batch: Batch, source: Source) -> Reading:
    if not batch.has(need):
        kind = "raw text" if source.is_raw else f"in the {source.format} format"
        lacking = "heads" if source.reader.gives == "arcs" and need != "chunks" else need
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


def read_texts(
    texts: Iterable[object],
    options: ReadOptions | None = None,
    tagger_tags: Collection[str] | None = None,
) -> Iterator[Batch]:
    """Strings, each raw, tagged or in a treebank's format. A row's offset is its text's number.

    `tagger_tags` says that there is a tagger, so that a text of doubtful format can be read as raw.
    """
    options = options or ReadOptions()
    return _good(read_texts_and_errors(texts, options, tagger_tags), options)


def read_texts_and_errors(
    texts: Iterable[object], options: ReadOptions, tagger_tags: Collection[str] | None
) -> Reading:
    source = InputFile("<text>", options)
    if binary := binary_format(b"", source.options.format):
        raise SureparseError(f"The {binary.name} format is read from a plain file only")
    numbered = numbered_texts(texts)
    parsed = (each for item in numbered for each in _parse_text(*item, source, tagger_tags))
    runs = groupby(parsed, lambda each: isinstance(each, Sentence) and not each.tokens)
    return chain.from_iterable(gather(run, is_raw) for is_raw, run in runs)


def _may_be_annotated(text: str) -> bool:
    """Detection costs more than tagging does, and most prose can do without it."""
    text = text.strip()
    spaces = text.count(" ")
    has_many_slashes = text.count("/") * 10 > spaces
    has_short_lines = text.count("\n") * _MOST_COLUMNS > spaces
    return (
        text.startswith("(")
        or has_many_slashes
        or has_short_lines
        or bool(_TREE_OR_TAG.search(text))
    )


def _parse_text(
    number: int, text: str, source: InputFile, tagger_tags: Collection[str] | None
) -> Iterator[Parsed]:
    try:
        text = clean(text)
    except MalformedError as error:
        yield BadRecordError(source.path, number, None, error.reason)
        return
    given = source.options.format
    if given != PlainText.name and text.strip() and (given or _may_be_annotated(text)):
        sample = Sample.of_text(text, source)
        if (format := text_format(sample, annotated_only=True)) is not PlainText:
            results = list(_parse_sample(sample, format.settle(sample)))
            if given or tagger_tags is None or _has_real_tags(text, results, tagger_tags):
                for index, result in enumerate(results):
                    if isinstance(result, Sentence):
                        result.offset, result.sentence = number, index
                        yield result
                    else:
                        yield BadRecordError(source.path, number, result.line, result.reason)
                return
    text = unwrap(text) if source.options.paragraphs else text
    yield Sentence(text=text, source=source.path, offset=number)


def _has_real_tags(text: str, results: Sequence[Parsed], tagger_tags: Collection[str]) -> bool:
    """Reading `he/she and/or` or `(note (see below))` as annotated would drop half of it."""

    def is_known(tag: str) -> bool:
        return tag in tagger_tags or detect_tagset([tag]) is not None

    tags = [token.tag for each in results if isinstance(each, Sentence) for token in each.tokens]
    if not tags:
        return len(set(filter(is_known, re.findall(r"[A-Za-z]{2,}", text)))) > 1
    return len(tags) >= _CONVINCING_WORDS or 2 * sum(map(is_known, tags)) > len(tags)


def _parse_sample(sample: Sample, reader: TextFormat) -> Iterator[Parsed]:
    if isinstance(reader, LineFormat):  # a batch for each string would cost more than parsing it
        records = reader.split(lines_in(sample.text or ""), True)
        yield from reader.parse_all(records, sample.source, Window())
        return
    for item in reader.read_content(sample.content(), sample.source, Window()):
        yield from item.sentences() if isinstance(item, Batch) else [item]


def read_stream(stream: BinaryIO, options: ReadOptions | None = None) -> Iterator[Batch]:
    """A pipe or a terminal. Lines of raw or tagged text are given out as soon as they come."""
    file = InputFile("<stdin>", options or ReadOptions())
    if stream.isatty() and not (file.options.format or file.options.paragraphs):
        # A person may type raw text on one line and tagged text on the next.
        for line in stream:
            yield from read_stream(io.BytesIO(line), options)
        return
    chunks: Iterator[bytes] = iter(partial(cast(io.BufferedIOBase, stream).read1, CHUNK_BYTES), b"")
    head = _first_bytes(chunks, stream)
    if compression := detect_compression(head):
        chunks = decompress(chain([head], chunks), compression, file.path)
        head = _first_bytes(chunks, stream)
    # A sample may end inside a character of UTF-16, which is no fault of the stream.
    sample = head if len(head) < SAMPLE_BYTES else head[: len(head) // 4 * 4]
    source, reader = examine_text(lambda: [sample], replace(file, content_size=len(head)))
    announce([source])

    def read_start(piece: Range) -> Reading:
        """A pipe cannot be read twice, so its first lines settle the types."""
        with suppress(SureparseError):
            end = sample.rfind(b"\n") + 1 if has_plain_lines(source.encoding) else 0
            yield from reader.read_content([sample[: end or None]], piece.source, Window())

    (source,) = with_declared_fields([source], read=read_start)
    items = reader.read_content(chain([head], chunks), source, Window())
    yield from (with_kept_columns(batch, source) for batch in _good(items, source.options))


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
