"""Chooses among Korean stems that are written alike before an ending: 사는 is 사 or 살.

Most forms of a stem are unlike its homograph's, as 살고 and 샀다 are. Those teach what words come
with the stem, whatever mistakes the teacher made on the forms that are alike.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from sureparse.corpus.arrays import Flags, Ints, after, bounds_from, owners_of, ranges
from sureparse.corpus.compiled.hashing import Keys, KeyTable, combined, span_keys
from sureparse.corpus.languages.ko.tags import is_ending
from sureparse.corpus.text.characters import Characters
from sureparse.corpus.vocabulary import Vocabulary
from sureparse.models.base.files import ModelFiles, arrays_to_bytes, table_to_bytes
from sureparse.models.tagger.labelling.problem import Neighbourhood
from sureparse.models.tagger.segmenting.tokens import Segmented

_GROUPS, _WEIGHTS = "homographs.parquet", "homographs-weights.parquet"
# A row for each stem of each group. A group's stems have one tag, and are written alike
# before that character.
SCHEMA = pa.schema(
    {"group": pa.int32(), "before": pa.string(), "form": pa.string(), "tag": pa.string()}
)
# The words that count, by their distances from the stem's.
_NEAR = (-5, -4, -3, -2, -1, 1, 2, 3)
_MOST_MARKS = 2


def keys_of(strings: pa.Array) -> Keys:
    text = Characters.of(strings)
    return span_keys(text.codes, text.bounds[:-1], text.bounds[1:])


class Morphemes(NamedTuple):
    """Tagged sentences as keys. `initials` are those of the forms' first characters."""

    forms: Keys
    initials: Keys
    tags: Keys
    is_mark: Flags
    is_ending: Flags
    joined: Flags
    bounds: Ints

    @classmethod
    def of(
        cls, forms: pa.DictionaryArray, tags: Ints, names: Vocabulary, joined: Flags, bounds: Ints
    ) -> Self:
        numbers, listed = np.asarray(forms.indices), ["", *names.symbols]
        initials = keys_of(pc.utf8_slice_codeunits(forms.dictionary, 0, 1))[numbers]
        is_mark = np.array([tag[:1] == "S" and tag not in ("SN", "SL", "SH") for tag in listed])
        endings = np.array([*map(is_ending, listed)])
        tag_keys = keys_of(pa.array(listed))[tags]
        return cls(
            keys_of(forms.dictionary)[numbers],
            initials,
            tag_keys,
            is_mark[tags],
            endings[tags],
            joined,
            bounds,
        )

    def stems(self, at: Ints) -> Keys:
        return combined(self.forms[at], self.tags[at])

    def _words(self, at: Ints) -> tuple[Neighbourhood, Ints, Ints]:
        """The words of some tokens, and every word's head and last morpheme, marks apart."""
        opens = np.flatnonzero(~self.joined)
        lasts = np.append(opens[1:], len(self.joined)) - 1
        for _ in range(_MOST_MARKS):
            lasts -= self.is_mark[lasts] & (lasts > opens)
        # Of two nouns, the second is the head.
        seconds = np.minimum(opens + 1, lasts)
        heads = np.where(self.tags[opens] == self.tags[seconds], seconds, opens)
        bounds, own = np.searchsorted(opens, self.bounds), np.searchsorted(opens, at)
        return Neighbourhood(bounds, own), heads, lasts

    def context(self, at: Ints, are_alike: Flags) -> list[Keys]:
        """The features of some stems, or 0. An ending counts only where it gives no stem away."""
        words, heads, lasts = self._words(at)
        head, last, kind = (
            {shift: words.at(values, shift) for shift in _NEAR}
            for values in (self.forms[heads], self.forms[lasts], self.tags[lasts])
        )
        # What comes before another predicate belongs to that one.
        in_clause = ~words.at(self.is_ending[lasts], -1)
        for shift in range(-2, min(_NEAR) - 1, -1):
            head[shift] *= in_clause
            in_clause &= ~words.at(self.is_ending[lasts], shift)
        ending = self.forms[at + 1] * are_alike
        # The features of one line share their weights.
        lines = [
            [np.ones(len(at), np.uint32)],
            [ending],
            [combined(ending, head[1]) * are_alike],
            [combined(ending, last[-1]) * are_alike],
            [head[-1]],
            [head[1]],
            [combined(kind[-1])],
            [combined(words.at(self.tags[heads], -1), last[-1])],
            [combined(last[-1], kind[-1])],
            [combined(last[-2], kind[-2], kind[-1])],
            [combined(head[shift], last[shift]) * (head[shift] > 0) for shift in (-1, -2, -3)],
            [*head.values()],
        ]
        return [
            combined(np.full(len(at), number), each) * (each > 0)
            for number, line in enumerate(lines)
            for each in line
        ]


