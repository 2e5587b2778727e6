"""Finds the words that Tan's tagger expects to be given."""

import re
from collections.abc import Iterator

from sureparse.corpus.vocabulary import Vocabulary

_HAN = "\u3400-\u9fff\uf900-\ufaff\U00020000-\U0003ffff"
_SEGMENTED = re.compile(rf"[{_HAN}]\s+[{_HAN}]")
_SPACED = re.compile(r"\S+")
_WORD = re.compile(r"\w+(?:[.,'’-]\w+)*|.")
_RUN = re.compile(rf"[^\W{_HAN}]+(?:[.,'’-][^\W{_HAN}]+)*|.")
_LONGEST_WORD = 12


def word_spans(text: str, known: Vocabulary) -> Iterator[tuple[int, int]]:
    """Where each word starts and ends.

    Spaces between Chinese characters show that the text is segmented already, so that only marks
    are split off. Otherwise the longest known word is taken, from left to right.
    """
    is_segmented = bool(_SEGMENTED.search(text))
    for piece in _SPACED.finditer(text):
        start, limit = piece.span()
        while start < limit:
            least = (_WORD if is_segmented else _RUN).match(text, start, limit)
            assert least is not None
            ends = range(min(start + _LONGEST_WORD, limit), least.end(), -1)
            end = next((end for end in ends if text[start:end] in known), least.end())
            yield start, end
            start = end
