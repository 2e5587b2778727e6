"""Rule candidates from a shard of the treebank, in two passes.

The first finds the substrings that are ever a phrase. The second collects every occurrence of
those, so that null candidates are kept only where they are evidence against something.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Flags, Ints
from sureparse.corpus.batch import Batch
from sureparse.models.phrases.decision_trees.inventory import Inventory
from sureparse.models.phrases.decision_trees.template import (
    GROUP,
    SENTENCE,
    STRUCTURE,
    States,
    Template,
    Window,
)

_BUCKETS_OF_A_LENGTH = 12


class Shard(NamedTuple):
    first_sentence: int
    trees: Batch


class Occurrences(NamedTuple):
    """Rows of substrings of one length. `STRUCTURE` indexes `structures`, where b"" is null.

    `SENTENCE` is negative in the rows that come from an annotated corpus.
    """

    rows: Ints  # [occurrence, column], as `template` names them
    structures: list[bytes]

    def __reduce__(self) -> tuple[Any, ...]:
        # A local shuffle passes through the driver's memory, and the columns compress well.
        packed = pa.compress(self.rows.T.tobytes(), "zstd", asbytes=True)
        return _unpacked, (packed, self.rows.shape, self.structures)


def _unpacked(packed: bytes, shape: tuple[int, int], structures: list[bytes]) -> Occurrences:
    content = pa.decompress(packed, shape[0] * shape[1] * np.int32().itemsize, "zstd")
    return Occurrences(np.frombuffer(content, np.int32).reshape(shape[::-1]).T, structures)


class Candidates(NamedTuple):
    """A batch's occurrences of one length, before their contexts are read. Structure 0 is null."""

    length: int
    structures: list[bytes]
    position: Ints
    group: Ints
    structure: Ints
    incomplete: Flags

    def only(self, kept: Flags) -> "Candidates":
        columns = self.position[kept], self.group[kept], self.structure[kept], self.incomplete[kept]
        return Candidates(self.length, self.structures, *columns)


@dataclass(frozen=True)
class Groups:
    """The substrings to learn rules for, commonest first: rows of `States.codes`."""

    inventory: Inventory
    template: Template
    substrings: Ints  # [group, place]


def count_substrings(shard: Shard, inventory: Inventory, template: Template) -> pa.Table:
    """In how many of the shard's sentences each substring is a phrase."""
    states = template.states(shard.trees, inventory)
    position, length, *_ = states.positives(template.max_length, template.max_depth)
    places = range(template.max_length)
    codes = np.stack([states.codes(position, i) * (i < length) for i in places], 1, dtype=np.int32)
    packed = pa.binary(codes.itemsize * template.max_length)
    substrings = pa.Array.from_buffers(packed, len(codes), [None, pa.py_buffer(codes)])
    found = pa.table({"substring": substrings, "sentence": states.sentence[position]})
    counts = found.group_by("substring", use_threads=False).aggregate(
        [("sentence", "count_distinct")]
    )
    return counts.rename_columns({"sentence_count_distinct": "sentences"})


def choose_groups(counts: Iterable[pa.Table], inventory: Inventory, template: Template) -> Groups:
    """Add up the shards' counts, and keep the substrings that are frequent enough."""
    totals = pa.concat_tables(counts).group_by("substring").aggregate([("sentences", "sum")])
    frequent = totals.filter(pc.field("sentences_sum") >= template.min_count)
    ranked = frequent.sort_by([("sentences_sum", "descending"), ("substring", "ascending")])
    codes = np.frombuffer(b"".join(ranked["substring"].to_pylist()), np.int32)
    return Groups(inventory, template, codes.reshape(-1, template.max_length))