class StemGroups:
    """The rows of `SCHEMA`, in the order of their groups."""

    def __init__(self, table: pa.Table) -> None:
        self.table = table
        groups = table["group"].to_numpy()
        if (
            table.schema != SCHEMA
            or len(table.drop_null()) < len(table)
            or (np.diff(groups) < 0).any()
        ):
            raise ValueError("the homographs are not in groups")
        before, forms, tags = (table[name].combine_chunks() for name in SCHEMA.names[1:])
        self.forms, self.stems = forms, combined(keys_of(forms), keys_of(tags))
        keys, rows = np.unique(combined(self.stems, keys_of(before)), return_index=True)
        self._keys = KeyTable(keys)
        self._spans = [
            np.append(0, np.searchsorted(groups, groups[rows], side)) for side in ("left", "right")
        ]

    def of(self, text: Morphemes, at: Ints) -> tuple[Ints, Ints]:
        """The first and end row of the stems that each token may be: none if it is no homograph."""
        found = self._keys.find(combined(text.stems(at), text.initials[at + 1]))
        return self._spans[0][found], self._spans[1][found]

    def places(self, text: Morphemes) -> Ints:
        """The tokens that are one of the stems, open their word, and have an ending."""
        at = np.flatnonzero(~text.joined & after(text.joined))
        return at[KeyTable.counted(self.stems).find(text.stems(at)) > 0]


def weight_keys(context: list[Keys], places: Ints, stems: Keys) -> Iterator[Keys]:
    """0 for a feature that a place lacks."""
    return (combined(each[places], stems) * (each[places] > 0) for each in context)


@dataclass(frozen=True)
class Homographs:
    """A linear model, with a weight for some pairs of a feature and a stem."""

    inventory: StemGroups
    keys: KeyTable
    weights: NDArray[np.int8]

    def likeliest(self, text: Morphemes, at: Ints, starts: Ints, ends: Ints) -> Ints:
        """For each of some tokens, one of the inventory's rows from `starts` to `ends`."""
        rows, edges = ranges(starts, ends), bounds_from(ends - starts)
        context, owners = text.context(at, np.ones(len(at), np.bool_)), owners_of(edges)
        scores = np.zeros(len(rows), np.int32)
        for keys in weight_keys(context, owners, self.inventory.stems[rows]):
            scores += self.weights[self.keys.find(keys)]
        best: Ints = rows[np.lexsort((-scores, owners))[edges[:-1]]]
        return best

    def choose(self, segmented: Segmented, tags: Ints, names: Vocabulary) -> Segmented:
        tokens, bounds, _ = segmented.sentences
        text = Morphemes.of(tokens.forms, tags, names, tokens.joined, bounds)
        at = self.inventory.places(text)
        starts, ends = self.inventory.of(text, at)
        at, starts, ends = (each[starts < ends] for each in (at, starts, ends))
        if not len(at):
            return segmented
        best = self.likeliest(text, at, starts, ends)
        every = np.arange(len(segmented.ends))
        return segmented.respelled(every, at, self.inventory.forms.take(best))

    def write(self) -> dict[str, bytes]:
        gaps = np.diff(self.keys.keys, prepend=np.uint32(0))
        return {
            _GROUPS: table_to_bytes(self.inventory.table),
            _WEIGHTS: arrays_to_bytes({"gaps": gaps, "weights": self.weights}),
        }

    @classmethod
    def read(cls, files: ModelFiles) -> Self:
        arrays, inventory = files.arrays(_WEIGHTS), StemGroups(files.table(_GROUPS))
        keys = KeyTable(np.cumsum(arrays["gaps"], dtype=np.uint32))
        if arrays["weights"].shape != (len(keys),):
            raise ValueError("the tables of homographs are another tagger's")
        return cls(inventory, keys, arrays["weights"])
