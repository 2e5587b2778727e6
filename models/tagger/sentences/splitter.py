"""Raw records as a row for each sentence."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Flags, Ints, before, bounds_at, bounds_from, filled, spread
from sureparse.corpus.batch import Batch
from sureparse.corpus.strings import Utf8
from sureparse.corpus.text.characters import BLANKS, MARK, UNSPACED, kinds_of
from sureparse.corpus.text.edits import Edited
from sureparse.models.tagger.cleaning.cleaner import Cleaner
from sureparse.models.tagger.sentences.korean import final_endings, joined_clauses
from sureparse.models.tagger.sentences.quotations import Quotations
from sureparse.models.tagger.sentences.records import CharacterSet, Records, composed, is_syllable
from sureparse.models.tagger.sentences.rules import BULLETS, Rules

MAX_SENTENCE_CHARACTERS = 2_000
_BRACKETS = CharacterSet("])")
_BULLETS, _SPACE, _REPEATS = map(CharacterSet, (BULLETS, " ", "ๆໆៗ"))

Cleaning = Callable[[pa.Array], Edited]


class Verdicts(NamedTuple):
    """What the rules say of a joined text. `ends` are sorted.

    `quoted` would be ends but for a quotation around them. No model overrules what is `settled`:
    plain full stops, abbreviations, bullets, Korean endings, footnotes, and the inside of brackets
    and of quotations in Korean.
    """

    ends: Ints
    quoted: Ints
    settled: Ints
    quotations: Quotations


class _Sentences(NamedTuple):
    """Each one's record, its offset there, and its text."""

    rows: Ints
    offsets: Ints
    texts: pa.Array


def _cuts_within_limit(text: str, start: int, end: int) -> Iterator[int]:
    """Cuts an overlong sentence, at a space or a comma where there is one."""
    while end - start > MAX_SENTENCE_CHARACTERS:
        limit = start + MAX_SENTENCE_CHARACTERS
        cut = max(text.rfind(mark, start, limit) for mark in " \t\n，、") + 1
        start = cut if cut > start + MAX_SENTENCE_CHARACTERS // 2 else limit
        yield start


def _stretches(records: Records, cuts: Ints) -> tuple[Ints, Ints]:
    """The starts and ends of the pieces that these cuts and the records' own ends make."""
    return np.sort(np.append(records.starts[:-1], cuts)), np.sort(
        np.append(records.starts[1:] - 1, cuts)
    )


def _spaces_between_letters(records: Records) -> Ints:
    """In an unspaced script. Thai also sets its sign of repetition apart, which ends nothing."""
    at = records.find(_SPACE)
    firsts, lasts = at[records.at(at - 1) != ord(" ")], at[records.at(at + 1) != ord(" ")]
    sides = records.at(firsts - 1), records.at(lasts + 1)
    is_own = np.isin(kinds_of(sides[0]), (UNSPACED, MARK)) & (kinds_of(sides[1]) == UNSPACED)
    return np.asarray(firsts[is_own & ~_REPEATS.has(sides[0]) & ~_REPEATS.has(sides[1])])


def _one_for_each_record(rows: Ints, is_blank: Flags, records: int) -> Flags:
    """Keeps the pieces that have text, and the first of a record that has none."""
    is_empty = np.bincount(rows[~is_blank], minlength=records) == 0
    return np.asarray(~is_blank | (is_empty[rows] & (np.diff(rows, prepend=-1) > 0)))


