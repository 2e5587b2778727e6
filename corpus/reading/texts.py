"""Texts that a program holds: in a list, a stream, an Arrow array or a data frame's column."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any

import pyarrow as pa

from sureparse.corpus.errors import SureparseError

_AT_ONCE = 4096


def numbered_texts(texts: Iterable[Any]) -> Iterator[tuple[int, str]]:
    """Each text with its number. A missing one is passed over, and keeps its number."""
    if isinstance(texts, str | bytes):
        raise SureparseError("This takes many texts. Give one as [text], or call `parse`.")
    # Iterating over a table would give the names of its columns.
    if isinstance(texts, Mapping) or hasattr(texts, "columns"):
        raise SureparseError('This takes one column of texts, such as table["text"], not a table.')
    if isinstance(texts, pa.Array | pa.ChunkedArray):
        pieces = [texts.slice(at, _AT_ONCE) for at in range(0, len(texts), _AT_ONCE)]
        texts = (text for piece in pieces for text in piece.to_pylist())
    return (
        (number, text)
        for number, text in enumerate(texts)
        if isinstance(text, str) or _refuse_unless_missing(number, text)
    )


def _refuse_unless_missing(number: int, value: object) -> bool:
    with suppress(pa.ArrowException, OverflowError):
        if value is None or pa.array([value], from_pandas=True).null_count:
            return False
    raise SureparseError(f"Text {number} is of the type {type(value).__name__}, not a string.")
