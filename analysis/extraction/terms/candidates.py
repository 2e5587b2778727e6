"""The sure noun phrases of a batch that have the shape of a term."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.analysis.extraction.terms.variants import DASHES
from sureparse.analysis.words.heads import checked_spans, phrase_heads
from sureparse.analysis.words.language import Role
from sureparse.analysis.words.reading import Reading
from sureparse.analysis.words.stems import Stems, stem_columns
from sureparse.analysis.words.symbols import Shape
from sureparse.corpus.arrays import Flags, Ints, before, bounds_from, owners_of, ranges
from sureparse.corpus.compiled.strings import coded

MOST_TOKENS = 12
TERM_SOURCES = ("phrases", "chunks")

_MOST_LINKS = 2


class Spans(NamedTuple):
    starts: Ints
    ends: Ints

    def take(self, which: Ints | Flags) -> "Spans":
        return Spans(self.starts[which], self.ends[which])

    @property
    def codes(self) -> Ints:
        """One number for each. In their order, a span comes before those inside it."""
        return self.starts.astype(np.int64) * 16 + 15 - (self.ends - self.starts)

    @classmethod
    def distinct(cls, *spans: "Spans") -> "Spans":
        starts, rest = np.divmod(np.unique(np.concatenate([each.codes for each in spans])), 16)
        return cls(starts, starts + 15 - rest)

    def flagged(self, flags: Flags) -> Ints:
        """How many tokens of each are flagged."""
        running = bounds_from(flags)
        return running[self.ends] - running[self.starts]


def term_columns(reading: Reading) -> list[str]:
    """What `Candidates` reads of a dataset."""
    fields = ["label", "start", "end", *["head"] * (reading.column == "phrases")]
    return [*stem_columns(reading.language), *reading.columns(*fields)]


def punctuation(stems: Stems) -> Flags:
    """The marks that no term may hold."""
    forms = stems.batch.coded_forms
    is_dash = np.array(pc.is_in(forms.dictionary, pa.array(DASHES))).take(forms.indices)
    return np.asarray(stems.marks & ~is_dash & ~stems.are(stems.language.links))


def word_counts(stems: Stems, spans: Spans) -> Ints:
    opens = ~stems.batch.joined & (stems.shapes != Shape.SYMBOL)
    if stems.language.word_suffixes:
        opens &= stems.starts == np.arange(len(opens))
    return 1 + Spans(spans.starts + 1, spans.ends).flagged(opens)


class Candidates:
    """`plain` are nouns and adjectives. `linked` also hold words such as "of" and "and"."""

    def __init__(self, stems: Stems, reading: Reading) -> None:
        self._stems, self._reading = stems, reading
        batch, language, roles = stems.batch, stems.language, stems.roles
        self._is_noun = (roles == Role.NOUN) | (roles == Role.WORD)
        self._closes = self._is_noun | ((roles == Role.ADJECTIVE) & reading.adjectives_follow)
        self._opens = self._is_noun | (roles == Role.ADJECTIVE) | (roles == Role.VERB)
        self._is_link = stems.are(language.links) & ~stems.content
        fits = stems.are(language.in_terms) & ~punctuation(stems)
        fits |= self._is_noun | (roles == Role.ADJECTIVE) | self._is_link
        spans, heads = self._noun_phrases(fits)
        starts, lasts = spans.starts, spans.ends - 1

        # A term cannot open inside a word, or be one word said twice.
        forms = np.asarray(batch.coded_forms.indices)
        is_fragment = stems.are(language.not_first) | (batch.joined & before(stems.content))
        opens_stem = stems.starts == np.arange(len(roles))
        is_fragment |= ~batch.joined & ~opens_stem
        if language.nouns_last:
            # Such as 級 in 三級會議.
            is_syllable = np.array(pc.equal(pc.utf8_length(batch.forms), 1)) & ~stems.are(
                language.word_prefixes
            )
            is_fragment |= is_syllable & stems.after(stems.content)
        is_weak = stems.are(language.not_last) & ~batch.joined
        links = spans.flagged(self._is_link)
        is_headed = heads >= stems.starts[lasts]
        if reading.adjectives_follow:
            is_headed = np.append(self._is_noun, True)[np.minimum(heads, len(roles))] | is_headed
            is_headed &= spans.flagged(self._is_noun) > 0
        kept = (
            self._closes[lasts]
            & ~(is_fragment[starts] | is_weak[lasts])
            & (stems.ends[lasts] == spans.ends)
            & ((lasts > starts + 1) | (forms[starts] != forms[lasts]))
            & (spans.flagged(~fits) == 0)
            & (Spans(starts + 1, spans.ends).flagged(~batch.joined & opens_stem) > 0)
        )
        self.plain = Spans.distinct(spans.take(kept & is_headed & (links == 0)))
        self.linked = Spans.distinct(spans.take(kept & (links > 0) & (links <= _MOST_LINKS)))

    def _noun_phrases(self, fits: Flags) -> tuple[Spans, Ints]:
        """Without their determiners and last particles; and their heads."""
        stems, reading = self._stems, self._reading
        starts, ends, kept = checked_spans(stems.batch, reading.column)
        labels = coded(stems.batch.flat(reading.column, "label"))
        kept &= stems.language.noun_phrases.look_up(labels) > 0
        heads = ends
        if reading.column == "phrases":
            kept &= reading.sure(stems.batch)
            heads = np.where((heads := phrase_heads(stems.batch)) < 0, ends, heads)
        if stems.language.nouns_last:
            # The phrase is flat, so 這座城市的公共交通 has none for 公共交通.
            ends = np.minimum(ends, np.append(stems.ends, len(fits)).take(heads, mode="clip"))
            is_outside = ~fits | (
                stems.are(stems.language.not_first) & (stems.ends - stems.starts == 1)
            )
            outside = np.append(-1, np.flatnonzero(is_outside))
            starts = np.maximum(starts, outside[np.searchsorted(outside, ends) - 1] + 1)
        opens, content = np.flatnonzero(self._opens), np.flatnonzero(stems.content)
        starts = np.append(opens, len(self._opens))[bounds_from(self._opens)[starts[kept]]]
        lasts = np.append(-1, content)[bounds_from(stems.content)[ends[kept]]]
        sized = (starts < lasts) & (lasts - starts < MOST_TOKENS)
        return Spans(starts[sized], lasts[sized] + 1), heads[kept][sized]

    def inner(self, terms: Spans) -> tuple[Ints, Spans]:
        """Each shorter stretch that opens and closes as a term does, and the number of its term."""
        stems, (starts, ends) = self._stems, terms
        numbers, firsts = owners_of(bounds_from(ends - 1 - starts)), ranges(starts, ends - 1)
        opens = self._opens[firsts] & (stems.starts[firsts] == firsts)
        numbers, firsts = numbers[opens], firsts[opens]
        each = owners_of(bounds_from(ends[numbers] - firsts - 1))
        lasts = ranges(firsts + 1, ends[numbers])
        numbers, firsts = numbers[each], firsts[each]
        kept = self._closes[lasts] & (stems.ends[lasts] == lasts + 1)
        kept &= lasts + 1 - firsts < (ends - starts)[numbers]
        return numbers[kept], Spans(firsts[kept], lasts[kept] + 1)

    def in_phrases(self) -> Spans:
        """What the sure phrases vouch for: the plain terms, and the stretches inside them."""
        return Spans.distinct(self.plain, self.inner(self.plain)[1])

    def halves(self) -> tuple[Spans, Spans]:
        """What is before the first link of each linked term, and what is after it."""
        starts, ends = self.linked
        links = self._stems.next_among(self._is_link, starts)
        return Spans(starts, links), Spans(self._stems.next_among(self._stems.content, links), ends)
