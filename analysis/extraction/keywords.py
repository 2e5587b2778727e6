"""The words, terms and pairs that one corpus, or one group of it, has more of than the rest."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.analysis import tally
from sureparse.analysis.extraction.extractor import Counted, Extractor
from sureparse.analysis.extraction.terms import Occurrences, term_columns
from sureparse.analysis.measures import log_likelihood, log_ratio
from sureparse.analysis.tally import NO_EXAMPLE, column
from sureparse.analysis.words.language import ROLE_NAMES, Role
from sureparse.analysis.words.pairs import Pairs, pair_columns
from sureparse.analysis.words.reading import Reading
from sureparse.analysis.words.stems import Stems, stem_columns
from sureparse.analysis.words.symbols import Shape
from sureparse.corpus.arrays import Ints, counts_in, owners_of
from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled.hashing import Fingerprints, fingerprints
from sureparse.corpus.compiled.strings import named

KINDS = ["word", "term", "pair"]
# With a reference corpus, the groups of the two corpora.
FOCUS, REFERENCE = 0, 1

_WORD, _TERM, _PAIR = range(3)
_Found = tuple[dict[str, Ints], pa.Table]


@dataclass(frozen=True)
class Keywords(Extractor):
    """An item of the tally is a keyword in one group; `first` and `second` are the keyword alone.

    `terms` and `pairs` are None if the dataset has no annotation for them.
    """

    name: ClassVar[str] = "keywords"
    ranking: ClassVar[str] = "log_likelihood"
    schema: ClassVar[pa.Schema] = pa.schema(
        {
            **dict.fromkeys(["keyword", "kind", "word_class", "relation"], pa.string()),
            **dict.fromkeys(["frequency", "reference_frequency"], pa.int64()),
            **dict.fromkeys(["per_million", "reference_per_million"], pa.float64()),
            **dict.fromkeys(["log_likelihood", "log_ratio"], pa.float64()),
            "example": pa.string(),
        }
    )

    words: Reading
    terms: Reading | None = None
    pairs: Reading | None = None
    has_reference: bool = False

    @property
    def columns(self) -> list[str]:
        return [
            *stem_columns(self.words.language),
            *(term_columns(self.terms) if self.terms else []),
            *(pair_columns(self.pairs) if self.pairs else []),
        ]

    @property
    def as_written(self) -> bool:
        return self.words.as_written

    def count(self, batch: Batch, groups: Ints, first_place: int) -> Counted:
        stems = Stems.of(batch, self.words.language)
        tallies, wordings = [], []
        for kind, find, reading in self._finders():
            counts, wording = find(stems, reading, groups, first_place)
            first_place += len(wording)
            key = counts.pop("key")
            key = fingerprints(key, np.full(len(key), kind))
            item = fingerprints(key, counts["group"])
            tallies.append(pa.table({"item": item, "first": key, "second": key, **counts}))
            wordings.append(
                wording.append_column("kind", named(np.full(len(wording), kind), KINDS))
            )
        is_word = counts_in(stems.shapes != Shape.SYMBOL, batch.word_starts) > 0
        sizes = tally.sizes(groups, counts_in(is_word, batch.word_bounds))
        return Counted(pa.concat_tables(tallies), pa.concat_tables(wordings), sizes)

    def _finders(self) -> Iterator[tuple[int, Callable[..., _Found], Reading]]:
        yield _WORD, _words, self.words
        if self.terms:
            yield _TERM, _terms, self.terms
        if self.pairs:
            yield _PAIR, _pairs, self.pairs

    def combine(self, counts: pa.Table) -> pa.Table:
        everywhere = tally.totals(column(counts, "first"), column(counts, "frequency"))
        kept = column(counts, "example") != NO_EXAMPLE
        if self.has_reference:
            kept &= column(counts, "group") == FOCUS
        rows = counts.drop_columns(["item", "first"]).append_column("everywhere", [everywhere])
        return rows.filter(kept)

    def score(self, rows: pa.Table, sizes: pa.Table) -> pa.Table:
        frequency, everywhere = column(rows, "frequency"), column(rows, "everywhere")
        size = tally.frequencies(sizes, column(rows, "group"))
        other, other_size = everywhere - frequency, column(sizes, "frequency").sum() - size
        is_typical = frequency * other_size.astype(np.float64) > other * size.astype(np.float64)
        frequency, size, other, other_size = (
            each[is_typical] for each in (frequency, size, other, other_size)
        )
        figures = {
            "reference_frequency": other,
            "per_million": frequency / size * 1e6,
            "reference_per_million": other / other_size * 1e6,
            "log_likelihood": log_likelihood(frequency, frequency + other, size, size + other_size),
            "log_ratio": log_ratio(frequency, size, other, other_size),
        }
        kept = rows.select(["group", "example", "frequency"]).filter(is_typical)
        return tally.updated(kept, **figures)


def _each_once(
    batch: Batch, keys: Fingerprints, rows: Ints, groups: Ints, first_place: int
) -> dict[str, Ints]:
    return {
        "key": keys,
        "group": groups[rows],
        "frequency": np.ones(len(keys), np.int64),
        "example": tally.examples(tally.penalties(batch, rows), first_place),
    }


def _wording(
    keywords: pa.Array, roles: Ints, rows: Ints, relations: pa.Array | None = None
) -> pa.Table:
    return pa.table(
        {
            "keyword": keywords,
            "word_class": named(roles, ROLE_NAMES),
            "relation": pa.nulls(len(rows), pa.string()) if relations is None else relations,
            "sentence": rows,
        }
    )


def _words(stems: Stems, _: Reading, groups: Ints, first_place: int) -> _Found:
    is_first = stems.starts == np.arange(len(stems.starts))
    tokens = np.flatnonzero(is_first & stems.content & (stems.roles != Role.OTHER))
    lemmas, roles = stems.lemmas(tokens), stems.roles[tokens]
    rows = owners_of(stems.batch.bounds)[tokens]
    counts = _each_once(stems.batch, fingerprints(lemmas, roles), rows, groups, first_place)
    return counts, _wording(lemmas, roles, rows)


def _terms(stems: Stems, reading: Reading, groups: Ints, first_place: int) -> _Found:
    found = Occurrences(stems, reading)
    nouns = np.full(len(found.rows), Role.NOUN)
    return found.counts(groups, first_place), _wording(found.spellings, nouns, found.rows)


def _pairs(stems: Stems, reading: Reading, groups: Ints, first_place: int) -> _Found:
    pairs = Pairs(stems, reading)
    dependents, heads = pairs.dependents, pairs.heads
    keys = fingerprints(pairs.contexts, dependents.lemmas, heads.lemmas)
    rows = owners_of(stems.batch.bounds)[dependents.tokens]
    in_order = pc.if_else(
        pa.array(dependents.tokens < heads.tokens),
        pc.binary_join_element_wise(dependents.lemmas, heads.lemmas, " "),
        pc.binary_join_element_wise(heads.lemmas, dependents.lemmas, " "),
    )
    counts = _each_once(stems.batch, keys, rows, groups, first_place)
    return counts, _wording(in_order, heads.roles, rows, pairs.headings)
