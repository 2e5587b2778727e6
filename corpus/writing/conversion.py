"""Sentences in another format, with the annotation that it needs made from the one they have."""

from collections.abc import Iterable, Iterator
from pathlib import PurePath

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io.compression import EXTENSIONS
from sureparse.corpus.io.source import ARC_FORMATS, OUTPUT_FORMATS, TREE_FORMATS
from sureparse.corpus.reading.batches import NOTICES
from sureparse.corpus.sentence import Phrase, Sentence
from sureparse.corpus.syntax.projection import Projector
from sureparse.corpus.syntax.projection.reverse import arcs_from_phrases, chunks_from_phrases
from sureparse.corpus.text.display import sentences_for
from sureparse.corpus.writing.sentences import NEEDING_NO_TOKENS, write_sentences

_FORMATS_BY_EXTENSION = {
    **{f".{name}": name for name in OUTPUT_FORMATS},
    **dict.fromkeys((".mrg", ".ptb", ".trees"), "penn"),
}


def format_for(path: str) -> str | None:
    """The format that a file's name calls for, if any."""
    suffixes = [each for each in PurePath(path.lower()).suffixes if each not in EXTENSIONS]
    return _FORMATS_BY_EXTENSION.get(suffixes[-1]) if suffixes else None


def convert(
    batches: Iterable[Batch], format: str, partial: bool = False, as_written: bool = False
) -> Iterator[str]:
    """A string for each sentence.

    `partial` says that the phrases may be only part of a parse, and `as_written` that the text is
    real even where it is no more than the morphemes.
    """
    projector = Projector()

    def supplied(batch: Batch) -> list[Sentence]:
        if batch.tagging == "none" and format not in NEEDING_NO_TOKENS:
            raise SureparseError(
                f"{batch.rows['source'][0]} is raw text, and {format} needs tags; "
                "run `sureparse annotate` or `sureparse parse` on it, or give its --format"
            )
        sentences = sentences_for(format, batch, as_written)
        return [_supply(sentence, format, projector, partial) for sentence in sentences]

    yield from write_sentences((each for batch in batches for each in supplied(batch)), format)
    if projector.lifted_arcs:
        NOTICES.warning(projector.notice())


def _supply(sentence: Sentence, format: str, projector: Projector, partial: bool) -> Sentence:
    lacks_chunks = format == "bio" and sentence.chunks is None
    if sentence.phrases is None and (lacks_chunks or format in ("brackets", *TREE_FORMATS)):
        sentence.phrases = projector.phrases(sentence) or [
            Phrase(*chunk) for chunk in sentence.chunks or []
        ]
    if lacks_chunks:
        sentence.chunks = chunks_from_phrases(sentence)
    if format in ARC_FORMATS and sentence.arcs is None and sentence.phrases:
        sentence.arcs = arcs_from_phrases(sentence, partial)
    return sentence