def _find_substrings(states: States, groups: Groups) -> Iterator[tuple[int, Ints, Ints]]:
    """Walk a trie of the groups from all positions at once: (length, positions, their groups)."""
    code_count = 2 * groups.inventory.symbol_count
    lengths = np.count_nonzero(groups.substrings, axis=1)
    longer = np.arange(len(lengths))
    positions = np.flatnonzero(states.symbol)
    prefixes, reached = np.zeros_like(longer), np.zeros_like(positions)
    for place in range(lengths.max(initial=0)):
        moves, prefixes = np.unique(
            prefixes * code_count + groups.substrings[longer, place], return_inverse=True
        )
        wanted = reached * code_count + states.codes(positions, place)
        reached = np.minimum(np.searchsorted(moves, wanted), len(moves) - 1)
        alive = moves[reached] == wanted
        positions, reached = positions[alive], reached[alive]
        ending = lengths[longer] == place + 1
        group_in_state = np.full(len(moves), -1)
        group_in_state[prefixes[ending]] = longer[ending]
        found = group_in_state[reached]
        yield place + 1, positions[found >= 0], found[found >= 0]
        longer, prefixes = longer[~ending], prefixes[~ending]


def find_candidates(states: States, groups: Groups) -> Iterator[Candidates]:
    """Every occurrence of the groups, for one length of substring after another."""
    positives = states.positives(groups.template.max_length, groups.template.max_depth)
    encoded = positives.structure.dictionary_encode()
    structures = [b"", *encoded.dictionary.to_pylist()]
    for length, positions, found in _find_substrings(states, groups):
        decided = states.decided(positions, length)
        positions, this_long = positions[decided], positives.length == length
        structure, incomplete = np.zeros((2, len(states.symbol)), np.int32)
        structure[positives.position[this_long]] = encoded.indices.to_numpy()[this_long] + 1
        incomplete[positives.position[this_long]] = positives.incomplete[this_long]
        cells = found[decided], structure[positions], incomplete[positions] > 0
        yield Candidates(length, structures, positions, *cells)


def in_buckets(
    candidates: Candidates, states: States, sentences: Ints, window: Window
) -> Iterator[tuple[int, Occurrences]]:
    """Candidates as rows, keyed by a bucket of whole groups. `sentences` numbers the batch's."""
    length, structures, positions, group, structure, _ = candidates
    columns = [group, sentences[states.sentence[positions]], structure]
    columns += states.surroundings(positions, length, window)
    rows = np.stack(columns, axis=1, dtype=np.int32)
    buckets = group % _BUCKETS_OF_A_LENGTH
    for bucket in np.unique(buckets).tolist():
        part = rows[buckets == bucket]
        used, part[:, STRUCTURE] = np.unique(part[:, STRUCTURE], return_inverse=True)
        key = length * _BUCKETS_OF_A_LENGTH + bucket
        yield key, Occurrences(part, [structures[index] for index in used])


def collect_occurrences(shard: Shard, groups: Groups) -> Iterator[tuple[int, Occurrences]]:
    """All of a treebank shard's occurrences of the groups, by bucket."""
    states = groups.template.states(shard.trees, groups.inventory)
    sentences = shard.first_sentence + np.arange(len(shard.trees))
    for candidates in find_candidates(states, groups):
        yield from in_buckets(candidates, states, sentences, groups.template.window)


def join_occurrences(parts: Iterable[Occurrences]) -> Occurrences:
    parts = list(parts)
    structures = sorted({structure for part in parts for structure in part.structures})
    numbers = {structure: number for number, structure in enumerate(structures)}
    rows = np.concatenate([part.rows for part in parts])
    rows[:, STRUCTURE] = np.concatenate(
        [np.take([numbers[s] for s in part.structures], part.rows[:, STRUCTURE]) for part in parts]
    )
    return Occurrences(rows, structures)


def split_groups(parts: Iterable[Occurrences]) -> Iterator[Occurrences]:
    """One bucket's parts from all shards, in any order, as each group's rows by sentence."""
    rows, structures = join_occurrences(parts)
    order = np.lexsort((rows[:, SENTENCE], rows[:, GROUP]))
    for own in np.split(order, np.flatnonzero(np.diff(rows[order, GROUP])) + 1):
        yield Occurrences(rows[own], structures)


def thinned(rows: Ints, most_gold: int) -> tuple[Ints, float]:
    """Which of a group's rows to learn from, and how many gold rows each gold one stands for."""
    first_gold = int(np.count_nonzero(rows[:, SENTENCE] < 0))
    gold = len(rows) - first_gold
    weight = max(1, gold / most_gold)
    sample = first_gold + (np.arange(min(gold, most_gold)) * weight).astype(np.int64)
    return np.append(np.arange(first_gold), sample), weight
