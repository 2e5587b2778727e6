"""Trees as sequences of levels, from the tags upwards.

level 0   ncn + jco pvg + ef
level 1   NP  + jco VP  + ef
level 2   VP            + ef
level 3   S

Level `k` has every phrase of height `k` or less built. All levels of all sentences lie end to end
in one array, with an edge between them, so a substring is a position and a length.
"""

from itertools import pairwise

import numpy as np
import pyarrow as pa

from sureparse.corpus.arrays import Flags, Ints, bounds_from, owners_of
from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled import kernel
from sureparse.corpus.errors import SureparseError
from sureparse.models.phrases.choi.settings import ChoiSettings
from sureparse.models.phrases.decision_trees.candidates import Shard
from sureparse.models.phrases.decision_trees.inventory import Inventory
from sureparse.models.phrases.decision_trees.template import SPACINGS, Positives, Template, Window
from sureparse.models.phrases.grammar.automaton import EDGE, JOINED

_SHARD_CELLS = 500_000
_MOST_CELLS_OF_A_TREE = 5_000_000


@kernel
def _heights(parents: Ints) -> Ints:
    heights = np.ones(len(parents), np.int64)
    for phrase in range(len(parents) - 1, -1, -1):
        if parents[phrase] >= 0:
            heights[parents[phrase]] = max(heights[parents[phrase]], heights[phrase] + 1)
    return heights


@kernel
def _lowest_covering(starts: Ints, ends: Ints, heights: Ints, lowest: Ints) -> None:
    """Phrases come in preorder, so the lowest over a token is the last to write to it."""
    for phrase in range(len(starts)):
        for token in range(starts[phrase], ends[phrase]):
            lowest[token] = heights[phrase]


def _spread(counts: Ints) -> tuple[Ints, Ints]:
    """For counts (2, 1): the owners (0, 0, 1), and the steps (0, 1, 0) within each."""
    owners = owners_of(bounds_from(counts))
    return owners, np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]


def _owners_and_parents(batch: Batch) -> tuple[Ints, Ints]:
    """Each phrase's sentence, and its parent's index in the whole batch."""
    bounds = batch.bounds_of("phrases")
    owners = owners_of(bounds)
    parents = batch.indices("phrases", "parent").astype(np.int64)
    return owners, np.where(parents < 0, -1, parents + bounds[owners])


def level_counts(batch: Batch) -> Ints:
    """How many levels each sentence has, its tags included."""
    owners, parents = _owners_and_parents(batch)
    counts = np.ones(len(batch), np.int64)
    np.maximum.at(counts, owners, _heights(parents) + 1)
    return counts


