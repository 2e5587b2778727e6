"""Rule candidates from a shard of the treebank, in two passes.

The first finds the substrings that are ever a phrase. The second collects every occurrence of
those, so that null candidates are kept only where they are evidence against something.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Ints
from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.models.phrases.choi.inventory import Inventory
from sureparse.models.phrases.choi.levels import Levels, level_counts
from sureparse.models.phrases.choi.settings import ChoiSettings

# The columns of an occurrence. A context is three times its symbol plus its spacing. The heads
# run from the left context through the substring to the right context.
GROUP, SENTENCE, STRUCTURE, LEFT, RIGHT, HEADS = range(6)

_SHARD_CELLS = 500_000
_MOST_CELLS_OF_A_TREE = 5_000_000
_BUCKETS_OF_A_LENGTH = 6


class Shard(NamedTuple):
    first_sentence: int
    trees: Batch


class Occurrences(NamedTuple):
    """Rows of substrings of one length. `STRUCTURE` indexes `structures`, where b"" is null."""

    rows: Ints
    structures: list[bytes]


@dataclass(frozen=True)
class Groups:
    """The substrings to learn rules for, commonest first: rows of `Inventory.substring` codes."""

    inventory: Inventory
    substrings: Ints


def shards_of(treebank: Batch) -> list[Shard]:
    """Parts of about the same work, which grows with a tree's tokens times its levels."""
    levels = level_counts(treebank)
    cells = np.diff(treebank.bounds) * levels
    if cells.max(initial=0) > _MOST_CELLS_OF_A_TREE:
        tree = treebank.select(np.array([cells.argmax()])).sentences()[0]
        raise SureparseError(
            f"{tree.source}, offset {tree.offset}: a tree of {len(tree.tokens):,} tokens and "
            f"{levels[cells.argmax()]:,} levels is too large for --method paper, whose limit is "
            f"{_MOST_CELLS_OF_A_TREE:,} for their product. Split it or leave it out."
        )
    starts = np.unique(np.cumsum(cells) // _SHARD_CELLS, return_index=True)[1].tolist()
    return [Shard(a, treebank.slice(a, b)) for a, b in pairwise([*starts, len(treebank)])]


def count_substrings(shard: Shard, inventory: Inventory, settings: ChoiSettings) -> pa.Table:
    """In how many of the shard's sentences each substring is a phrase."""
    levels = Levels(shard.trees, inventory)
    position, length, _ = levels.positives(settings.max_length, settings.max_depth)
    places = range(settings.max_length)
    codes = np.stack([levels.codes(position, i) * (i < length) for i in places], 1, dtype=np.int32)
    packed = pa.binary(codes.itemsize * settings.max_length)
    substrings = pa.Array.from_buffers(packed, len(codes), [None, pa.py_buffer(codes)])
    found = pa.table({"substring": substrings, "sentence": levels.sentence[position]})
    counts = found.group_by("substring", use_threads=False).aggregate(
        [("sentence", "count_distinct")]
    )
    return counts.rename_columns({"sentence_count_distinct": "sentences"})


def choose_groups(
    counts: Iterable[pa.Table], inventory: Inventory, settings: ChoiSettings
) -> Groups:
    """Add up the shards' counts, and keep the substrings that are frequent enough."""
    totals = pa.concat_tables(counts).group_by("substring").aggregate([("sentences", "sum")])
    frequent = totals.filter(pc.field("sentences_sum") >= settings.min_count)
    ranked = frequent.sort_by([("sentences_sum", "descending"), ("substring", "ascending")])
    codes = np.frombuffer(b"".join(ranked["substring"].to_pylist()), np.int32)
    return Groups(inventory, codes.reshape(-1, settings.max_length))


def _find_substrings(levels: Levels, groups: Groups) -> Iterator[tuple[int, Ints, Ints]]:
    """Walk a trie of the groups from all positions at once: (length, positions, their groups)."""
    code_count = 2 * groups.inventory.symbol_count
    lengths = np.count_nonzero(groups.substrings, axis=1)
    longer = np.arange(len(lengths))
    positions = np.flatnonzero(levels.symbol)
    prefixes, states = np.zeros_like(longer), np.zeros_like(positions)
    for place in range(lengths.max(initial=0)):
        moves, prefixes = np.unique(
            prefixes * code_count + groups.substrings[longer, place], return_inverse=True
        )
        wanted = states * code_count + levels.codes(positions, place)
        states = np.minimum(np.searchsorted(moves, wanted), len(moves) - 1)
        alive = moves[states] == wanted
        positions, states = positions[alive], states[alive]
        ending = lengths[longer] == place + 1
        group_in_state = np.full(len(moves), -1)
        group_in_state[prefixes[ending]] = longer[ending]
        found = group_in_state[states]
        yield place + 1, positions[found >= 0], found[found >= 0]
        longer, prefixes = longer[~ending], prefixes[~ending]


def collect_occurrences(
    shard: Shard, groups: Groups, settings: ChoiSettings
) -> Iterator[tuple[int, Occurrences]]:
    """The shard's occurrences of the groups, keyed by a bucket that has whole groups."""
    levels = Levels(shard.trees, groups.inventory)
    positives = levels.positives(settings.max_length, settings.max_depth)
    encoded = positives.structure.dictionary_encode()
    structures = [b"", *encoded.dictionary.to_pylist()]
    fresh_before = np.append(0, np.cumsum(levels.fresh))
    for length, positions, found in _find_substrings(levels, groups):
        # A substring that waits between the same neighbours for several levels counts once.
        changed = fresh_before[positions + length + 1] > fresh_before[positions - 1]
        positions, found = positions[changed], found[changed]
        structure_at = np.zeros(len(levels.symbol), np.int32)
        this_long = positives.length == length
        structure_at[positives.position[this_long]] = encoded.indices.to_numpy()[this_long] + 1
        columns = [
            found,
            levels.sentence[positions] + shard.first_sentence,
            structure_at[positions],
            3 * levels.symbol[positions - 1] + levels.spacing[positions],
            3 * levels.symbol[positions + length] + levels.spacing[positions + length],
            *(levels.head[positions + place] for place in range(-1, length + 1)),
        ]
        rows = np.stack(columns, axis=1, dtype=np.int32)
        buckets = found % _BUCKETS_OF_A_LENGTH
        for bucket in np.unique(buckets).tolist():
            part = rows[buckets == bucket]
            used, part[:, STRUCTURE] = np.unique(part[:, STRUCTURE], return_inverse=True)
            key = length * _BUCKETS_OF_A_LENGTH + bucket
            yield key, Occurrences(part, [structures[index] for index in used])


def split_groups(parts: Iterable[Occurrences]) -> Iterator[Occurrences]:
    """One bucket's parts from all shards, in any order, as each group's rows in treebank order."""
    parts = list(parts)
    structures = sorted({structure for part in parts for structure in part.structures})
    numbers = {structure: number for number, structure in enumerate(structures)}
    rows = np.concatenate([part.rows for part in parts])
    rows[:, STRUCTURE] = np.concatenate(
        [np.take([numbers[s] for s in part.structures], part.rows[:, STRUCTURE]) for part in parts]
    )
    rows = rows[np.lexsort((rows[:, SENTENCE], rows[:, GROUP]))]
    for group_rows in np.split(rows, np.flatnonzero(np.diff(rows[:, GROUP])) + 1):
        yield Occurrences(group_rows, structures)
