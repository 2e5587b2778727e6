"""CoNLL-U. A sentence is ordinary if it is valid and its text has its words in turn."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from sureparse.corpus.arrays import MISSING, Flags, Ints, spread
from sureparse.corpus.batch import Batch, nest
from sureparse.corpus.compiled import kernel, step
from sureparse.corpus.formats.quick.scanning import (
    DASH,
    END,
    FIRST_LINE,
    HASH,
    ID_END,
    ID_KEY,
    ID_START,
    ITEMS,
    LAST_LINE,
    NINE,
    SPACE,
    START,
    TAB,
    TEXT,
    TEXT_KEY,
    TOKEN_COLUMNS,
    TOKENS,
    UNDERSCORE,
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
    number_at,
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
from sureparse.corpus.syntax.conllu_record import (
    DEPREL,
    FEATS,
    FORM,
    HEAD,
    ID,
    LEMMA,
    MISC,
    UPOS,
    XPOS,
)

_PLUS, _DOT, _BAR = b"+.|"
_GLOBAL_KEY, _NO_SPACE = byte_string("global.columns"), byte_string("SpaceAfter=No")
_ORIGINAL_LEMMA, _PLUS_NAME = byte_string("OrigLemma="), byte_string("-PLUS-")


class _Words(NamedTuple):
    edges: Ints  # (words, 11): as `split_cells` gives them
    spans: Ints  # (words, TOKEN_COLUMNS): each word's form, and its place in the texts
    heads: Ints  # (words,), MISSING for `_`
    marks: Ints  # (words,): scratch


@step
def _contains(data: Ints, start: int, end: int, word: Ints) -> bool:
    while start + len(word) <= end and not same(data, start, word, 0, len(word)):
        start += 1
    return start + len(word) <= end


@step
def _is_blank_cell(data: Ints, start: int, end: int) -> bool:
    return bool(end - start == 1 and data[start] == UNDERSCORE)


@step
def _is_tree(words: _Words, first: int, last: int) -> bool:
    """Whether no word has a head, or all have and none is its own ancestor."""
    has_heads = words.heads[first] != MISSING
    for word in range(first, last):
        words.marks[word] = MISSING
        if (words.heads[word] != MISSING) != has_heads or words.heads[word] > last - first:
            return False
    for start in range(first, last if has_heads else first):
        word = start
        while word >= first and words.marks[word] == MISSING:
            words.marks[word] = start
            word = first + words.heads[word] - 1
        if word >= first and words.marks[word] == start:
            return False
    return True


@step
def _lemma_of(data: Ints, edges: Ints, word: int) -> tuple[int, int]:
    at, end = edges[word, MISC], edges[word, MISC + 1] - 1
    while at < end:
        stop = find(data, at, end, _BAR)
        if stop - at > len(_ORIGINAL_LEMMA) and same(
            data, at, _ORIGINAL_LEMMA, 0, len(_ORIGINAL_LEMMA)
        ):
            return at + len(_ORIGINAL_LEMMA), stop
        at = stop + 1
    return edges[word, LEMMA], edges[word, LEMMA + 1] - 1


@step
def _count_parts(data: Ints, start: int, end: int) -> int:
    """How many parts + divides a cell into; 0 if one of them is empty."""
    count = 0
    while start <= end:
        stop = find(data, start, end, _PLUS)
        if stop == start:
            return 0
        count, start = count + 1, stop + 1
    return count


@step
def _add_morphemes(
    data: Ints, edges: Ints, word: int, tokens: Ints, row: int, is_korean: bool
) -> int:
    """The row after a word's tokens, or MISSING."""
    column = UPOS if _is_blank_cell(data, edges[word, XPOS], edges[word, XPOS + 1] - 1) else XPOS
    tag, tags_end = edges[word, column], edges[word, column + 1] - 1
    first_end = find(data, tag, tags_end, _PLUS)
    if first_end < tags_end:
        form, forms_end = _lemma_of(data, edges, word)
        tags, forms = _count_parts(data, tag, tags_end), _count_parts(data, form, forms_end)
        if not (is_korean and tags and forms) or _contains(data, form, forms_end, _PLUS_NAME):
            return MISSING
        if tags == forms:
            for part in range(tags):
                form_end, tag_end = (
                    find(data, form, forms_end, _PLUS),
                    find(data, tag, tags_end, _PLUS),
                )
                set_token(tokens, row + part, form, form_end, tag, tag_end, part > 0)
                form, tag = form_end + 1, tag_end + 1
            return row + tags
    set_token(tokens, row, edges[word, FORM], edges[word, FORM + 1] - 1, tag, first_end, False)
    return row + 1


