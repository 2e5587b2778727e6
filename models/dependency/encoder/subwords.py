"""Words as a pretrained encoder reads them: in subwords, and in windows that fit it."""

from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import (
    Flags,
    Ints,
    before,
    bounds_at,
    bounds_from,
    owners_of,
    ranges,
    spread,
)
from sureparse.corpus.batch import Batch
from sureparse.corpus.text.characters import UNSPACED, UPPER, Characters
from sureparse.corpus.text.spelling import visible_forms
from sureparse.corpus.text.surface import align_with_text, lacks_text

# Of a longer word, such as an address, only so many subwords at each end are read.
_WORD_ENDS = 8
# RoBERTa's positions start at 2.
_RESERVED_POSITIONS = 2


def written_words(batch: Batch) -> pa.Array:
    """Each word as it is written, however a tagger has cut it into morphemes."""
    if not batch.joined.any():
        return batch.forms
    spelling = align_with_text(batch, lacks_text(batch))
    starts = np.append(spelling.tokens.first[batch.word_starts[:-1]], len(spelling.text))
    return spelling.text.spelled(starts[:-1], starts[1:])


class Subwords(NamedTuple):
    """Sentence `s` has the words `bounds[s]:bounds[s + 1]`, as word `w` has `ids` by `starts`.

    In unspaced text a word may begin `inside` the subword before its own, after so many characters.
    """

    bounds: Ints
    starts: Ints
    ids: Ints
    inside: Ints

    @property
    def ends(self) -> Ints:
        """[words, 2]: the first and last subword. A word that has none takes its neighbours."""
        edges = self.starts[self.bounds]
        ends = np.stack([self.starts[:-1] - (self.inside > 0), self.starts[1:] - 1])
        return ends.clip(spread(edges[:-1], self.bounds), spread(edges[1:] - 1, self.bounds)).T

    def joined(self, opens: Flags) -> Self:
        """The words that these make, as pieces. Each sentence's first piece `opens` one."""
        starts = self.starts[bounds_at(opens)]
        return type(self)(bounds_from(opens)[self.bounds], starts, self.ids, self.inside[opens])

    @property
    def lengths(self) -> Ints:
        """Of each sentence, in subwords."""
        return np.diff(self.starts[self.bounds])

    def pick(self, sentences: Ints) -> tuple[Self, Ints]:
        """Some of the sentences, and where their words came from."""
        firsts, ends = self.bounds[sentences], self.bounds[sentences + 1]
        places = ranges(firsts, ends)
        starts = bounds_from(np.diff(self.starts)[places])
        ids = self.ids[ranges(self.starts[firsts], self.starts[ends])]
        return type(self)(bounds_from(ends - firsts), starts, ids, self.inside[places]), places


def of_like_length(sentences: Ints, lengths: Ints, size: int) -> list[Ints]:
    """Groups of about `size` subwords, in which little is padding."""
    ordered = sentences[np.argsort(-lengths[sentences], kind="stable")]
    totals = np.cumsum(lengths[ordered])
    count = max(round(totals[-1] / size), 1)
    groups = np.split(ordered, np.searchsorted(totals, totals[-1] * np.arange(1, count) / count))
    return [each for each in groups if len(each)]


class Windows(NamedTuple):
    """The encoder's input, and for each subword the cell of it where it has the most context."""

    ids: Ints  # [windows, width]
    mask: Ints  # [windows, width]
    cells: Ints  # [subwords]


