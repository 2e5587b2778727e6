"""Trees as the stacks that a shift-reduce parser has on its way to them.

NP + jco pvg | + ef      reduce `pvg`
NP + jco VP  | + ef      reduce `NP + jco VP`
VP           | + ef      shift

Every token and phrase is on top once, and what lies below it then is the same whatever follows.
So a state is a node, and a substring runs leftwards from it.
"""

import numpy as np
import pyarrow as pa

from sureparse.corpus.arrays import Flags, Ints, owners_of
from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled import kernel
from sureparse.models.base.agreement import is_taught, own_chances
from sureparse.models.phrases.decision_trees.inventory import Inventory
from sureparse.models.phrases.decision_trees.template import (
    ALONE,
    SPACINGS,
    Positives,
    Template,
    Window,
)
from sureparse.models.phrases.grammar.automaton import EDGE, JOINED
from sureparse.models.phrases.grammar.rule import Symbol
from sureparse.models.phrases.trees.settings import TreesSettings

WINDOW = Window(left=2, right=4, sisters=True)
# Node 0 stands for what lies outside a sentence. The tokens follow it, and then the phrases.
OUTSIDE = 0
# An occurrence's last columns: its tokens in its sentence, and the chance of its outcome.
START, END, CHANCE = range(-3, 0)
CERTAIN = 1000


@kernel
def _replay(
    token_bounds: Ints, phrase_bounds: Ints, starts: Ints, ends: Ints, heads: Ints
) -> tuple[Ints, Ints, Ints, Ints]:
    """The node below each node, and each phrase's last child, number of children and sister.

    `starts` and `ends` are [node] and `heads` is [phrase], among the batch's tokens.
    """
    first_phrase = 1 + token_bounds[-1]
    below = np.zeros(len(starts), np.int32)
    last_child = np.zeros(phrase_bounds[-1], np.int32)
    children = np.zeros(phrase_bounds[-1], np.int32)
    sisters = np.zeros(phrase_bounds[-1], np.int32)
    unclosed = np.zeros(phrase_bounds[-1], np.int32)
    for sentence in range(len(token_bounds) - 1):
        top, depth, following = OUTSIDE, 0, phrase_bounds[sentence]
        for token in range(token_bounds[sentence], token_bounds[sentence + 1]):
            while (
                following < phrase_bounds[sentence + 1]
                and starts[first_phrase + following] == token
            ):
                unclosed[depth] = following
                depth, following = depth + 1, following + 1
            below[token + 1], top = top, token + 1
            while depth and ends[first_phrase + unclosed[depth - 1]] == token + 1:
                depth -= 1
                phrase, node = unclosed[depth], first_phrase + unclosed[depth]
                last_child[phrase], younger = top, OUTSIDE
                while top != OUTSIDE and starts[top] >= starts[node]:
                    if starts[top] <= heads[phrase] < ends[top]:
                        sisters[phrase] = below[top] if starts[top] > starts[node] else younger
                    top, younger = below[top], top
                    children[phrase] += 1
                below[node], top = top, node
    return below, last_child, children, sisters