@kernel
def _read_sentence(
    given: Input, found: Found, words: _Words, first: int, last: int, sentence: int, is_korean: bool
) -> bool:
    """Fill row `sentence` from the lines `first` to before `last`, if they are ordinary."""
    data, bounds, texts, row = given.data, given.bounds, found.texts, found.sentences[sentence]
    first_word, first_token = (
        found.sentences[sentence - 1, ITEMS],
        found.sentences[sentence - 1, TOKENS],
    )
    position = size = int(found.sentences[sentence - 1, TEXT])
    row[ID_START] = row[ID_END] = MISSING
    line = first
    while line < last and data[bounds[line]] == HASH:
        start, end = bounds[line], bounds[line + 1] - 1
        if not given.usual[line] or is_space(data[end - 1]):
            return False
        if comment_value(data, start, end, _GLOBAL_KEY) != MISSING:
            return False
        text = comment_value(data, start, end, TEXT_KEY)
        name = comment_value(data, start, end, ID_KEY)
        if text != MISSING:
            size = append(texts, position, data, text, end)
        if name != MISSING:
            row[ID_START], row[ID_END] = name, end
        line += 1
    has_text = size > position
    # The words that one stretch of the text spells: one, or those of a multiword token.
    word = run_start = run_end = int(first_word)
    start = end = 0
    for at in range(line, last):
        edges = words.edges[word]
        if not (given.usual[at] and split_cells(data, bounds[at], bounds[at + 1] - 1, TAB, edges)):
            return False
        number, number_end = edges[ID], edges[ID + 1] - 1
        dot, dash = find(data, number, number_end, _DOT), find(data, number, number_end, DASH)
        if dot < number_end:  # an empty node
            if min(number_at(data, number, dot), number_at(data, dot + 1, number_end)) == MISSING:
                return False
            continue
        if number_at(data, number, dash) != word - first_word + 1:
            return False
        form, form_end = edges[FORM], edges[FORM + 1] - 1
        if word >= run_end:
            run_start, run_end = word, word + 1
            if dash < number_end:
                run_end = first_word + number_at(data, dash + 1, number_end)
            if not has_text:
                size = append(texts, size, data, form, form_end)
                if not _contains(data, edges[MISC], edges[MISC + 1] - 1, _NO_SPACE):
                    texts[size], size = SPACE, size + 1
            start = skip_spaces(texts, position, size)
            if not follows(texts, start, size, data, form, form_end):
                return False
            position = end = start + form_end - form
            if dash < number_end and run_end > word + 1:
                continue
        if dash < number_end:
            return False
        set_token(words.spans, word, form, form_end, 0, 0, False)
        head, head_end = edges[HEAD], edges[HEAD + 1] - 1
        words.heads[word] = number_at(data, head, head_end)
        if words.heads[word] == MISSING and not _is_blank_cell(data, head, head_end):
            return False
        word += 1
        if word == run_end:
            place_word(data, texts, words.spans, run_start, run_end, start, end)
    if word == first_word or word != run_end or not _is_tree(words, first_word, word):
        return False
    token = int(first_token)
    for each in range(first_word, word):
        following = _add_morphemes(data, words.edges, each, found.tokens, token, is_korean)
        if following == MISSING:
            return False
        start, end = words.spans[each, START], words.spans[each, END]
        place_word(data, texts, found.tokens, token, following, start, end)
        token = following
    row[TOKENS], row[ITEMS] = token, word
    row[TEXT] = size - (not has_text and texts[size - 1] == SPACE)
    return bool(token - first_token <= MAX_SENTENCE_TOKENS)


@kernel
def _scan(given: Input, found: Found, words: _Words, is_korean: bool) -> int:
    count = first = 0
    # Comments that stand alone go with the next sentence.
    follows_words = True
    while first < len(found.taken):
        last = paragraph_end(given.bounds, first)
        if last > first:
            if follows_words and _read_sentence(
                given, found, words, first, last, count + 1, is_korean
            ):
                count += 1
                take_lines(found, count, first, last)
            follows_words = ZERO <= given.data[given.bounds[last - 1]] <= NINE
        first = last + 1
    return count


def read_block(block: Block, path: str, is_korean: bool) -> tuple[Batch, Flags]:
    """The ordinary sentences, and which lines those are."""
    lines = len(block)
    given, found = prepare(
        block, lines + int(np.count_nonzero(np.frombuffer(block.data, np.uint8) == _PLUS))
    )
    words = _Words(
        np.empty((lines + 1, MISC + 2), np.int64),
        np.empty((lines, TOKEN_COLUMNS), np.int64),
        np.empty(lines, np.int64),
        np.empty(lines, np.int64),
    )
    count = _scan(given, found, words, is_korean)
    batch = batch_of(given, found, count, path, block.offsets)
    bounds, rows = found.sentences[: count + 1, ITEMS].copy(), found.sentences[1 : count + 1]
    edges, heads = words.edges[: bounds[-1]], words.heads[: bounds[-1]]

    def cells(column: int) -> pa.StringArray:
        starts, ends = edges[:, column], edges[:, column + 1] - 1
        is_blank = (ends - starts == 1) & (given.data[starts] == UNDERSCORE)
        return pieces(given.data, np.where(is_blank, MISSING, starts), ends)

    numbers = np.arange(bounds[-1]) - spread(bounds[:-1], bounds) + 1
    arcs = nest("arcs", bounds, dependent=numbers, head=heads, label=cells(DEPREL))
    if (lacks_heads := heads[bounds[:-1]] == MISSING).any():
        arcs = arcs.take(pa.array(np.arange(count), mask=lacks_heads))
    morphology = nest(
        "morphology", bounds, upos=cells(UPOS), lemma=cells(LEMMA), feats=cells(FEATS)
    )
    records = pieces(
        given.data, block.bounds[rows[:, FIRST_LINE]], block.bounds[rows[:, LAST_LINE]] - 1
    )
    batch = batch.with_column("arcs", arcs).with_column("morphology", morphology)
    return batch.with_column("conllu", records), found.taken
