"""Arcs' confidences in CoNLL-U, for people who correct a parser's output."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Floats, bounds_from, counts_in, spread
from sureparse.corpus.batch import Batch
from sureparse.corpus.formats.conllu_writer.cells import flags_of, joined, patched
from sureparse.corpus.syntax.arcs import arcs_of
from sureparse.corpus.text.characters import joined_strings

_STEPS = 1000
_EARLIER = r"([\t|])Confidence=[^\t|]*\|"
_SPELLED = pa.array([f"Confidence={step / _STEPS:.3f}" for step in range(_STEPS + 1)])


def without_doubtful_arcs(batch: Batch, cutoff: float | Floats) -> Batch:
    """The `cutoff` may be each sentence's own. An arc that has no confidence stays."""
    least = spread(np.full(len(batch), cutoff, np.float32), batch.bounds_of("arcs"))
    stays = np.asarray(batch.flat("arcs", "confidence").fill_null(1)) >= least
    if stays.all():
        return batch
    arcs, bounds = batch.rows["arcs"], bounds_from(counts_in(stays, batch.bounds_of("arcs")))
    column = pa.ListArray.from_arrays(bounds, arcs.flatten().filter(stays), mask=arcs.is_null())
    return batch.with_column("arcs", column)


def with_confidences(records: pa.Array, batch: Batch) -> pa.Array:
    """The CoNLL-U of the batch's sentences that have tokens, with `Confidence` last in MISC."""
    confidences = arcs_of(batch).confidences
    is_known = ~np.isnan(confidences)
    split = pc.split_pattern(records, "\n")
    lines = split.flatten()
    changes = flags_of(pc.match_substring_regex(lines, r"^\d+\t"))
    changes[changes.copy()] = is_known
    # A record that was read from such a file has an earlier one.
    opened = pc.replace_substring_regex(joined(lines.filter(changes), "|"), _EARLIER, r"\1")
    opened = pc.replace_substring_regex(opened, r"\t_\|$", "\t")
    values = _SPELLED.take(np.rint(confidences[is_known].clip(0, 1) * _STEPS).astype(np.int32))
    lines = patched(lines, changes, joined(opened, values))
    return joined_strings(lines, bounds_from(split.value_lengths().to_numpy()), "\n")
