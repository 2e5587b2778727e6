"""The words, terms and pairs that one corpus, or one group of it, has more of than the rest."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.analysis import tally
from sureparse.analysis.extraction.counting.extractor import (
    FOCUS,
    REPEATED,
    Counted,
    Extractor,
    Scan,
)
from sureparse.analysis.extraction.terms.candidates import Candidates, Spans, term_columns
from sureparse.analysis.extraction.terms.variants import Variants
from sureparse.analysis.measures import keyness
from sureparse.analysis.tally import NO_EXAMPLE, column
from sureparse.analysis.wording import Wording
from sureparse.analysis.words.language import ROLE_NAMES, Role
from sureparse.analysis.words.pairs import Pairs, pair_columns
from sureparse.analysis.words.reading import Reading
from sureparse.analysis.words.stems import Stems, stem_columns
from sureparse.analysis.words.symbols import words_in
from sureparse.corpus.arrays import Flags, Ints
from sureparse.corpus.compiled.hashing import Fingerprints, fingerprints
from sureparse.corpus.compiled.strings import named


class _Found(NamedTuple):
    """Occurrences. An item needs one that `may_show` it, and is best shown with no `capitals`."""

    keys: Fingerprints
    tokens: Ints
    roles: Ints
    keywords: pa.StringArray
    wordings: pa.StringArray
    relations: pa.StringArray | None = None
    negated: Flags | bool = False
    capitals: Flags | bool = False
    may_show: Flags | bool = True


@dataclass(frozen=True)
class Keywords(Extractor):
    """An item of the tally is a keyword in one group, and `first` is the keyword alone.

    `terms` and `pairs` are None if the dataset has no annotation for them.
    """

    name: ClassVar[str] = "keywords"
    kinds: ClassVar[Sequence[str]] = ("word", "term", "pair")

    reading: Reading
    terms: Reading | None = None
    pairs: Reading | None = None
    has_reference: bool = False

    @property
    def schema(self) -> pa.Schema:
        return pa.schema(
            {
                **dict.fromkeys(["keyword", "kind", "word_class", "relation"], pa.string()),
                **dict.fromkeys(["frequency", "reference_frequency"], pa.int64()),
                **dict.fromkeys(["per_million", "reference_per_million"], pa.float64()),
                **dict.fromkeys(["log_likelihood", "log_ratio"], pa.float64()),
                "example": pa.string(),
                "negated": pa.bool_(),
                "wording": pa.string(),
                REPEATED: pa.int64(),
            }
        )

    @property
    def ranking(self) -> str:
        return "log_likelihood"

    @property
    def columns(self) -> list[str]:
        return [
            *stem_columns(self.reading.language),
            *(term_columns(self.terms) if self.terms else []),
            *(pair_columns(self.pairs) if self.pairs else []),
        ]

    @property
    def rests_on(self) -> dict[str, Reading]:
        return {kind: each for kind, each in (("term", self.terms), ("pair", self.pairs)) if each}

    def count(self, scan: Scan) -> Counted:
        stems = Stems.of(scan.batch, self.reading.language)
        tallies, wordings = [], []
        for kind, found in self._find(stems):
            rows = stems.rows[found.tokens]
            kinds, counts = (
                np.full(len(rows), self.kinds.index(kind)),
                scan.each_once(rows, found.capitals),
            )
            counts["example"] = np.where(found.may_show, counts["example"], NO_EXAMPLE)
            first = fingerprints(found.keys, kinds)
            tallies.append(
                pa.table({"item": fingerprints(first, counts["group"]), "first": first, **counts})
            )
            wording = {
                "keyword": found.keywords,
                "kind": named(kinds, list(self.kinds)),
                "word_class": named(found.roles, ROLE_NAMES),
                "relation": pa.nulls(len(rows), pa.string())
                if found.relations is None
                else found.relations,
                "negated": np.zeros(len(rows), np.bool_) | found.negated,
                "wording": found.wordings,
                "sentence": rows,
            }
            wordings.append(pa.table(wording))
            scan = scan._replace(first_place=scan.first_place + len(rows))
        sizes = tally.sizes(scan.groups, words_in(scan.batch))
        return Counted(pa.concat_tables(tallies), pa.concat_tables(wordings), sizes)

    def _find(self, stems: Stems) -> Iterator[tuple[str, _Found]]:
        yield "word", _words(stems)
        if self.terms:
            yield "term", _terms(stems, self.terms)
        if self.pairs:
            yield "pair", _pairs(stems, self.pairs)

    def combine(self, counts: pa.Table, sizes: pa.Table) -> pa.Table:
        first = column(counts, "first")
        everywhere = tally.totals(first, column(counts, "frequency"))
        kept = column(counts, "example") != NO_EXAMPLE
        if self.has_reference:
            kept &= column(counts, "group") == FOCUS
        rows = counts.drop_columns(["item", "first"])
        return tally.updated(rows, second=first, everywhere=everywhere).filter(kept)

    def score(self, rows: pa.Table, sizes: pa.Table) -> pa.Table:
        frequency, everywhere = column(rows, "frequency"), column(rows, "everywhere")
        size = tally.frequencies(sizes, column(rows, "group"))
        other, other_size = everywhere - frequency, column(sizes, "frequency").sum() - size
        is_typical = frequency * other_size.astype(np.float64) > other * size.astype(np.float64)
        figures = keyness(frequency, size, other, other_size)
        kept = rows.select(["group", "example", "frequency", REPEATED])
        return tally.updated(
            kept, per_million=frequency / np.maximum(size, 1) * 1e6, **figures
        ).filter(is_typical)


def _words(stems: Stems) -> _Found:
    is_first = stems.starts == np.arange(len(stems.starts))
    tokens = np.flatnonzero(is_first & stems.content & (stems.roles < Role.CLASSIFIER))
    lemmas, roles = stems.lemmas(tokens), stems.roles[tokens]
    return _Found(fingerprints(stems.in_one_script(lemmas), roles), tokens, roles, lemmas, lemmas)


def _terms(stems: Stems, reading: Reading) -> _Found:
    candidates = Candidates(stems, reading)
    spans: Spans = candidates.in_phrases()
    terms = Wording(stems.batch, reading.as_written).spans(*spans)
    return _Found(
        Variants(stems).keys(*spans),
        spans.starts,
        np.full(len(terms), Role.NOUN),
        terms,
        terms,
        capitals=spans.flagged(stems.folded) > 0,
        may_show=np.isin(spans.codes, candidates.plain.codes),
    )


def _pairs(stems: Stems, reading: Reading) -> _Found:
    pairs = Pairs(stems, reading)
    dependents, heads = pairs.dependents, pairs.heads

    def in_order(first: pa.StringArray, second: pa.StringArray) -> pa.StringArray:
        orders = (
            pc.binary_join_element_wise(*each, " ") for each in ((first, second), (second, first))
        )
        return pc.if_else(dependents.tokens < heads.tokens, *orders)

    wordings = pairs.dependent_wordings, pairs.head_wordings
    keys, keywords = (
        fingerprints(pairs.contexts, *map(stems.in_one_script, wordings)),
        in_order(dependents.lemmas, heads.lemmas),
    )
    return _Found(
        keys,
        dependents.tokens,
        heads.roles,
        keywords,
        in_order(*wordings),
        pairs.headings,
        pairs.negated,
    )
