"""Sentences as text, in any format that has a writer."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import BinaryIO

import numpy as np
import pyarrow as pa

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.formats import korean, penn
from sureparse.corpus.formats.base.format import Output, Writer, by_sentence
from sureparse.corpus.formats.registry import FORMATS
from sureparse.corpus.io import storage
from sureparse.corpus.io.claims import claimed_file
from sureparse.corpus.io.compression import compressor
from sureparse.corpus.sentence import Sentence
from sureparse.corpus.text.display import with_words

_SENTENCES_AT_ONCE = 256


def _start_brackets(first: Sentence) -> Writer:
    return by_sentence(korean.write if korean.has_morphemes(first) else penn.write)


# "brackets" is KAIST's notation for Korean and Penn's otherwise.
OUTPUTS = {
    "brackets": Output(_start_brackets, "phrases"),
    **{
        each.name: each.output
        for each in sorted(FORMATS, key=lambda each: each.name)
        if each.output
    },
}
OUTPUT_FORMATS = tuple(OUTPUTS)
# The others leave out a sentence that has no tokens.
NEEDING_NO_TOKENS = tuple(name for name, output in OUTPUTS.items() if output.needs == "text")


def output_named(format: str) -> Output:
    if format not in OUTPUTS:
        raise SureparseError(f"{format} is not a format; choose from {', '.join(OUTPUT_FORMATS)}")
    return OUTPUTS[format]


def write_batches(
    batches: Iterable[Batch], format: str, as_written: bool = False
) -> Iterator[pa.StringArray]:
    """For each batch, a string for each sentence, line ends included.

    `as_written` says that the text is real even where it is no more than the morphemes.
    """
    output, writer = output_named(format), None
    for batch in batches:
        if output.needs != "text" and not (has_tokens := np.diff(batch.bounds) > 0).all():
            batch = batch.select(has_tokens)
        if len(batch):
            batch = with_words(batch) if output.shows_words and not as_written else batch
            writer = writer or output.start(batch.slice(0, 1).sentences()[0])
            yield writer(batch)


def write_sentences(sentences: Iterable[Sentence], format: str) -> Iterator[str]:
    """A string for each sentence, with the text that it has."""
    rest = iter(sentences)
    groups = iter(lambda: list(islice(rest, _SENTENCES_AT_ONCE)), [])
    for texts in write_batches(map(Batch.from_sentences, groups), format, as_written=True):
        yield from texts.to_pylist()


def write_file(
    path: str | None,
    texts: Iterable[str | pa.StringArray],
    overwrite: bool = False,
    inputs: Iterable[str] = (),
) -> int:
    """Write UTF-8 to an `output_file`, and count the strings."""
    with output_file(path, overwrite, inputs) as stream:
        return _write_all(texts, stream)


@contextmanager
def output_file(
    path: str | None, overwrite: bool = False, inputs: Iterable[str] = ()
) -> Iterator[BinaryIO]:
    """It is compressed if its name says so, appears only once it is whole, and is no input.

    A path of None or "-" is standard output.
    """
    if path is None or path == "-":
        yield sys.stdout.buffer
        return
    with claimed_file(path):
        if storage.exists(path):
            if any(storage.same_file(path, each) for each in inputs):
                raise SureparseError(f"{path} is an input; write to another file")
            if not overwrite:
                raise SureparseError(f"{path} exists; give --overwrite to replace it")
        with storage.create(path) as file, compressor(file, path) as stream:
            yield stream


def _write_all(texts: Iterable[str | pa.StringArray], stream: BinaryIO) -> int:
    count = 0
    for each in texts:
        stream.write(each.encode() if isinstance(each, str) else _bytes_of(each))
        count += 1 if isinstance(each, str) else len(each)
    return count


def _bytes_of(strings: pa.StringArray) -> memoryview:
    """The strings end to end, as the array already holds them."""
    _, offsets, content = strings.buffers()
    if not len(strings) or content is None:
        return memoryview(b"")
    bounds = np.frombuffer(offsets, np.int64 if strings.type == pa.large_string() else np.int32)
    return memoryview(content)[bounds[strings.offset] : bounds[strings.offset + len(strings)]]
