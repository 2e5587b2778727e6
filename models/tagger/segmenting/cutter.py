"""Cutting unspaced text by a stronger model than the tagger's own segmenter."""

from typing import Protocol

import numpy as np

from sureparse.corpus.arrays import Floats, Ints, before
from sureparse.corpus.text.characters import Characters
from sureparse.corpus.text.spelling import INSIDE, WORD
from sureparse.models.tagger.segmenting.rules import Ruled


class WordCutter(Protocol):
    """It is given at most `sentences_at_once`, where the caller has the choice."""

    sentences_at_once: int

    def cut(self, text: Characters) -> Floats:
        """For each of the text's `pieces`, the chance that it opens a word."""


def cut_words(text: Characters, ruled: Ruled, cutter: WordCutter) -> tuple[Ints, Floats]:
    """Each character's opening, and its chance. A space, and what a rule has fixed, still hold."""
    chances = np.zeros(len(text), np.float32)
    chances[text.pieces[:-1]] = cutter.cut(text)
    # An address ends where its rule says.
    is_ruled = ruled.fixed | before(ruled.fixed & ~text.is_mark) | text.spaced
    chances = np.where(is_ruled, ruled.openings != INSIDE, chances)
    return np.where(chances > 0.5, WORD, INSIDE), np.maximum(chances, 1 - chances)
