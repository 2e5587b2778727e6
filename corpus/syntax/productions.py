"""Each phrase's children, for a whole batch at once, and the heads that follow from them."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from sureparse.corpus.arrays import bounds_from, owners_of
from sureparse.corpus.batch import SCHEMA, Batch, nest

Production = tuple[str, tuple[str, ...]]
# How often each child headed a phrase with this label and these children.
Productions = Counter[tuple[str, tuple[str, ...], int]]
HeadFinder = Callable[[str, Sequence[str]], int]


class _Families(NamedTuple):
    """Phrase `p` has the nodes `children[bounds[p]:bounds[p + 1]]`: phrases, and then tokens."""

    children: NDArray[Any]
    bounds: NDArray[Any]
    # Where each node starts, and where each phrase's sentence does, among all the batch's tokens.
    starts: NDArray[Any]
    shifts: NDArray[Any]
    distinct: list[Production]
    kinds: NDArray[Any]


def _owners(starts: NDArray[Any], ends: NDArray[Any], parents: NDArray[Any], size: int) -> Any:
    """Each token's lowest phrase. It changes only where a bracket opens or closes."""
    owners = np.full(size + 1, -2)
    owners[0] = -1
    positions, outermost = np.unique(ends, return_index=True)
    owners[positions] = parents[outermost]
    np.maximum.at(owners, starts, np.arange(len(starts)))
    return owners[np.maximum.accumulate(np.where(owners > -2, np.arange(size + 1), 0))][:size]


def _families(batch: Batch) -> _Families:
    phrase_bounds, size = batch.bounds_of("phrases"), len(batch.tags)
    rows = owners_of(phrase_bounds)
    count, shifts = len(rows), batch.bounds[rows]
    starts, ends = (batch.indices("phrases", field) + shifts for field in ("start", "end"))
    parents = batch.indices("phrases", "parent")
    parents = np.where(parents < 0, -1, parents + phrase_bounds[rows]).astype(np.int64)
    parents = np.concatenate([parents, _owners(starts, ends, parents, size)])
    starts = np.concatenate([starts, np.arange(size)])
    children = np.argsort(parents * (size + 1) + starts)[np.count_nonzero(parents < 0) :]
    bounds = bounds_from(np.bincount(parents[children], minlength=count))
    symbols = pa.concat_arrays([batch.flat("phrases", "label"), batch.tags]).dictionary_encode()
    codes, names = symbols.indices.to_numpy(), symbols.dictionary.to_pylist()
    # A phrase's label and its children's, as one string of bytes that Arrow can hash.
    spelled = np.insert(codes[children], bounds[:-1], codes[:count])
    edges = (bounds + np.arange(count + 1, dtype=np.int64)) * spelled.itemsize
    buffers = [None, pa.py_buffer(edges), pa.py_buffer(spelled)]
    kinds = pa.Array.from_buffers(pa.large_binary(), count, buffers).dictionary_encode()
    keys = (
        [names[code] for code in memoryview(key).cast("i")] for key in kinds.dictionary.to_pylist()
    )
    distinct = [(key[0], tuple(key[1:])) for key in keys]
    return _Families(children, bounds, starts, shifts, distinct, kinds.indices.to_numpy())


def count_productions(treebank: Batch, least_children: int = 2) -> Productions:
    """The phrases that have a head, with the child that holds it."""
    heads = treebank.indices("phrases", "head")
    if not len(heads):
        return Counter()
    families = _families(treebank)
    sizes = np.diff(families.bounds)
    begun = families.starts[families.children] <= np.repeat(heads + families.shifts, sizes)
    holders = np.add.reduceat(begun.astype(np.int64), families.bounds[:-1]) - 1
    width = int(sizes.max())
    keys = (families.kinds.astype(np.int64) * width + holders)[
        (heads >= 0) & (sizes >= least_children)
    ]
    found, counts = (each.tolist() for each in np.unique(keys, return_counts=True))
    productions = ((*families.distinct[key // width], key % width) for key in found)
    return Counter(dict(zip(productions, counts, strict=True)))


def with_heads(batch: Batch, head_child: HeadFinder) -> Batch:
    """The same trees, with every phrase's head found anew."""
    count = len(batch.flat("phrases", "label"))
    if not count:
        return batch
    families = _families(batch)
    choices = np.array([head_child(*production) for production in families.distinct])
    heading = np.arange(len(families.starts))
    heading[:count] = families.children[families.bounds[:-1] + choices[families.kinds]]
    while (heading < count).any():  # each pass goes twice as far down
        heading = heading[heading]
    fields = {
        each.name: batch.flat("phrases", each.name)
        for each in SCHEMA.field("phrases").type.value_type
    }
    fields["head"] = heading[:count] - count - families.shifts
    return batch.with_column("phrases", nest("phrases", batch.bounds_of("phrases"), **fields))
