"""Values as CoNLL-U allows them in a cell."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Flags, Ints, spread
from sureparse.corpus.batch import Batch
from sureparse.corpus.sentence import Arc
from sureparse.corpus.strings import Utf8
from sureparse.corpus.syntax.conllu_record import NO_VALUE

# The contents of classes of characters, for Arrow's regular expressions.
BREAKS = r"\x00-\x1f\x7f-\x9f\x{2028}\x{2029}"
SPACES = BREAKS + r" \xa0\x{1680}\x{2000}-\x{200a}\x{202f}\x{205f}\x{3000}"


def flags_of(array: pa.Array) -> Flags:
    return np.asarray(array.fill_null(False).to_numpy(zero_copy_only=False))


def joined(*parts: pa.Array | str, by: str = "") -> pa.Array:
    return pc.binary_join_element_wise(*parts, by)


def numerals(numbers: Ints) -> pa.Array:
    return pa.array(numbers).cast(pa.string())


def patched(values: pa.Array, where: Flags, patches: pa.Array) -> pa.Array:
    """`patches` has a value for each flag that is set."""
    if not len(patches):
        return values
    picks = np.arange(len(values))
    picks[where] = np.arange(len(values), len(values) + len(patches))
    return pa.concat_arrays([values, patches]).take(picks)


def contains(strings: pa.Array, characters: str) -> Flags:
    """Whether each string has a character of this class. It is quick if none has."""
    text, pattern = Utf8.of(strings), f"[{characters}]"
    ends = pa.py_buffer(np.array([0, len(text.data)], np.int32))
    whole = pa.StringArray.from_buffers(1, ends, pa.py_buffer(text.data))
    if not pc.match_substring_regex(whole, pattern)[0].as_py():
        return np.zeros(len(strings), np.bool_)
    return flags_of(pc.match_substring_regex(strings, pattern))


def tidy(strings: pa.Array, space: str | None = None) -> pa.Array:
    """With no line break, and no space at an end or after another; or with `space` for any."""
    if (is_spaced := contains(strings, SPACES)).any():
        spaced = strings.filter(is_spaced)
        spaced = pc.replace_substring_regex(spaced, f"^[{SPACES}]+|[{SPACES}]+$", "")
        odd = f"[{SPACES}]{{2,}}|[{BREAKS}]" if space is None else f"[{SPACES}]+"
        spaced = pc.replace_substring_regex(spaced, odd, " " if space is None else space)
        strings = patched(strings, is_spaced, spaced)
    is_empty = flags_of(pc.equal(pc.binary_length(strings), 0))
    strings = pc.if_else(is_empty, NO_VALUE, strings) if is_empty.any() else strings
    return strings.fill_null(NO_VALUE)


def arc_columns(batch: Batch) -> tuple[pa.Array, pa.Array]:
    """Each word's HEAD and DEPREL."""
    bounds, arc_bounds = batch.word_bounds, batch.bounds_of("arcs")
    dependents = batch.indices("arcs", "dependent")
    arcs = np.flatnonzero((dependents > 0) & (dependents <= spread(np.diff(bounds), arc_bounds)))
    which = np.full(bounds[-1], -1)
    which[(dependents + spread(bounds[:-1], arc_bounds) - 1)[arcs]] = arcs
    taken = pa.array(which, mask=which < 0)
    heads = batch.flat("arcs", "head").take(taken).cast(pa.string()).fill_null(NO_VALUE)
    return heads, tidy(batch.flat("arcs", "label").take(taken), "_")


def arc_cells(arc: Arc | None) -> tuple[str, str]:
    return (
        (str(arc.head), " ".join((arc.label or NO_VALUE).split())) if arc else (NO_VALUE, NO_VALUE)
    )
