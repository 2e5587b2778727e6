"""The productions of a corpus and the frames of its verbs, each with the pattern that finds it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import ClassVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.analysis.extraction.counting.listing import Found, Listing
from sureparse.analysis.search.matcher import Matcher, tree_columns
from sureparse.analysis.search.pattern import parse_pattern, quoted
from sureparse.analysis.words.heads import phrase_heads
from sureparse.analysis.words.language import Role
from sureparse.analysis.words.stems import Stems
from sureparse.corpus.arrays import Flags, Ints, bounds_from
from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled.hashing import fingerprints

_parsed = cache(parse_pattern)


def _quoted(names: pa.StringArray) -> pa.StringArray:
    coded = names.dictionary_encode()
    return pa.array(map(quoted, coded.dictionary.to_pylist()), pa.string()).take(coded.indices)


def _joined(*parts: pa.StringArray | str) -> pa.StringArray:
    return pc.binary_join_element_wise(*parts, "")


@dataclass(frozen=True)
class Rules(Listing):
    """Only sure phrases with all their children count: an underspecified one shows no rule."""

    name: ClassVar[str] = "rules"
    kinds: ClassVar[Sequence[str]] = ("production", "frame")
    has_parents: ClassVar[bool] = True
    fields: ClassVar[dict[str, pa.DataType]] = dict.fromkeys(
        ["rule", "kind", "parent", "pattern"], pa.string()
    )

    @property
    def item_columns(self) -> list[str]:
        return tree_columns(self.reading)

    def find(self, batch: Batch) -> Found:
        matcher = Matcher(batch, self.reading)
        forest = matcher.forest
        is_sure = self.reading.sure(batch) & np.array(batch.flat("phrases", "label").is_valid())
        is_sure = matcher.of_phrases(is_sure, np.arange(len(forest.item)), False)
        found = [self._productions(batch, matcher, is_sure)]
        if self.reading.language.frame:
            found.append(self._frames(batch, matcher, is_sure))
        table = pa.concat_tables(found).combine_chunks()
        wording = {name: table[name].combine_chunks() for name in self.fields}
        parents = fingerprints(wording["kind"], wording["parent"])
        rows = forest.sentence[np.asarray(table["node"])]
        return Found(fingerprints(wording["pattern"]), rows, wording, parents)

    def _productions(self, batch: Batch, matcher: Matcher, is_sure: Flags) -> pa.Table:
        forest = matcher.forest
        is_loose = np.array(batch.flat("phrases", "underspecified").fill_null(False))
        is_whole = is_sure & ~matcher.of_phrases(is_loose, np.arange(len(is_sure)), True)
        nodes = np.flatnonzero(is_whole)
        children = np.flatnonzero(np.append(is_whole, False)[forest.parent])
        children = children[np.argsort(forest.parent[children], kind="stable")]
        bounds = bounds_from(np.bincount(forest.parent[children], minlength=len(is_sure))[nodes])

        def listed(names: pa.StringArray, between: str) -> pa.StringArray:
            return pc.binary_join(pa.ListArray.from_arrays(bounds, names), between)

        parents, names = matcher.labels(nodes), matcher.labels(children).fill_null("")
        below, loose = listed(_quoted(names), "; "), _quoted(_joined(parents, "?"))
        patterns = _joined(_quoted(parents), " <... {", below, "} !== ", loose)
        return _table(
            "production", nodes, _joined(parents, " → ", listed(names, " ")), parents, patterns
        )

    def _frames(self, batch: Batch, matcher: Matcher, is_sure: Flags) -> pa.Table:
        """The language's patterns say which phrases are a verb's, and which slots each fills."""
        language, forest = self.reading.language, matcher.forest
        stems = Stems.of(batch, language)
        nodes = np.flatnonzero(
            is_sure & matcher.fits(_parsed(language.frame.replace("{verb}", "*")))
        )
        verbs = (
            forest.end[nodes] - 1
            if language.head_final
            else phrase_heads(batch)[forest.item[nodes]]
        )
        # A pattern finds a dictionary form on its stem's last token.
        is_last = (stems.ends[verbs] == verbs + 1) & (stems.roles[verbs] != Role.PREPOSITION)
        nodes, lemmas = nodes[is_last], stems.lemmas(verbs[is_last])

        slots = [line.split(": ", 1) for line in language.slots.splitlines()]
        filled = np.zeros(len(nodes), np.int64)
        for bit, (_, relation) in enumerate(slots):
            filled |= matcher.fits(_parsed(f"* {relation}"))[nodes].astype(np.int64) << bit
        kinds, numbers = np.unique(filled, return_inverse=True)
        have = [[bool(kind >> bit & 1) for bit in range(len(slots))] for kind in kinds]
        names = [" ".join(s[0] for s, has in zip(slots, each, strict=True) if has) for each in have]
        relations = [
            "".join(f" {'!' * (not has)}{s[1]}" for s, has in zip(slots, each, strict=True))
            for each in have
        ]
        rules = _joined(
            lemmas, ": ", pa.array([each or "∅" for each in names], pa.string()).take(numbers)
        )
        opening, closing = language.frame.split("{verb}")
        tests = pa.array(relations, pa.string()).take(numbers)
        return _table(
            "frame",
            nodes,
            rules,
            lemmas,
            _joined(opening, "lemma@", _quoted(lemmas), closing, tests),
        )


def _table(
    kind: str, nodes: Ints, rules: pa.Array, parents: pa.Array, patterns: pa.Array
) -> pa.Table:
    kinds = pa.repeat(kind, len(nodes))
    return pa.table(
        {"node": nodes, "rule": rules, "kind": kinds, "parent": parents, "pattern": patterns}
    )
