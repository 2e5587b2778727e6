"""Many sentences and spans of tokens at once, as a reader expects to see them."""

from functools import cached_property, lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Flags, Ints, bounds_from, owners_of, ranges
from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled.hashing import fingerprints, span_fingerprints
from sureparse.corpus.compiled.strings import (
    numbered,
    on_one_line,
    rejoined,
    replaced,
    run_together,
    substrings,
)
from sureparse.corpus.languages.ko.hangul import surface

# What `Wording.sentences` reads, and what its other methods read besides.
SENTENCE_COLUMNS = ("text", "tokens.form", "tokens.tag", "tokens.joined")
SPAN_COLUMNS = ("tokens.start", "tokens.end")

_surface = lru_cache(maxsize=2**17)(surface)


class Wording:
    """Tagged Korean has no text but its morphemes, so these are composed: 새롭+ㄴ is 새로운.

    Some real text is also no more than its morphemes; `as_written` says that all is real.
    Spans count the tokens of the whole batch.
    """

    def __init__(self, batch: Batch, as_written: bool = False) -> None:
        self._batch = batch
        self._texts = batch.rows["text"].fill_null("")
        self._is_written: Flags = np.ones(len(batch), np.bool_)
        if not (as_written or batch.tagging == "predicted" or batch.has("conllu")):
            letters = rejoined(self._texts, "")
            morphemes = run_together(batch.forms, batch.bounds[:-1], batch.bounds[1:])
            is_korean = pc.match_substring_regex(letters, "[가-힣]")
            self._is_written = ~np.array(pc.and_(pc.equal(letters, morphemes), is_korean))
        self._is_written &= np.array(pc.binary_length(self._texts)) > 0

    @cached_property
    def rows(self) -> Ints:
        """The sentence of each token."""
        return owners_of(self._batch.bounds)

    def sentences(self) -> pa.StringArray:
        """Each on one line."""
        bounds, bare = self._batch.bounds, ~self._is_written
        composed = compose(self._batch, bounds[:-1][bare], bounds[1:][bare])
        return replaced(on_one_line(self._texts), bare, composed)

    def offsets(self, starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
        """Where spans start and end in their sentence's text, or -1."""
        firsts, lasts = self._offsets[0][starts], self._offsets[1][ends - 1]
        is_known = (firsts >= 0) & (firsts <= lasts)
        return np.where(is_known, firsts, -1), np.where(is_known, lasts, -1)

    def spans(self, starts: Ints, ends: Ints) -> pa.StringArray:
        """Each on one line, and without the morphemes that share its last syllable."""
        rows, (firsts, lasts) = self.rows[starts], self.offsets(starts, ends)
        following = np.append(self._offsets[0], 0)[ends]
        is_cut = (ends < self._batch.bounds[rows + 1]) & (following < lasts)
        bare = ~self._is_written[rows] | (firsts == lasts) | is_cut
        written = on_one_line(substrings(self._texts, rows, firsts, lasts))
        return replaced(written, bare, compose(self._batch, starts[bare], ends[bare]))

    def span(self, start: int, end: int) -> str:
        return str(self.spans(np.array([start]), np.array([end]))[0].as_py())

    def in_context(
        self, starts: Ints, ends: Ints, offsets: tuple[Ints, Ints] | None = None
    ) -> list[pa.StringArray]:
        """What is before each span in its sentence, the span, and what is after it.

        With `offsets`, the sentence's text is cut there, and not at the tokens' edges.
        """
        rows, (firsts, lasts) = self.rows[starts], offsets or self.offsets(starts, ends)
        bare = (~self._is_written[rows] | (firsts < 0)) & (offsets is None)
        characters = [np.zeros_like(firsts), firsts, lasts, np.full_like(lasts, 2**31 - 1)]
        left, middle, right = (
            substrings(self._texts, rows, *characters[at : at + 2]) for at in range(3)
        )
        if not bare.any():
            return [left, middle, right]
        starts, ends, bounds = starts[bare], ends[bare], self._batch.bounds
        openings, closings = bounds[rows[bare]], bounds[rows[bare] + 1]
        opens_word = np.append(~self._batch.joined, False)
        gaps = [
            pc.if_else(pa.array(opens_word[edges] & is_inside), " ", "")
            for edges, is_inside in ((starts, starts > openings), (ends, ends < closings))
        ]
        before = pc.binary_join_element_wise(compose(self._batch, openings, starts), gaps[0], "")
        after = pc.binary_join_element_wise(gaps[1], compose(self._batch, ends, closings), "")
        return [
            replaced(left, bare, before),
            replaced(middle, bare, compose(self._batch, starts, ends)),
            replaced(right, bare, after),
        ]

    @cached_property
    def _offsets(self) -> tuple[Ints, Ints]:
        return self._batch.indices("tokens", "start"), self._batch.indices("tokens", "end")


def compose(batch: Batch, starts: Ints, ends: Ints) -> pa.StringArray:
    """Spans of tokens, written from their morphemes. Each distinct word is composed once."""
    if not len(starts):
        return pa.array([], pa.string())
    first_words = np.searchsorted(batch.word_starts, starts, side="right") - 1
    last_words = np.where(starts < ends, np.searchsorted(batch.word_starts, ends), first_words)
    words, bounds = ranges(first_words, last_words), bounds_from(last_words - first_words)
    spans = owners_of(bounds)
    lefts = np.maximum(batch.word_starts[words], starts[spans])
    rights = np.minimum(batch.word_starts[words + 1], ends[spans])

    all_tags = batch.tags.fill_null("")
    tokens, edges = ranges(lefts, rights), bounds_from(rights - lefts)
    morphemes = fingerprints(batch.forms.take(tokens), all_tags.take(tokens))
    keys = span_fingerprints(morphemes, edges[:-1], edges[1:])
    numbers, count = numbered(keys)
    samples = np.empty(count, np.int64)
    samples[numbers] = np.arange(len(numbers))
    tokens = ranges(lefts[samples], rights[samples])
    forms, tags = (tuple(each.take(tokens).to_pylist()) for each in (batch.forms, all_tags))
    cuts = bounds_from((rights - lefts)[samples]).tolist()
    written = [_surface(forms[at], tags[at]) for at in map(slice, cuts, cuts[1:])]
    spelt = pa.array(written, pa.string()).take(numbers)
    return pc.binary_join(pa.ListArray.from_arrays(bounds, spelt), " ")