class Splitter:
    def __init__(self, tokenizer: Any, config: Any) -> None:
        self._tokenizer = tokenizer
        probe = tokenizer("a", return_special_tokens_mask=True)
        plain = np.flatnonzero(np.array(probe["special_tokens_mask"]) == 0)
        ids = probe["input_ids"]
        self._opening, self._closing = ids[: plain[0]], ids[plain[-1] + 1 :]
        self._padding, self._unknown = tokenizer.pad_token_id or 0, tokenizer.unk_token_id or 0
        self.hidden: int = tokenizer.mask_token_id or self._unknown
        positions = config.max_position_embeddings - _RESERVED_POSITIONS
        self._width = min(tokenizer.model_max_length, positions) - len(ids) + len(plain)

    def split(self, batch: Batch) -> Subwords:
        words = pc.dictionary_encode(written_words(batch))
        # With a space, which is how RoBERTa's vocabulary tells the start of a word.
        spaced = [f" {word}" for word in words.dictionary.to_pylist()]
        found = self._tokenizer(spaced, add_special_tokens=False, split_special_tokens=True)
        distinct = [
            each[:_WORD_ENDS] + each[_WORD_ENDS:][-_WORD_ENDS:] or [self._unknown]
            for each in found["input_ids"]
        ]
        bounds, which = bounds_from(np.array([*map(len, distinct)])), words.indices.to_numpy()
        ids = np.fromiter(chain(*distinct), np.int64)[ranges(bounds[which], bounds[which + 1])]
        starts = bounds_from(np.diff(bounds)[which])
        return Subwords(batch.word_bounds, starts, ids, np.zeros(len(which), np.int32))

    def split_unspaced(self, text: Characters) -> Subwords:
        """The words are the text's `pieces`. The subwords are the same wherever it has spaces."""
        alphabetic, spaced = text.kinds < UNSPACED, np.zeros(len(text), np.bool_)
        spaced[text.pieces[:-1]] = (alphabetic & before(alphabetic))[text.pieces[:-1]]
        # A vocabulary for Chinese may have no capitals.
        small = np.where(text.kinds == UPPER, text.folded, text.codes)
        texts = replace(text, codes=small, spaced=spaced).texts()
        found = self._tokenizer(
            texts.to_pylist(),
            add_special_tokens=False,
            split_special_tokens=True,
            return_offsets_mapping=True,
        )
        filled = (np.diff(text.bounds) > 0).tolist()
        listed = [x or [self._unknown] * y for x, y in zip(found["input_ids"], filled, strict=True)]
        spans = (x or [(0, 0)] * y for x, y in zip(found["offset_mapping"], filled, strict=True))
        edges, offsets = bounds_from(np.array([*map(len, listed)])), np.array([*chain(*spans)])
        read, rows, pieces = Characters.of(texts), owners_of(edges), text.pieces[:-1]
        firsts, limits = (read.at(rows, each) for each in offsets.T)
        bounds = np.searchsorted(text.pieces, text.bounds).astype(np.int32)
        starts = np.append(np.searchsorted(firsts, pieces), 0)
        starts[bounds] = edges
        earlier = starts[:-1] - 1
        inside = (pieces - firsts[earlier]) * ((earlier >= 0) & (limits[earlier] > pieces))
        return Subwords(bounds, starts, np.fromiter(chain(*listed), np.int64), inside)

    def split_in_pieces(self, batch: Batch) -> tuple[Subwords, Flags]:
        """The pieces of the words of unspaced text, and which of them open a word."""
        words = Characters.of(visible_forms(written_words(batch)))
        pieces = self.split_unspaced(replace(words, bounds=words.bounds[batch.word_bounds]))
        return pieces, np.isin(words.pieces[:-1], words.bounds)

    def windows(self, subwords: Subwords) -> Windows:
        """One for each sentence that fits. Those of a longer one overlap by half."""
        lengths, bounds = subwords.lengths, subwords.starts[subwords.bounds]
        width, stride = min(self._width, int(lengths.max())), max(self._width // 2, 1)
        counts = 1 + -(-(lengths - width).clip(0) // stride)
        sentences = owners_of(bounds_from(counts))
        sizes = np.minimum(lengths, width)[sentences]
        offsets = np.minimum(stride * ranges(0 * counts, counts), lengths[sentences] - sizes)

        before = len(self._opening)
        ids = np.full((len(sizes), before + width + len(self._closing)), self._padding)
        for row, first, size in zip(ids, bounds[sentences] + offsets, sizes, strict=True):
            content = [*self._opening, *subwords.ids[first : first + size], *self._closing]
            row[: len(content)] = content
        mask = np.arange(ids.shape[1]) < (before + sizes + len(self._closing))[:, None]

        places = ranges(0 * lengths, lengths)
        nearest = ((places - stride // 2) // stride).clip(0, spread(counts - 1, bounds))
        rows = spread(bounds_from(counts)[:-1], bounds) + nearest
        cells = rows * ids.shape[1] + before + places - offsets[rows]
        return Windows(ids, mask.astype(np.int64), cells)
