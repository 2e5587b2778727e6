"""Values as CoNLL-U allows them in a cell."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Flags, Ints, spread
from sureparse.corpus.batch import Batch
from sureparse.corpus.strings import Utf8
from sureparse.corpus.syntax.conllu_record import NO_VALUE


class CharacterClass(NamedTuple):
    """A pattern, and ranges of characters that hold its matches and are quicker to find."""

    pattern: str
    ranges: tuple[str, ...]


_BREAKS = "\\x00-\x1f\x7f-\x9f\u2028\u2029"
BREAK = CharacterClass(f"[{_BREAKS}]", ("\0\x1f", "\x7f\x7f", "\x80\x9f", "\u2028\u2029"))
SPACE = CharacterClass(
    f"[{_BREAKS} \xa0\u1680\u2000-\u200a\u202f\u205f\u3000]",
    ("\0 ", "\x7f\x7f", "\x80\xa0", "\u1680\u3000"),
)


def flags_of(array: pa.Array) -> Flags:
    whole = array.fill_null(False) if array.null_count else array
    return np.asarray(whole.to_numpy(zero_copy_only=False))


def joined(*parts: pa.Array | str, by: str = "") -> pa.Array:
    return pc.binary_join_element_wise(*parts, by)


def numerals(numbers: Ints) -> pa.Array:
    return pa.array(numbers).cast(pa.string())


def word_numerals(numbers: Ints) -> pa.Array:
    """Small numbers are quicker to look up than to spell. A negative one is no value."""
    spelled = pa.concat_arrays([pa.array([NO_VALUE]), numerals(np.arange(numbers.max() + 1))])
    return spelled.take(np.maximum(numbers + 1, 0))


def patched(values: pa.Array, where: Flags, patches: pa.Array) -> pa.Array:
    """`patches` has a value for each flag that is set."""
    if not len(patches):
        return values
    picks = np.arange(len(values))
    picks[where] = np.arange(len(values), len(values) + len(patches))
    return pa.concat_arrays([values, patches]).take(picks)


def may_contain(strings: pa.Array, *ranges: str) -> Flags:
    """Whether each string has a character from a range's first to its last, judged by two bytes.

    It is exact below U+0800. No range may span U+0080.
    """
    text, flags = Utf8.of(strings), np.zeros(len(strings), np.bool_)
    data, most = text.data, text.data.max(initial=0)
    for low, high in ((first.encode()[:2], last.encode()[:2]) for first, last in map(list, ranges)):
        if low[0] <= most:
            places = np.flatnonzero(data - np.uint8(low[0]) <= high[0] - low[0])
            if len(low) > 1:
                pairs = data[places].astype(np.int32) << 8 | data[places + 1]
                places = places[(pairs >= int.from_bytes(low)) & (pairs <= int.from_bytes(high))]
            flags[np.searchsorted(text.byte_bounds, places, side="right") - 1] = True
    return flags


def contains(strings: pa.Array, characters: CharacterClass) -> Flags:
    flags = may_contain(strings, *characters.ranges)
    if flags.any():
        suspects = strings.filter(flags)
        flags[flags.copy()] = flags_of(pc.match_substring_regex(suspects, characters.pattern))
    return flags


def tidy(strings: pa.Array, space: str | None = None) -> pa.Array:
    """With no line break, and no space at an end or after another; or with `space` for any."""
    strings = strings.fill_null(NO_VALUE) if strings.null_count else strings
    if (is_spaced := contains(strings, SPACE)).any():
        spaced = strings.filter(is_spaced)
        spaced = pc.replace_substring_regex(spaced, f"^{SPACE.pattern}+|{SPACE.pattern}+$", "")
        odd = f"{SPACE.pattern}{{2,}}|{BREAK.pattern}" if space is None else f"{SPACE.pattern}+"
        spaced = pc.replace_substring_regex(spaced, odd, " " if space is None else space)
        strings = patched(strings, is_spaced, spaced)
    is_empty = np.diff(Utf8.of(strings).byte_bounds) == 0
    return pc.if_else(is_empty, NO_VALUE, strings) if is_empty.any() else strings


def arc_columns(batch: Batch) -> tuple[pa.Array, pa.Array]:
    """Each word's HEAD and DEPREL."""
    bounds, arc_bounds = batch.word_bounds, batch.bounds_of("arcs")
    dependents = batch.indices("arcs", "dependent")
    arcs = np.flatnonzero((dependents > 0) & (dependents <= spread(np.diff(bounds), arc_bounds)))
    which = np.full(bounds[-1], -1)
    which[(dependents + spread(bounds[:-1], arc_bounds) - 1)[arcs]] = arcs
    heads, labels = np.append(batch.indices("arcs", "head"), -1), batch.flat("arcs", "label")
    if not np.array_equal(which, np.arange(len(labels))):
        labels = pa.concat_arrays([pa.array([NO_VALUE]), labels]).take(which + 1)
    return word_numerals(heads[which]), tidy(labels, "_")
