"""Pairs of a head and a dependent, with their relation and the strength of their association."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.analysis.extraction.extractor import Extractor
from sureparse.analysis.extraction.heads import heads_from_arcs, heads_from_phrases
from sureparse.analysis.extraction.language import Role
from sureparse.analysis.extraction.links import find_links
from sureparse.analysis.extraction.stems import Stems
from sureparse.analysis.extraction.tally import SEPARATOR, Examples, tally
from sureparse.corpus.arrays import Flags, Floats, Ints
from sureparse.corpus.batch import Batch
from sureparse.corpus.text.display import Speller

_PARTS = ["dependent", "relation", "head", "dependent_class", "head_class"]
_CLASSES = pa.array([role.name.lower() for role in Role])


@dataclass(frozen=True)
class Collocations(Extractor):
    """Content words of which one depends on the other: 밥 + 을 → 먹."""

    name: ClassVar[str] = "collocations"
    columns: ClassVar[tuple[str, ...]] = ("arcs", "phrases")
    ranking: ClassVar[tuple[str, ...]] = ("log_likelihood", "frequency")

    def pairs(self, batch: Batch) -> pa.Table:
        """A row for each occurrence: the parts of its key, `dependent_token` and `head_token`."""
        stems = Stems.of(batch, self.language)
        if self.column == "arcs":
            governors, arcs = heads_from_arcs(batch, stems, self.least_confidence)
        else:
            governors = heads_from_phrases(batch, stems, self.least_confidence)
        links = find_links(batch, stems, governors, self.language.head_final)
        roles = np.where(stems.roles == Role.LIGHT, int(Role.VERB), stems.roles)
        dependent_roles, head_roles = roles[links.dependents], roles[links.heads]
        names = [pc.utf8_lower(stems.forms.take(pa.array(links.markers, mask=links.markers < 0)))]
        if self.column == "arcs":
            labels = batch.flat("arcs", "label").take(arcs[links.attached])
            names.append(pc.replace_substring(labels, SEPARATOR, " "))
        names.append(self._by_position(dependent_roles, head_roles, links.dependents < links.heads))
        relations = pc.coalesce(*names)
        kept = np.array(relations.is_valid()) & (
            np.maximum(dependent_roles, head_roles) < Role.OTHER
        )
        dependents, heads = links.dependents[kept], links.heads[kept]
        return pa.table(
            [
                stems.spell_stems(dependents),
                relations.filter(kept),
                stems.spell_stems(heads),
                _CLASSES.take(roles[dependents]),
                _CLASSES.take(roles[heads]),
                dependents,
                heads,
            ],
            [*_PARTS, "dependent_token", "head_token"],
        )

    def _by_position(self, dependents: Ints, heads: Ints, dependent_first: Flags) -> pa.Array:
        relations = self.language.relations
        numbers = np.zeros((len(Role), len(Role), 2), np.int32)
        for number, (dependent, head, is_first) in enumerate(relations, 1):
            numbers[dependent, head, int(is_first)] = number
        names = pa.array([None, *relations.values()], pa.string())
        return names.take(numbers[dependents, heads, dependent_first.astype(np.int8)])

    def count(self, batch: Batch, first_row: int) -> pa.Table:
        pairs = self.pairs(batch)
        keys = pc.binary_join_element_wise(*pairs.select(_PARTS).columns, SEPARATOR)
        tokens = np.array(pairs["dependent_token"])
        every = np.ones(len(pairs), np.bool_)
        return tally(batch, first_row, keys, tokens, counted=every, capitals=~every)

    def measure(self, counts: pa.Table) -> pa.Table:
        """Both measures compare a pair with the others of its relation and word classes."""
        split = pc.split_pattern(counts["key"], SEPARATOR)
        parts = {name: pc.list_element(split, index) for index, name in enumerate(_PARTS)}
        spelt = parts["relation"].combine_chunks().dictionary_encode()
        pooled = [self.language.same.get(each, each) for each in spelt.dictionary.to_pylist()]
        relation = _numbered(pa.array(pooled, pa.string()))[np.array(spelt.indices)]
        for name in ("dependent_class", "head_class"):
            relation = _combined(relation, _numbered(parts[name]))
        frequency = np.array(counts["frequency"], np.float64)

        def total(groups: Ints) -> Floats:
            return np.bincount(groups, frequency).astype(np.float64)[groups]

        with_dependent = total(_combined(relation, _numbered(parts["dependent"])))
        with_head = total(_combined(relation, _numbered(parts["head"])))
        return pa.table(
            {
                **parts,
                "frequency": counts["frequency"],
                "log_dice": 14 + np.log2(2 * frequency / (with_dependent + with_head)),
                "log_likelihood": log_likelihood(
                    frequency, with_dependent, with_head, total(relation)
                ),
                "example": counts["example"],
            }
        )

    def _finish(self, items: pa.Table, speller: Speller, examples: Examples) -> pa.Table:
        return items.drop_columns("example")


def _numbered(values: pa.Array) -> Ints:
    return np.array(pc.index_in(values, pc.unique(values)), np.int64)


def _combined(first: Ints, second: Ints) -> Ints:
    return _numbered(pa.array(first * (second.max(initial=0) + 1) + second))


def log_likelihood(both: Floats, first: Floats, second: Floats, total: Floats) -> Floats:
    """Dunning's G², made negative where the two meet less often than chance would have it."""
    ratio = np.zeros(len(both))
    for observed, row, column in (
        (both, first, second),
        (first - both, first, total - second),
        (second - both, total - first, second),
        (total - first - second + both, total - first, total - second),
    ):
        seen = observed > 0
        ratio[seen] += 2 * observed[seen] * np.log((observed * total)[seen] / (row * column)[seen])
    return np.where(both * total < first * second, -1, 1) * np.abs(ratio)