@dataclass(frozen=True)
class Splitter(Rules):
    """Splits by the rules alone."""

    def verdicts(self, records: Records) -> Verdicts:
        (ends, plain, abbreviated), none = self.marked_ends(records), np.zeros(0, np.int64)
        if not self.informal:
            return Verdicts(ends, none, none, Quotations(none, none))
        quotations = Quotations.find(records)
        if self.spaces:
            ends = np.union1d(ends, _spaces_between_letters(records))
        syllables, bare = (
            final_endings(records) if self.steps.get("final-endings") else (none, none)
        )
        bullets = records.find(_BULLETS) + 1
        if not (len(ends) or len(bare)):
            return Verdicts(ends, none, np.concatenate([abbreviated, bullets]), quotations)
        # In 좋다! ㅎㅎ 또, the sentence ends after the laughter, and not before it too.
        ends = ends[np.searchsorted(syllables, ends) == np.searchsorted(bare, ends, side="right")]
        bare = bare[~quotations.hold(bare)]
        embedded = quotations.embedded(records, ends)
        quoted, closes = embedded.hold(ends), embedded.closes
        is_firm = is_syllable(records.at(closes + 1)) | is_syllable(records.at(closes + 2))
        is_firm |= _BRACKETS.has(records.at(closes))
        is_settled = embedded.select(is_firm).hold(ends) | _BRACKETS.has(records.at(ends - 1))
        settled = [bare, ends[is_settled], plain[~embedded.hold(plain)], abbreviated, bullets]
        bare = np.setdiff1d(bare, joined_clauses(records, bare, self.steps))
        return Verdicts(
            np.union1d(ends[~quoted], bare), ends[quoted], np.concatenate(settled), quotations
        )

    def _ends(self, records: Records) -> Ints:
        return self.verdicts(records).ends

    @cached_property
    def _cleaner(self) -> Cleaner:
        return Cleaner(self.steps)

    def _sentences(self, column: pa.Array, clean: Cleaning | None = None) -> _Sentences:
        """They are found in the clean text, and cut from the written one."""
        edited = (clean or self._cleaner.clean)(composed(column))
        rows, offsets, texts = self._clean_sentences(edited.texts)
        if not edited.is_changed:
            return _Sentences(rows, offsets, texts)
        ends = offsets + pc.utf8_length(texts).to_numpy()
        at = np.flatnonzero(ends > offsets)
        offsets[at], ends[at] = edited.as_written(rows[at], offsets[at], ends[at])
        written = Utf8.of(edited.written)
        origins = written.bounds[rows]
        # One character may have become the end of a sentence and the start of the next.
        starts = np.maximum(origins + offsets, before(origins + ends))
        return _Sentences(rows, starts - origins, written.cut(starts, origins + ends))

    def _clean_sentences(self, column: pa.Array) -> _Sentences:
        records = Records.of(column)
        text, cuts = records.joined, self._ends(records)
        starts, ends = _stretches(records, cuts)
        if len(long := np.flatnonzero(ends - starts > MAX_SENTENCE_CHARACTERS)):
            more = [cut for at in long for cut in _cuts_within_limit(text, starts[at], ends[at])]
            starts, ends = _stretches(records, np.append(cuts, more))
        pieces = pa.array(
            [text[start:end] for start, end in zip(starts.tolist(), ends.tolist(), strict=True)],
            pa.string(),
        )
        opened = pc.utf8_ltrim(pieces, BLANKS)
        lengths, rows = pc.utf8_length(opened).to_numpy(), records.rows_at(starts)
        offsets = np.where(lengths > 0, ends - lengths - records.starts[rows], 0)
        kept = _one_for_each_record(rows, lengths == 0, len(column))
        return _Sentences(rows[kept], offsets[kept], pc.utf8_rtrim(opened.filter(kept), BLANKS))

    def split(self, text: str) -> list[str]:
        """The sentences, trimmed and with their letters composed. All else is blank or markup."""
        return [each for each in self._sentences(pa.array([text])).texts.to_pylist() if each]

    def split_records(self, records: Batch, clean: Cleaning | None = None) -> Batch:
        """A row for each sentence. A blank record keeps one row, with an empty text."""
        return next(self.split_in_batches(records, None, clean), records)

    def split_in_batches(
        self, records: Batch, size: int | None, clean: Cleaning | None = None
    ) -> Iterator[Batch]:
        """The rows of `split_records`, at most `size` at a time.

        A row whose `sentence` is not 0 goes on with the record before it, from its own `start`.
        `clean` stands in for the cleaning that the splitter's steps ask for.
        """
        rows, offsets, texts = self._sentences(records.rows["text"], clean)
        starts = offsets + filled(records.rows["start"], 0).to_numpy()[rows]
        opens = filled(records.rows["sentence"], 0).to_numpy() == 0
        opens[:1] = True
        bounds = bounds_from(np.bincount(rows))[bounds_at(opens)]
        numbers = np.arange(len(rows)) - spread(bounds[:-1], bounds)
        records, size = records.with_column("text", None), size or len(rows) or 1
        for part in (slice(at, at + size) for at in range(0, len(rows), size)):
            # Where each record is one sentence, there is nothing to pick.
            own = records if len(records) == len(rows) <= size else records.select(rows[part])
            batch = own.with_column("text", texts[part])
            batch = batch.with_column("sentence", pa.array(numbers[part], pa.int32()))
            yield batch.with_column("start", pa.array(starts[part], pa.int32()))