class Stacks:
    """The `States` of `--method trees`. Rules build one phrase each."""

    def __init__(self, batch: Batch, inventory: Inventory) -> None:
        phrase_bounds, tokens = batch.bounds_of("phrases"), np.arange(batch.bounds[-1])
        owners = owners_of(phrase_bounds)
        start, end, head = (
            batch.indices("phrases", field) + batch.bounds[owners]
            for field in ("start", "end", "head")
        )

        def nodes(outside: int, of_tokens: Ints, of_phrases: Ints) -> Ints:
            return np.concatenate([[outside], of_tokens, of_phrases], dtype=np.int32)

        heads, spacing = inventory.heads_of(batch), batch.joined.astype(np.int32)
        spacing[batch.bounds[:-1][np.diff(batch.bounds) > 0]] = EDGE
        self._labels = inventory.labels.encode(batch.flat("phrases", "label")) + len(inventory.tags)
        underspecified = np.array(batch.flat("phrases", "underspecified").fill_null(False))
        self._underspecified, self._first_phrase = (
            nodes(0, 0 * tokens, underspecified),
            len(tokens) + 1,
        )
        self._sentence_ends = batch.bounds[1:]
        self.symbol = nodes(0, heads % len(inventory.tags), self._labels)
        self.sentence = nodes(0, owners_of(batch.bounds), owners)
        self._head, self._spacing = (
            nodes(0, heads, heads[head]),
            nodes(EDGE, spacing, spacing[start]),
        )
        self._start, self._end = nodes(-1, tokens, start), nodes(-1, tokens + 1, end)
        self._below, self._last_child, self._children, sisters = _replay(
            batch.bounds, phrase_bounds, self._start, self._end, head
        )
        self._sister = nodes(0, 0 * tokens, ALONE + self.symbol[sisters])
        self._reduced = np.zeros(len(self.symbol), np.int32)
        self._reduced[self._last_child] = self._children
        self._sentence_starts, self._chance = (
            batch.bounds[:-1],
            np.full_like(self._reduced, CERTAIN),
        )
        if is_taught(batch, "phrases"):
            self._chance[self._last_child] = np.rint(CERTAIN * own_chances(batch))

    def _down(self, nodes: Ints, steps: int) -> Ints:
        for _ in range(steps):
            nodes = self._below.take(nodes)
        return nodes

    def codes(self, positions: Ints, place: int) -> Ints:
        if place == 0:
            return 2 * self.symbol.take(positions)
        above = self._down(positions, place - 1)
        codes: Ints = 2 * self.symbol.take(self._down(above, 1)) + (
            self._spacing.take(above) == JOINED
        )
        return codes

    def positives(self, max_length: int, max_depth: int) -> Positives:
        kept = self._children <= max_length
        lengths = self._children[kept]
        brackets = np.stack([self._labels[kept], 0 * lengths, lengths], axis=1, dtype=np.int32)
        packed = pa.binary(3 * brackets.itemsize)
        structure = pa.Array.from_buffers(packed, len(brackets), [None, pa.py_buffer(brackets)])
        return Positives(
            self._last_child[kept],
            lengths,
            structure,
            self._underspecified[self._first_phrase :][kept] > 0,
        )

    def decided(self, positions: Ints, length: int) -> Flags:
        """A substring gets no turn where a longer one is reduced.

        Nor does it count with an underspecified phrase in it, whose children are unknown.
        """
        decided = self._reduced.take(positions) <= length
        for _ in range(length):
            decided &= self._underspecified.take(positions) == 0
            positions = self._down(positions, 1)
        return decided

    def spans(self, positions: Ints, length: int) -> tuple[Ints, Ints]:
        return self._start.take(self._down(positions, length - 1)), self._end.take(positions)

    def surroundings(self, positions: Ints, length: int, window: Window) -> list[Ints]:
        stack = [positions]
        for _ in range(length - 1 + window.left):
            stack.append(self._down(stack[-1], 1))
        ends, last = self._end[positions], self._sentence_ends[self.sentence[positions]]
        right = [np.where(ends + i < last, ends + i + 1, OUTSIDE) for i in range(window.right)]

        def cells(side: list[Ints], spaced: list[Ints]) -> list[Ints]:
            digits = [self._spacing[nodes] * SPACINGS**i for i, nodes in enumerate(spaced)]
            shapes = zip(side, np.cumsum(digits, axis=0), strict=True)
            return [self.symbol[nodes] * window.shapes + shape for nodes, shape in shapes]

        contexts = cells(stack[length:], stack[length - 1 : -1])[::-1] + cells(right, right)
        heads = [self._head[nodes] for nodes in stack[::-1] + right]
        sisters = [self._sister[nodes] for nodes in stack[:length][::-1]]
        first = self._sentence_starts[self.sentence[positions]]
        span = [each - first for each in self.spans(positions, length)]
        chance = np.where(self._reduced[positions] == length, self._chance[positions], CERTAIN)
        return [*contexts, *heads, *sisters, *span, chance]


def stack_template(settings: TreesSettings) -> Template:
    return Template(Stacks, WINDOW, settings.max_length, 1, settings.min_count)


def substring_of(codes: Ints, inventory: Inventory) -> tuple[Symbol, ...]:
    """From left to right, the symbols of a row of `Stacks.codes`."""
    backwards = inventory.substring(codes)[::-1]
    joins = [False, *(each.joined for each in backwards[:-1])]
    return tuple(each._replace(joined=plus) for each, plus in zip(backwards, joins, strict=True))
