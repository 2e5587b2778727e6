"""The kernel for `projection/korean.py`."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from sureparse.corpus.arrays import MISSING, Flags, Ints, after, before
from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled import step
from sureparse.corpus.compiled.interpreting import interpretable_kernel
from sureparse.corpus.languages.ko.tags import FUNCTION_CLASSES, PREDICATE_CLASSES, korean_class
from sureparse.corpus.syntax.arcs import Arcs
from sureparse.corpus.syntax.brackets import find_brackets
from sureparse.corpus.syntax.heads import HeadRules
from sureparse.corpus.syntax.projection import korean as plain
from sureparse.corpus.syntax.projection.compiled.trees import (
    END,
    HEAD,
    LABEL,
    LEFT,
    RIGHT,
    START,
    Projected,
    Trees,
    add_phrase,
    grow_trees,
    looked_up,
    with_missing_roots,
)
from sureparse.corpus.vocabulary import Vocabulary

_LABELS = Vocabulary(["S", "NP", "AUXP", *plain.LABELS.values()])
_S, _VP, _ADJP, _AUXP = (_LABELS[each] for each in ("S", "VP", "ADJP", "AUXP"))
# What a tag or a relation says, as bits.
_FUNCTION, _VERBAL, _PREFINAL, _AUXILIARY, _ENDING, _COPULA, _MARK, _ADNOMINAL, _SERIES = (
    1 << bit for bit in range(9)
)
_SYMBOL, _QUANTITY, _NUMBER, _AFTER_NOUN = (1 << bit for bit in range(9, 13))
_BY_CLASS = {
    "prefinal": _PREFINAL | _VERBAL,
    "auxiliary": _AUXILIARY,
    "ending": _ENDING,
    "copula": _COPULA | _AFTER_NOUN,
    "particle": _AFTER_NOUN,
    "punctuation": _MARK,
}
# A fifth column of the table of phrases says that one splits a pair of brackets.
_SPLITS = 4


def _tag_bits(tag: str) -> int:
    word_class = korean_class(tag) or "noun"
    return (
        _BY_CLASS.get(word_class, 0)
        | _FUNCTION * (word_class in FUNCTION_CLASSES)
        | _VERBAL * (word_class in PREDICATE_CLASSES)
        | _ADNOMINAL * (tag in plain.ADNOMINAL_TAGS)
        | _SYMBOL * (tag in plain.SEJONG_SYMBOLS)
        | _QUANTITY * (tag in plain.QUANTITIES)
        | _NUMBER * (tag == "SN")
    )


def relation_bits(label: str) -> int:
    """All that phrases take from a relation."""
    relation = label.partition(":")[0]
    return (
        _ADNOMINAL * (relation in plain.ADNOMINAL_RELATIONS)
        | _SERIES * (relation in plain.SERIES_RELATIONS)
        | _AUXILIARY * (relation in plain.AUXILIARY_RELATIONS)
    )


class _Text(NamedTuple):
    starts: Ints  # [words + 1], in tokens
    relations: Ints  # [words], as bits
    bits: Ints  # [tokens]
    tags: Ints  # [tokens], which index the next two
    stem_labels: Ints  # [tags]
    precedences: Ints  # [tags, labels, 2], as `HeadRules.precedence` gives them
    pairs: Ints  # [pairs of brackets, side]


class _Growth(NamedTuple):
    table: Ints  # [phrases, 5]
    state: Ints  # the next free row, and the sentence's range of `pairs`
    tops: Ints  # [words]: the row of its largest phrase
    chain_ends: Ints  # [words]: the last of its auxiliaries
    in_chain: Flags  # [words]


@step
def _first_with(text: _Text, bits: int, start: int, end: int) -> int:
    while start < end and not text.bits[start] & bits:
        start += 1
    return start


@step
def _are_marks(text: _Text, start: int, end: int) -> bool:
    while start < end and text.bits[start] & _MARK:
        start += 1
    return start >= end


@step
def _add(text: _Text, growth: _Growth, label: int, start: int, end: int, head: int) -> int:
    """Returns the phrase's row. A `MISSING` head is found by the head rules."""
    if head == MISSING:
        head = start
        for token in range(start + 1, end):
            rank = text.precedences[text.tags[token], label, 0]
            from_right = text.precedences[text.tags[token], label, 1]
            head = (
                token if rank < text.precedences[text.tags[head], label, 0] + from_right else head
            )
    row, splits = growth.state[0], False
    for pair in range(growth.state[1], growth.state[2]):
        left, right = text.pairs[pair, LEFT], text.pairs[pair, RIGHT]
        if start <= left < end <= right and _are_marks(text, end, right + 1):
            end = right + 1
        elif left < start <= right < end and _are_marks(text, left, start):
            start = left
        splits |= (start <= left < end) != (start <= right < end)
    growth.state[0] = add_phrase(growth.table, row, label, start, end, head)
    growth.table[row, _SPLITS] = splits
    return int(row)


