"""Multiword tokens: Portuguese do is the words de and o, which share all its characters."""

from collections.abc import Sequence

import numpy as np

from sureparse.corpus.arrays import Ints, before, bounds_at, owners_of
from sureparse.corpus.text.characters import EMOJI, Characters
from sureparse.corpus.text.spelling import INSIDE, JOINED, WORD, Tokens, spell


def spell_multiword(
    text: Characters, openings: Ints, rewrites: Sequence[str], numbers: Ints
) -> Tokens:
    """As `spell`. Words that are plain pieces of what is written keep their own characters.

    A rewrite holds only among several words that are written as one: a lone word is its surface.
    """
    if not numbers.any():
        return spell(text, openings, rewrites, numbers)
    opens = openings != INSIDE
    is_mark = opens & (text.kinds >= EMOJI)
    written = bounds_at(opens & (text.spaced | is_mark | before(is_mark)))
    owners = owners_of(written)
    further = np.array([each.count(chr(WORD)) + each.count(chr(JOINED)) for each in rewrites])
    words = np.add.reduceat(opens + further[numbers], written[:-1])
    numbers = numbers * (words > 1)[owners]
    is_rewritten = np.add.reduceat(numbers, written[:-1]) > 0
    tokens = spell(text, openings, rewrites, numbers)
    whole = owners[tokens.first]
    return tokens._replace(
        first=np.where(is_rewritten[whole], written[whole], tokens.first),
        end=np.where(is_rewritten[whole], written[whole + 1], tokens.end),
    )
