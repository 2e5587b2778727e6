"""Pairs of a head and a dependent, with their relation and the strength of their association."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pyarrow as pa

from sureparse.analysis import tally
from sureparse.analysis.extraction.counting.extractor import REPEATED, Counted, Extractor, Scan
from sureparse.analysis.measures import log_dice, log_likelihood
from sureparse.analysis.tally import column
from sureparse.analysis.words.language import RELATION_NAMES, ROLE_NAMES
from sureparse.analysis.words.pairs import Pairs, pair_columns
from sureparse.analysis.words.reading import Reading
from sureparse.analysis.words.stems import Stems
from sureparse.corpus.arrays import owners_of
from sureparse.corpus.compiled.hashing import Fingerprints, fingerprints
from sureparse.corpus.compiled.strings import named, numbered


@dataclass(frozen=True)
class Collocations(Extractor):
    """Content words of which one depends on the other: 밥 is an object of 먹다.

    An item of the tally is one wording of a pair, such as 밥 + 을 → 먹. Its `first` stands for the
    dependent in its context, and its `second` for the head. The wordings of a pair make one row,
    unless `by_form`.
    """

    name: ClassVar[str] = "collocations"

    reading: Reading
    by_form: bool = False

    @property
    def columns(self) -> list[str]:
        return pair_columns(self.reading)

    @property
    def schema(self) -> pa.Schema:
        return pa.schema(
            {
                **dict.fromkeys(["dependent", "relation", "head"], pa.string()),
                **dict.fromkeys(["dependent_class", "head_class"], pa.string()),
                "frequency": pa.int64(),
                **dict.fromkeys(["log_dice", "log_likelihood"], pa.float64()),
                "example": pa.string(),
                **dict.fromkeys(
                    ["dependent_lemma", "grammatical_relation", "head_lemma"], pa.string()
                ),
                **dict.fromkeys(["negated", "passive"], pa.bool_()),
                **dict.fromkeys(["dependent_wording", "head_wording"], pa.string()),
                REPEATED: pa.int64(),
            }
        )

    @property
    def ranking(self) -> str:
        return "log_likelihood"

    def count(self, scan: Scan) -> Counted:
        pairs = Pairs(Stems.of(scan.batch, self.reading.language), self.reading)
        dependents, heads = pairs.dependents, pairs.heads
        rows = owners_of(scan.batch.bounds)[dependents.tokens]
        group = scan.groups[rows]
        contexts = fingerprints(
            self._named_contexts(pairs) if self.by_form else pairs.contexts, group
        )
        wordings = [
            side.with_negation(side.stems if self.by_form else side.lemmas)
            for side in (dependents, heads)
        ]
        first, second = (fingerprints(contexts, each) for each in wordings)
        counts = {
            "item": fingerprints(first, second, dependents.stems, pairs.names, heads.stems),
            "first": first,
            "second": second,
            "context": contexts,
            **scan.each_once(rows),
        }
        wording = {
            "dependent": dependents.stems,
            "relation": pairs.names,
            "head": heads.stems,
            "dependent_class": named(dependents.roles, ROLE_NAMES),
            "head_class": named(heads.roles, ROLE_NAMES),
            "dependent_lemma": dependents.lemmas,
            "grammatical_relation": named(pairs.relations, RELATION_NAMES),
            "head_lemma": heads.lemmas,
            "negated": pairs.negated,
            "passive": pairs.passive,
            "dependent_wording": wordings[0],
            "head_wording": wordings[1],
            "sentence": rows,
        }
        sizes = tally.sizes(contexts, np.ones(len(pairs), np.int64))
        return Counted(pa.table(counts), pa.table(wording), sizes)

    def _named_contexts(self, pairs: Pairs) -> Fingerprints:
        """The two spellings of a particle, such as 을 and 를, are one context."""
        names, same = pairs.names.dictionary_encode(), self.reading.language.same
        pooled = [same.get(each, each) for each in names.dictionary.to_pylist()]
        return fingerprints(
            pa.array(pooled, pa.string()).take(names.indices), pairs.classes, pairs.passive
        )

    def combine(self, counts: pa.Table, sizes: pa.Table) -> pa.Table:
        if not self.by_form:
            counts = _commonest_wordings(counts)
        with_dependent = tally.totals(column(counts, "first"), column(counts, "frequency"))
        return counts.drop_columns(["item", "first"]).append_column("dependents", [with_dependent])

    def score(self, rows: pa.Table, sizes: pa.Table) -> pa.Table:
        frequency = column(rows, "frequency")
        margins = column(rows, "dependents"), tally.totals(column(rows, "second"), frequency)
        total = tally.frequencies(sizes, column(rows, "context"))
        return (
            rows.select(["group", "example", "frequency", REPEATED])
            .append_column("log_dice", [log_dice(frequency, *margins)])
            .append_column("log_likelihood", [log_likelihood(frequency, *margins, total)])
        )


def _commonest_wordings(counts: pa.Table) -> pa.Table:
    """A row for each pair, with an example of its commonest wording."""
    pairs = fingerprints(column(counts, "first"), column(counts, "second"))
    (numbers, count), frequency = numbered(pairs), column(counts, "frequency")
    most = np.zeros(count, np.int64)
    np.maximum.at(most, numbers, frequency)
    example = np.where(frequency == most[numbers], column(counts, "example"), tally.NO_EXAMPLE)
    return tally.summed(tally.updated(counts, example=example), (numbers, count))
