"""The tokens of CoNLL-U, which spell the text. One is a word, or holds several, as `al` does."""

from functools import cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Flags, Ints, bounds_at, counts_in, owners_of, spread
from sureparse.corpus.batch import Batch
from sureparse.corpus.formats.conllu_writer.cells import (
    BREAK,
    SPACE,
    contains,
    flags_of,
    joined,
    patched,
    tidy,
)
from sureparse.corpus.strings import Utf8
from sureparse.corpus.text.characters import LETTER, joined_strings, kind_of

_SPACE = ord(" ")


class Tokens(NamedTuple):
    """Token `t` has the words `bounds[t]:bounds[t + 1]`. `texts` has one for each sentence.

    `pieces` has what each word of a multiword token is written as, or null where it shares that.
    """

    bounds: Ints
    forms: pa.Array
    space_after: Flags
    texts: pa.Array
    pieces: pa.Array


class _Spans(NamedTuple):
    """Code points that count through a batch, in order and with no overlap."""

    bounds: Ints
    starts: Ints
    ends: Ints

    def merged(self, opens: Flags) -> "_Spans":
        edges = bounds_at(opens)
        return _Spans(self.bounds[edges], self.starts[edges[:-1]], self.ends[edges[1:] - 1])


def _word_spans(batch: Batch) -> tuple[Ints, Ints]:
    firsts = batch.word_starts[:-1]
    ends = np.maximum.reduceat(batch.indices("tokens", "end"), firsts)
    return batch.indices("tokens", "start")[firsts].astype(np.int64), ends.astype(np.int64)


def _placed(batch: Batch) -> tuple[pa.Array, Ints, Ints]:
    """The texts and each word's span. Where offsets do not place every word, the forms do."""
    texts, bounds = batch.rows["text"].fill_null(""), batch.word_bounds
    starts, ends = _word_spans(batch)
    is_lost = np.diff(starts, prepend=0) < 0
    is_lost[bounds[:-1]] = False
    is_lost |= (starts < 0) | (starts >= ends)
    is_lost |= ends > spread(pc.utf8_length(texts).to_numpy(), bounds)
    if (lost := counts_in(is_lost, bounds) > 0).any():
        rest, words = batch.select(lost), spread(lost, bounds)
        forms = tidy(joined_strings(rest.forms, rest.word_starts))
        texts = patched(texts, lost, joined_strings(forms, rest.word_bounds, " "))
        lengths = pc.utf8_length(forms).to_numpy()
        places = np.cumsum(lengths + 1) - lengths - 1
        starts[words] = places - spread(places[rest.word_bounds[:-1]], rest.word_bounds)
        ends[words] = starts[words] + lengths
    if (broken := contains(texts, BREAK)).any():
        mended = pc.replace_substring_regex(texts.filter(broken), BREAK.pattern, " ")
        texts = patched(texts, broken, mended)
    return texts, starts, ends


@cache
def _is_alphabetic(character: str) -> bool:
    """Whether it is a letter of a script that puts spaces between words, Korean apart."""
    return bool(character) and kind_of(character) <= LETTER


def _are_alphabetic(characters: pa.Array) -> Flags:
    coded = characters.dictionary_encode()
    flags = [_is_alphabetic(each) for each in coded.dictionary.to_pylist()]
    return np.array(flags, np.bool_).take(np.asarray(coded.indices))


def _with_clitics(text: Utf8, spans: _Spans, opens_sentence: Flags) -> _Spans:
    """Words are one token where a letter meets a letter, or an apostrophe and one: do + n't."""
    at = np.flatnonzero((spans.starts[1:] == spans.ends[:-1]) & ~opens_sentence[1:]) + 1
    following = pc.utf8_ltrim(text.cut(spans.starts[at], spans.ends[at]), "'’")
    at = at[_are_alphabetic(pc.utf8_slice_codeunits(following, 0, 1))]
    at = at[_are_alphabetic(text.cut(spans.starts[at] - 1, spans.starts[at]))]
    # A multiword token cannot have a space, which the markup round a word may.
    for side in (-1, 0):
        at = at[~contains(text.cut(spans.starts[at + side], spans.ends[at + side]), SPACE)]
    opens = np.ones(len(spans.starts), np.bool_)
    opens[at] = False
    return spans.merged(opens)


def _cover(text: Utf8, spans: _Spans, rows: Ints) -> None:
    """Widens the spans over what no word holds and is no space: markup, or a zero-width one."""
    edges = text.bounds
    starts = np.sort(np.append(spans.ends, edges[:-1]), kind="stable")
    ends = np.sort(np.append(spans.starts, edges[1:]), kind="stable")
    at = np.flatnonzero(ends > starts)
    at = at[(ends[at] - starts[at] > 1) | (text.data[text.places[starts[at]]] != _SPACE)]
    starts, ends = starts[at], ends[at]
    gaps = text.cut(starts, ends)
    for index in np.flatnonzero(~flags_of(pc.utf8_is_space(gaps))):
        gap, start, end = gaps[index].as_py(), starts[index], ends[index]
        row = np.searchsorted(edges, start, side="right") - 1
        following = np.searchsorted(spans.starts, end)
        is_last = following == len(rows) or rows[following] != row
        if start == edges[row] or (gap[0].isspace() and not is_last):
            spans.starts[following] -= len(gap.lstrip())
        else:
            spans.ends[following - 1] += len(gap.rstrip())


def _pieces(text: Utf8, apart: _Spans, tokens: _Spans) -> pa.Array:
    """`apart` are the tokens before their clitics joined them."""
    owners = owners_of(apart.bounds)[spread(np.diff(tokens.bounds) > 1, tokens.bounds)]
    is_own = np.diff(apart.bounds)[owners] == 1
    written = text.cut(apart.starts[owners[is_own]], apart.ends[owners[is_own]])
    return written.take(pa.array(np.cumsum(is_own) - 1, mask=~is_own))


def tokens_of(batch: Batch) -> Tokens:
    """Every sentence must have a word. Words that share characters are one token."""
    texts, starts, ends = _placed(batch)
    text, word_rows = Utf8.of(texts), owners_of(batch.word_bounds)
    origins = text.bounds[word_rows]
    words = _Spans(
        np.arange(len(starts) + 1), starts + origins, np.maximum.accumulate(ends + origins)
    )
    spans = words.merged(np.append(True, words.starts[1:] >= words.ends[:-1]))
    rows = word_rows[spans.bounds[:-1]]
    _cover(text, spans, rows)
    apart, spans = spans, _with_clitics(text, spans, np.diff(rows, prepend=-1) > 0)
    rows = word_rows[spans.bounds[:-1]]

    written, is_multiword = text.cut(spans.starts, spans.ends), np.diff(spans.bounds) > 1
    forms = tidy(written)
    if contains(multiwords := written.filter(is_multiword), SPACE).any():
        forms = patched(forms, is_multiword, tidy(multiwords, ""))
    space_after = np.append((spans.starts[1:] > spans.ends[:-1]) | (np.diff(rows) > 0), True)
    texts, bounds = pc.utf8_trim_whitespace(texts), bounds_at(np.diff(rows, prepend=-1) > 0)
    if not forms.equals(written):
        # The text must be what the forms spell.
        changed = counts_in(flags_of(pc.not_equal(forms, written)), bounds) > 0
        spelled = joined_strings(joined(forms, pc.if_else(space_after, " ", "")), bounds)
        texts = pc.if_else(changed, pc.utf8_rtrim_whitespace(spelled), texts)
    return Tokens(spans.bounds, forms, space_after, texts, _pieces(text, apart, spans))
