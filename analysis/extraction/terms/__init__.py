"""A glossary: noun phrases of several words, ranked by C-value (Frantzi et al., 2000)."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import ClassVar, Self

import numpy as np
import pyarrow as pa

from sureparse.analysis import tally
from sureparse.analysis.extraction.counting.extractor import (
    FOCUS,
    REFERENCE,
    REPEATED,
    Counted,
    Extractor,
    Scan,
)
from sureparse.analysis.extraction.terms.candidates import term_columns
from sureparse.analysis.extraction.terms.entries import as_entries, shown_rows
from sureparse.analysis.extraction.terms.occurrences import Row, StopList, Vouched, count_terms
from sureparse.analysis.extraction.terms.variants import KeyFilter
from sureparse.analysis.measures import KEYNESS, keyness
from sureparse.analysis.tally import column
from sureparse.analysis.tasks import Exchange, Slice, Workers
from sureparse.analysis.words.reading import Reading
from sureparse.analysis.words.symbols import words_in
from sureparse.corpus.arrays import Flags, Ints
from sureparse.corpus.compiled.hashing import fingerprints
from sureparse.corpus.compiled.strings import numbered

# A term with "of" or "and" must occur this often, and be this share of its rarer half.
_LEAST_LINKED, _LEAST_SHARE_OF_HALF = 3, 0.25
# A word that is rarely cut in two, as 대한 민국 is, is no term of several words.
_LEAST_COMPOUND_SHARE = 0.1
# A term is a fragment if this share of it is in one longer term, or is bound to a noun: long-term.
_FRAGMENT_SHARE = 0.8
# What is summed over the spellings of a row, and what over all the variants of its term.
_OF_ROW = ["frequency", REPEATED, "phrase_frequency", "name_frequency"]
_OF_TERM = ["plain_frequency", "compound_frequency", "bound_frequency"]


@dataclass(frozen=True)
class Terms(Extractor):
    """The variants of a term make one row, unless `by_form`. `Row` says what the tally holds."""

    name: ClassVar[str] = "terms"
    counts_only_the_sure: ClassVar[bool] = False

    reading: Reading
    by_form: bool = False
    with_names: bool = True
    stop_list: StopList = field(default_factory=StopList)
    has_reference: bool = False
    wanted: KeyFilter | None = None

    @property
    def schema(self) -> pa.Schema:
        return pa.schema(
            {
                "term": pa.string(),
                "words": pa.int32(),
                "frequency": pa.int64(),
                "c_value": pa.float64(),
                "example": pa.string(),
                "source": pa.string(),
                **dict.fromkeys(["variants", "abbreviation"], pa.string()),
                "is_name": pa.bool_(),
                **dict.fromkeys(["phrase_frequency", REPEATED], pa.int64()),
                **({"per_million": pa.float64(), **KEYNESS} if self.has_reference else {}),
                **dict.fromkeys(["example_2", "source_2", "example_3", "source_3"], pa.string()),
            }
        )

    @property
    def ranking(self) -> str:
        return "log_likelihood" if self.has_reference else "c_value"

    @property
    def columns(self) -> list[str]:
        return [*term_columns(self.reading), "text", "source", "offset", "id"]

    def prepared(self, slices: Sequence[Slice], workers: Workers) -> Self:
        keys, filtered = (Exchange(workers.scratch_path()) for _ in range(2))
        counts = workers.map(
            "Finding terms", partial(self._list_keys, keys), list(enumerate(slices))
        )
        (wanted,) = workers.map("Gathering terms", partial(_gather, keys, filtered), [counts])
        keys.remove()
        return replace(self, wanted=wanted)

    def _list_keys(self, keys: Exchange, task: tuple[int, Slice]) -> int:
        number, piece = task
        found = [
            Vouched(each, self.reading, self.stop_list).keys()
            for each in piece.batches(self.columns)
        ]
        distinct = np.unique(np.concatenate([np.empty(0, np.int64), *found]))
        keys.write(number, [pa.table({"key": distinct})])
        return len(distinct)

    def for_reference(self, other: Self) -> Self:
        return replace(other, wanted=self.wanted)

    def count(self, scan: Scan) -> Counted:
        assert self.wanted is not None
        vouched = Vouched(scan.batch, self.reading, self.stop_list)
        counts, wording = count_terms(scan, vouched, self.wanted)
        group = column(counts, "group")
        first, second = (
            fingerprints(column(counts, name), group * (not self.has_reference))
            for name in ("first", "second")
        )
        details = (
            column(counts, name) for name in ("group", "row", "spelling", "sentences", "words")
        )
        counts = tally.updated(
            counts, item=fingerprints(first, second, *details), first=first, second=second
        )
        return Counted(counts, wording, tally.sizes(scan.groups, words_in(scan.batch)))

    def combine(self, counts: pa.Table, sizes: pa.Table) -> pa.Table:
        """The rows that show each term, with its sums; and the links, with their `first`'s."""
        first, row, spelling = (column(counts, name) for name in ("first", "row", "spelling"))
        occurs = row == Row.OCCURS
        is_own = (column(counts, "group") == FOCUS) | (not self.has_reference)
        units = fingerprints(first, spelling * (occurs & self.by_form))

        def total(name: str, among: Flags, keys: Ints = units) -> Ints:
            return tally.totals(keys, column(counts, name) * among)

        sums = {name: total(name, occurs & is_own) for name in _OF_ROW}
        sums |= {name: total(name, occurs & is_own, first) for name in _OF_TERM}
        sums["all_frequency"] = total("frequency", occurs & is_own, first)
        sums["reference_frequency"] = total("frequency", occurs & ~is_own)
        numbers, count = numbered(first)
        words, is_vouched = np.full(count, 127, np.int32), is_own & (column(counts, "words") > 0)
        np.minimum.at(words, numbers[is_vouched], column(counts, "words")[is_vouched])
        is_term = words[numbers] < 127

        shown, slots, anchors = shown_rows(
            counts, units, np.flatnonzero(is_term & is_own & (row <= Row.IS_ABBREVIATED))
        )
        is_link = (row == Row.IS_HALF_OF_SECOND) | ((row == Row.CONTAINS_SECOND) & is_term)
        links = np.flatnonzero(is_link & is_own & (first != column(counts, "second")))
        rows = tally.updated(
            counts.select(["second", "group", "row"]), **sums, words=words[numbers]
        )
        example, anchors = column(counts, "example"), np.append(anchors, links)
        return tally.updated(
            rows.take(anchors),
            example=example[np.append(shown, links)],
            anchor=example[anchors],
            slot=np.append(slots, np.full(len(links), -1)),
        )

    def score(self, rows: pa.Table, sizes: pa.Table) -> pa.Table:
        (numbers, count), row = numbered(column(rows, "second")), column(rows, "row")
        everywhere = column(rows, "all_frequency")
        holds, is_half = row == Row.CONTAINS_SECOND, row == Row.IS_HALF_OF_SECOND
        containers = np.maximum(np.bincount(numbers, holds, count), 1)
        nested = (np.bincount(numbers, everywhere * holds, count) / containers)[numbers]
        largest, rarer_half = np.zeros(count, np.int64), np.full(count, 2**62)
        np.maximum.at(largest, numbers[holds], everywhere[holds])
        np.minimum.at(rarer_half, numbers[is_half], everywhere[is_half])
        bound = np.maximum(largest[numbers], column(rows, "bound_frequency"))
        is_fragment = bound >= _FRAGMENT_SHARE * everywhere
        independent = 1 - np.where(is_fragment, bound, nested) / np.maximum(everywhere, 1)

        frequency = column(rows, "frequency")
        is_name = 2 * column(rows, "name_frequency") > frequency
        is_fixed = (everywhere >= _LEAST_LINKED) & (
            everywhere >= _LEAST_SHARE_OF_HALF * rarer_half[numbers]
        )
        kept = (column(rows, "slot") >= 0) & (is_fixed | (column(rows, "plain_frequency") > 0))
        kept &= column(rows, "compound_frequency") >= _LEAST_COMPOUND_SHARE * everywhere
        kept &= ~is_name | self.with_names
        c_value = (
            np.log2(np.maximum(column(rows, "words"), 2)) * frequency * np.maximum(independent, 0)
        )
        shown = [
            "group",
            "example",
            "slot",
            "anchor",
            "words",
            "frequency",
            REPEATED,
            "phrase_frequency",
        ]
        terms = tally.updated(rows.select(shown), c_value=np.round(c_value, 9), is_name=is_name)
        if self.has_reference:
            size, other_size = np.maximum(tally.frequencies(sizes, np.array([FOCUS, REFERENCE])), 1)
            figures = keyness(frequency, size, column(rows, "reference_frequency"), other_size)
            terms = tally.updated(terms, per_million=frequency / size * 1e6, **figures)
            kept &= ~is_fragment
        return terms.filter(kept)

    def assemble(self, rows: pa.Table) -> pa.Table:
        return as_entries(rows)


def _gather(keys: Exchange, filtered: Exchange, counts: list[int]) -> KeyFilter:
    tables = keys.across(range(len(counts)), 0)
    return KeyFilter.write(filtered, (np.asarray(each["key"]) for each in tables), sum(counts))
