"""The kernel for `projection/universal.py`."""

from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from sureparse.corpus.arrays import MISSING, Ints
from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled import step
from sureparse.corpus.compiled.interpreting import interpretable_kernel
from sureparse.corpus.languages.zh.phrasing import in_phrases
from sureparse.corpus.syntax.arcs import Arcs
from sureparse.corpus.syntax.conllu_record import morphology_of
from sureparse.corpus.syntax.projection import universal as plain
from sureparse.corpus.syntax.projection.compiled.trees import (
    LEFT,
    RIGHT,
    Projected,
    Trees,
    add_phrase,
    grow_trees,
    looked_up,
    with_missing_roots,
)
from sureparse.corpus.syntax.projection.universal import Layer
from sureparse.corpus.vocabulary import Vocabulary

_FIRST_LABELS = Vocabulary(["S", *plain.LONE_LABELS, *plain.LAYER_LABELS.values()])
_S, _NP, _LAST_LONE = _FIRST_LABELS["S"], _FIRST_LABELS["NP"], 1 + len(plain.LONE_LABELS)
_LAYER_LABELS = tuple(_FIRST_LABELS[plain.LAYER_LABELS.get(each, "")] for each in Layer)
_LAYERS, _LISTED, _COORDINATED = len(Layer), int(Layer.LISTED), int(Layer.COORDINATED)
# The columns of `relation_role`.
_LAYER, _NOUN_LAYER, _NO_PHRASE, _BESIDE = range(4)


def relation_role(label: str) -> tuple[int, int, bool, bool]:
    """All that phrases take from a relation."""
    relation = label.partition(":")[0]
    return (
        plain.LAYERS.get(relation, Layer.CORE),
        plain.NOUN_LAYERS.get(relation, Layer.CORE),
        relation in plain.WORD_RELATIONS,
        relation in plain.BESIDE,
    )


class _Words(NamedTuple):
    starts: Ints  # [words + 1], in tokens
    labels: Ints
    roles: Ints  # [words, 4]
    edges: Ints  # [words, side]: its subtree's start and end
    is_clause: Ints  # whether it has a subject, a preposition or the like of its own


@step
def _gather(trees: Trees, words: _Words, word: int, spans: Ints) -> int:
    """Give `spans` the edges of each layer. Returns the layers that the word has, as bits."""
    layers = 1
    for side in range(2):
        for layer in range(_LAYERS):
            spans[layer, side] = words.starts[word + side]
        layer, dependent = 0, trees.nearest[word, side]
        while dependent != MISSING:
            own = words.roles[dependent, _NOUN_LAYER if words.labels[word] == _NP else _LAYER]
            layer = max(
                layer, _COORDINATED if own == _LISTED and words.is_clause[dependent] else own
            )
            words.is_clause[word] |= _LAYER_LABELS[words.roles[dependent, _LAYER]] > 0
            is_leaf = (
                max(trees.nearest[dependent, LEFT], trees.nearest[dependent, RIGHT]) == MISSING
            )
            words.edges[word, side] = words.edges[dependent, side]
            if not (words.roles[dependent, _BESIDE] and is_leaf):
                layers, spans[layer, side] = layers | 1 << layer, words.edges[dependent, side]
            dependent = trees.following[dependent]
    return layers


@interpretable_kernel
def _project(trees: Trees, words: _Words, bounds: Ints, spans: Ints, table: Ints) -> int:
    row = 0
    for sentence in range(len(bounds) - 1):
        first, limit = bounds[sentence], bounds[sentence + 1]
        for place in range(first, limit):
            word = trees.bottom_up[place]
            layers, label = _gather(trees, words, word, spans), words.labels[word]
            head, start, end = words.starts[word], spans[0, LEFT], spans[0, RIGHT]
            may_be_lone = label <= _LAST_LONE and (layers > 1 or not words.roles[word, _NO_PHRASE])
            if may_be_lone or start < head or end > words.starts[word + 1]:
                row = add_phrase(table, row, label, start, end, head)
            for layer in range(1, _LAYERS):
                if layers >> layer & 1:
                    start, end = min(start, spans[layer, LEFT]), max(end, spans[layer, RIGHT])
                    label = _LAYER_LABELS[layer] if _LAYER_LABELS[layer] else label
                    row = add_phrase(table, row, label, start, end, head)
            if place == limit - 1:
                start, end = words.starts[first], words.starts[limit]
                row = add_phrase(table, row - (label == _S), _S, start, end, head)
    return row


def project_universal(batch: Batch, arcs: Arcs) -> Projected:
    starts, size = batch.word_starts, len(arcs.heads)
    classes = pc.coalesce(morphology_of(batch)[0], batch.tags.take(starts[:-1]))
    classes, relations = in_phrases(batch, classes, arcs.labels)
    classes = classes.dictionary_encode()
    found = map(plain.label_of, classes.dictionary.to_pylist())
    labels = Vocabulary([*_FIRST_LABELS.symbols, *found])
    words = _Words(
        starts,
        looked_up(classes, lambda name: labels[plain.label_of(name)]),
        looked_up(relations, relation_role),
        np.stack([starts[:-1], starts[1:]], axis=1),
        np.zeros(size, np.int32),
    )
    trees = grow_trees(batch.word_bounds, with_missing_roots(arcs.heads))
    table = np.empty((2 * size, 4), np.int32)
    count = _project(trees, words, batch.word_bounds, np.empty((_LAYERS, 2), np.int32), table)
    return Projected.of(table[:count], batch.bounds, labels)
