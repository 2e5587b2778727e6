"""Sentences as text, in any format that sureparse reads."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import BinaryIO

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.formats import (
    bio,
    conllu_writer,
    klue,
    korean,
    penn,
    raw,
    sinica,
    tagged,
)
from sureparse.corpus.io.compression import compressor
from sureparse.corpus.io.source import OUTPUT_FORMATS
from sureparse.corpus.languages.ko.hangul import HANGUL
from sureparse.corpus.languages.ko.tags import KOREAN_TAGSETS
from sureparse.corpus.languages.tagsets import detect_tagset
from sureparse.corpus.sentence import Sentence

__all__ = ["NEEDING_NO_TOKENS", "OUTPUT_FORMATS", "write_file", "write_sentences"]

Writer = Callable[[Sentence], str]

_WRITERS: dict[str, Writer] = {
    "kaist": korean.write,
    "sejong": korean.write_with_text,
    "penn": penn.write,
    "sinica": sinica.write,
    "conllu": conllu_writer.write,
    "klue": klue.write,
    "tagged": tagged.write,
    "text": raw.write_line,
    "jsonl": raw.write_json,
}
NEEDING_NO_TOKENS = ("text", "jsonl")


def _has_morphemes(sentence: Sentence) -> bool:
    if any(token.joined for token in sentence.tokens):
        return True
    tagset = detect_tagset(token.tag for token in sentence.tokens)
    return tagset in KOREAN_TAGSETS and HANGUL.search(sentence.text) is not None


def _writer(format: str, first: Sentence) -> Writer:
    """A file keeps to one layout, which its first sentence settles."""
    if format == "brackets":
        return korean.write if _has_morphemes(first) else penn.write
    if format == "bio":
        return partial(bio.write, numbered=_has_morphemes(first))
    return _WRITERS[format]


def write_sentences(sentences: Iterable[Sentence], format: str) -> Iterator[str]:
    """A string for each sentence, line ends included.

    "brackets" is KAIST's notation for Korean and Penn's otherwise. A sentence without tokens is
    written only as text or JSON Lines.
    """
    if format not in OUTPUT_FORMATS:
        raise SureparseError(f"{format} is not a format; choose from {', '.join(OUTPUT_FORMATS)}")
    write = None
    for sentence in sentences:
        if sentence.tokens or format in NEEDING_NO_TOKENS:
            write = write or _writer(format, sentence)
            yield write(sentence)


def write_file(
    path: str | None, texts: Iterable[str], overwrite: bool = False, inputs: Iterable[str] = ()
) -> int:
    """Write UTF-8, compressed if the name says so, and count the texts.

    The file appears only once it is whole, and never replaces one of the `inputs`.
    A path of None or "-" is standard output.
    """
    if path is None or path == "-":
        return _write_all(texts, sys.stdout.buffer)
    target = Path(path).resolve()
    if target.exists():
        if not target.is_file():
            raise SureparseError(f"{path} is not a file; give the name of a file to write")
        if any(target.samefile(each) for each in inputs):
            raise SureparseError(f"{path} is an input; write to another file")
        if not overwrite:
            raise SureparseError(f"{path} exists; give --overwrite to replace it")
    unfinished = target.with_name(f"_partial-{os.getpid()}-{target.name}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with unfinished.open("wb") as file, compressor(file, path) as stream:
            count = _write_all(texts, stream)
        unfinished.replace(target)
    except OSError as error:
        raise SureparseError(f"Cannot write {path}: {error.strerror or error}") from error
    finally:
        if unfinished.exists():
            unfinished.unlink()
    return count


def _write_all(texts: Iterable[str], stream: BinaryIO) -> int:
    count = 0
    for text in texts:
        stream.write(text.encode())
        count += 1
    return count
