"""A `sent_id` for each sentence, unique in its file."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from sureparse.corpus.arrays import Flags
from sureparse.corpus.batch import Batch
from sureparse.corpus.formats.conllu_writer.cells import flags_of, joined, numerals, patched, tidy


class SentenceIds:
    """A record's ID, then `ID-2` for its second sentence; with no ID, the sentence's number.

    An ID that has been used gets that number after a period.
    """

    def __init__(self) -> None:
        self._count = 0
        # The hashes of the IDs so far, in sorted runs, each under half as long as the one before.
        self._used: list[NDArray[np.int64]] = []

    def _claim(self, ids: pa.Array) -> Flags:
        """Remembers the IDs, and tells which are new."""
        hashes = np.fromiter(map(hash, ids.to_pylist()), np.int64, len(ids))
        run, firsts = np.unique(hashes, return_index=True)
        for used in self._used:
            is_new = used.take(np.searchsorted(used, run), mode="clip") != run
            run, firsts = run[is_new], firsts[is_new]
        while self._used and len(self._used[-1]) <= 2 * len(run):
            run = np.sort(np.append(self._used.pop(), run), kind="stable")
        self._used += [run] * bool(len(run))
        return np.bincount(firsts, minlength=len(ids)) > 0

    def take(self, batch: Batch) -> pa.Array:
        """The IDs of the file's next sentences."""
        numbers = numerals(np.arange(len(batch)) + self._count + 1)
        self._count += len(batch)
        names, places = batch.rows["id"], batch.rows["sentence"].fill_null(0).to_numpy()
        # Universal Dependencies keeps the slash for parallel treebanks.
        ids = pc.replace_substring(tidy(names, "_"), "/", "_")
        ids = pc.if_else(places > 0, joined(ids, numerals(places + 1), by="-"), ids)
        ids = pc.if_else(flags_of(pc.not_equal(names, "")), ids, numbers)
        is_taken = ~self._claim(ids)
        while is_taken.any():
            renamed = joined(ids, numbers, by=".").filter(is_taken)
            ids = patched(ids, is_taken, renamed)
            is_taken[is_taken.copy()] = ~self._claim(renamed)
        return ids
