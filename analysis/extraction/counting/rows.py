"""The ranked rows on their way to the caller."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.analysis import tally
from sureparse.analysis.extraction.counting.extractor import REPEATED, WITHHELD, Extractor
from sureparse.analysis.extraction.counting.stages import Ranking
from sureparse.analysis.selection.withheld import Withheld
from sureparse.corpus.arrays import Ints
from sureparse.corpus.errors import quoted
from sureparse.corpus.io.routed import LANGUAGE

# Repeats are worth a notice if they make up half of one of a list's first rows.
_WATCHED_ROWS, _LEAST_REPEATS = 20, 2


class Rows:
    """As the ranked rows go by, adds what was withheld, keeps the first, and looks for repeats."""

    def __init__(
        self,
        ranking: Ranking,
        extractor: Extractor,
        withheld: Mapping[str, Withheld],
        top: int | None,
    ) -> None:
        self._ranking, self._extractor, self._withheld, self._top = (
            ranking,
            extractor,
            withheld,
            top,
        )
        self.schema = (
            ranking.schema.append(pa.field(WITHHELD, pa.float64())) if withheld else ranking.schema
        )
        self.kept: list[pa.Table] = []
        self.repeated: str | None = None
        self._seen: Counter[int] = Counter()

    def tables(self) -> Iterator[pa.Table]:
        for groups, table in self._ranking.parts():
            names = self._extractor.kinds
            kinds = np.zeros(len(table), np.int64)
            if len(names) > 1:
                kinds = np.array(pc.index_in(table["kind"].cast(pa.string()), pa.array(names)))
            if self._withheld:
                shares = np.full(len(table), np.nan)
                for kind, estimate in self._withheld.items():
                    own = kinds == names.index(kind)
                    shares[own] = estimate.shares[groups[own]]
                table = table.append_column(WITHHELD, [pa.array(shares, from_pandas=True)])
            ranks = self._ranks(groups.astype(np.int64) * len(names) + kinds)
            self._look_for_repeats(table.filter(ranks < _WATCHED_ROWS))
            kept = table if self._top is None else table.filter(ranks < min(self._top, 2**62))
            self.kept.append(kept.cast(self.schema))
            yield table

    def _ranks(self, lists: Ints) -> Ints:
        distinct, numbers, counts = np.unique(lists, return_inverse=True, return_counts=True)
        earlier = np.array([self._seen[each] for each in distinct.tolist()], np.int64)
        self._seen.update(dict(zip(distinct.tolist(), counts.tolist(), strict=True)))
        return tally.ranks(lists) + earlier[numbers]

    def _look_for_repeats(self, table: pa.Table) -> None:
        repeats, frequency = tally.column(table, REPEATED), tally.column(table, "frequency")
        inflated = np.flatnonzero((repeats >= _LEAST_REPEATS) & (2 * repeats >= frequency))
        if len(inflated) and not self.repeated:
            at = int(inflated[0])
            self.repeated = (
                f"Repeated sentences make up {repeats[at]:,} of the {frequency[at]:,} occurrences "
                f"of a top row, whose example is {quoted(table['example'][at].as_py())}. "
                "--distinct counts each sentence once."
            )


class RowsByLanguage:
    """The lists of each language in turn, after a column that names it unless it is None."""

    def __init__(self, rows: Mapping[str | None, Rows]) -> None:
        self._rows = rows
        named = [] if None in rows else [pa.schema([LANGUAGE])]
        # Something may have been withheld in only some of the languages.
        self.schema = pa.unify_schemas([*named, *(each.schema for each in rows.values())])

    def tables(self) -> Iterator[pa.Table]:
        for language, rows in self._rows.items():
            yield from self._conformed(language, rows.tables())

    def kept(self) -> pa.Table:
        """The first rows of each list, once `tables` has been gone through."""
        tables = (self._conformed(language, rows.kept) for language, rows in self._rows.items())
        return pa.concat_tables(table for each in tables for table in each)

    def _conformed(self, language: str | None, tables: Iterable[pa.Table]) -> Iterator[pa.Table]:
        for table in tables:
            if language is not None:
                table = table.append_column(LANGUAGE, pa.repeat(language, len(table)))
            for field in self.schema:
                if field.name not in table.column_names:
                    table = table.append_column(field, pa.nulls(len(table), field.type))
            yield table.select(self.schema.names)
