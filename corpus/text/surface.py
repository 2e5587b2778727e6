"""The text that a treebank's sentences were written as, rebuilt where the treebank lacks it."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from sureparse.corpus.arrays import (
    Flags,
    Ints,
    before,
    bounds_at,
    bounds_from,
    counts_in,
    owners_of,
)
from sureparse.corpus.batch import Batch
from sureparse.corpus.languages.ko import hangul
from sureparse.corpus.languages.ko.tags import FUNCTION_CLASSES, korean_class
from sureparse.corpus.text.characters import HANGUL, UNSPACED, Characters, joined_strings
from sureparse.corpus.text.spelling import Spelling, visible_forms

_CLOSING = [*",.;:!?)]}%…”’»」』》〉", "...", "n't", "'s", "'re", "'ve", "'d", "'ll", "'m"]
_OPENING = [*"([{$#£¿¡“‘«「『《〈"]
_LINKING = [*"/–·~"]
# Some writers put no space on either side of these.
_OPERATORS = [*"(=<>+±×−-—:", "--"]
_OPENING_TAGS, _CLOSING_TAGS = ["``", "sl", "SSO"], ["''", "sr", "SSC", "POS"]
_BOUND_CLASSES = (FUNCTION_CLASSES - {"punctuation"}) | {"copula", "noun-suffix", "verb-suffix"}
_SEPARATOR = "\x1f"
# One sentence in this many gets the less usual spellings, such as 하였다, or short ones, as 그건.
_UNUSUAL_EVERY, _CLIPPED_EVERY = 3, 12


def _among(values: pa.Array, listed: list[str]) -> Flags:
    return np.array(pc.is_in(values, pa.array(listed, pa.string())), np.bool_)


def lacks_text(batch: Batch) -> Flags:
    """The sentences whose text is no more than their forms with spaces between the words."""
    words = joined_strings(batch.forms, batch.word_starts)
    text = batch.rows["text"].fill_null("")
    is_spelled_out = pc.equal(text, joined_strings(words, batch.word_bounds, " "))
    is_blank = np.diff(Characters.of(text).bounds) == 0
    lacks: Flags = np.array(pc.and_(is_spelled_out, batch.rows["conllu"].is_null())) | is_blank
    return lacks


@lru_cache(maxsize=1 << 17)
def _korean_word(forms: str, tags: str, usual: bool, clipped: bool) -> str:
    listed = tags.split(_SEPARATOR)
    return hangul.surface(forms.split(_SEPARATOR, len(listed) - 1), listed, usual, clipped)


def _rebuilt(batch: Batch) -> pa.Array:
    """The words with spaces between them, and Korean morphemes written together."""
    forms, starts = visible_forms(batch.forms), batch.word_starts
    words = joined_strings(forms, starts)
    compound = np.diff(starts) > 1
    if compound.any():
        # The choice goes by a sentence's length, so that it is the same in any batch.
        lengths = np.diff(batch.bounds)[owners_of(batch.word_bounds)[compound]]
        styles = (lengths % _UNUSUAL_EVERY > 0).tolist(), (lengths % _CLIPPED_EVERY == 1).tolist()
        tags = pc.replace_substring(batch.tags, _SEPARATOR, "")
        parts = [
            joined_strings(each, starts, _SEPARATOR).filter(compound) for each in (forms, tags)
        ]
        written = map(_korean_word, *(each.to_pylist() for each in parts), *styles)
        words = pc.replace_with_mask(words, pa.array(compound), pa.array(written, pa.string()))
    return joined_strings(words, batch.word_bounds, " ")


def align_with_text(batch: Batch, lacking: Flags) -> Spelling:
    """The tokens in their sentence's own text, or in a rebuilt one where that is `lacking`."""
    rebuilt = _rebuilt(batch.select(lacking))
    texts = pc.replace_with_mask(batch.rows["text"], pa.array(lacking), rebuilt)
    text = Characters.of(texts)
    if batch.joined.any():
        return Spelling.align(text, batch.forms, batch.joined, batch.bounds)
    anchors, places = _anchors(batch, text, lacking)
    spelling = Spelling.align(replace(text, bounds=places), batch.forms, batch.joined, anchors)
    return replace(spelling, text=text)


