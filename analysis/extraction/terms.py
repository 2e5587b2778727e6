"""Noun phrases of several words, ranked by C-value (Frantzi, Ananiadou and Mima, 2000)."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.analysis import tally
from sureparse.analysis.extraction.extractor import Counted, Extractor
from sureparse.analysis.tally import NO_EXAMPLE, column
from sureparse.analysis.wording import SPAN_COLUMNS, Wording
from sureparse.analysis.words.heads import checked_spans, phrase_heads
from sureparse.analysis.words.language import Role
from sureparse.analysis.words.reading import Reading
from sureparse.analysis.words.stems import Stems, stem_columns
from sureparse.analysis.words.symbols import Shape
from sureparse.corpus.arrays import Flags, Ints, before, bounds_from, owners_of, ranges
from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled.hashing import fingerprints, span_fingerprints
from sureparse.corpus.compiled.strings import coded

MOST_TOKENS = 12
TERM_SOURCES = ("phrases", "chunks")

_HYPHENS = ["-", "‐", "‑", "–"]


def term_columns(reading: Reading) -> list[str]:
    """What `Occurrences` reads of a dataset."""
    fields = ["label", "start", "end", *["head"] * (reading.column == "phrases")]
    return [*stem_columns(reading.language), *SPAN_COLUMNS, *reading.columns(*fields)]


class Occurrences:
    """The terms of a batch, and the stretches inside them that may be terms elsewhere.

    A term's key stands for its tokens, so spellings that differ only in their spaces are one term.
    """

    def __init__(self, stems: Stems, reading: Reading) -> None:
        batch = stems.batch
        self._is_noun = (stems.roles == Role.NOUN) | (stems.roles == Role.WORD)
        self._opens = self._is_noun | (stems.roles == Role.ADJECTIVE) | (stems.roles == Role.VERB)
        starts, ends = self._spans(stems, reading)
        starts, lengths = np.divmod(np.unique(starts * 16 + 15 - (ends - starts)), 16)
        ends = starts + 15 - lengths

        tokens = fingerprints(stems.forms)
        wording = Wording(batch, reading.as_written)
        self.keys = span_fingerprints(tokens, starts, ends)
        self.rows = wording.rows[starts]
        self.spellings = wording.spans(starts, ends)
        self.words = 1 + _count_within(
            ~batch.joined & (stems.shapes != Shape.SYMBOL), starts + 1, ends
        )
        self.penalties = tally.penalties(
            batch, self.rows, _count_within(stems.folded, starts, ends) > 0
        )
        self.is_outermost = np.diff(np.maximum.accumulate(ends), prepend=0) > 0
        self.containers, *inner = self._inner_spans(stems, starts, ends)
        self.inner_keys = span_fingerprints(tokens, *inner)

    def _spans(self, stems: Stems, reading: Reading) -> tuple[Ints, Ints]:
        batch, language = stems.batch, reading.language
        starts, ends, kept = checked_spans(batch, reading.column)
        labels = coded(batch.flat(reading.column, "label"))
        kept &= language.noun_phrases.look_up(labels) > 0
        heads = ends
        if reading.column == "phrases":
            kept &= reading.sure(batch)
            heads = np.where((heads := phrase_heads(batch)) < 0, ends, heads)
        opens, content = np.flatnonzero(self._opens), np.flatnonzero(stems.content)
        starts = np.append(opens, len(self._opens))[bounds_from(self._opens)[starts[kept]]]
        lasts = np.append(-1, content)[bounds_from(stems.content)[ends[kept]]]
        sized = (starts < lasts) & (lasts - starts < MOST_TOKENS)
        starts, lasts, heads = starts[sized], lasts[sized], heads[kept][sized]

        is_mark = (stems.shapes == Shape.SYMBOL) & (stems.roles != Role.CASE)
        is_mark &= stems.roles != Role.ENDING
        marks = np.flatnonzero(is_mark)
        is_mark[marks] = ~np.array(pc.is_in(batch.forms.take(marks), pa.array(_HYPHENS)))
        fits = (language.in_terms.look_up(stems.tags, stems.lowered) > 0) & ~is_mark
        fits |= self._is_noun | (stems.roles == Role.ADJECTIVE)
        # A term cannot open inside a word, or be one word said twice.
        forms = np.asarray(batch.coded_forms.indices)
        is_fragment = language.not_first.look_up(stems.tags, stems.lowered) > 0
        is_fragment |= batch.joined & before(stems.content)
        is_weak = (language.not_last.look_up(stems.tags, stems.lowered) > 0) & ~batch.joined
        kept = (
            self._is_noun[lasts]
            & ~(is_fragment[starts] | is_weak[lasts])
            & ((lasts > starts + 1) | (forms[starts] != forms[lasts]))
            & (heads >= stems.starts[lasts])
            & (_count_within(~fits, starts, lasts + 1) == 0)
            & (_count_within(~batch.joined, starts + 1, lasts + 1) > 0)
        )
        return starts[kept], lasts[kept] + 1

    def _inner_spans(self, stems: Stems, starts: Ints, ends: Ints) -> tuple[Ints, Ints, Ints]:
        """The term, start and end of each shorter stretch that opens and closes as a term does."""
        terms, firsts = owners_of(bounds_from(ends - 1 - starts)), ranges(starts, ends - 1)
        opens = self._opens[firsts] & (stems.starts[firsts] == firsts)
        terms, firsts = terms[opens], firsts[opens]
        each, lasts = (
            owners_of(bounds_from(ends[terms] - firsts - 1)),
            ranges(firsts + 1, ends[terms]),
        )
        terms, firsts = terms[each], firsts[each]
        kept = self._is_noun[lasts] & (stems.ends[lasts] == lasts + 1)
        kept &= lasts + 1 - firsts < (ends - starts)[terms]
        return terms[kept], firsts[kept], lasts[kept] + 1

    def counts(self, groups: Ints, first_place: int) -> dict[str, Ints]:
        """An outermost term counts once for itself, and once for each stretch inside it."""
        counted = self.is_outermost[self.containers]
        inner = self.containers[counted]
        examples = tally.examples(self.penalties, first_place)
        return {
            "key": np.append(self.keys, self.inner_keys[counted]),
            "group": groups[np.append(self.rows, self.rows[inner])],
            "frequency": np.append(self.is_outermost, np.ones(len(inner), np.int64)),
            "example": np.append(examples, np.full(len(inner), NO_EXAMPLE)),
        }


@dataclass(frozen=True)
class Terms(Extractor):
    """Nouns and adjectives that end in their head noun, without determiners or final particles.

    A row of the tally whose `first` and `second` differ says that the first contains the second.
    """

    name: ClassVar[str] = "terms"
    ranking: ClassVar[str] = "c_value"
    schema: ClassVar[pa.Schema] = pa.schema(
        {
            "term": pa.string(),
            "words": pa.int32(),
            "frequency": pa.int64(),
            "c_value": pa.float64(),
            "example": pa.string(),
        }
    )

    reading: Reading

    @property
    def columns(self) -> list[str]:
        return term_columns(self.reading)

    @property
    def as_written(self) -> bool:
        return self.reading.as_written

    def count(self, batch: Batch, groups: Ints, first_place: int) -> Counted:
        found = Occurrences(Stems.of(batch, self.reading.language), self.reading)
        counts, links = found.counts(groups, first_place), len(found.containers)
        group = np.append(counts["group"], groups[found.rows[found.containers]])
        first = fingerprints(np.append(counts["key"], found.keys[found.containers]), group)
        second = fingerprints(np.append(counts["key"], found.inner_keys), group)
        rows = {
            "item": fingerprints(first, second),
            "first": first,
            "second": second,
            "group": group,
            "words": np.pad(found.words, (0, len(group) - len(found.words))),
            "frequency": np.pad(counts["frequency"], (0, links)),
            "example": np.append(counts["example"], np.full(links, NO_EXAMPLE)),
        }
        wording = pa.table({"term": found.spellings, "sentence": found.rows})
        return Counted(pa.table(rows), wording, tally.sizes(first[:0], first[:0]))

    def combine(self, counts: pa.Table) -> pa.Table:
        """Each link takes the frequency of its container."""
        first = column(counts, "first")
        kept = (first != column(counts, "second")) | (column(counts, "example") != NO_EXAMPLE)
        frequency = tally.totals(first, column(counts, "frequency"))
        return (
            tally.updated(counts, frequency=frequency).drop_columns(["item", "first"]).filter(kept)
        )

    def score(self, rows: pa.Table, sizes: pa.Table) -> pa.Table:
        term, frequency = column(rows, "second"), column(rows, "frequency")
        is_link = column(rows, "example") == NO_EXAMPLE
        containers = np.maximum(tally.totals(term, is_link.astype(np.int64)), 1)
        independent = (frequency - tally.totals(term, frequency * is_link) / containers)[~is_link]
        terms = rows.drop_columns("second").filter(~is_link)
        return terms.append_column("c_value", [np.log2(column(terms, "words")) * independent])


def _count_within(flags: Flags, starts: Ints, ends: Ints) -> Ints:
    running = bounds_from(flags)
    return running[ends] - running[starts]
