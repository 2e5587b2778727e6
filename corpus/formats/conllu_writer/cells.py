"""Values as CoNLL-U allows them in a cell."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Flags, Ints, spread
from sureparse.corpus.batch import Batch
from sureparse.corpus.sentence import Arc
from sureparse.corpus.strings import Utf8
from sureparse.corpus.syntax.conllu_record import NO_VALUE


class CharacterClass(NamedTuple):
    """A pattern, and the bytes that its matches start with, which are quicker to find."""

    pattern: str
    first_bytes: tuple[tuple[int, int], ...]


_BREAKS = r"\x00-\x1f\x7f-\x9f\x{2028}\x{2029}"
BREAK = CharacterClass(f"[{_BREAKS}]", ((0, 0x1F), (0x7F, 0x7F), (0xC2, 0xC2), (0xE2, 0xE2)))
SPACE = CharacterClass(
    rf"[{_BREAKS} \xa0\x{{1680}}\x{{2000}}-\x{{200a}}\x{{202f}}\x{{205f}}\x{{3000}}]",
    ((0, 0x20), (0x7F, 0x7F), (0xC2, 0xC2), (0xE1, 0xE3)),
)


def flags_of(array: pa.Array) -> Flags:
    return np.asarray(array.fill_null(False).to_numpy(zero_copy_only=False))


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


def having_bytes(strings: pa.Array, *ranges: tuple[int, int]) -> Flags:
    """Whether each string has a byte in one of these inclusive ranges."""
    text, flags = Utf8.of(strings), np.zeros(len(strings), np.bool_)
    data, most = text.data, text.data.max(initial=0)
    for low, high in ranges:
        if low <= most:
            places = np.flatnonzero(data - np.uint8(low) <= high - low)
            flags[np.searchsorted(text.byte_bounds, places, side="right") - 1] = True
    return flags


def contains(strings: pa.Array, characters: CharacterClass) -> Flags:
    flags = having_bytes(strings, *characters.first_bytes)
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


def arc_cells(arc: Arc | None) -> tuple[str, str]:
    return (
        (str(arc.head), " ".join((arc.label or NO_VALUE).split())) if arc else (NO_VALUE, NO_VALUE)
    )
