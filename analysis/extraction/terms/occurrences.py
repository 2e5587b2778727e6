"""Terms wherever they stand: the sure phrases say what is a term, and its key then finds it."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.analysis.extraction.counting.extractor import Scan
from sureparse.analysis.extraction.terms.abbreviations import find_abbreviations
from sureparse.analysis.extraction.terms.candidates import (
    Candidates,
    Spans,
    word_counts,
)
from sureparse.analysis.extraction.terms.matching import Matches, find_anywhere
from sureparse.analysis.extraction.terms.variants import KeyFilter, SpanKeys, Variants, bare_letters
from sureparse.analysis.tally import NO_EXAMPLE
from sureparse.analysis.words.language import Role
from sureparse.analysis.words.reading import Reading
from sureparse.analysis.words.stems import Stems
from sureparse.corpus.arrays import Flags, Ints
from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled.hashing import Fingerprints, fingerprints

# A term has an example for each of so many classes of sentence, of which the best are shown.
_EXAMPLE_CLASSES = 128


class Row(IntEnum):
    """What a row of the tally says of the term `first`."""

    OCCURS = 0
    IS_ABBREVIATED = 1
    CONTAINS_SECOND = 2
    IS_HALF_OF_SECOND = 3


@dataclass(frozen=True)
class StopList:
    """No term is one of these, or has one as a word."""

    entries: Sequence[str] = ()

    def allows(self, stems: Stems, variants: Variants, spans: Spans) -> Flags:
        if not self.entries:
            return np.ones(len(spans.starts), np.bool_)
        letters = bare_letters(stems.in_one_script(pa.array(self.entries)))
        numbers = np.arange(len(letters))
        keys = SpanKeys(letters).of(numbers, numbers + 1)
        is_listed = np.isin(variants.keys(stems.starts, stems.ends), keys)
        forms = bare_letters(stems.forms)
        for each in (variants.letters, forms, bare_letters(stems.lemmas(np.arange(len(forms))))):
            is_listed |= np.array(pc.is_in(each, letters))
        is_listed &= stems.content | ~stems.batch.joined
        is_whole = np.isin(variants.keys(*spans), keys)
        is_whole |= np.isin(SpanKeys(forms).of(*spans), keys)
        return np.asarray((spans.flagged(is_listed) == 0) & ~is_whole)


class Vouched:
    """What a batch says is a term: its sure phrases, and the long forms of its abbreviations."""

    def __init__(self, batch: Batch, reading: Reading, stop_list: StopList) -> None:
        self.reading = reading
        self.stems = stems = Stems.of(batch, reading.language)
        self.variants, self.candidates = Variants(stems), Candidates(stems, reading)
        self.short_forms, self.long_forms = find_abbreviations(stems)
        self.plain, self.linked, self.defined = (
            each.take(stop_list.allows(stems, self.variants, each))
            for each in (self.candidates.plain, self.candidates.linked, self.long_forms)
        )

    def keys(self) -> Fingerprints:
        """Those that must be counted."""
        spans = self.plain, self.linked, self.defined, *self.candidates.halves()
        return np.unique(np.concatenate([self.variants.keys(*each) for each in spans]))


def _occurrences(scan: Scan, vouched: Vouched, matches: Matches) -> dict[str, Ints]:
    stems, batch, (spans, keys, spellings, is_whole) = vouched.stems, scan.batch, matches
    rows, lasts = stems.rows[spans.starts], spans.ends - 1

    def among(*others: Spans) -> Flags:
        return np.isin(spans.codes, np.concatenate([each.codes for each in others])) & is_whole

    nouns_last = stems.language.head_final or stems.language.nouns_last
    is_proper = stems.are(stems.language.proper)
    is_name = 2 * spans.flagged(is_proper) >= spans.flagged(stems.content & ~stems.marks)
    is_name &= is_proper[spans.starts if nouns_last else lasts]
    is_modified = stems.roles == Role.NOUN
    if not (nouns_last or vouched.reading.adjectives_follow):
        is_modified |= stems.roles == Role.ADJECTIVE
    is_inside = (stems.starts[spans.starts] < spans.starts) | (stems.ends[lasts] > spans.ends)
    is_capital = np.array(pc.utf8_is_upper(pc.utf8_slice_codeunits(spellings, 0, 1)))
    counted = {
        "plain": among(vouched.plain, vouched.defined),
        "phrase": among(vouched.candidates.in_phrases(), vouched.linked),
        "compound": spans.flagged(stems.content) > 1,
        "bound": stems.before(is_modified)[lasts] | is_inside | ~is_whole,
        "name": is_name,
        # A capital that only opens a sentence says nothing of how a term is spelt.
        "telling": ~(is_capital & (spans.starts == batch.bounds[rows])),
    }
    classes = fingerprints(batch.rows["text"].fill_null("")) % _EXAMPLE_CLASSES
    capitals = (spans.flagged(stems.folded) > 0) | np.array(pc.utf8_is_upper(spellings))
    is_vouched = among(vouched.plain, vouched.linked, vouched.defined)
    return {
        "first": keys,
        "second": keys,
        "row": np.full(len(keys), Row.OCCURS, np.int8),
        "spelling": fingerprints(spellings),
        "sentences": classes[rows].astype(np.int8),
        "words": (word_counts(stems, spans) * is_vouched).astype(np.int8),
        **{f"{name}_frequency": flags.astype(np.int32) for name, flags in counted.items()},
        **scan.each_once(rows, capitals),
    }


def count_terms(scan: Scan, vouched: Vouched, wanted: KeyFilter) -> tuple[pa.Table, pa.Table]:
    """A tally whose `first` and `second` are keys, and the wording of its examples."""
    stems, keys_of = vouched.stems, vouched.variants.keys
    matches = find_anywhere(stems, vouched.variants, wanted, vouched.reading.as_written)
    occurrences, rows = _occurrences(scan, vouched, matches), stems.rows[matches.spans.starts]
    defining = stems.rows[vouched.long_forms.starts]
    long_keys = keys_of(*vouched.long_forms)
    definitions = {
        "first": long_keys,
        "second": long_keys,
        "row": np.full(len(defining), Row.IS_ABBREVIATED),
        "spelling": fingerprints(vouched.short_forms),
        **scan._replace(first_place=scan.first_place + len(rows)).each_once(defining),
    }
    parts = [occurrences, definitions]

    def link(row: Row, firsts: Spans, seconds: Spans) -> None:
        size, groups = len(firsts.starts), scan.groups[stems.rows[firsts.starts]]
        keys = {"first": keys_of(*firsts), "second": keys_of(*seconds), "group": groups}
        parts.append({**keys, "row": np.full(size, row), "example": np.full(size, NO_EXAMPLE)})

    terms = Spans.distinct(vouched.plain, vouched.linked, vouched.defined)
    numbers, inner = vouched.candidates.inner(terms)
    is_wanted = wanted.passes(keys_of(*inner))
    link(Row.CONTAINS_SECOND, terms.take(numbers[is_wanted]), inner.take(is_wanted))
    for half in vouched.candidates.halves():
        link(Row.IS_HALF_OF_SECOND, half, vouched.candidates.linked)

    counts = {
        name: np.concatenate(
            [each.get(name, np.zeros(len(each["row"]))).astype(values.dtype) for each in parts]
        )
        for name, values in occurrences.items()
    }
    rows = np.append(rows, defining)
    wording = {
        "term": pa.concat_arrays([matches.spellings, vouched.short_forms]),
        "source": _sources(scan.batch).take(rows),
    }
    return pa.table(counts), pa.table({**wording, "sentence": rows})


def _sources(batch: Batch) -> pa.StringArray:
    """Each sentence's file, with its record's ID or else its offset."""
    places = pc.coalesce(batch.rows["id"], batch.rows["offset"].cast(pa.string()))
    return pc.binary_join_element_wise(batch.rows["source"], places, ":", null_handling="replace")
