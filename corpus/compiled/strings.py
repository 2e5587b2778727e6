"""What Arrow's own functions cannot do with a column of strings. No string may be null."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from sureparse.corpus.arrays import Flags, Ints, bounds_from
from sureparse.corpus.compiled import kernel, step

Bytes = NDArray[np.uint8]


def utf8_buffers(strings: pa.StringArray) -> tuple[NDArray[np.int32], Bytes]:
    """String `i` is `content[bounds[i]:bounds[i + 1]]`."""
    if not len(strings):
        strings = pa.array([""])[:0]
    _, bounds_buffer, content_buffer = strings.buffers()
    bounds = np.frombuffer(bounds_buffer, np.int32)[strings.offset :][: len(strings) + 1]
    content = np.frombuffer(content_buffer or b"", np.uint8)[: bounds[-1]]
    # Numba would compile once for arrays that may be written and once for those that may not.
    bounds.flags.writeable = content.flags.writeable = False
    return bounds, content


@step
def code_point_at(content: Bytes, at: int) -> tuple[int, int]:
    """The one whose UTF-8 starts at this byte, and where the next starts."""
    lead = int(content[np.uint64(at)])
    if lead < 0xC0:
        return lead, at + 1
    code = lead << 6 | int(content[np.uint64(at + 1)]) & 0x3F
    if lead < 0xE0:
        return code & 0x7FF, at + 2
    code = code << 6 | int(content[np.uint64(at + 2)]) & 0x3F
    if lead < 0xF0:
        return code & 0xFFFF, at + 3
    return (code << 6 | int(content[np.uint64(at + 3)]) & 0x3F) & 0x1FFFFF, at + 4


@kernel
def _copy(content: Bytes, starts: Ints, bounds: Ints, out: Bytes) -> None:
    for span in range(len(starts)):
        shift = starts[span] - bounds[span]
        for at in range(bounds[span], bounds[span + 1]):
            out[at] = content[at + shift]


def cut_bytes(content: Bytes, starts: Ints, ends: Ints) -> pa.StringArray:
    """Each `content[start:end]` as a string."""
    bounds = bounds_from(ends - starts)
    out = np.empty(bounds[-1], np.uint8)
    _copy(content, starts.astype(np.int32), bounds, out)
    return pa.StringArray.from_buffers(len(starts), pa.py_buffer(bounds), pa.py_buffer(out))


def run_together(strings: pa.StringArray, starts: Ints, ends: Ints) -> pa.StringArray:
    """Each `"".join(strings[start:end])`."""
    bounds, content = utf8_buffers(strings)
    return cut_bytes(content, bounds[starts], bounds[ends])


def substrings(strings: pa.StringArray, rows: Ints, starts: Ints, ends: Ints) -> pa.StringArray:
    """Each `strings[row][start:end]`, in code points."""
    bounds, content = utf8_buffers(strings)
    characters = np.append(np.flatnonzero((content & 0xC0) != 0x80), len(content))
    firsts = np.searchsorted(characters, bounds)
    first, length = firsts[rows], np.diff(firsts)[rows]
    ends = np.clip(ends, 0, length)
    return cut_bytes(
        content, characters[first + np.clip(starts, 0, ends)], characters[first + ends]
    )


def rejoined(strings: pa.StringArray, between: str) -> pa.StringArray:
    """Each `between.join(string.split())`."""
    return pc.binary_join(pc.utf8_split_whitespace(pc.utf8_trim_whitespace(strings)), between)


@kernel
def _may_have_odd_spaces(bounds: Ints, content: Bytes) -> Flags:
    found = np.zeros(len(bounds) - 1, np.bool_)
    for string in range(len(found)):
        previous, is_odd = 32, False
        for byte in content[bounds[string] : bounds[string + 1]]:
            # These are the first bytes of all the spaces beyond ASCII.
            is_odd |= (byte < 32) | (byte == 0xC2) | ((byte >= 0xE1) & (byte <= 0xE3))
            is_odd |= (byte == 32) & (previous == 32)
            previous = byte
        found[string] = is_odd or previous == 32
    return found


def on_one_line(strings: pa.StringArray) -> pa.StringArray:
    """With one space between words, and none at the ends."""
    are_odd = _may_have_odd_spaces(*utf8_buffers(strings))
    return replaced(strings, are_odd, rejoined(strings.filter(are_odd), " "))


def replaced(strings: pa.StringArray, where: Flags, others: pa.StringArray) -> pa.StringArray:
    return pc.replace_with_mask(strings, pa.array(where), others) if len(others) else strings


def numbered(keys: Ints) -> tuple[Ints, int]:
    """A number for each key, from 0 in the order of first appearance; and how many there are."""
    coded = pa.array(keys).dictionary_encode()
    return np.asarray(coded.indices), len(coded.dictionary)


def named(numbers: Ints, names: list[str]) -> pa.DictionaryArray:
    """Each `names[number]`, for a short list of names."""
    return pa.DictionaryArray.from_arrays(numbers.astype(np.int8), pa.array(names))


def coded(strings: pa.StringArray) -> pa.DictionaryArray:
    """Dictionary-encoded. Here a string may be null, and is then taken as empty."""
    return (strings.fill_null("") if strings.null_count else strings).dictionary_encode()
