"""Sentences in another format, with the annotation that it needs made from the one they have."""

from collections.abc import Iterable, Iterator
from pathlib import PurePath

import pyarrow as pa

from sureparse.corpus.batch import SCHEMA, Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io.compression import EXTENSIONS
from sureparse.corpus.io.source import Column
from sureparse.corpus.reading.sources import NOTICES
from sureparse.corpus.sentence import Phrase, Sentence
from sureparse.corpus.syntax.projection import Projector
from sureparse.corpus.syntax.projection.reverse import chunks_from_phrases, with_arcs
from sureparse.corpus.writing.sentences import OUTPUTS, output_named, write_batches

_FORMATS_BY_EXTENSION = {
    f".{extension}": name
    for name, output in OUTPUTS.items()
    for extension in (name, *output.extensions)
}


def format_for(path: str) -> str | None:
    """The format that a file's name calls for, if any."""
    suffixes = [each for each in PurePath(path.lower()).suffixes if each not in EXTENSIONS]
    return _FORMATS_BY_EXTENSION.get(suffixes[-1]) if suffixes else None


def convert_batches(
    batches: Iterable[Batch], format: str, partial: bool = False, as_written: bool = False
) -> Iterator[pa.StringArray]:
    """For each batch, a string for each sentence.

    `partial` says that the phrases may be only part of a parse, and `as_written` that the text is
    real even where it is no more than the morphemes.
    """
    needs, projector = output_named(format).needs, Projector()

    def supplied(batch: Batch) -> Batch:
        if batch.tagging == "none" and needs != "text":
            raise SureparseError(
                f"{batch.rows['source'][0]} is raw text, and {format} needs tags; "
                "run `sureparse annotate` or `sureparse parse` on it, or give its --format"
            )
        return _with(needs, batch, projector, partial)

    yield from write_batches(map(supplied, batches), format, as_written)
    if projector.lifted_arcs:
        NOTICES.warning(projector.notice())


def convert(
    batches: Iterable[Batch], format: str, partial: bool = False, as_written: bool = False
) -> Iterator[str]:
    """As `convert_batches`, a sentence at a time."""
    for texts in convert_batches(batches, format, partial, as_written):
        yield from texts.to_pylist()


def _with(column: Column, batch: Batch, projector: Projector, partial: bool) -> Batch:
    if column in ("text", "tokens") or not batch.rows[column].null_count:
        return batch
    if column == "arcs":
        return with_arcs(batch, partial) if batch.has("phrases") else batch
    sentences = batch.sentences()
    for each in sentences:
        if column == "phrases":
            each.phrases = _phrases(each, projector)
        elif each.chunks is None:
            each.phrases = _phrases(each, projector)
            each.chunks = chunks_from_phrases(each)
    values = [getattr(each, column) for each in sentences]
    return batch.with_column(column, pa.array(values, SCHEMA.field(column).type))


def _phrases(sentence: Sentence, projector: Projector) -> list[Phrase]:
    if sentence.phrases is not None:
        return sentence.phrases
    return projector.phrases(sentence) or [Phrase(*chunk) for chunk in sentence.chunks or []]
