"""Chunk columns. A sentence is ordinary if it is valid, with no comment but its ID and text."""

from typing import NamedTuple

import numpy as np

from sureparse.corpus.arrays import MISSING, Flags, Ints
from sureparse.corpus.batch import Batch, nest
from sureparse.corpus.compiled import kernel, step
from sureparse.corpus.formats.quick.scanning import (
    DASH,
    END,
    FORM_END,
    FORM_START,
    HASH,
    ID_END,
    ID_KEY,
    ID_START,
    ITEMS,
    JOINED,
    SPACE,
    START,
    TAB,
    TEXT,
    TEXT_KEY,
    TOKENS,
    ZERO,
    Found,
    Input,
    append,
    batch_of,
    byte_string,
    comment_value,
    find,
    follows,
    is_space,
    paragraph_end,
    pieces,
    place_word,
    prepare,
    same,
    set_token,
    skip_spaces,
    split_cells,
    take_lines,
)
from sureparse.corpus.io.lines import Block
from sureparse.corpus.limits import MAX_SENTENCE_TOKENS

_B, _I, _O, _E, _S, _L, _U, _D = b"BIOESLUD"
# The columns of the table of chunks.
_LABEL_START, _LABEL_END, _FIRST, _LAST, _CHUNK_COLUMNS = range(5)
_TEXT_COMMENT, _ID_COMMENT = byte_string("# text = "), byte_string("# sent_id = ")


class Layout(NamedTuple):
    columns: int
    form: int
    # MISSING if there are no chunk tags.
    chunks: int
    marks_spaces: bool


@step
def _place_exactly(data: Ints, found: Found, first: int, last: int, start: int, end: int) -> bool:
    """Place tokens that follow each other in the text as they are."""
    tokens = found.tokens
    for row in range(first, last):
        start = skip_spaces(found.texts, start, end)
        if not follows(
            found.texts, start, end, data, tokens[row, FORM_START], tokens[row, FORM_END]
        ):
            return False
        tokens[row, START] = start
        start += tokens[row, FORM_END] - tokens[row, FORM_START]
        tokens[row, END] = start
    return True


@step
def _place_words(data: Ints, found: Found, first: int, last: int, start: int, end: int) -> bool:
    """Place each word in the text's next, if they are as many."""
    while first < last and start < end:
        following, stop = first + 1, start
        while following < last and found.tokens[following, JOINED]:
            following += 1
        while stop < end and not is_space(found.texts[stop]):
            stop += 1
        place_word(data, found.texts, found.tokens, first, following, start, stop)
        first, start = following, skip_spaces(found.texts, stop, end)
    return first == last and start == end


@step
def _spell_out(data: Ints, found: Found, first: int, last: int, size: int) -> int:
    tokens = found.tokens
    for row in range(first, last):
        if row > first and not tokens[row, JOINED]:
            found.texts[size], size = SPACE, size + 1
        tokens[row, START] = size
        size = append(found.texts, size, data, tokens[row, FORM_START], tokens[row, FORM_END])
        tokens[row, END] = size
    return size


@step
def _add_chunk_tag(
    data: Ints, start: int, end: int, chunks: Ints, count: int, position: int, is_open: bool
) -> int:
    """The number of chunks after a token's tag, or MISSING."""
    mark, label = data[start], start + 2
    if mark == _O and end - start == 1:
        return count
    goes_on = (mark == _I) | (mark == _E) | (mark == _L)
    is_mark = goes_on | (mark == _B) | (mark == _S) | (mark == _U)
    if (
        not is_mark
        or label >= end
        or data[start + 1] != DASH
        or find(data, label, end, SPACE) < end
    ):
        return MISSING
    if is_open and goes_on:
        earlier = chunks[count - 1, _LABEL_START]
        if chunks[count - 1, _LABEL_END] - earlier == end - label and same(
            data, label, data, earlier, end - label
        ):
            chunks[count - 1, _LAST] = position + 1
            return count
    chunks[count, _LABEL_START], chunks[count, _LABEL_END] = label, end
    chunks[count, _FIRST], chunks[count, _LAST] = position, position + 1
    return count + 1


