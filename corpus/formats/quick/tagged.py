"""Tagged text straight from bytes to columns.

A line is ordinary unless it is faulty, blank or has stand-ins.
"""

import numpy as np
import pyarrow as pa

from sureparse.corpus.arrays import Flags, Ints
from sureparse.corpus.batch import Batch, nest
from sureparse.corpus.compiled import kernel, step
from sureparse.corpus.formats.quick.scanning import strings_from
from sureparse.corpus.io.lines import Block
from sureparse.corpus.limits import MAX_SENTENCE_TOKENS

_TAB, _NEWLINE, _SPACE, _PLUS, _DASH, _SLASH, _ZERO, _NINE, _A, _Z = b"\t\n +-/09AZ"
# The rows of the kernel's buffers and tables.
_FORM, _TAG, _TEXT = range(3)
_START, _END = 2, 3
_TOKENS = 0


@step
def _ends_word(byte: int) -> bool:
    return (byte == _SPACE) | (byte == _NEWLINE) | (byte == _TAB)


@step
def _starts_stand_in(data: Ints, at: int) -> bool:
    if data[at] == _DASH:
        return bool(
            _A <= data[at + 1] <= _Z and _A <= data[at + 2] <= _Z and data[at + 3] != _SLASH
        )
    return bool(data[at] == 0xE2 and data[at + 1] == 0x90)


@step
def _morpheme_at(data: Ints, start: int) -> tuple[int, int]:
    """Where a morpheme's slash is and where it ends; the slash is -1 if there is doubt."""
    slash, at = -1, start
    while not _ends_word(data[at]):
        byte = data[at]
        if byte == _SLASH and at > start:
            slash = at
        elif byte == _PLUS and slash >= 0:
            is_tag = at > slash + 1 and not _ZERO <= data[slash + 1] <= _NINE
            return (slash if is_tag and not _ends_word(data[at + 1]) else -1), at
        elif _starts_stand_in(data, at):
            is_bracket_tag = slash == at - 1 and data[at + 3] == _A + 1 and data[at + 4] == _DASH
            if not (is_bracket_tag and _ends_word(data[at + 5])):
                return -1, at
        at += 1
    return (slash if at > slash + 1 else -1), at


@kernel
def _scan(
    data: Ints, buffers: Ints, tokens: Ints, joined: Flags, lines: Ints, taken: Flags
) -> None:
    """Fill the buffers of forms, tags and texts, and where each token and line ends in them."""
    at = count = form_end = tag_end = text_end = 0
    for line in range(len(taken)):
        first, first_text, characters = count, text_end, 0
        continues, plain = False, taken[line]
        while plain and data[at] != _NEWLINE:
            if _ends_word(data[at]):
                at += 1
                continue
            if data[at] == _PLUS and data[at + 1] == _SPACE and count > first and not continues:
                at, continues = at + 1, True
                continue
            slash, end = _morpheme_at(data, at)
            plain = slash >= 0 and count - first < MAX_SENTENCE_TOKENS
            if not plain:
                break
            if count > first and not continues:
                buffers[_TEXT, text_end] = _SPACE
                text_end, characters = text_end + 1, characters + 1
            tokens[_START, count], joined[count] = characters, continues
            for index in range(at, slash):
                buffers[_FORM, form_end] = buffers[_TEXT, text_end] = data[index]
                form_end, text_end = form_end + 1, text_end + 1
                characters += (data[index] & 0xC0) != 0x80
            for index in range(slash + 1, end):
                buffers[_TAG, tag_end] = data[index]
                tag_end += 1
            tokens[_END, count] = characters
            count += 1
            tokens[_FORM, count], tokens[_TAG, count] = form_end, tag_end
            continues = data[end] == _PLUS
            at = end + continues
        taken[line] = plain and count > first and not continues
        if not taken[line]:
            count, text_end = first, first_text
            form_end, tag_end = tokens[_FORM, count], tokens[_TAG, count]
        while data[at] != _NEWLINE:
            at += 1
        at += 1
        lines[_TOKENS, line + 1], lines[_TEXT, line + 1] = count, text_end


def read_block(block: Block, path: str) -> tuple[Batch, Flags]:
    """The sentences of the ordinary lines, and which lines those are."""
    data = np.frombuffer(block.data + b"\n" * 8, np.uint8)  # the kernel looks ahead
    most = int(np.count_nonzero(data == _SLASH))
    buffers = np.empty((3, len(data)), np.uint8)
    tokens, joined = np.zeros((4, most + 1), np.int32), np.zeros(most, np.bool_)
    lines = np.zeros((3, len(block.offsets) + 1), np.int32)
    taken = block.sound()
    _scan(data, buffers, tokens, joined, lines, taken)
    lines = lines[:, np.append(True, taken)]
    size, count = lines.shape[1] - 1, lines[_TOKENS, -1]
    batch = Batch.from_columns(
        size,
        source=pa.repeat(path, size),
        offset=pa.array(block.offsets[taken]),
        sentence=pa.array(np.zeros(size, np.int32)),
        text=strings_from(lines[_TEXT], buffers[_TEXT]),
        tokens=nest(
            "tokens",
            lines[_TOKENS],
            form=strings_from(tokens[_FORM, : count + 1], buffers[_FORM]),
            tag=strings_from(tokens[_TAG, : count + 1], buffers[_TAG]),
            joined=joined[:count],
            start=pa.array(tokens[_START, :count]),
            end=pa.array(tokens[_END, :count]),
        ),
    )
    return batch, taken
