"""What the compiled readers share. A piece of the input is a start and an end in its bytes."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import MISSING, Flags, Ints, bounds_from, spread
from sureparse.corpus.batch import Batch, nest
from sureparse.corpus.compiled import kernel, step
from sureparse.corpus.compiled.strings import cut_bytes
from sureparse.corpus.io.lines import Block

TAB, NEWLINE, SPACE, HASH, DASH, UNDERSCORE, ZERO, NINE, EQUALS = b"\t\n #-_09="
# The columns of a table of tokens. START and END are in the bytes of the texts.
FORM_START, FORM_END, TAG_START, TAG_END, START, END, JOINED, TOKEN_COLUMNS = range(8)
# The columns of a table of sentences. Row 0 is zeros, and the others say where each one ends.
TOKENS, TEXT, ITEMS, ID_START, ID_END, FIRST_LINE, LAST_LINE, SENTENCE_COLUMNS = range(8)


def byte_string(text: str) -> Ints:
    """A constant that a kernel can compare bytes with."""
    return np.frombuffer(text.encode(), np.uint8)


TEXT_KEY, ID_KEY = byte_string("text"), byte_string("sent_id")


class Input(NamedTuple):
    data: Ints  # (bytes,), with some more after the last line, since kernels look ahead
    bounds: Ints  # (lines + 1,)
    usual: Flags  # (lines,): no fault, and no character that needs care


class Found(NamedTuple):
    sentences: Ints  # (most + 1, SENTENCE_COLUMNS)
    tokens: Ints  # (most, TOKEN_COLUMNS)
    texts: Ints  # (bytes,)
    taken: Flags  # (lines,)


def prepare(block: Block, most_tokens: int) -> tuple[Input, Found]:
    """The input ends with an underscore, which stands for a missing tag."""
    data = np.frombuffer(block.data + b"\n" * 16 + b"_", np.uint8)
    given = Input(data, block.bounds, block.sound())
    _flag_unusual(given)
    return given, Found(
        np.zeros((len(block) + 1, SENTENCE_COLUMNS), np.int64),
        np.empty((most_tokens, TOKEN_COLUMNS), np.int64),
        np.empty(len(data), np.uint8),
        np.zeros(len(block), np.bool_),
    )


@kernel
def _flag_unusual(given: Input) -> None:
    """Control characters, spaces beyond ASCII's, and the stand-in for a space."""
    data = given.data
    for line in range(len(given.usual)):
        for at in range(given.bounds[line], given.bounds[line + 1] - 1):
            first = data[np.uint64(at)]
            if (first < SPACE and first != TAB) or 0xC2 <= first <= 0xE3:
                second, third = data[at + 1], data[at + 2]
                if (
                    first < SPACE
                    or (first == 0xC2 and (second == 0x85 or second == 0xA0))
                    or (first == 0xE1 and second == 0x9A)
                    or (
                        first == 0xE2
                        and second == 0x80
                        and (third <= 0x8A or 0xA8 <= third <= 0xAF)
                    )
                    or (first == 0xE2 and (second == 0x81 or second == 0x90))
                    or (first == 0xE3 and second == 0x80 and third == 0x80)
                ):
                    given.usual[line] = False


@step
def is_space(byte: int) -> bool:
    return (byte == SPACE) | (byte == TAB)


@step
def same(one: Ints, start: int, other: Ints, other_start: int, length: int) -> bool:
    at = 0
    while at < length and one[start + at] == other[other_start + at]:
        at += 1
    return at == length


@step
def spells(data: Ints, start: int, end: int, word: Ints) -> bool:
    return end - start == len(word) and same(data, start, word, 0, len(word))


@step
def find(data: Ints, start: int, end: int, byte: int) -> int:
    """The first place of a byte, or the end."""
    while start < end and data[np.uint64(start)] != byte:
        start += 1
    return start


@step
def skip_spaces(data: Ints, start: int, end: int) -> int:
    while start < end and is_space(data[start]):
        start += 1
    return start


@step
def number_at(data: Ints, start: int, end: int) -> int:
    """The value of a few digits with no leading zero, or MISSING."""
    if not 0 < end - start < 9 or (data[start] == ZERO and end - start > 1):
        return MISSING
    value = 0
    for at in range(start, end):
        if not ZERO <= data[at] <= NINE:
            return MISSING
        value = value * 10 + int(data[at]) - ZERO
    return value


@step
def comment_value(data: Ints, start: int, end: int, key: Ints) -> int:
    """Where the value of `# key = value` starts, or MISSING."""
    at = skip_spaces(data, start + 1, end)
    if at + len(key) >= end or not same(data, at, key, 0, len(key)):
        return MISSING
    at = skip_spaces(data, at + len(key), end)
    return skip_spaces(data, at + 1, end) if data[at] == EQUALS else MISSING


