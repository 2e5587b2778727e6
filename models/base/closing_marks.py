"""Training sentences without their closing marks, on which phrases and chunks must not lean."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Flags, bounds_from, owners_of, spread
from sureparse.corpus.batch import Batch, nest

# Some treebanks, such as Sinica's, have a tree for each clause, which a comma closes.
_MARKS = r"^[.?!,;:…。．？！，；：、।॥؟۔،]+$"
_EVERY = 4


def chosen_for_no_mark(treebank: Batch) -> Flags:
    """Every few sentences, unless the mark heads a phrase or is all that makes it one."""
    chosen = np.arange(len(treebank)) % _EVERY == _EVERY - 1
    rows = owners_of(treebank.bounds_of("phrases"))
    start, end, head = (treebank.indices("phrases", field) for field in ("start", "end", "head"))
    last = np.diff(treebank.bounds)[rows] - 1
    chosen[rows[(head == last) & _ends_in_a_mark(treebank)[rows]]] = False
    labels = np.asarray(treebank.flat("phrases", "label").dictionary_encode().indices)
    # In preorder, a phrase's first child comes next.
    wraps = (rows[1:] == rows[:-1]) & (start[1:] == start[:-1]) & (labels[1:] == labels[:-1])
    chosen[rows[:-1][wraps & (end[:-1] > last[:-1]) & (end[1:] == last[1:])]] = False
    return np.asarray(chosen)


def _ends_in_a_mark(batch: Batch) -> Flags:
    rows = np.flatnonzero(np.diff(batch.bounds) > 1)
    ends = np.zeros(len(batch), np.bool_)
    lasts = batch.forms.take(batch.bounds[rows + 1] - 1)
    ends[rows] = np.array(pc.match_substring_regex(lasts, _MARKS).fill_null(False))
    return ends


def without_closing_marks(batch: Batch, chosen: Flags) -> Batch:
    """The chosen sentences lose their last token if it is a mark. Arcs and morphology go."""
    kept = np.ones(batch.bounds[-1], np.bool_)
    kept[batch.bounds[1:][chosen & _ends_in_a_mark(batch)] - 1] = False
    bounds = bounds_from(kept)[batch.bounds]
    tokens = pa.ListArray.from_arrays(bounds, batch.rows["tokens"].flatten().filter(kept))
    varied = batch.with_column("tokens", tokens).with_column("arcs", None)
    for column in filter(batch.has, ("phrases", "chunks")):
        items, own_bounds = batch.rows[column].flatten(), batch.bounds_of(column)
        ends = np.minimum(batch.indices(column, "end"), spread(np.diff(bounds), own_bounds))
        stays = batch.indices(column, "start") < ends
        fields = {each.name: items.field(each.name).filter(stays) for each in items.type}
        clipped = nest(column, bounds_from(stays)[own_bounds], **fields | {"end": ends[stays]})
        varied = varied.with_column(column, clipped)
    return varied.with_column("morphology", None).with_tag_uncertainty(batch.tag_uncertainty[kept])