@step
def _attach(text: _Text, growth: _Growth, top: int, dependent: int) -> int:
    table, other = growth.table, growth.tops[dependent]
    if top == MISSING or other == MISSING:
        return max(top, int(other))
    start, end = (
        min(table[top, START], table[other, START]),
        max(table[top, END], table[other, END]),
    )
    is_series = table[other, LABEL] == table[top, LABEL] or text.relations[dependent] & _SERIES > 0
    heading = other if is_series and table[other, START] > table[top, START] else top
    return _add(text, growth, *_wide(table[heading, LABEL], start, end, table[heading, HEAD]))


@step
def _wide(label: int, start: int, end: int, head: int) -> tuple[Any, Any, Any, Any]:
    """One type for all callers, so that `_add` is compiled once."""
    return np.int64(label), np.int64(start), np.int64(end), np.int64(head)


@step
def _stem_end(text: _Text, start: int, end: int) -> int:
    found = _first_with(text, _PREFINAL | _AUXILIARY, start + 1, end)
    is_auxiliary = found < end and text.bits[found] & _AUXILIARY > 0
    return _first_with(text, _ENDING, start + 1, found) if is_auxiliary else found


@step
def _grow(text: _Text, trees: Trees, growth: _Growth, word: int) -> int:
    """The word's phrases, up to its auxiliaries. Returns the row of the largest."""
    table, start = growth.table, text.starts[word]
    stem_end = _stem_end(text, start, text.starts[word + 1])
    copula = _first_with(text, _COPULA, start + 1, stem_end)
    first, last, top = int(start), copula - 1, MISSING
    while first <= last and text.bits[first] & _FUNCTION:
        first += 1
    while first <= last and text.bits[last] & _FUNCTION:
        last -= 1
    if first <= last:
        top = _add(
            text, growth, *_wide(text.stem_labels[text.tags[last]], first, last + 1, MISSING)
        )
    dependent = trees.nearest[word, LEFT]
    if copula < stem_end:
        while dependent != MISSING and (
            (text.bits[text.starts[dependent + 1] - 1] | text.relations[dependent]) & _ADNOMINAL
        ):
            top, dependent = _attach(text, growth, top, dependent), trees.following[dependent]
        first = copula if top == MISSING else table[top, START]
        top = _add(text, growth, *_wide(_VP, first, copula + 1, copula))
    while dependent != MISSING:
        top, dependent = _attach(text, growth, top, dependent), trees.following[dependent]
    if top != MISSING:
        first, last = max(table[top, END], start), text.starts[growth.chain_ends[word] + 1] - 1
        while first <= last and not text.bits[last] & _VERBAL:
            last -= 1
        if first <= last:
            _add(text, growth, *_wide(_AUXP, first, last + 1, MISSING))
            label = _ADJP if table[top, LABEL] == _ADJP else _VP
            top = _add(text, growth, *_wide(label, table[top, START], last + 1, table[top, HEAD]))
    return int(top)


@step
def _find_chain(text: _Text, trees: Trees, growth: _Growth, word: int) -> None:
    growth.chain_ends[word], dependent = word, trees.nearest[word, RIGHT]
    while dependent != MISSING:
        inner, leaves = trees.nearest[dependent, LEFT], 0
        while inner != MISSING:
            leaves, inner = leaves + (trees.nearest[inner, LEFT] == MISSING), trees.following[inner]
        is_auxiliary = (text.bits[text.starts[dependent]] | text.relations[dependent]) & _AUXILIARY
        if not is_auxiliary or dependent - leaves != growth.chain_ends[word] + 1:
            break
        growth.chain_ends[word], dependent = (
            growth.chain_ends[dependent],
            trees.following[dependent],
        )
    for each in range(word + 1, growth.chain_ends[word] + 1):
        growth.in_chain[each] = True


