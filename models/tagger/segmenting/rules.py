"""A first tokenisation, by rules, which the segmenter keeps or overrules."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sureparse.corpus.arrays import (
    Flags,
    Ints,
    after,
    before,
    counts_in,
    owners_of,
    ranges,
)
from sureparse.corpus.text.characters import (
    DIGIT,
    EMOJI,
    LETTER,
    PUNCTUATION,
    UNSPACED,
    UPPER,
    Characters,
)
from sureparse.corpus.text.spelling import INSIDE, JOINED, WORD
from sureparse.models.tagger.sentences.abbreviations import Abbreviations
from sureparse.models.tagger.steps import Steps

_MAIL = r"(?<![\w.+-])[\w.+-]++@[\w-]++(?:\.[\w-]++)+"
_ADDRESS = re.compile(rf"(?:https?://|www\.)[!#-&*-;=?-~]*[\w/]|{_MAIL}", re.ASCII)
_CLITIC = re.compile(r"(?:n't|(?<=[\w .])'(?:s|re|ve|ll|d|m))(?![\w'])")
# Version 2. An address may hold a pair of brackets, and a clitic may have others after it.
_PATH = r"(?:[!#-&*-;=?-~]|\([!#-&*-;=?-~]*+\))*(?:[\w/]|\([!#-&*-;=?-~]*+\))"
_HOST = r"(?<![\w.@-])(?:[a-z\d][a-z\d-]*+\.)+"
_HASHTAG = re.compile(r"(?<![#@&])(?:(?<!\w)@|(?<!\b\w)#)\d*+[^\W\d]\w*+(?![.-]\w)")
_CLITICS = re.compile(
    r"(?:n't|(?<=[\w .])'(?:s|re|ve|ll|d|m))(?=(?:n't|'(?:re|ve|ll|d)){0,2}(?!\w|'\w))"
)
_QUANTITY = re.compile(r"(?<![\w.,#@])\d++(?:[.,]\d++)*+[^\W\d_]++(?![\w@]|\.\w)")
_ESCAPE = re.compile(r"(?<= )-[lr][rsc]b-(?= |$)")
# Plain Chinese has a space now and then; segmented Chinese has one after every few characters.
_LONGEST_MEAN_WORD = 4
# With the step `spaced-clauses`. Chat has a space in place of each comma.
_USUAL_MEAN_WORD = 2.4


class Ruled(NamedTuple):
    """What each character opens. Where that is `fixed`, no treebank overrules it."""

    openings: NDArray[np.int32]
    fixed: Flags


def _inner_marks(text: Characters) -> Flags:
    """The punctuation that is usually part of a token: 3.14, AT&T, well-known, Dr."""
    kinds, tied = text.kinds, ~text.spaced
    left, right = before(kinds) * tied, after(kinds * tied)
    in_number = text.among(".,:") & (left == DIGIT) & (right == DIGIT)
    in_word = text.among(".-'&_") & (left > 0) & (left <= DIGIT) & (right > 0) & (right <= DIGIT)
    inner: Flags = in_number | in_word
    return inner


def _shortening_periods(text: Characters) -> Flags:
    """A period after a letter shortens a word if the sentence goes on."""
    periods = np.flatnonzero(text.among(".") & ~text.spaced & (before(text.kinds) <= LETTER))
    letters = np.cumsum(text.kinds < EMOJI)
    ends = text.bounds[np.searchsorted(text.bounds, periods, side="right")]
    flags = np.zeros(len(text), np.bool_)
    flags[periods] = (letters[ends - 1] > letters[periods]) | text.goes_on[periods]
    flags &= after(text.folded) != ord(".")
    return flags


def _in_segmented_text(text: Characters, steps: Steps) -> Flags:
    """The characters of sentences in an unspaced script whose words someone has set apart."""
    unspaced = text.kinds == UNSPACED
    wide = unspaced | ((text.kinds == PUNCTUATION) & (text.codes > 0x2000))
    divides = text.spaced & wide & before(wide)
    divides[text.bounds[text.bounds < len(text)]] = False
    words, size = counts_in(text.spaced, text.bounds), counts_in(unspaced, text.bounds)
    longest = _USUAL_MEAN_WORD if steps.get("spaced-clauses") else _LONGEST_MEAN_WORD
    is_segmented = (counts_in(divides, text.bounds) > 0) & (size <= longest * words)
    flags: Flags = is_segmented[owners_of(text.bounds)]
    return flags


def _whole_tokens(text: Characters, steps: Steps) -> dict[re.Pattern[str], Flags]:
    """The patterns whose matches are one token each, and the characters that suggest them."""
    folded, language = text.folded, steps.language
    is_later, is_period = steps.version("token-rules") >= 2, folded == ord(".")
    if is_later:
        domains = "|".join(map(re.escape, steps.words("token-rules", "domains")))
        site = rf"{_HOST}(?:[a-z]{{2,}}(?::\d+)?/{_PATH}|(?:{domains})(?![\w-]|\.\w)/?)"
        address = re.compile(rf"(?:(?:https?|ftp)://|www\.){_PATH}|{_MAIL}|{site}", re.ASCII)
        clues = {_HASHTAG: text.among("#@")} if language.alphabetic else {}
        clues[address] = text.among("@/") | (
            is_period & after((text.kinds <= UPPER) & ~text.spaced)
        )
    else:
        clues = {_ADDRESS: text.among("@/") | (is_period & (before(folded) == ord("w")))}
    if language.clitics:
        clues[_CLITICS if is_later else _CLITIC] = folded == ord("'")
        clues[_ESCAPE] = (folded == ord("-")) & text.spaced
    if fused := [each.partition("|")[::2] for each in steps.words("fused-words", "words")]:
        halves = (rf"(?<=\b{re.escape(first)}){re.escape(last)}" for first, last in fused)
        seams = [(ord(first[-1]), ord(last[0])) for first, last in fused]
        at_seam = np.any([(before(folded) == a) & (folded == b) for a, b in set(seams)], axis=0)
        clues[re.compile(rf"(?:{'|'.join(halves)})(?![\w@]|\.\w)")] = at_seam
    return clues


def _units(text: Characters, units: list[str]) -> tuple[Ints, Ints]:
    """The starts and ends of those that are written on to a number."""
    follows_digit = (text.kinds <= LETTER) & (before(text.kinds) == DIGIT) & ~text.spaced
    _, ends = text.matches(_QUANTITY, follows_digit)
    starts = np.flatnonzero(follows_digit)
    starts = starts[np.searchsorted(starts, ends) - 1]
    written, listed = text.spelled(starts, ends).to_pylist(), set(units)
    is_unit = np.array([(w if len(w) == 1 else w.lower()) in listed for w in written], np.bool_)
    return starts[is_unit], ends[is_unit]


def _of_abbreviations(text: Characters, periods: Flags, steps: Steps) -> Ints:
    """Those of these periods that follow an abbreviation and end a word."""
    ends = np.flatnonzero(periods & (~after(~text.spaced) | after(text.among(",;:"))))
    starts = text.pieces[np.searchsorted(text.pieces, ends) - 1]
    words, abbreviations = text.spelled(starts, ends).to_pylist(), Abbreviations(steps)
    return ends[np.array([abbreviations.include(word, "", "1") for word in words], np.bool_)]


def apply_rules(text: Characters, steps: Steps) -> Ruled:
    """Split at spaces and round punctuation. This is the step `token-rules`."""
    language = steps.language
    opens = np.zeros(len(text), np.bool_)
    opens[text.pieces[:-1]] = True
    inner = _inner_marks(text)
    repeats = text.among(".-`'!?*=") & (text.codes == before(text.codes))
    shortening = _shortening_periods(text)
    opens &= ~(inner | before(inner) | repeats | shortening)
    is_emoji = text.kinds == EMOJI
    fixed = text.is_mark | ((is_emoji | before(is_emoji)) & ~text.spaced)
    if not language.spaces:
        at_edge = (text.kinds == PUNCTUATION) & (text.spaced | ~after(~text.spaced))
        by_edge = (at_edge | before(at_edge)) & (np.maximum(text.codes, before(text.codes)) > 0x7F)
        given = _in_segmented_text(text, steps) & ~fixed
        opens[given] = by_edge[given]
        fixed |= given
    if marks := steps.words("mark-runs", "marks"):
        in_run = text.among("".join(marks)) & (text.codes == before(text.codes)) & ~text.spaced
        opens, fixed = opens & ~in_run, fixed | in_run
    if language.clitics and steps.version("token-rules") >= 2 and shortening.any():
        fixed[_of_abbreviations(text, shortening, steps)] = True
    units = steps.words("units", "units")
    spans = [_units(text, units)] if units and (text.kinds == DIGIT).any() else []
    suggested = _whole_tokens(text, steps).items()
    spans += [text.matches(pattern, clues) for pattern, clues in suggested if clues.any()]
    for starts, ends in spans:
        inside = ranges(starts, ends)
        opens[inside], fixed[inside] = False, True
        opens[starts] = True
    unspaced_opening = JOINED if language.morphemes else WORD
    openings = np.where(text.spaced, WORD, np.where(opens, unspaced_opening, INSIDE))
    return Ruled(openings.astype(np.int32), fixed)