@kernel
def _read_sentence(
    given: Input,
    found: Found,
    layout: Layout,
    chunks: Ints,
    edges: Ints,
    first: int,
    last: int,
    sentence: int,
) -> bool:
    """Fill row `sentence` from the lines `first` to before `last`, if they are ordinary."""
    data, row, above = given.data, found.sentences[sentence], found.sentences[sentence - 1]
    first_token = token = int(above[TOKENS])
    first_byte = size = int(above[TEXT])
    count, joined, is_open = int(above[ITEMS]), False, False
    row[ID_START] = row[ID_END] = MISSING
    for line in range(first, last):
        start, end = given.bounds[line], given.bounds[line + 1] - 1
        if not given.usual[line] or is_space(data[end - 1]):
            return False
        if same(data, start, _TEXT_COMMENT, 0, len(_TEXT_COMMENT)):
            size = append(
                found.texts, first_byte, data, comment_value(data, start, end, TEXT_KEY), end
            )
            continue
        if same(data, start, _ID_COMMENT, 0, len(_ID_COMMENT)):
            row[ID_START], row[ID_END] = comment_value(data, start, end, ID_KEY), end
            continue
        separator = TAB if find(data, start, end, TAB) < end else SPACE
        may_be_no_token = data[start] == HASH or (data[start] == DASH and data[start + 1] == _D)
        if may_be_no_token or not split_cells(data, start, end, separator, edges):
            return False
        if layout.chunks != MISSING:
            tag, tag_end = edges[layout.chunks], edges[layout.chunks + 1] - 1
            count = _add_chunk_tag(data, tag, tag_end, chunks, count, token - first_token, is_open)
            if count == MISSING:
                return False
            is_open = data[tag] == _B or data[tag] == _I
        form, tag, tag_end = edges[layout.form], edges[layout.form + 1], edges[layout.form + 2] - 1
        form_end = tag - 1
        if layout.chunks == layout.form + 1:
            tag, tag_end = len(data) - 1, len(data)
        set_token(found.tokens, token, form, form_end, tag, tag_end, joined)
        joined = layout.marks_spaces and edges[4] - edges[3] == 2 and data[edges[3]] == ZERO
        token += 1
    if size == first_byte:
        size = _spell_out(data, found, first_token, token, size)
    elif not (
        _place_exactly(data, found, first_token, token, first_byte, size)
        or _place_words(data, found, first_token, token, first_byte, size)
    ):
        for each in range(first_token, token):
            found.tokens[each, START] = found.tokens[each, END] = MISSING
    row[TOKENS], row[TEXT], row[ITEMS] = token, size, count
    return 0 < token - first_token <= MAX_SENTENCE_TOKENS


@kernel
def _scan(given: Input, found: Found, layout: Layout, chunks: Ints, edges: Ints) -> int:
    count = first = 0
    while first < len(found.taken):
        last = paragraph_end(given.bounds, first)
        if last > first and _read_sentence(
            given, found, layout, chunks, edges, first, last, count + 1
        ):
            count += 1
            take_lines(found, count, first, last)
        first = last + 1
    return count


def read_block(block: Block, path: str, layout: Layout) -> tuple[Batch, Flags]:
    """The ordinary sentences, and which lines those are."""
    given, found = prepare(block, len(block))
    chunks = np.empty((len(block), _CHUNK_COLUMNS), np.int64)
    count = _scan(given, found, layout, chunks, np.empty(layout.columns + 1, np.int64))
    batch = batch_of(given, found, count, path, block.offsets)
    if layout.chunks == MISSING:
        return batch, found.taken
    bounds = found.sentences[: count + 1, ITEMS].copy()
    chunks = chunks[: bounds[-1]]
    labels = pieces(given.data, chunks[:, _LABEL_START], chunks[:, _LABEL_END])
    column = nest("chunks", bounds, label=labels, start=chunks[:, _FIRST], end=chunks[:, _LAST])
    return batch.with_column("chunks", column), found.taken