@interpretable_kernel
def _project(
    text: _Text, trees: Trees, growth: _Growth, bounds: Ints, pair_bounds: Ints, stack: Ints
) -> None:
    table, state = growth.table, growth.state
    for sentence in range(len(bounds) - 1):
        first, limit, first_row = bounds[sentence], bounds[sentence + 1], state[0]
        state[1], state[2] = pair_bounds[sentence], pair_bounds[sentence + 1]
        for word in trees.bottom_up[first:limit]:
            _find_chain(text, trees, growth, word)
        for word in trees.bottom_up[first:limit]:
            if growth.in_chain[word]:
                continue
            top, depth, stack[0] = _grow(text, trees, growth, word), 0, trees.nearest[word, RIGHT]
            # What hangs to the right of an auxiliary passes to the predicate.
            while depth >= 0:
                dependent = stack[depth]
                if dependent == MISSING:
                    depth -= 1
                    continue
                stack[depth] = trees.following[dependent]
                if growth.in_chain[dependent]:
                    depth += 1
                    stack[depth] = trees.nearest[dependent, RIGHT]
                else:
                    top = _attach(text, growth, top, dependent)
            growth.tops[word] = top
        head = text.starts[first]
        for row in range(first_row, state[0]):
            if table[row, _SPLITS]:
                table[row, LABEL] = 0
            else:
                head = table[row, HEAD]
        if first < limit:
            state[0] = add_phrase(table, state[0], _S, text.starts[first], text.starts[limit], head)


@interpretable_kernel
def _raise_verbs(heads: Ints, bounds: Ints, is_auxiliary: Flags) -> None:
    for sentence in range(len(bounds) - 1):
        first, end = bounds[sentence], bounds[sentence + 1]
        for word in range(end - 1, first, -1):
            if is_auxiliary[word] and heads[word - 1] == word:
                for other in range(first, end):
                    heads[other] -= heads[other] == word
                heads[word - 1], heads[word] = heads[word], word - 1


def _token_bits(batch: Batch) -> Ints:
    """An ornament, such as a bullet or an emoticon, counts as punctuation."""
    bits = looked_up(batch.coded_tags, _tag_bits)
    earlier, later = before(bits) * batch.joined, after(bits * batch.joined)
    is_bound = (earlier & _QUANTITY) | (later & (_NUMBER | _AFTER_NOUN))
    bits[(bits & _SYMBOL > 0) & (is_bound == 0)] = _MARK | _FUNCTION
    return bits


def _pairs(batch: Batch) -> tuple[Ints, Ints]:
    """The tokens of each pair of brackets, and the bounds of each sentence's pairs."""
    tokens, partners = find_brackets(batch)
    closing = np.flatnonzero((partners >= 0) & (partners < np.arange(len(partners))))
    table = np.stack([tokens[partners[closing]], tokens[closing]], axis=1).astype(np.int32)
    return table, np.searchsorted(table[:, RIGHT], batch.bounds)


@lru_cache(maxsize=4096)
def _precedences(tag: str) -> list[tuple[int, bool]]:
    rules = HeadRules.for_tagset("sejong" if tag.isupper() else "kaist")
    return [rules.precedence(label, tag) for label in ("", *_LABELS.symbols)]


def project_korean(batch: Batch, arcs: Arcs) -> Projected:
    bounds, size, bits = batch.word_bounds, len(arcs.heads), _token_bits(batch)
    tags, (pairs, pair_bounds) = batch.coded_tags.dictionary.to_pylist(), _pairs(batch)
    text = _Text(
        batch.word_starts,
        looked_up(arcs.labels, relation_bits),
        bits,
        np.array(batch.coded_tags.indices),
        np.array([_LABELS[plain.LABELS.get(korean_class(tag) or "", "NP")] for tag in tags]),
        np.array([*map(_precedences, tags)], np.int32),
        pairs,
    )
    heads = with_missing_roots(arcs.heads)
    _raise_verbs(heads, bounds, bits[batch.word_starts[:-1]] & _AUXILIARY > 0)
    tops, chain_ends, stack = np.full((3, size), MISSING, np.int32)
    table, state = np.empty((5 * size, 5), np.int32), np.zeros(3, np.int64)
    growth = _Growth(table, state, tops, chain_ends, np.zeros(size, np.bool_))
    _project(text, grow_trees(bounds, heads), growth, bounds, pair_bounds, stack)
    return Projected.of(table[: state[0]], batch.bounds, _LABELS)
