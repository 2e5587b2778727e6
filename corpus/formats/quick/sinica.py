"""Sinica trees. One is ordinary if it is valid, has no stand-in, and names all its heads."""

import numpy as np

from sureparse.corpus.arrays import MISSING, Flags, Ints
from sureparse.corpus.batch import Batch, nest
from sureparse.corpus.compiled import kernel, step
from sureparse.corpus.formats.quick.scanning import (
    DASH,
    END,
    FIRST_LINE,
    HASH,
    ID_END,
    ID_START,
    ITEMS,
    NINE,
    SPACE,
    START,
    TAB,
    TEXT,
    TOKENS,
    ZERO,
    Found,
    Input,
    append,
    batch_of,
    byte_string,
    find,
    is_space,
    pieces,
    prepare,
    set_token,
    skip_spaces,
    spells,
)
from sureparse.corpus.io.lines import Block
from sureparse.corpus.limits import MAX_SENTENCE_TOKENS, MAX_TREE_DEPTH

_OPEN, _CLOSE, _BAR, _COLON, _LEFT, _RIGHT, _QUESTION, _A, _Z = b"()|:[]?AZ"
_SYNTACTIC, _SEMANTIC, _WRAPPER = byte_string("Head"), byte_string("head"), byte_string("ROOT")
# The columns of the table of phrases. RANK is that of the phrase's role, and HEAD_RANK that of the
# child that has given it its head so far.
_LABEL_START, _LABEL_END, _FIRST, _LAST, _HEAD, _PARENT, _RANK, _HEAD_RANK, _PHRASE_COLUMNS = range(
    9
)
_NO_CHILD, _ONLY_CHILD, _UNSETTLED, _SEMANTIC_HEAD, _SYNTACTIC_HEAD = range(5)


@step
def _id_end(data: Ints, start: int, end: int) -> int:
    """Where `#1:1.[7]` or `#name` ends, or MISSING."""
    space = find(data, start, end, SPACE)
    left = find(data, start, space, _LEFT)
    if left == space:
        return space if start + 1 < space < end else MISSING
    right = left + 1
    while ZERO <= data[right] <= NINE:
        right += 1
    return right + 1 if data[right] == _RIGHT else MISSING


@step
def _item_end(data: Ints, at: int, end: int) -> int:
    """The next bracket or bar; the end, if there is none or something doubtful comes first."""
    while at < end and data[at] != _OPEN and data[at] != _CLOSE and data[at] != _BAR:
        if is_space(data[at]) or (data[at] == DASH and _A <= data[at + 1] <= _Z):
            return end
        at += 1
    return at


@step
def _last_field(data: Ints, start: int, end: int) -> int:
    while end > start and data[end - 1] != _COLON:
        end -= 1
    return end


@step
def _rank(data: Ints, start: int, end: int, is_leaf: bool) -> int:
    """Of the roles from `start` to `end`. A leaf may have several."""
    role_end = find(data, start, find(data, start, end, _COLON), _LEFT)
    rank = _SEMANTIC_HEAD if spells(data, start, role_end, _SEMANTIC) else _UNSETTLED
    rank = _SYNTACTIC_HEAD if spells(data, start, role_end, _SYNTACTIC) else rank
    while is_leaf and start < end:
        stop = find(data, start, end, _COLON)
        rank = _SYNTACTIC_HEAD if spells(data, start, stop, _SYNTACTIC) else rank
        start = stop + 1
    return rank


@step
def _add_child(phrases: Ints, parent: int, rank: int, head: int) -> None:
    so_far = phrases[parent, _HEAD_RANK]
    if so_far == _NO_CHILD and rank == _UNSETTLED:
        rank = _ONLY_CHILD
    if rank > so_far:
        phrases[parent, _HEAD], phrases[parent, _HEAD_RANK] = head, rank


@step
def _add_token(
    data: Ints, found: Found, row: int, size: int, form: int, form_end: int, tag: int, tag_end: int
) -> int:
    set_token(found.tokens, row, form, form_end, tag, tag_end, False)
    found.tokens[row, START] = size
    found.tokens[row, END] = append(found.texts, size, data, form, form_end)
    return int(found.tokens[row, END])


