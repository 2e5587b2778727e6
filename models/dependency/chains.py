"""Coordination and names in a head-final language, with the head where the language has it.

Universal Dependencies hangs every conjunct on the first. In Korean the last one bears the case or
ending of them all, and arcs from the first may cross others. A parser can then learn trees in which
each member of such a chain hangs on the next, and its parses are turned back.
"""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Flags, Ints
from sureparse.corpus.compiled import kernel
from sureparse.corpus.syntax.arcs import Arcs
from sureparse.models.dependency.decoding import are_trees

# Ends the label of an arc between members, and that of a later word which the first member heads.
_TURNED, _CARRIED = " (turned)", " (carried)"
_CHAINS = "^(conj|flat)(:|$)"
# Turning pays if this many sentences have crossing arcs, and it leaves at most this share of them.
_LEAST_CROSSING, _MOST_LEFT = 0.05, 0.25


def _marked(labels: pa.Array, mark: str) -> Flags:
    return np.array(pc.ends_with(labels, mark).fill_null(False), np.bool_)


@kernel
def _relink(heads: Ints, members: Ints) -> tuple[Ints, Ints, Ints]:
    """Make each member in turn the head of all that its own head has gathered so far.

    Returns the new heads, whose label each word takes, and the new head of each word's chain.
    """
    moved, sources, tops = heads.copy(), np.arange(len(heads)), np.arange(len(heads))
    for member in members:
        former = tops[heads[member]]
        moved[former], sources[former], tops[heads[member]] = tops[member], member, tops[member]
    return moved, sources, tops


def _reversed(heads: Ints, is_member: Flags, direction: int) -> tuple[Ints, Ints, Ints]:
    """`direction` is 1 if the members follow their heads, and -1 if they precede them."""
    members, others = np.flatnonzero(is_member), np.flatnonzero(~is_member)
    # Inner chains come first, and within a chain the nearest member.
    order = np.lexsort((direction * members, -direction * heads[members]))
    moved, sources, tops = _relink(heads.astype(np.int32), members[order])
    moved[tops[others]] = np.where(heads[others] == others, tops[others], heads[others])
    sources[tops[others]] = others
    return moved, sources, tops


def with_heads_last(arcs: Arcs) -> Arcs:
    heads, words = arcs.heads, np.arange(len(arcs.heads))
    in_chain = pc.match_substring_regex(arcs.labels, _CHAINS).fill_null(False)
    is_member = np.array(in_chain, np.bool_) & (heads < words)
    moved, sources, lasts = _reversed(heads, is_member, 1)
    # A member that lies within the chain of the one before it could not be turned back.
    while (interleaved := is_member[sources] & (sources < words)).any():
        is_member[sources[interleaved]] = False
        moved, sources, lasts = _reversed(heads, is_member, 1)
    leads_chain = ~is_member & (lasts != words)
    is_carried = ~is_member & leads_chain[heads] & (words > lasts[heads])
    is_carried = (is_carried & np.array(arcs.labels.is_valid()))[sources]
    marks = pa.array(["", _TURNED, _CARRIED]).take(is_member[sources] + 2 * is_carried)
    labels = pc.binary_join_element_wise(arcs.labels.take(sources), marks, "")
    return Arcs(
        np.where(is_carried, lasts[moved], moved).astype(np.int32), labels, arcs.confidences
    )


def is_worth_turning(arcs: Arcs, bounds: Ints) -> bool:
    """Whether a treebank's chains are what makes its arcs cross."""
    turned = with_heads_last(arcs)
    crossing, left = (np.mean(~are_trees(each.heads, bounds, False)) for each in (arcs, turned))
    return bool(crossing >= _LEAST_CROSSING and left <= _MOST_LEFT * crossing)


def are_turned(labels: pa.Array) -> bool:
    return bool(_marked(labels, _TURNED).any())


def with_heads_first(arcs: Arcs) -> Arcs:
    """Undoes `with_heads_last`. Whatever the labels, trees stay trees."""
    heads, words = arcs.heads, np.arange(len(arcs.heads))
    is_member = _marked(arcs.labels, _TURNED) & (heads > words)
    moved, sources, firsts = _reversed(heads, is_member, -1)
    is_carried = (_marked(arcs.labels, _CARRIED) & (heads != words))[sources]
    coded = pc.dictionary_encode(arcs.labels.take(sources))
    names = pc.replace_substring(pc.replace_substring(coded.dictionary, _TURNED, ""), _CARRIED, "")
    # A first member's arc is right only if the chain does reach back to it.
    chances = arcs.confidences[sources] * np.where(
        is_member & (firsts == words), arcs.confidences, 1
    )
    moved = np.where(is_carried, firsts[moved], moved).astype(np.int32)
    return Arcs(moved, names.take(coded.indices), chances)