class Levels:
    """The paper's `States`. A substring runs rightwards from its position."""

    def __init__(self, batch: Batch, inventory: Inventory) -> None:
        sentences = np.arange(len(batch))
        token_owner = np.repeat(sentences, np.diff(batch.bounds))
        owner, parents = self._owner, self._parent = _owners_and_parents(batch)
        first_token = batch.bounds[owner]
        self._start = batch.indices("phrases", "start") + first_token
        self._end = batch.indices("phrases", "end") + first_token
        self._height = height = _heights(self._parent)
        self._label = inventory.labels.encode(batch.flat("phrases", "label")) + len(inventory.tags)

        levels = level_counts(batch)
        self._first_level = np.cumsum(levels) - levels
        self._underspecified = np.array(batch.flat("phrases", "underspecified").fill_null(False))
        self._width = len(token_owner) + 2
        token_covered = levels[token_owner]
        _lowest_covering(self._start, self._end, height, token_covered)
        phrase_covered = np.where(parents < 0, levels[owner], height[self._parent])

        # Nodes are the tokens, the phrases and an edge for each sentence, in that order.
        def nodes(of_tokens: Ints, of_phrases: Ints, of_edges: Ints | int) -> Ints:
            return np.concatenate([of_tokens, of_phrases, np.broadcast_to(of_edges, len(batch))])

        born = nodes(np.zeros_like(token_owner), height, 0)
        node, age = _spread(nodes(token_covered, phrase_covered, levels) - born)
        sentence = nodes(token_owner, owner, sentences)[node]
        start = nodes(np.arange(len(token_owner)), self._start, -1)[node]
        keys = self._key(sentence, born[node] + age, start)
        order = np.argsort(keys)
        self._keys = keys[order]
        # Position 0 is an edge, and closes the last level too.
        order = np.append(order, order[:1])
        node = node[order]

        heads, joined = inventory.heads_of(batch), batch.joined.astype(np.int32)
        head_tokens = batch.indices("phrases", "head") + first_token
        self.symbol: Ints = nodes(heads % len(inventory.tags), self._label, 0)[node].astype(
            np.int32
        )
        self._head = nodes(heads, heads[head_tokens], 0)[node].astype(np.int32)
        self._spacing = nodes(joined, joined[self._start], EDGE)[node].astype(np.int32)
        self._spacing[1:][self.symbol[:-1] == 0] = EDGE
        self.sentence: Ints = sentence[order]
        self._node = node
        tokens = np.arange(len(token_owner))
        self._node_spans = nodes(tokens, self._start, 0), nodes(tokens + 1, self._end, 0)
        # A position is fresh if the level below does not have its node.
        self._fresh_before = bounds_from((age[order] == 0) & (self.symbol > 0))

    def _key(self, sentence: Ints, level: Ints, token: Ints) -> Ints:
        keys: Ints = (self._first_level[sentence] + level) * self._width + token + 1
        return keys

    def codes(self, positions: Ints, place: int) -> Ints:
        """The symbol at one place of the substrings from these positions, with its `+`."""
        at = np.minimum(positions + place, len(self.symbol) - 1)
        codes: Ints = 2 * self.symbol[at] + ((self._spacing[at] == JOINED) & (place > 0))
        return codes

    def decided(self, positions: Ints, length: int) -> Flags:
        """A substring that waits between the same neighbours for several levels counts once."""
        return self._fresh_before[positions + length + 1] > self._fresh_before[positions - 1]

    def spans(self, positions: Ints, length: int) -> tuple[Ints, Ints]:
        starts, ends = self._node_spans
        return starts[self._node[positions]], ends[self._node[positions + length - 1]]

    def surroundings(self, positions: Ints, length: int, window: Window) -> list[Ints]:
        assert window == Window(1, 1)
        return [
            SPACINGS * self.symbol[positions - 1] + self._spacing[positions],
            SPACINGS * self.symbol[positions + length] + self._spacing[positions + length],
            *(self._head[positions + place] for place in range(-1, length + 1)),
        ]

    def positives(self, max_length: int, max_depth: int) -> Positives:
        """Of phrases on one span, the highest within `max_depth` of the level stands for all."""
        # A view is a phrase as one of the levels below it shows it.
        view_counts = np.minimum(self._height, max_depth)
        phrase, below = _spread(view_counts)
        level = self._height[phrase] - below - 1
        first, last = (
            np.searchsorted(self._keys, self._key(self._owner[phrase], level, token[phrase]))
            for token in (self._start, self._end)
        )
        parent = self._parent[phrase]
        parent_below = self._height[parent] - level - 1
        parent_view = bounds_from(view_counts)[parent] + parent_below
        parent_view[(parent < 0) | (parent_below >= max_depth)] = -1
        length = last - first
        kept = (length <= max_length) & ((parent_view < 0) | (length[parent_view] > length))

        tops, members = [], []
        top = member = np.arange(len(phrase))
        for _ in range(max_depth):
            tops.append(top[kept[top]])
            members.append(member[kept[top]])
            top = parent_view[top]
            top, member = top[top >= 0], member[top >= 0]
        top, member = np.divmod(
            np.sort(np.concatenate(tops) * len(phrase) + np.concatenate(members)), len(phrase) or 1
        )
        columns = self._label[phrase[member]], first[member] - first[top], last[member] - first[top]
        brackets = np.stack(columns, axis=1).astype(np.int32)
        sizes = np.bincount(top, minlength=len(phrase))[kept] * 3 * brackets.itemsize
        buffers = [None, pa.py_buffer(bounds_from(sizes)), pa.py_buffer(brackets)]
        structure = pa.Array.from_buffers(pa.binary(), len(sizes), buffers)
        incomplete = np.bincount(top, self._underspecified[phrase[member]], len(phrase)) > 0
        return Positives(first[kept], length[kept], structure, incomplete[kept])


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


def paper_template(settings: ChoiSettings) -> Template:
    return Template(Levels, Window(), settings.max_length, settings.max_depth, settings.min_count)