@kernel
def _read_tree(given: Input, found: Found, phrases: Ints, line: int, sentence: int) -> bool:
    """Fill row `sentence` from a line, if it is ordinary."""
    data, row, above = given.data, found.sentences[sentence], found.sentences[sentence - 1]
    at, end = given.bounds[line], given.bounds[line + 1] - 1
    first_token = token = int(above[TOKENS])
    first_phrase = count = int(above[ITEMS])
    size, current, after_phrase = int(above[TEXT]), MISSING, False
    row[ID_START] = row[ID_END] = MISSING
    if data[at] == HASH:
        row[ID_START], row[ID_END] = at + 1, _id_end(data, at, end)
        if row[ID_END] == MISSING or find(data, at, row[ID_END], TAB) < row[ID_END]:
            return False
        at = skip_spaces(data, row[ID_END], end)
    while current != MISSING or count == first_phrase:
        stop = _item_end(data, at, end)
        if stop == end or (after_phrase and (stop > at or data[stop] == _OPEN)):
            return False
        last = _last_field(data, at, stop)
        if data[stop] == _OPEN:
            if last == stop or data[stop - 1] == _QUESTION or spells(data, last, stop, _WRAPPER):
                return False
            phrase = phrases[count]
            phrase[_LABEL_START], phrase[_LABEL_END], phrase[_FIRST] = (
                last,
                stop,
                token - first_token,
            )
            phrase[_PARENT] = MISSING if current == MISSING else current - first_phrase
            phrase[_RANK], phrase[_HEAD_RANK] = _rank(data, at, max(last - 1, at), False), _NO_CHILD
            current, count, at = count, count + 1, stop + 1
            continue
        if not after_phrase:
            tag = _last_field(data, at, max(last - 1, at))
            if current == MISSING or tag == at or last == stop or tag == last - 1:
                return False
            _add_child(phrases, current, _rank(data, at, tag - 1, True), token - first_token)
            size, token = _add_token(data, found, token, size, last, stop, tag, last - 1), token + 1
        after_phrase, at = data[stop] == _CLOSE, stop + 1
        if after_phrase:
            phrase = phrases[current]
            if phrase[_HEAD_RANK] == _UNSETTLED:
                return False
            phrase[_LAST], current = token - first_token, MISSING
            if phrase[_PARENT] != MISSING:
                current = first_phrase + phrase[_PARENT]
                _add_child(phrases, current, phrase[_RANK], phrase[_HEAD])
    if at < end and data[at] != HASH:
        return False
    if at + 1 < end:  # the closing punctuation, as in #。(PERIODCATEGORY)
        at = skip_spaces(data, at + 1, end) - 1
        stop = tag_end = _item_end(data, at + 1, end)
        while _A <= data[tag_end + 1] <= _Z:
            tag_end += 1
        if not (
            at + 1 < stop < tag_end == end - 2 and data[stop] == _OPEN and data[end - 1] == _CLOSE
        ):
            return False
        size, token = (
            _add_token(data, found, token, size, at + 1, stop, stop + 1, end - 1),
            token + 1,
        )
    row[TOKENS], row[TEXT], row[ITEMS], row[FIRST_LINE] = token, size, count, line
    return token - first_token <= MAX_SENTENCE_TOKENS and count - first_phrase <= MAX_TREE_DEPTH


@kernel
def _scan(given: Input, found: Found, phrases: Ints) -> int:
    count = 0
    for line in range(len(found.taken)):
        found.taken[line] = given.usual[line] and _read_tree(given, found, phrases, line, count + 1)
        count += found.taken[line]
    return count


def read_block(block: Block, path: str) -> tuple[Batch, Flags]:
    """The sentences of the ordinary lines, and which lines those are."""
    given, found = prepare(block, block.data.count(b":") + len(block))
    phrases = np.empty((block.data.count(b"("), _PHRASE_COLUMNS), np.int64)
    count = _scan(given, found, phrases)
    bounds = found.sentences[: count + 1, ITEMS].copy()
    phrases = phrases[: bounds[-1]]
    column = nest(
        "phrases",
        bounds,
        label=pieces(given.data, phrases[:, _LABEL_START], phrases[:, _LABEL_END]),
        start=phrases[:, _FIRST],
        end=phrases[:, _LAST],
        head=phrases[:, _HEAD],
        parent=phrases[:, _PARENT],
    )
    batch = batch_of(given, found, count, path, block.offsets)
    return batch.with_column("phrases", column), found.taken