def _anchors(batch: Batch, text: Characters, lacking: Flags) -> tuple[Ints, NDArray[np.int32]]:
    """The tokens that are known to start at a character, and those characters, as bounds.

    Without them the a of Portuguese à = a + a could be taken for a letter of the word before.
    """
    rows = owners_of(batch.bounds)
    starts, ends = (batch.indices("tokens", name) for name in ("start", "end"))
    places = text.at(rows, np.maximum(starts, 0))
    known = (starts > 0) & (starts >= before(ends)) & ~lacking[rows]
    known &= (places > np.maximum.accumulate(before(places))) & (places < text.bounds[rows + 1])
    known &= places > text.bounds[rows]
    firsts = batch.bounds[:-1][np.diff(batch.bounds) > 0]
    known[firsts], places[firsts] = True, text.bounds[rows[firsts]]
    return bounds_at(known), np.append(places[known], len(text)).astype(np.int32)


def odd_occurrences(flags: Flags, bounds: Ints) -> Flags:
    """The first, third and so on of the flags that are set in each stretch."""
    running = bounds_from(flags)
    odd: Flags = flags & ((running[1:] - np.repeat(running[bounds[:-1]], np.diff(bounds))) % 2 == 1)
    return odd


def _attached(batch: Batch, tight: Flags) -> Flags:
    """The tokens that people write with no space before them."""
    forms, tags = pc.utf8_lower(visible_forms(batch.forms)), batch.tags
    opens, closes = _among(tags, _OPENING_TAGS), _among(tags, _CLOSING_TAGS)
    for quote in "\"'":
        undecided = _among(forms, [quote]) & ~opens & ~closes
        odd = odd_occurrences(undecided, batch.bounds)
        opens, closes = opens | odd, closes | (undecided & ~odd)
    links = _among(forms, _LINKING) | _among(tags, ["HYPH"]) | (_among(forms, _OPERATORS) & tight)
    bound = [tag for tag in tags.unique().to_pylist() if korean_class(tag) in _BOUND_CLASSES]
    is_mark = ~np.array(pc.utf8_is_alnum(forms), np.bool_)
    closes |= links | _among(forms, _CLOSING) | (_among(tags, bound) & before(is_mark))
    attached: Flags = closes | before(opens | links | _among(forms, _OPENING))
    return attached


def _in_unspaced_script(text: Characters) -> Flags:
    """The characters next to Chinese or the like. Korean keeps its spaces round Hanja."""
    is_korean = counts_in(text.kinds == HANGUL, text.bounds) > 0
    unspaced = (text.kinds == UNSPACED) & ~is_korean[owners_of(text.bounds)]
    flags: Flags = unspaced | before(unspaced)
    return flags


def respaced(
    spelling: Spelling, batch: Batch, closed: Flags, tight: Flags, apart: Flags
) -> Characters:
    """The text with other spacing in the sentences that the flags pick.

    `closed` attaches punctuation as print does, `tight` attaches operators too, and `apart` puts
    spaces round all punctuation, as in tokenised text. Offsets still refer to the old spacing.
    """
    text, tokens = spelling.text, spelling.tokens
    rows, own = owners_of(batch.bounds), tokens.opens_character()
    spaced = text.spaced.copy()
    attached = _attached(batch, tight[rows]) | _in_unspaced_script(text)[tokens.first]
    spaced[tokens.first[own & closed[rows] & attached]] = False
    spaced[tokens.first[own & apart[rows] & text.by_symbol[tokens.first]]] = True
    spaced[text.bounds[text.bounds < len(text)]] = True
    return replace(text, spaced=spaced)


def written_texts(batch: Batch) -> pa.Array:
    """Each sentence's own text, or else its words as they would be printed."""
    lacking = lacks_text(batch)
    if not lacking.any():
        return batch.rows["text"]
    never = np.zeros(len(batch), np.bool_)
    printed = respaced(align_with_text(batch, lacking), batch, lacking, never, never).texts()
    return pc.if_else(lacking, printed, batch.rows["text"])
