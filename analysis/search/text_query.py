"""Text as it is written, whatever its tokens."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import regex

from sureparse.analysis.search.cql import Test
from sureparse.analysis.search.query import Clues, Matches, Query, Question, Sieve
from sureparse.analysis.tasks import Slice
from sureparse.analysis.wording import SENTENCE_COLUMNS, SPAN_COLUMNS
from sureparse.analysis.words.reading import Reading
from sureparse.corpus.arrays import Flags, Ints, bounds_from, spread
from sureparse.corpus.batch import Batch
from sureparse.corpus.text.display import with_words
from sureparse.corpus.text.edits import Edited
from sureparse.corpus.text.normalising import Normaliser

# A match may not begin or end between two of these. In the other scripts no space ends a word.
_UNSPACED = ("Hangul", "Han", "Hiragana", "Katakana", "Thai", "Lao", "Khmer", "Myanmar")
_LETTER = r"[[\p{L}\p{M}\p{N}]--[" + "".join(rf"\p{{scx={each}}}" for each in _UNSPACED) + "]]"
_ALIKE = {mark: f"[{marks}]" for marks in ("'‘’", '"“”') for mark in marks} | {" ": r"\s+"}
_NORMALISER = Normaliser()


@lru_cache(maxsize=16)
def _expression(text: str) -> regex.Pattern[str]:
    words = " ".join(text.split())
    body = "".join(_ALIKE.get(each) or regex.escape(each) for each in words)
    opening = f"(?<!{_LETTER})" * bool(regex.match(_LETTER, words[0], regex.VERSION1))
    closing = f"(?!{_LETTER})" * bool(regex.match(_LETTER, words[-1], regex.VERSION1))
    return regex.compile(f"{opening}(?fi:{body}){closing}", regex.VERSION1)


@dataclass(frozen=True)
class TextQuery(Query):
    """Case, the shape of quotes, the kind of space and what tagging normalises do not count."""

    reading: Reading
    text: str

    @property
    def columns(self) -> list[str]:
        return [*SENTENCE_COLUMNS, *SPAN_COLUMNS]

    @property
    def rests_on(self) -> list[Reading]:
        return []

    @property
    def sieve(self) -> Sieve | None:
        def passes(batch: Batch) -> Flags:
            return np.bincount(self._places(batch)[0], minlength=len(batch)) > 0

        return Sieve(["text"], passes) if self.reading.as_written else None

    def batches(self, piece: Slice, more: Callable[[], Iterable[str]] = tuple) -> Iterator[Batch]:
        for batch in super().batches(piece, more):
            yield batch if self.reading.as_written else with_words(batch)

    def _places(self, batch: Batch) -> tuple[Ints, Ints, Ints]:
        """Each match's sentence, and its offsets there."""
        texts, wanted = batch.rows["text"].fill_null(""), pa.array([self.text])
        plain = _NORMALISER.normalise(wanted).texts[0].as_py()
        # To look for markup, or for an invisible character, is to look in what was written.
        edited = _NORMALISER.normalise(texts) if plain.strip() else Edited.of(texts)
        expression = _expression(plain if plain.strip() else self.text)
        found = expression.finditer("\0".join(edited.texts.to_pylist()))
        starts, ends = np.array([each.span() for each in found], np.int64).reshape(-1, 2).T
        bounds = bounds_from(np.array(pc.utf8_length(edited.texts)) + 1)
        rows = np.searchsorted(bounds, starts, side="right") - 1
        return rows, *edited.as_written(rows, starts - bounds[rows], ends - bounds[rows])

    def find(self, batch: Batch) -> Matches:
        rows, firsts, lasts = self._places(batch)
        has_tokens = np.diff(batch.bounds)[rows] > 0
        rows, firsts, lasts = rows[has_tokens], firsts[has_tokens], lasts[has_tokens]
        sentences = spread(np.arange(len(batch)), batch.bounds) << 32
        openings, closings = (
            np.maximum.accumulate(sentences + batch.indices("tokens", edge).clip(0))
            for edge in ("start", "end")
        )
        starts = np.searchsorted(closings, (rows << 32) + firsts, side="right")
        starts = np.minimum(starts, batch.bounds[rows + 1] - 1)
        ends = np.maximum(np.searchsorted(openings, (rows << 32) + lasts), starts + 1)
        return Matches(starts, ends, characters=(firsts, lasts))

    def rewordings(self, clues: Clues) -> Iterator[Question]:
        words = regex.findall(r"\w+", self.text)
        if words:
            yield from (Question(text=between.join(words)) for between in ("", " ", "-"))
            yield Question(cql=" ".join(f"[{Test('lemma', word, 'c')}]" for word in words))
        if len(words) == 1:
            yield Question(cql=f"[{Test('word', f'.*{words[0]}.*', 'c')}]")
