"""Dependencies and chunks from phrases."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Flags, Ints, bounds_from, counts_in, owners_of, spread
from sureparse.corpus.batch import Batch, nest
from sureparse.corpus.languages.ko.tags import is_content, korean_class
from sureparse.corpus.sentence import Chunk, Sentence
from sureparse.corpus.syntax.arcs import punctuation_words, where_tag

_LABELS = pa.array(["dep", "punct", "root"])


class _Nodes(NamedTuple):
    """The phrases of a batch, then a node for each sentence. Tokens count through the batch.

    A sentence has depth 0, and is headed by its largest phrase.
    """

    starts: Ints
    heads: Ints
    depths: Ints
    token_depths: Ints

    def above(self, tokens: Ints, depths: Ints) -> Ints:
        """The node over each token that is one level above this depth."""
        width = len(self.token_depths) + 1
        keys = self.depths * width + self.starts
        order = np.argsort(keys, kind="stable")
        return order[np.searchsorted(keys[order], (depths - 1) * width + tokens, side="right") - 1]


def _nodes(batch: Batch) -> _Nodes:
    bounds, size = batch.bounds_of("phrases"), int(batch.bounds[-1])
    rows, firsts = owners_of(bounds), spread(batch.bounds[:-1], bounds)
    starts, ends, heads = (batch.indices("phrases", name) for name in ("start", "end", "head"))
    starts, ends, heads = (
        starts + firsts,
        ends + firsts,
        np.where(heads < 0, starts, heads) + firsts,
    )
    opened, closed = (np.bincount(each, minlength=size + 1).cumsum() for each in (starts, ends))
    # In preorder, the phrases before one are either closed or above it.
    depths = np.arange(1, len(starts) + 1) - closed[starts]
    tops = np.flatnonzero(depths == 1)
    tops = tops[np.lexsort(((starts - ends)[tops], rows[tops]))]
    largest = tops[np.diff(rows[tops], prepend=-1) > 0]
    roots = batch.bounds[:-1].copy()
    roots[rows[largest]] = heads[largest]
    return _Nodes(
        np.append(starts, batch.bounds[:-1]),
        np.append(heads, roots),
        np.append(depths, np.zeros_like(roots)),
        (opened - closed)[:-1] + 1,
    )


def _attachments(batch: Batch, nodes: _Nodes) -> tuple[Ints, Flags]:
    """The node in which each word is attached, and whether the word is its sentence's root.

    A word goes where its highest token does, other than a particle or an ending.
    """
    size, starts = len(nodes.token_depths), batch.word_starts[:-1]
    real = np.append(np.ones(len(nodes.heads) - len(batch), np.bool_), np.diff(batch.bounds) > 0)
    levels, is_bound = nodes.token_depths.copy(), ~where_tag(batch, is_content)
    np.minimum.at(levels, nodes.heads[real], nodes.depths[real])
    is_bound[nodes.heads[real]] = False
    ranks = (levels + is_bound * (levels.max() + 1)) * size + np.arange(size)
    tokens = np.minimum.reduceat(ranks, starts) % size
    return nodes.above(tokens, np.maximum(levels[tokens], 1)), levels[tokens] == 0


def _has_one_reading(batch: Batch, parents: Ints, heads: Ints, rivals: Flags) -> Flags:
    """Whether each word has its head whatever brackets are missing inside its parent.

    With another word on the same side of the head, either may depend on the other. But Korean is
    head-final, so there the last before the head cannot; and a final mark is the whole sentence's.
    """
    words, rows = np.arange(len(heads)), owners_of(batch.word_bounds)
    sides = 2 * parents + (words > heads)
    is_alone = np.bincount(sides, rivals)[sides] == rivals
    last = np.full(sides.max() + 1, -1)
    np.maximum.at(last, sides[rivals], words[rivals])
    korean = counts_in(where_tag(batch, lambda tag: korean_class(tag) is not None), batch.bounds)
    is_korean = (2 * korean > np.diff(batch.bounds))[rows]
    is_final_mark = ~rivals & (words + 1 == batch.word_bounds[rows + 1])
    return np.asarray(
        is_alone | is_final_mark | (is_korean & (words < heads) & (last[sides] == words))
    )


def with_arcs(batch: Batch, partial: bool = False, withheld: bool = True) -> Batch:
    """Gives arcs to the rows that have only phrases: a phrase's children depend on its head.

    Without `partial`, each sentence becomes one tree, rooted in its largest phrase. With it, a word
    gets an arc only where the phrases settle it: not outside all phrases, nor where a bracket may
    be missing. That is so in an underspecified phrase, and in any that has a confidence, unless
    it is known that none was `withheld`.
    """
    wanted = pc.and_(batch.rows["arcs"].is_null(), batch.rows["phrases"].is_valid()).to_numpy(False)
    wanted &= np.diff(batch.bounds_of("phrases" if partial else "tokens")) > 0
    if not wanted.any():
        return batch
    nodes, is_mark = _nodes(batch), punctuation_words(batch)
    parents, is_root = _attachments(batch, nodes)
    heads, rows = owners_of(batch.word_starts)[nodes.heads[parents]], owners_of(batch.word_bounds)
    settled = wanted[rows]
    if partial:
        is_open = batch.flat("phrases", "underspecified").fill_null(False).to_numpy(False)
        if withheld:
            is_open = is_open | batch.flat("phrases", "confidence").is_valid().to_numpy(False)
        rivals, is_outside = ~is_mark & ~is_root, nodes.depths[parents] == 0
        is_open = np.append(is_open, np.ones(len(batch), np.bool_))[parents]
        settled &= ~is_open | _has_one_reading(batch, parents, heads, rivals)
        settled &= ~is_outside | (counts_in(rivals & is_outside, batch.word_bounds) == 0)[rows]
    words = np.flatnonzero(settled)
    before = batch.word_bounds[rows[words]] - 1
    arcs = nest(
        "arcs",
        bounds_from(counts_in(settled, batch.word_bounds)),
        dependent=words - before,
        head=np.where(is_root[words], 0, heads[words] - before),
        label=_LABELS.take(np.where(is_root, 2, is_mark)[words]),
    )
    picked = np.arange(len(batch)) + len(batch) * wanted
    return batch.with_column("arcs", pa.concat_arrays([batch.rows["arcs"], arcs]).take(picked))


def chunks_from_phrases(sentence: Sentence) -> list[Chunk]:
    """The phrases that hold no other phrase."""
    phrases = sentence.phrases or []
    parents = {phrase.parent for phrase in phrases}
    return [Chunk(*phrase[:3]) for index, phrase in enumerate(phrases) if index not in parents]