@step
def split_cells(data: Ints, start: int, end: int, separator: int, edges: Ints) -> bool:
    """Cell `i` is `edges[i]:edges[i + 1] - 1`. Whether there are so many, none empty or padded."""
    edges[0] = start
    for cell in range(1, len(edges)):
        stop = find(data, start, end, separator)
        if stop <= start or is_space(data[start]) or is_space(data[stop - 1]):
            return False
        start = edges[cell] = stop + 1
    return start == end + 1


@step
def append(texts: Ints, size: int, data: Ints, start: int, end: int) -> int:
    # Unsigned indices need no check for a negative one, so that the loop is vectorised.
    for at in range(end - start):
        texts[np.uint64(size + at)] = data[np.uint64(start + at)]
    return size + end - start


@step
def set_token(
    tokens: Ints, row: int, form: int, form_end: int, tag: int, tag_end: int, joined: bool
) -> None:
    tokens[row, FORM_START], tokens[row, FORM_END] = form, form_end
    tokens[row, TAG_START], tokens[row, TAG_END] = tag, tag_end
    tokens[row, START], tokens[row, END], tokens[row, JOINED] = MISSING, MISSING, joined


@step
def follows(texts: Ints, start: int, end: int, data: Ints, form: int, form_end: int) -> bool:
    """Whether the text from `start` to `end` starts with a form."""
    return form_end - form <= end - start and same(texts, start, data, form, form_end - form)


@step
def place_word(
    data: Ints, texts: Ints, tokens: Ints, first: int, last: int, start: int, end: int
) -> None:
    """`offsets.place_word`, for the rows from `first` to before `last`."""
    opening = first
    if last - first > 1:
        while first < last and follows(
            texts, start, end, data, tokens[first, FORM_START], tokens[first, FORM_END]
        ):
            tokens[first, START] = start
            start += tokens[first, FORM_END] - tokens[first, FORM_START]
            tokens[first, END] = start
            first += 1
        while first < last:
            form, form_end = tokens[last - 1, FORM_START], tokens[last - 1, FORM_END]
            begins = end - (form_end - form)
            if begins < start or not follows(texts, begins, end, data, form, form_end):
                break
            last -= 1
            tokens[last, START], tokens[last, END], end = begins, end, begins
    if start == end and first > opening:
        start -= 1
        while (texts[start] & 0xC0) == 0x80:
            start -= 1
    for row in range(first, last):
        tokens[row, START], tokens[row, END] = start, end


@step
def paragraph_end(bounds: Ints, line: int) -> int:
    """The next empty line, or the number of lines."""
    while line < len(bounds) - 1 and bounds[line + 1] - bounds[line] > 1:
        line += 1
    return line


@step
def take_lines(found: Found, sentence: int, first: int, last: int) -> None:
    found.sentences[sentence, FIRST_LINE], found.sentences[sentence, LAST_LINE] = first, last
    # With the empty line that follows.
    for line in range(first, min(last + 1, len(found.taken))):
        found.taken[line] = True


def strings_from(bounds: Ints, content: Ints, valid: Flags | None = None) -> pa.StringArray:
    """String `i` is `content[bounds[i]:bounds[i + 1]]`."""
    bitmap = None if valid is None else pa.py_buffer(np.packbits(valid, bitorder="little"))
    offsets = pa.py_buffer(np.array(bounds, np.int32))
    data = pa.py_buffer(content[: bounds[-1]].copy())
    return pa.StringArray.from_buffers(len(bounds) - 1, offsets, data, bitmap)


def pieces(data: Ints, starts: Ints, ends: Ints) -> pa.StringArray:
    """Pieces of the input as strings. One that starts at MISSING is null."""
    valid = starts != MISSING
    strings = cut_bytes(np.asarray(data, np.uint8), starts, np.where(valid, ends, starts))
    return strings if valid.all() else pc.if_else(valid, strings, None)


def batch_of(given: Input, found: Found, count: int, path: str, offsets: Ints) -> Batch:
    """The texts and tokens of the sentences that a kernel found. `offsets` are the lines'."""
    sentences = found.sentences[: count + 1]
    bounds, rows = sentences[:, TOKENS].copy(), sentences[1:]
    tokens, texts = found.tokens[: bounds[-1]], found.texts[: sentences[-1, TEXT]]
    characters = bounds_from((texts & 0xC0) != 0x80)
    origins = spread(characters[sentences[:-1, TEXT]], bounds)
    start, end = (
        np.where(tokens[:, at] == MISSING, MISSING, characters[tokens[:, at]] - origins)
        for at in (START, END)
    )
    return Batch.from_columns(
        count,
        source=pa.repeat(path, count),
        offset=pa.array(offsets[rows[:, FIRST_LINE]]),
        sentence=pa.array(np.zeros(count, np.int32)),
        id=pieces(given.data, rows[:, ID_START], rows[:, ID_END]),
        text=strings_from(sentences[:, TEXT], texts),
        tokens=nest(
            "tokens",
            bounds,
            form=pieces(given.data, tokens[:, FORM_START], tokens[:, FORM_END]),
            tag=pieces(given.data, tokens[:, TAG_START], tokens[:, TAG_END]),
            joined=tokens[:, JOINED] != 0,
            start=start,
            end=end,
        ),
    )
